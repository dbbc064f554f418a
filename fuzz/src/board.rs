//! Two chips, and whatever a host can do to them. Nothing here allocates.

use std::hint::black_box;

use startbit::registers::offset::{EFR, LCR, LSR, SCR};
use startbit::{
    BusInputs, BusInterface, BusPins, Channel, Character, ClockInput, ClockOutput, ClockSignal,
    Dual, End, Full, Hertz, Host, Input, Instant, Link, Outputs, Signal, Uart, Warning, Watch,
};

use crate::Choices;

const ENDS: [End; 2] = [End::A, End::B];
const CHANNELS: [Channel; 2] = [Channel::A, Channel::B];
const INPUTS: [Input; 4] = [Input::Cts, Input::Dsr, Input::Ri, Input::Dcd];
const CLOCK_INPUTS: [ClockInput; 4] =
    [ClockInput::Rclk, ClockInput::Dsr, ClockInput::Ri, ClockInput::Clksel];
const CLOCK_OUTPUTS: [ClockOutput; 3] =
    [ClockOutput::Baudout, ClockOutput::Dtr, ClockOutput::Txrdy];

/// A host that holds a chip to what [`Host`] promises.
#[derive(Default)]
pub struct Witness {
    latest: Instant,
    /// The present call may be a reset, which at an earlier time starts a new time line.
    reset_at: Option<Instant>,
    calls: u64,
    interrupt: Option<bool>,
    is_full: bool,
}

impl Witness {
    fn note(&mut self, at: Instant) {
        let is_in_order = at >= self.latest || self.reset_at == Some(at);
        assert!(is_in_order, "time ran back from {} to {at}", self.latest);
        (self.latest, self.calls) = (at, self.calls + 1);
    }
}

impl Host for Witness {
    fn transmit(&mut self, at: Instant, _: Character) -> Result<(), Full> {
        self.note(at);
        if self.is_full { Err(Full) } else { Ok(()) }
    }

    fn received(&mut self, at: Instant, _: Character) {
        self.note(at);
    }

    fn interrupt(&mut self, at: Instant, on: bool) {
        self.note(at);
        assert_ne!(self.interrupt.replace(on), Some(on), "the calls must alternate");
    }

    fn outputs(&mut self, at: Instant, _: Outputs) {
        self.note(at);
    }

    fn line(&mut self, at: Instant, signal: Signal) {
        self.note(at);
        assert!(signal.next_edge(at).is_none_or(|edge| edge > at), "an edge is not in the future");
    }

    fn clock(&mut self, at: Instant, _: ClockOutput, clock: Option<ClockSignal>) {
        self.note(at);
        let cycle = clock.and_then(|clock| clock.next_cycle(at));
        assert!(cycle.is_none_or(|cycle| cycle > at), "a cycle is not in the future");
    }

    fn input_wanted(&mut self, at: Instant) {
        self.note(at);
    }

    fn warn(&mut self, at: Instant, _: Warning) {
        self.note(at);
    }
}

/// How the two chips are put together.
pub enum Chips {
    Apart([Uart; 2]),
    Linked(Link),
    Dual(Dual),
}

/// The chips, with all that is around them.
pub struct Board {
    pub chips: Chips,
    pub hosts: [Witness; 2],
    pub bus: BusInterface,
    pub now: Instant,
}

impl Board {
    /// Takes a step for each choice, and then checks that the chips come to rest.
    pub fn run(&mut self, choices: &mut Choices<'_>) {
        while !choices.is_empty() {
            self.step(choices);
        }
        self.restore(self.now);
        self.advance(Instant::MAX);
        assert_eq!(self.next_event(), None, "time has ended");
    }

    fn step(&mut self, choices: &mut Choices<'_>) {
        let byte = choices.byte();
        let (index, code) = (usize::from(byte >> 7), byte % 32);
        match code {
            // The next call catches up.
            0 | 1 => self.now = later(self.now, choices.number()),
            2 => {
                self.now = Instant::from_nanos(self.now.as_nanos().saturating_sub(choices.number()))
            }
            3 => self.advance(later(self.now, choices.number())),
            4 | 5 => self.follow_events(choices.byte()),
            6 => self.restore(choices.maybe(Choices::number).map_or(self.now, Instant::from_nanos)),
            7 => self.hosts[index].is_full ^= true,
            _ => self.call(index, code, choices),
        }
        for index in 0..2 {
            let (uart, told) = (self.uart(index), self.hosts[index].interrupt.unwrap_or(false));
            assert_eq!(uart.interrupt(), told, "the host has not heard of the interrupt");
        }
    }

    fn call(&mut self, index: usize, code: u8, choices: &mut Choices<'_>) {
        let (other, bus) = (Pins::of(self.uart(1 - index)), &mut self.bus);
        let (now, hosts) = (self.now, &mut self.hosts);
        for host in hosts.iter_mut().filter(|_| matches!(code, BUS_PINS | RESET)) {
            host.reset_at = Some(now);
        }
        match &mut self.chips {
            Chips::Apart(uarts) => {
                call(code, &mut uarts[index], now, &mut hosts[index], bus, other, choices);
            }
            Chips::Linked(link) => link.access(now, ENDS[index], hosts, |uart, now, host| {
                call(code, uart, now, host, bus, other, choices);
            }),
            Chips::Dual(dual) if code == BUS_PINS => {
                black_box(bus.update_dual(now, bus_inputs(choices), dual, hosts));
            }
            Chips::Dual(dual) => {
                let uart = dual.channel_mut(CHANNELS[index]);
                call(code, uart, now, &mut hosts[index], bus, other, choices);
            }
        }
        for host in hosts {
            host.latest = host.reset_at.take().map_or(host.latest, |at| at.min(host.latest));
        }
    }

    fn uart(&self, index: usize) -> &Uart {
        match &self.chips {
            Chips::Apart(uarts) => &uarts[index],
            Chips::Linked(link) => link.uart(ENDS[index]),
            Chips::Dual(dual) => dual.channel(CHANNELS[index]),
        }
    }

    fn advance(&mut self, now: Instant) {
        self.now = now;
        match &mut self.chips {
            Chips::Apart([a, b]) => {
                a.advance(now, &mut self.hosts[0]);
                b.advance(now, &mut self.hosts[1]);
            }
            Chips::Linked(link) => link.advance(now, &mut self.hosts),
            Chips::Dual(dual) => dual.advance(now, &mut self.hosts),
        }
    }

    fn next_event(&self) -> Option<Instant> {
        for uart in [self.uart(0), self.uart(1)] {
            for next in [Watch::Bus, Watch::All].into_iter().flat_map(|all| uart.next_event(all)) {
                assert!(next > uart.now(), "the next event is not in the future");
            }
        }
        match &self.chips {
            Chips::Apart(uarts) => {
                uarts.iter().filter_map(|uart| uart.next_event(Watch::All)).min()
            }
            Chips::Linked(link) => link.next_event(),
            Chips::Dual(dual) => dual.next_event(Watch::All),
        }
    }

    /// Wakes when `next_event` says so, and checks that nothing happens earlier.
    fn follow_events(&mut self, count: u8) {
        for _ in 0..=count % 32 {
            let Some(next) = self.next_event() else { return };
            let calls = self.hosts.each_ref().map(|host| host.calls);
            self.advance(Instant::from_nanos(next.as_nanos() - 1));
            assert_eq!(self.hosts.each_ref().map(|host| host.calls), calls, "{next} is late");
            self.advance(next);
        }
    }

    /// Whatever state the chips are in, it can be restored at any time.
    fn restore(&mut self, now: Instant) {
        const RESTORES: &str = "its own snapshot is restored";
        self.advance(self.now);
        self.now = now;
        for host in &mut self.hosts {
            *host = Witness { is_full: host.is_full, ..Witness::default() };
        }
        let hosts = &mut self.hosts;
        self.bus = BusInterface::restore(&self.bus.snapshot()).expect(RESTORES);
        match &mut self.chips {
            Chips::Apart(uarts) => {
                for (uart, host) in uarts.iter_mut().zip(hosts) {
                    *uart = Uart::restore(now, &uart.snapshot(), host).expect(RESTORES);
                }
            }
            Chips::Linked(link) => {
                *link = Link::restore(now, &link.snapshot(), hosts).expect(RESTORES);
            }
            Chips::Dual(dual) => {
                *dual = Dual::restore(now, &dual.snapshot(), hosts).expect(RESTORES);
            }
        }
    }
}

fn later(now: Instant, nanos: u64) -> Instant {
    Instant::from_nanos(now.as_nanos().saturating_add(nanos))
}

/// What one chip can give the other.
#[derive(Clone, Copy)]
struct Pins {
    tx: Signal,
    clocks: [Option<ClockSignal>; 3],
}

impl Pins {
    fn of(uart: &Uart) -> Self {
        Self { tx: uart.tx_line(), clocks: CLOCK_OUTPUTS.map(|pin| uart.clock(pin)) }
    }
}

const BUS_PINS: u8 = 8;
const RESET: u8 = 9;

fn bus_inputs(choices: &mut Choices<'_>) -> BusInputs {
    let changed = BusPins::from_bits_retain(u16::from_le_bytes([choices.byte(), choices.byte()]));
    BusInputs::new(BusPins::IDLE ^ changed, choices.byte(), choices.byte())
}

fn call(
    code: u8,
    uart: &mut Uart,
    now: Instant,
    host: &mut dyn Host,
    bus: &mut BusInterface,
    other: Pins,
    choices: &mut Choices<'_>,
) {
    match code {
        BUS_PINS => _ = black_box(bus.update(now, bus_inputs(choices), uart, host)),
        RESET => uart.reset(now, host),
        10 => uart.resume(now, host),
        11 => uart.set_input(now, choices.pick(&INPUTS), choices.flag(), host),
        12 | 13 => {
            let signal = choices.pick(&[Signal::MARK, Signal::SPACE, other.tx, uart.tx_line()]);
            uart.set_rx(now, signal, host);
        }
        14 => uart.set_clock(now, choices.pick(&CLOCK_INPUTS), choices.pick(&other.clocks), host),
        15 => {
            let start = choices.maybe(Choices::number).map_or(now, Instant::from_nanos);
            let clock = ClockSignal::new(Hertz::new(choices.number()), start);
            uart.set_clock(now, choices.pick(&CLOCK_INPUTS), clock, host);
        }
        16 => _ = uart.receive(now, choices.bytes(), host),
        17 => _ = uart.receive_character(now, choices.character(), host),
        18 => look(uart),
        19 => {
            let (offset, value) = (choices.byte(), choices.byte());
            (0..choices.byte()).for_each(|more| uart.write(now, offset, value ^ more, host));
        }
        20 => {
            let offset = choices.byte();
            (0..choices.byte()).for_each(|_| _ = uart.read(now, offset, host));
        }
        // The banks are a few writes deep, and it takes all of them to get anywhere.
        21 => {
            let efr = [(LCR, 0xBF), (EFR, choices.byte()), (LCR, choices.byte())];
            efr.into_iter().for_each(|(offset, value)| uart.write(now, offset, value, host));
        }
        22 | 23 => {
            let indexed = [(SCR, choices.byte() % 32), (LSR, choices.byte())];
            indexed.into_iter().for_each(|(offset, value)| uart.write(now, offset, value, host));
        }
        24 | 25 => _ = uart.read(now, choices.byte(), host),
        _ => uart.write(now, choices.byte(), choices.byte(), host),
    }
}

/// All that takes `&self`.
fn look(uart: &Uart) {
    for offset in 0..8 {
        black_box((uart.register_read_at(offset), uart.register_written_at(offset)));
        black_box(uart.peek(offset));
    }
    black_box((uart.format(), uart.tx_baud(), uart.rx_baud(), uart.outputs()));
    black_box((uart.is_asleep(), uart.is_transmitting(), uart.is_receiving()));
    black_box((uart.pending_cause(), uart.next_event(Watch::Bus)));
    assert!(uart.tx_level().max(uart.rx_level()) <= uart.model().max_fifo_depth());
    assert!(uart.input_room() <= Uart::INPUT_CAPACITY);
}
