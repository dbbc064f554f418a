//! The modem pins, and the flow control that runs over them.

use super::Uart;
use super::meaning::Drive;
use crate::chip::interrupts::Causes;
use crate::chip::modem;
use crate::host::Host;
use crate::model::{Quirks, Behaviours};
use crate::line::pins::{Input, Outputs};
use crate::registers::{AdditionalControl, ClockAlteration, LineStatus, ModemStatus};
use crate::line::time::Instant;

impl Uart {
    /// Drives a modem input.
    pub fn set_input<H: Host + ?Sized>(
        &mut self,
        now: Instant,
        input: Input,
        on: bool,
        host: &mut H,
    ) {
        self.advance(now, host);
        self.act(host, |uart, _| {
            let (dozing, before) = (uart.would_interrupt_on_waking(), uart.modem.msr());
            uart.modem.set_input(input, on);
            uart.sense_inputs();
            uart.schedule_modem_clocks();
            if dozing && uart.modem.msr() != before {
                uart.irq.raise(Causes::WAKE);
            }
        });
    }

    /// Brings MSR up to date, with all that follows from a change of CTS.
    pub(super) fn sense_inputs(&mut self) {
        let cts = |uart: &Self| uart.modem.msr().contains(ModemStatus::CTS);
        let was_on = cts(self);
        self.modem.sense(self.controls.mcr, self.meaning().quiet_deltas(), &mut self.irq);
        let automatic = self.meaning().awaited_inputs().contains(ModemStatus::CTS);
        let sampled =
            self.tx.is_sending() && self.tx_tick() + self.tx.framing().half_bit() >= self.tx.due();
        if !(automatic && sampled && self.model().does(Behaviours::SAMPLES_CTS)) {
            self.cts_sample = None;
        } else if cts(self) != was_on {
            self.cts_sample.get_or_insert(was_on);
        }
        if was_on && !cts(self) {
            self.latch_handshake(Causes::CTS, automatic);
        }
    }

    /// S11, X27 and A6.
    fn latch_handshake(&mut self, cause: Causes, automatic: bool) {
        if automatic || !self.model().does(Behaviours::HANDSHAKE_LIKE_MODEM) {
            self.irq.latch(cause);
        }
    }

    /// Whether a data character may start (S17, S19 and X31).
    pub(super) fn is_clear_to_send(&self) -> bool {
        if self.settings.plain {
            return true;
        }
        let mut inputs = self.modem.msr();
        if self.cts_sample == Some(true) {
            inputs |= ModemStatus::CTS;
        }
        inputs.contains(self.meaning().awaited_inputs())
            && !self.flow.has_received_xoff()
            && !self.controls.acr.contains(AdditionalControl::TX_DISABLE)
    }

    /// The outputs with flow control applied, ahead of the loopback switch (S16, X34, X41, A9).
    pub(super) fn wanted_outputs(&self) -> Outputs {
        let mut outputs = modem::requested_outputs(self.controls.mcr);
        let pins = [
            (Outputs::RTS, self.meaning().rts(), self.tx.is_sending()),
            (Outputs::DTR, self.meaning().dtr(), !self.tx.status().contains(LineStatus::TEMT)),
        ];
        for (pin, drive, busy) in pins {
            match drive {
                Drive::Flow if self.flow.is_stopping() => outputs -= pin,
                Drive::Direction { on_while_busy } => outputs.set(pin, busy == on_while_busy),
                Drive::Mcr | Drive::Flow | Drive::Clock => {}
            }
        }
        if self.controls.cka.contains(ClockAlteration::INVERT_DTR) {
            outputs ^= Outputs::DTR;
        }
        outputs & self.settings.pins
    }

    /// Lets flow control see the FIFO's level, and drives the pins by it.
    #[inline(never)]
    pub(super) fn regulate(&mut self) {
        let (clock, now) = (&self.clocks.tx, self.now);
        self.flow.note_level(self.rx.level(), &self.settings.flow, || clock.tick_at(now));
        self.wake_transmitter_by(self.flow.due());

        // R26: on most parts, loopback turns the output pins off.
        let driven =
            !self.in_loopback() || self.model().quirks().contains(Quirks::LOOPBACK_OUTPUTS);
        let outputs = if driven { self.wanted_outputs() } else { Outputs::empty() };
        if self.modem.drive(outputs).contains(Outputs::RTS) {
            self.latch_handshake(Causes::RTS, self.meaning().rts() == Drive::Flow);
        }
        if self.pulse_level() != self.receiver.pulse_level() {
            // A9: the end of a character is the chip's own event, and comes before an edge on RX.
            self.listen_after(self.just_before());
        }
    }

    fn just_before(&self) -> Instant {
        Instant::from_nanos(self.now.as_nanos().saturating_sub(1))
    }

    /// When a clock on a modem input next sets a delta that is clear (OX16C950 §14.6).
    pub(super) fn next_modem_clock(&self) -> Instant {
        let clocks = self.clocks.on_modem_inputs().into_iter();
        let clear = clocks.filter(|&(_, deltas)| !self.modem.msr().contains(deltas));
        let cycles = clear.filter_map(|(clock, _)| clock.next_cycle(self.now));
        cycles.min().filter(|_| !self.in_loopback()).unwrap_or(Instant::NEVER)
    }

    /// Sets the deltas of the clocks that end a cycle just now.
    pub(super) fn run_modem_clocks(&mut self) {
        for (clock, deltas) in self.clocks.on_modem_inputs() {
            if clock.next_cycle(self.just_before()) == Some(self.now) {
                self.modem.load_deltas(self.modem.msr() | deltas, &mut self.irq);
            }
        }
    }
}
