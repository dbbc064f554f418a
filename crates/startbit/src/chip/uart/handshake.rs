//! The modem pins, and the flow control that runs over them.

use super::Uart;
use crate::chip::interrupts::Causes;
use crate::host::Host;
use crate::line::{Input, Instant};
use crate::model::Behaviours;

impl<const N: usize> Uart<N> {
    /// Drives a modem input.
    pub fn set_input<H: Host + ?Sized>(
        &mut self,
        now: Instant,
        input: Input,
        on: bool,
        host: &mut H,
    ) {
        self.advance(now, host);
        self.apply(host, |uart, _| {
            let (dozing, before) = (uart.would_interrupt_on_waking(), uart.modem.msr());
            uart.modem.set_input(input, on);
            uart.sense_inputs();
            uart.schedule_modem();
            if dozing && uart.modem.msr() != before {
                uart.irq.raise(Causes::WAKE);
            }
        });
    }

    /// On some parts, CTS counts in the middle of the last stop bit (S17).
    pub(super) fn sense_inputs(&mut self) {
        let sampled =
            self.model().does(Behaviours::SAMPLES_CTS) && self.tx.is_ending(self.tx_tick());
        self.modem.sense(sampled, &mut self.irq);
    }

    /// Whether a data character may start: no input, Xoff or register holds it (S17 and S19).
    #[inline]
    pub(super) fn is_clear_to_send(&self) -> bool {
        self.modem.is_clear_to_send() && !self.flow.has_received_xoff() && !self.tx.mode().halted
    }

    /// When RTS goes off ahead of the character that will fill the FIFO (T5).
    pub(super) fn rts_due(&self) -> Instant {
        if !self.flow.rules.looks_ahead || self.rx.level() + 1 != self.rx.depth() {
            return Instant::NEVER;
        }
        let clock = &self.clocks.rx;
        let ticks = [self.receiver.first_data_sample(self.now, clock), self.queued_middle_of(1)];
        let next = ticks.into_iter().filter(|&tick| tick > self.rx_tick()).min();
        next.map_or(Instant::NEVER, |tick| clock.time_of(tick))
    }

    /// Lets flow control see the FIFO's level, and drives the pins by it.
    #[inline(never)]
    pub(super) fn update_flow_control(&mut self) {
        let coming = self.flow.rules.looks_ahead && self.is_receiving_past(1);
        self.flow
            .note_level(self.rx.level() + u16::from(coming), || self.clocks.tx.tick_at(self.now));
        if self.flow.due() < self.schedule.tx.tick {
            self.schedule_tx();
        }
        self.modem.drive(&self.tx, &self.flow, &mut self.irq);
        if self.mode().pulse_level(self.tx.is_sending()) != self.receiver.pulse_level() {
            // The end of a character is the chip's own event, and comes before an edge on RX (A9).
            self.listen(self.now.just_before());
        }
    }
}
