//! The DesignWare UART: its builds, and writes while it is busy.

use std::cell::RefCell;
use std::time::Duration;

use embedded_io::Write;
use startbit::registers::offset::{self, dw};
use startbit::registers::{Cause, InterruptEnable, LineStatus};
use startbit::{Character, Hertz, InputFlow, Model, Outputs, Uart};
use startbit_driver::{
    Buffered, Config, Driver, Error, Feature, FlowControl, Rate, Registers, Simulated, Slot,
};

use crate::support::{
    ACCESS, CHARACTER, Chip, Log, Watched, chip, chip_with, config, driver, feed, good, received,
};

const SLOW: Rate = Rate::new(9600);

/// A core of any depth, on a bus that may lack things.
struct Core {
    uart: Uart<256>,
    log: Log,
    /// The bus has only eight registers.
    is_narrow: bool,
    /// Offsets, each with the bits that this build lacks there.
    lacks: Vec<(u8, u32)>,
    /// After so many more accesses a character begins, and the processor is away for this long.
    surprise: Option<(usize, Duration)>,
    /// IIR shows a receive time-out until RBR is read.
    has_false_timeout: bool,
}

impl Core {
    fn new(model: Model, is_narrow: bool) -> Self {
        let config = startbit::Config::new(model).input_flow(InputFlow::Unchecked);
        let uart = Uart::new_sized(config).unwrap();
        let (log, lacks) = (Log::default(), Vec::new());
        Self { uart, log, is_narrow, lacks, surprise: None, has_false_timeout: false }
    }

    fn arrive(&mut self, bytes: impl IntoIterator<Item = u8>, each: Duration) {
        for byte in bytes {
            assert_eq!(self.uart.receive(self.uart.now(), &[byte], &mut self.log), 1);
            self.uart.advance(self.uart.now() + each, &mut self.log);
        }
    }

    fn access(&mut self, at: u8, value: Option<u32>) -> u32 {
        match self.surprise.take() {
            Some((0, away)) => self.arrive([b'!'], away),
            Some((count, away)) => self.surprise = Some((count - 1, away)),
            None => {}
        }
        let bits = !self.lacks.iter().find(|it| it.0 == at).map_or(0, |it| it.1);
        let now = self.uart.now() + ACCESS;
        match value {
            Some(value) => self.uart.write32(now, at, value & bits, &mut self.log),
            None => return self.uart.read32(now, at, &mut self.log) & bits,
        }
        0
    }

    #[track_caller]
    fn assert_line(&self, baud: u64, format: &str) {
        assert_eq!(self.uart.tx_baud().map(|baud| baud.ratio()), Some((baud, 1)));
        assert_eq!(self.uart.peek(offset::LCR) >> 6, 0);
        assert_eq!(self.uart.format().to_string(), format);
        assert_ne!(self.uart.pending_cause(), Some(Cause::Busy));
    }
}

impl Registers for Core {
    fn read(&mut self, at: u8) -> u8 {
        assert!(at < 8);
        self.has_false_timeout &= at != offset::RBR;
        let value = self.access(at, None) as u8;
        if self.has_false_timeout && at == offset::IIR { 0xCC } else { value }
    }

    fn write(&mut self, at: u8, value: u8) {
        assert!(at < 8);
        self.access(at, Some(value.into()));
    }

    fn read_extended(&mut self, at: u8) -> Option<u32> {
        (!self.is_narrow).then(|| self.access(at, None))
    }

    fn write_extended(&mut self, at: u8, value: u32) {
        assert!(!self.is_narrow);
        self.access(at, Some(value));
    }

    fn uptime(&mut self) -> Option<Duration> {
        Some(Duration::from_nanos(self.uart.now().as_nanos()))
    }
}

#[test]
fn every_build_gives_its_depth_and_keeps_a_full_fifo_through_a_new_rate() {
    for depth in [16, 32, 64, 128, 256] {
        for compatible in [false, true] {
            let core = Core::new(Model::dw_apb(depth, compatible), false);
            let mut driver = Driver::new(core, config()).unwrap();
            assert_eq!(driver.model(), Model::dw_apb(depth, false));
            assert_eq!(u16::from(driver.fifo_depth()), depth.min(255));

            let full = || (0..depth).map(|byte| byte as u8);
            for changes in [false, true] {
                driver.registers_mut().arrive(full().chain([0]), CHARACTER);
                if changes {
                    driver.write_all(b"abc").and_then(|()| driver.set_rate(SLOW)).unwrap();
                }
                let expected = [good(full()), vec![Err(Error::Overrun)]].concat();
                assert_eq!(received(|| driver.receive()), expected, "{depth}");
            }
            driver.registers().assert_line(9600, "8N1");
            assert_eq!(driver.registers().log.sent, [0x61, 0x62, 0x63]);
        }
    }
}

#[test]
fn unread_input_keeps_its_errors_and_needs_no_interrupt() {
    let bad = Character::new(2).with_errors(LineStatus::PE);
    let config = config().format("8E1".parse().unwrap());
    let (mut input, mut output) = ([Slot::EMPTY; 2], [Slot::EMPTY; 1]);
    let mut port = Buffered::new(driver(Model::DW_APB, config), &mut input, &mut output);
    let characters = [1.into(), bad, Character::BREAK, 3.into()];
    feed(port.registers_mut(), characters);
    port.configure(config.format("7O2".parse().unwrap())).unwrap();
    assert_eq!(received(|| port.receive()), characters.map(Ok));
    assert_eq!(port.driver().registers().host().warnings, []);
}

#[test]
fn a_backlog_that_is_never_read_ends_with_an_overrun() {
    let mut driver = Driver::new(Core::new(Model::dw_apb(128, false), false), config()).unwrap();
    for baud in [115_200, 57_600, 115_200, 57_600] {
        driver.registers_mut().arrive([7; 100], CHARACTER);
        driver.set_rate(Rate::new(baud)).unwrap();
    }
    let expected = [good([7; 279]), vec![Err(Error::Overrun)]].concat();
    assert_eq!(received(|| driver.receive()), expected);
}

/// The character is half in, or stored, at each access of the change in turn. That includes those
/// under DLAB.
#[test]
fn a_character_at_any_moment_costs_no_write_and_never_vanishes_unreported() {
    let mut outcomes = Vec::new();
    for (count, away) in (0..16).flat_map(|count| [(count, CHARACTER / 2), (count, CHARACTER * 9)])
    {
        let mut driver = Driver::new(Core::new(Model::DW_APB, false), config()).unwrap();
        driver.registers_mut().surprise = Some((count, away));
        driver.configure(config().rate(SLOW).format("7E1".parse().unwrap())).unwrap();
        while driver.registers().uart.now().as_nanos() < 5_000_000 {
            driver.modem_status();
        }
        driver.registers().assert_line(9600, "7E1");
        let input = received(|| driver.receive());
        assert!(input == good(*b"!") || input == [Err(Error::Overrun)], "{count}: {input:?}");
        assert!(driver.registers().log.sent.is_empty());
        outcomes.push(input[0].is_ok());
    }
    assert!(outcomes.contains(&true) && outcomes.contains(&false));
}

#[test]
fn a_port_that_is_locked_under_dlab_is_freed() {
    for is_narrow in [false, true] {
        let mut core =
            Driver::new(Core::new(Model::DW_APB, is_narrow), config()).unwrap().release();
        core.write(offset::IER, 0x8F);
        core.write(offset::LCR, 0x83);
        core.arrive(*b"old", CHARACTER);
        let mut driver = Driver::new(core, config().rate(SLOW)).unwrap();
        driver.registers().assert_line(9600, "8N1");
        assert_eq!((driver.model(), received(|| driver.receive())), (Model::DW_APB, vec![]));
    }
}

#[test]
fn a_quiet_line_keeps_dtr_on_through_a_start_a_new_rate_and_a_break() {
    let mut running = driver(Model::DW_APB, config()).release();
    feed(&mut running, *b"old");
    let bus = Watched(running, |uart: &Uart| {
        assert!(uart.outputs().contains(Outputs::DTR) && !uart.interrupt());
    });
    let mut driver = Driver::new(bus, config()).unwrap();
    feed(&mut driver.registers_mut().0, *b"new");
    driver.send_break(2).and_then(|()| driver.set_rate(SLOW)).unwrap();
    assert_eq!(received(|| driver.receive()), good(*b"new"));
}

#[test]
fn the_handler_ends_a_busy_interrupt_or_says_that_it_cannot() {
    for (is_narrow, outcome) in [(false, Ok(true)), (true, Err(Error::StuckInterrupt))] {
        let driver = Driver::new(Core::new(Model::DW_APB, is_narrow), config()).unwrap();
        let (mut input, mut output) = ([Slot::EMPTY; 4], [Slot::EMPTY; 1]);
        let mut port = Buffered::new(driver, &mut input, &mut output);
        port.registers_mut().arrive([1], CHARACTER * 6);
        port.registers_mut().write(offset::LCR, 0x03);
        assert_eq!(port.on_interrupt(), outcome);
        assert_eq!(port.driver().registers().uart.interrupt(), is_narrow);
        assert_eq!(received(|| port.receive()), good([1]));
    }
}

#[test]
fn eight_registers_are_enough_but_for_the_fraction() {
    let mut driver = Driver::new(Core::new(Model::dw_apb(64, false), true), config()).unwrap();
    assert_eq!((driver.model(), driver.fifo_depth()), (Model::DW_APB, 64));
    driver.registers_mut().arrive(*b"ab", CHARACTER);
    driver.send_break(2).unwrap();
    driver.registers_mut().arrive(*b"c", CHARACTER);
    driver.set_rate(Rate::new(9700)).unwrap();
    driver.registers().assert_line(9600, "8N1");
    assert_eq!(received(|| driver.receive()), good(*b"abc"));
}

#[test]
fn a_build_with_few_options_is_used_for_what_it_has() {
    let mut core = Core::new(Model::dw_apb(32, false), false);
    let elcolr = InterruptEnable::ELCOLR.bits().into();
    core.lacks = vec![(dw::CPR, !0), (dw::DLF, !0), (offset::IER, elcolr), (offset::MCR, 0x20)];
    let mut driver = Driver::new(core, config()).unwrap();
    let refusal = Error::Unsupported { model: Model::DW_APB, feature: Feature::RtsCts };
    assert_eq!(driver.configure(config().flow_control(FlowControl::RtsCts)), Err(refusal));

    // The overrun comes between a read of LSR and the next of RBR (D15).
    driver.registers_mut().arrive(0..2, CHARACTER);
    assert_eq!(driver.receive(), Ok(0.into()));
    driver.registers_mut().arrive(2..34, CHARACTER);
    assert_eq!(received(|| driver.receive()), [good(1..33), vec![Err(Error::Overrun)]].concat());

    driver.send_break(2).and_then(|()| driver.set_rate(Rate::new(9700))).unwrap();
    driver.registers().assert_line(9600, "8N1");
}

#[test]
fn a_build_without_ctr_is_released_from_htx() {
    let mut core = Driver::new(Core::new(Model::DW_APB, false), config()).unwrap().release();
    core.lacks = vec![(dw::CTR, !0)];
    core.write_extended(dw::HTX, 1);
    let mut driver = Driver::new(core, config()).unwrap();
    assert_eq!(driver.write_all(b"a").and_then(|()| driver.flush()), Ok(()));
    assert_eq!(driver.registers().log.sent, [0x61]);
}

/// Linux's `dw8250_check_lcr` allows for cores whose LCR lacks stick parity.
#[test]
fn a_format_that_lcr_never_takes_leaves_the_old_one_in_force() {
    for is_narrow in [false, true] {
        let mut core = Core::new(Model::DW_APB, is_narrow);
        core.lacks = vec![(offset::LCR, 0x20)];
        let mut driver = Driver::new(core, config()).unwrap();
        let start = driver.registers().uart.now();
        assert_eq!(driver.configure(config().format("8M1".parse().unwrap())), Err(Error::Timeout));
        driver.registers().assert_line(57_600, "8N1");
        // A `Writer` spends this time in a critical section.
        assert!(driver.registers().uart.now() < start + CHARACTER * 8);
        assert_eq!(driver.write_all(b"a").and_then(|()| driver.flush()), Ok(()));
    }
}

#[test]
fn rts_returns_only_once_the_fraction_is_written() {
    let clock = Hertz::new(24_000_000);
    let config = config().clock(clock).flow_control(FlowControl::RtsCts);
    let rates = RefCell::new(Vec::new());
    let bus =
        Watched(chip_with(startbit::Config::new(Model::DW_APB).clock(clock)), |uart: &Uart| {
            if uart.outputs().contains(Outputs::RTS) {
                rates.borrow_mut().push(uart.tx_baud());
            }
        });
    let mut driver = Driver::new(bus, config).unwrap();
    rates.take();
    driver.set_rate(Rate::new(921_600)).unwrap();
    let mut rates = rates.take();
    rates.dedup();
    assert_eq!(rates, [driver.registers().0.uart().tx_baud()]);
}

#[test]
fn a_timeout_with_no_data_is_ended_and_gives_no_character() {
    let driver = Driver::new(Core::new(Model::DW_APB, false), config()).unwrap();
    let (mut input, mut output) = ([Slot::EMPTY; 4], [Slot::EMPTY; 1]);
    let mut port = Buffered::new(driver, &mut input, &mut output);
    for bytes in [&b""[..], b"ab"] {
        port.registers_mut().arrive(bytes.iter().copied(), CHARACTER);
        port.registers_mut().has_false_timeout = true;
        assert_eq!(port.on_interrupt(), Ok(true));
        assert_eq!(port.on_interrupt(), Ok(false));
        assert_eq!(received(|| port.receive()), good(bytes.iter().copied()));
    }
}

#[test]
fn a_character_that_meets_the_end_of_a_false_timeout_is_kept_or_reported() {
    let bad = Character::new(0x41).with_errors(LineStatus::PE);
    let elcolr = InterruptEnable::ELCOLR.bits().into();
    for lacks in [0, elcolr] {
        for lead in 160..200 {
            let mut core = Core::new(Model::DW_APB, false);
            core.lacks = vec![(offset::IER, lacks)];
            let driver = Driver::new(core, config().format("8E1".parse().unwrap())).unwrap();
            let (mut input, mut output) = ([Slot::EMPTY; 4], [Slot::EMPTY; 1]);
            let mut port = Buffered::new(driver, &mut input, &mut output);
            let core = port.registers_mut();
            core.uart.receive_character(core.uart.now(), bad, &mut core.log).unwrap();
            core.uart.advance(core.uart.now() + ACCESS * lead, &mut core.log);
            core.has_false_timeout = true;
            port.on_interrupt().unwrap();
            let core = port.registers_mut();
            core.uart.advance(core.uart.now() + CHARACTER * 6, &mut core.log);
            port.on_interrupt().unwrap();
            let got = received(|| port.receive());
            let is_reported = lacks == elcolr && got == [Err(Error::Overrun)];
            assert!(got == [Ok(bad)] || is_reported, "{lacks} {lead}: {got:?}");
        }
    }
}

#[test]
fn the_fraction_reaches_a_rate_that_no_whole_divisor_does() {
    let (clock, rate) = (Hertz::new(24_000_000), Rate::new(921_600));
    let chip = |model| chip_with(startbit::Config::new(model).clock(clock));
    let config = Config::new(rate).clock(clock);
    let refusal = Driver::new(chip(Model::NS16550A), config).unwrap_err();
    assert!(matches!(refusal, Error::Unreachable { .. }));
    let driver = Driver::new(chip(Model::DW_APB), config).unwrap();
    assert_eq!((driver.divider().divisor(), driver.divider().fraction()), (1, 10));
    assert_eq!(driver.registers().uart().tx_baud().unwrap().as_f64(), 24e6 / 26.0);
}

#[test]
fn a_model_with_eight_registers_has_no_more_on_its_bus() {
    let mut plain: Chip = chip(Model::NS16550A);
    Simulated::write_extended(&mut plain, dw::USR, 0x12);
    assert_eq!(plain.read_extended(dw::USR), None);
    assert_ne!(plain.read(offset::SCR), 0x12);
}
