//! One end's chip, and the small driver that works it.

use std::time::Duration;

use startbit::registers::offset::{DLL, DLM, LCR, LSR, MCR, RBR, THR};
use startbit::registers::{LineControl, ModemControl, ModemStatus};
use startbit::{Character, Config, Hertz, Host, Instant, Model, Outputs, Signal, Uart, Watch};
use startbit_sim::net::{INPUTS, earlier};

use crate::end::{Item, Port, Settings};

/// The crystal is cut to fit each rate, near this frequency where the divisor allows.
const CRYSTAL: u32 = 60_000_000;

/// The FIFOs stay off, so that flow control stops the data within two characters.
#[derive(Debug)]
pub(super) struct Station {
    pub(super) port: Port,
    pub(super) uart: Uart,
    pub(super) settings: Settings,
    /// It takes the other end's settings.
    pub(super) follows: bool,
    clock_error: f64,
    pending: PendingChanges,
    break_began: Option<Instant>,
    /// The transmitter is to be left alone until then.
    rests_until: Option<Instant>,
    outputs: Outputs,
    inputs: ModemStatus,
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
    pub(super) fn new(port: Port, settings: Settings, clock_error: f64) -> Self {
        Self {
            follows: port.first_settings().is_none(),
            port,
            uart: chip(settings, clock_error, Instant::ZERO),
            settings,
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
        earlier(self.uart.next_event(Watch::All), self.rests_until)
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

    /// Does the program's next item, if its time has come, and returns it.
    #[inline]
    pub(super) fn work(&mut self, now: Instant, may_send: bool) -> Option<Item> {
        if self.uart.tx_level() > 0 || self.rests_until.is_some() {
            return None;
        }
        let item = self.port.front()?;
        match item {
            Item::Byte(byte) if may_send => self.uart.write(now, THR, byte, &mut self.pending),
            Item::Settings(settings) if self.is_idle() => self.configure(now, settings),
            Item::Break if may_send && self.is_idle() => self.set_break(now, Some(now)),
            Item::BreakEnd(length) if self.is_idle() => self.end_break(now, length)?,
            _ => return None,
        }
        self.port.pop();
        Some(item)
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
        if self.port.has_writer() || self.port.has_unsent() || self.is_idle() {
            self.port.outputs()
        } else {
            self.outputs
        }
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
