//! One end's chip, and the small driver that works it.

use std::time::Duration;

use startbit::registers::offset::{DLL, DLM, LCR, LSR, MCR, RBR, THR};
use startbit::registers::{LineControl, ModemControl, ModemStatus};
use startbit::{Character, Config, Hertz, Host, Instant, Model, Outputs, Signal, Uart, Watch};
use startbit_sim::net::{INPUTS, earlier};

use crate::end::{Item, Port, Settings};

/// The crystal is cut to fit each rate, near this frequency where the divisor allows.
const CRYSTAL: u32 = 60_000_000;

/// The output that is on while a station has turned the line round to send.
pub(super) const DRIVING: Outputs = Outputs::OUT1;

/// For how many characters' time a bus must have been quiet before an end turns it round. A FIFO's
/// time-out would have kept what it answers from its program for as long.
const TURNAROUND: u32 = 4;

/// The FIFOs stay off, so that flow control stops the data within two characters.
#[derive(Debug)]
pub(super) struct Station {
    pub(super) port: Port,
    pub(super) uart: Uart,
    /// The chip's own, and what its program last asked for, with the time of that.
    pub(super) settings: Settings,
    pub(super) asked: Settings,
    pub(super) asked_at: Instant,
    pub(super) is_rung: bool,
    /// Characters that it sent, wholly or in part, with its driver off.
    pub(super) cut_off: u64,
    pub(super) collisions: u64,
    is_on_bus: bool,
    turn: Turn,
    clock_error: f64,
    pending: PendingChanges,
    break_began: Option<Instant>,
    /// The transmitter is to be left alone until then.
    rests_until: Option<Instant>,
    outputs: Outputs,
    inputs: ModemStatus,
}

/// Which way a half-duplex line is turned, where the port does that and not its program.
#[derive(Clone, Copy, Debug)]
enum Turn {
    /// It will not drive before then, unless another is sending anyway.
    Listening(Instant),
    Driving,
    /// It has sent all, and lets go then.
    Lingering(Instant),
}

/// What the chip has said since it was last asked.
#[derive(Debug, Default)]
struct PendingChanges {
    signal: bool,
    received: Option<Character>,
}

impl Host for PendingChanges {
    #[inline]
    fn line(&mut self, _: Instant, _: Signal) {
        self.signal = true;
    }

    #[inline]
    fn received(&mut self, _: Instant, character: Character) {
        self.received = Some(character);
    }
}

impl Station {
    pub(super) fn new(port: Port, clock_error: f64, is_on_bus: bool) -> Self {
        let settings = port.settings();
        Self {
            port,
            uart: chip(settings, clock_error, Instant::ZERO),
            settings,
            asked: settings,
            asked_at: Instant::ZERO,
            is_rung: false,
            cut_off: 0,
            collisions: 0,
            is_on_bus,
            turn: Turn::Listening(Instant::ZERO),
            clock_error,
            pending: PendingChanges::default(),
            break_began: None,
            rests_until: None,
            outputs: Outputs::empty(),
            inputs: ModemStatus::empty(),
        }
    }

    #[inline]
    pub(super) fn next_event(&self) -> Option<Instant> {
        let next = earlier(self.uart.next_event(Watch::All), self.rests_until);
        if let Turn::Lingering(until) = self.turn { earlier(next, Some(until)) } else { next }
    }

    /// Moves on by at most one event, and returns the character that has arrived, if any.
    #[inline]
    pub(super) fn advance(&mut self, now: Instant) -> Option<Character> {
        self.rests_until.take_if(|until| *until <= now);
        self.uart.advance(now, &mut self.pending);
        let character = self.pending.received.take()?;
        if !character.errors().is_empty() {
            self.uart.read(now, LSR, &mut self.pending);
        }
        self.uart.read(now, RBR, &mut self.pending);
        match &mut self.turn {
            Turn::Listening(quiet) if self.is_on_bus => {
                *quiet = now + TURNAROUND * self.settings.character_time();
            }
            Turn::Listening(_) => {}
            _ if self.port.rs485().is_some_and(|mode| !mode.hears_itself) => return None,
            _ => {}
        }
        self.port.deliver(character);
        Some(character)
    }

    /// Whether the TX pin has a new signal since this was last called.
    #[inline]
    pub(super) fn take_signal(&mut self) -> bool {
        std::mem::take(&mut self.pending.signal)
    }

    #[inline]
    pub(super) fn set_rx(&mut self, now: Instant, signal: Signal) {
        self.uart.set_rx(now, signal, &mut self.pending);
    }

    pub(super) fn is_idle(&self) -> bool {
        self.uart.tx_level() == 0 && !self.uart.is_transmitting() && self.rests_until.is_none()
    }

    /// Whether it may be able to do the program's next item.
    #[inline]
    pub(super) fn is_free(&self) -> bool {
        self.uart.tx_level() == 0 && self.rests_until.is_none()
    }

    /// Does the program's next item, if its time has come, and returns it. Settings are left to the
    /// caller.
    #[inline]
    pub(super) fn work(&mut self, now: Instant, may_send: bool) -> Option<Item> {
        let item = self.port.front()?;
        match item {
            Item::Byte(byte) if may_send && self.take_line(now) => {
                self.uart.write(now, THR, byte, &mut self.pending);
            }
            Item::Settings(_) | Item::Doubt(_) if self.is_idle() => {}
            Item::Break if may_send && self.is_idle() && self.take_line(now) => {
                self.set_break(now, Some(now));
            }
            Item::BreakEnd(length) if self.is_idle() => self.end_break(now, length)?,
            _ => return None,
        }
        self.port.pop();
        Some(item)
    }

    /// Turns a half-duplex line round. Returns whether sending may begin at once.
    #[inline]
    fn take_line(&mut self, now: Instant) -> bool {
        let rs485 = self.port.rs485();
        if rs485.is_none() && (!self.is_on_bus || self.port.end().drives_by_rts) {
            return true;
        }
        let start = match self.turn {
            Turn::Listening(quiet) if now < quiet && !self.uart.is_receiving() => quiet,
            Turn::Listening(_) => {
                self.turn = Turn::Driving;
                now + rs485.map_or(Duration::ZERO, |mode| mode.delays[0])
            }
            _ => {
                self.turn = Turn::Driving;
                now
            }
        };
        self.rests_until = (start > now).then_some(start);
        start <= now
    }

    /// Lets go of the line once all is sent. Returns whether the pins have yet to show its direction.
    #[inline]
    pub(super) fn has_turned(&mut self, now: Instant) -> bool {
        if matches!(self.turn, Turn::Driving) && self.is_idle() && self.break_began.is_none() {
            let delay = self.port.rs485().map_or(Duration::ZERO, |mode| mode.delays[1]);
            self.turn = Turn::Lingering(now + delay);
        }
        if matches!(self.turn, Turn::Lingering(until) if until <= now) {
            self.turn = Turn::Listening(now);
        }
        self.is_driving() != self.outputs.contains(DRIVING)
    }

    fn is_driving(&self) -> bool {
        !matches!(self.turn, Turn::Listening(_))
    }

    /// Counts the character that is under way, unless the driver is on.
    #[inline]
    pub(super) fn count_cut(&mut self, now: Instant, drives: bool) {
        self.cut_off += u64::from(!drives && self.uart.tx_line().next_edge(now).is_some());
    }

    /// A break lasts long enough to be seen as one, and a rest parts it from the next start bit.
    fn end_break(&mut self, now: Instant, length: Duration) -> Option<()> {
        let character = self.settings.character_time();
        let end = self.break_began.map_or(now, |began| began + length.max(2 * character));
        if end > now {
            self.rests_until = Some(end);
            return None;
        }
        self.rests_until = Some(now + character);
        self.set_break(now, None);
        Some(())
    }

    fn set_break(&mut self, now: Instant, began: Option<Instant>) {
        self.break_began = began;
        let mut lcr = line_control(self.settings);
        lcr.set(LineControl::BREAK, began.is_some());
        self.uart.write(now, LCR, lcr.bits(), &mut self.pending);
    }

    pub(super) fn configure(&mut self, now: Instant, settings: Settings) {
        if std::mem::replace(&mut self.settings, settings).baud != settings.baud {
            let rx = self.uart.rx_line();
            self.uart = chip(settings, self.clock_error, now);
            self.set_rx(now, rx);
            self.drive_pins(now);
        }
        self.set_break(now, self.break_began);
    }

    /// DTR and RTS. When the program has left, they stay until its last character has gone.
    pub(super) fn outputs(&self) -> Outputs {
        let port = &self.port;
        let is_current = port.has_writer() || port.has_unsent() || self.is_idle();
        let mut outputs = if is_current { port.outputs() } else { self.outputs };
        outputs.set(DRIVING, self.is_driving());
        port.rs485().map_or(outputs, |mode| mode.steer(outputs, self.is_driving()))
    }

    /// Returns the outputs that have changed.
    pub(super) fn set_pins(
        &mut self,
        now: Instant,
        outputs: Outputs,
        inputs: ModemStatus,
    ) -> Outputs {
        let changed = self.outputs ^ outputs;
        if !changed.is_empty() || self.inputs != inputs {
            (self.outputs, self.inputs) = (outputs, inputs);
            self.drive_pins(now);
            self.port.set_inputs(inputs);
        }
        changed
    }

    fn drive_pins(&mut self, now: Instant) {
        let mut mcr = ModemControl::empty();
        mcr.set(ModemControl::DTR, self.outputs.contains(Outputs::DTR));
        mcr.set(ModemControl::RTS, self.outputs.contains(Outputs::RTS));
        mcr.set(ModemControl::OUT1, self.outputs.contains(DRIVING));
        self.uart.write(now, MCR, mcr.bits(), &mut self.pending);
        for (input, bit) in INPUTS {
            self.uart.set_input(now, input, self.inputs.contains(bit), &mut self.pending);
        }
    }
}

/// A chip that runs at exactly the rate of `settings`, but for the error.
fn chip(settings: Settings, clock_error: f64, now: Instant) -> Uart {
    let divisor = (CRYSTAL / 16 / settings.baud).clamp(1, u16::MAX.into()) as u16;
    let hertz = 16.0 * f64::from(divisor) * f64::from(settings.baud) * (1.0 + clock_error);
    let config =
        Config::new(Model::OX16C950).clock(Hertz::new(hertz.round() as u64)).connected(false);
    let mut uart = Uart::new(config).expect("the limits on rate and error keep the clock in range");
    let [low, high] = divisor.to_le_bytes();
    let lcr = line_control(settings).bits();
    for (offset, value) in [(LCR, LineControl::DLAB.bits()), (DLL, low), (DLM, high), (LCR, lcr)] {
        uart.write(now, offset, value, &mut ());
    }
    uart
}

fn line_control(settings: Settings) -> LineControl {
    settings.chip_format().line_control().expect("an end has at most eight data bits")
}
