//! `InputFlow::WaitForGuest`, against the ways in which real guests open and close a port.

use crate::later::*;

const TYPED: &[u8] = b"hello, this was typed before the port was open\n";

/// A write of the value, or else a read.
type Step = (u8, Option<u8>);

const fn set(offset: u8, value: u8) -> Step {
    (offset, Some(value))
}

const fn get(offset: u8) -> Step {
    (offset, None)
}

const DIVISOR: &[Step] = &[set(LCR, 0x80), set(DLL, 1), set(DLM, 0), set(LCR, 0x03)];
const BLIND_READS: &[Step] = &[get(LSR), get(RBR), get(IIR), get(MSR)];

const XV6: &[&[Step]] = &[&[set(IER, 0)], DIVISOR, &[set(FCR, 0x07), set(IER, 0x03)]];
const OPENSBI: &[&[Step]] = &[&[set(IER, 0)], DIVISOR, &[set(FCR, 1), set(MCR, 0)], BLIND_READS];
const U_BOOT: &[&[Step]] = &[&[set(MCR, 0x03), set(FCR, 0x07), set(LCR, 0x03)], DIVISOR];
const LINUX_PROBE: &[&[Step]] = &[
    &[set(IER, 0x0F), get(IER), set(IER, 0), set(LCR, 0), set(FCR, 0x01), get(IIR)],
    &[set(FCR, 0x07), set(FCR, 0), get(RBR), set(IER, 0)],
];
const LINUX_OPEN: &[&[Step]] = &[
    &[set(FCR, 0x01), set(FCR, 0x07), set(FCR, 0)],
    BLIND_READS,
    &[get(LSR), get(LSR), set(IER, 0x02), get(IIR), set(IER, 0), set(LCR, 0x03), set(MCR, 0x08)],
    &[set(IER, 0x02), get(LSR), get(IIR), set(IER, 0)],
    BLIND_READS,
    &[set(IER, 0x05)],
    DIVISOR,
    &[set(FCR, 0x01), set(FCR, 0x81), set(MCR, 0x0B)],
];
const LINUX_CLOSE: &[&[Step]] =
    &[&[set(IER, 0), set(MCR, 0), set(LCR, 0x03), set(FCR, 0x07), set(FCR, 0), get(RBR)]];

impl Bench {
    /// Each access takes as long as two characters, as on a slow virtual bus.
    fn run(&mut self, steps: &[&[Step]]) {
        for &(offset, value) in steps.concat().iter() {
            match value {
                Some(value) => self.write(offset, value),
                None => drop(self.read(offset)),
            }
            self.wait(2 * CHAR);
        }
    }

    /// Reads for a good while: by interrupt if that is enabled, and else by polling.
    fn listen(&mut self) -> Vec<u8> {
        let by_interrupt = self.uart.peek(IER) & 1 == 1;
        let mut heard = Vec::new();
        for _ in 0..200 {
            self.wait(CHAR);
            while (!by_interrupt || self.uart.interrupt()) && self.lsr().contains(Lsr::DR) {
                heard.push(self.read(RBR));
            }
        }
        heard
    }
}

fn chips() -> impl Iterator<Item = Bench> {
    Model::ALL.iter().flat_map(|&model| {
        [Pacing::Real, Pacing::Instant].map(|pacing| {
            let straps = Straps::CLKSEL | (model.straps() & Straps::INTSEL);
            let config = config(model).straps(straps).pacing(pacing);
            Bench::cold(config.input_flow(InputFlow::WaitForGuest))
        })
    })
}

#[test]
fn what_is_typed_before_the_port_is_set_up_arrives_intact() {
    for guest in [XV6, OPENSBI, U_BOOT, &[LINUX_PROBE, LINUX_OPEN].concat()] {
        // Without OUT2, this part's INT floats.
        for mut chip in chips().filter(|chip| guest != XV6 || *chip.uart.model() != C2550) {
            assert_eq!(chip.queue(TYPED), TYPED.len());
            chip.wait(100 * CHAR);
            chip.run(guest);
            assert_eq!(chip.listen(), TYPED, "{}: {guest:?}", chip.uart.model());
            assert_eq!(chip.board.input_wanted.len(), 1);
        }
    }
}

#[test]
fn what_is_typed_while_the_port_is_closed_arrives_intact() {
    let guests: [[&[&[Step]]; 2]; 3] =
        [[LINUX_OPEN, LINUX_CLOSE], [U_BOOT, &[&[set(MCR, 0)]]], [LINUX_OPEN, &[&[set(IER, 0)]]]];
    for [open, close] in guests {
        for mut chip in chips() {
            for _ in 0..3 {
                chip.queue(TYPED);
                chip.wait(100 * CHAR);
                chip.run(open);
                assert_eq!(chip.listen(), TYPED, "{}: {close:?}", chip.uart.model());
                chip.run(close);
            }
        }
    }
}

#[test]
fn a_console_that_only_prints_does_not_cost_the_driver_its_input() {
    // Linux flushes no FIFO on a part that has none that works.
    for open in [LINUX_OPEN, &LINUX_OPEN[1..]] {
        for mut chip in chips() {
            chip.queue(TYPED);
            chip.run(U_BOOT);
            (0..30).for_each(|_| chip.run(&[&[get(LSR), set(THR, b'.')]]));
            chip.run(&[&[set(IER, 0)]]);
            chip.run(open);
            assert_eq!(chip.listen(), TYPED, "{}", chip.uart.model());
        }
    }
}

#[test]
fn a_guest_that_writes_ier_between_its_polls_gets_its_input() {
    for mut chip in chips() {
        chip.queue(TYPED);
        chip.run(U_BOOT);
        let poll = |_| {
            chip.run(&[&[set(IER, 0)]]);
            chip.lsr().contains(Lsr::DR).then(|| chip.read(RBR))
        };
        assert_eq!((0..100).filter_map(poll).collect::<Vec<_>>(), TYPED);
    }
}

#[test]
fn once_the_guest_has_read_a_character_the_rest_come_back_to_back() {
    let mut chip = Bench::with(config(Model::NS16550A).input_flow(InputFlow::WaitForGuest));
    chip.writes(&[(FCR, 0x01), (IER, 0x01)]);
    chip.queue(TYPED);
    chip.wait(20 * CHAR);
    assert_eq!(chip.drain(), TYPED[..1]);
    chip.wait(16 * CHAR);
    assert_eq!(chip.drain(), TYPED[1..17]);
}

#[test]
fn a_character_that_is_only_on_offer_is_not_at_risk() {
    let mut chip = Bench::with(config(Model::NS16550A).input_flow(InputFlow::WaitForGuest));
    chip.writes(&[(FCR, 0x01), (IER, 0x01)]);
    chip.queue(b"abc");
    chip.wait(5 * CHAR);
    assert_eq!((chip.uart.rx_level(), chip.uart.rx_at_risk()), (1, 0));
    chip.read(RBR);
    chip.wait(5 * CHAR);
    assert_eq!((chip.uart.rx_level(), chip.uart.rx_at_risk()), (2, 2));
}

#[test]
fn what_stays_behind_a_withdrawn_offer_times_out_by_the_new_format() {
    let config = Config::new(Model::NS16550A).after_firmware().input_flow(InputFlow::WaitForGuest);
    let (mut uart, at) = (Uart::new(config).unwrap(), |us: u64| Instant::from_nanos(1000 * us));
    uart.write(at(0), FCR, 0xC1, &mut ());
    uart.write(at(0), IER, 0x01, &mut ());
    assert_eq!(uart.receive(at(0), b"a", &mut ()), 1);
    uart.set_rx(at(100), startbit::Signal::SPACE, &mut ());
    uart.set_rx(at(109), startbit::Signal::MARK, &mut ());
    uart.write(at(200), LCR, 0x00, &mut ());
    assert_eq!(uart.rx_level(), 1);
    // Four characters take 243 µs at 5N1, and 347 at 8N1.
    assert_eq!([440, 450].map(|us| uart.read(at(us), IIR, &mut ())), [0xC1, 0xCC]);
}
