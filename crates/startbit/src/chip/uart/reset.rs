//! Resets, and the new time line that one may start.

use super::Uart;
use crate::chip::flow::Flow;
use crate::chip::interrupts::Causes;
use crate::chip::ratings::Ratings;
use crate::chip::tx::Transmitter;
use crate::codec::{Reader, Writer};
use crate::host::Host;
use crate::line::Instant;

impl<const N: usize> Uart<N> {
    /// Pulses the master reset pin.
    ///
    /// Characters inside the chip are dropped, and those in the input queue stay. A `now` before the
    /// latest time that the chip has seen starts a new time line, for a machine that restarts its
    /// clock as it reboots.
    pub fn reset<H: Host + ?Sized>(&mut self, now: Instant, host: &mut H) {
        self.follow_reset_pin(now, self.held_in_reset, host);
    }

    /// The reset pin has gone on or off. Both edges reset the chip.
    pub(crate) fn follow_reset_pin<H: Host + ?Sized>(
        &mut self,
        now: Instant,
        on: bool,
        host: &mut H,
    ) {
        self.advance(now, host);
        self.reconfigure(host, &|uart| {
            uart.turn_back(now);
            uart.held_in_reset = on;
            uart.master_reset();
        });
    }

    /// Carries on from `now` as if no time had passed, if that is before the chip's own time. A
    /// restored chip does what it would already have done: nothing, if a chip wrote its snapshot.
    pub(crate) fn carry_on<H: Host + ?Sized>(&mut self, now: Instant, host: &mut H) {
        self.reconfigure(host, &|uart| uart.turn_back(now));
    }

    /// A snapshot is the chip with no absolute time in it.
    fn turn_back(&mut self, now: Instant) {
        if now >= self.now {
            return;
        }
        let mut room = [[0; N]; 12];
        let room = room.as_flattened_mut();
        self.save(&mut Writer::new(room));
        if let Ok(mut moved) = Self::new_sized(self.config)
            && moved.load(now, &mut Reader::new(room, 0)).is_ok()
        {
            // Only the interrupts know what the host has last heard.
            *self = Self { irq: self.irq.clone(), ..moved };
        }
    }

    pub(super) fn master_reset(&mut self) {
        self.clear();
        if self.config.after_firmware {
            self.registers = self.registers.after_firmware(&self.config);
            self.ratings -= Ratings::FORMAT;
        }
    }

    /// What every reset does (R5).
    pub(super) fn clear(&mut self) {
        self.registers = self.registers.after_reset(&self.config);
        self.clocks.restart();
        self.tx = Transmitter::new(*self.tx.mode());
        self.receiver.reset(self.rx_tick());
        self.input.abort();
        self.rx.flush(&mut self.irq);
        self.rx.acknowledge_errors(&mut self.irq);
        self.note_set_up();
        self.modem.reset();
        self.flow = Flow::default();
        self.ratings.check_fifos(&self.config.model, false);
        self.ratings |= Ratings::FORMAT;
        self.irq.clear(Causes::all());
    }
}
