//! Saves a chip, and restores it.
//!
//! A snapshot holds what the real chip would, with every time counted from the present. All that is
//! kept for speed is worked out again.

use super::Uart;
use crate::chip::interrupts::Causes;
use crate::chip::ratings::Ratings;
use crate::chip::register_file::RegisterFile;
use crate::chip::restoring::Restoring;
use crate::chip::rx::guest::Guest;
use crate::codec::{Loaded, Reader, Writer};
use crate::host::Host;
use crate::line::{ClockOutput, Instant, Signal};
use crate::model::config::InputFlow;

impl<const N: usize> Uart<N> {
    pub(crate) fn save(&self, out: &mut Writer<'_>) {
        let (now, tx_tick, rx_tick) = (self.now, self.tx_tick(), self.rx_tick());
        self.registers.save(&self.config, out);
        self.clocks.save(now, out);
        self.rx_pin.save(now, out);
        out.put(self.held_in_reset);
        self.tx.save(tx_tick, out);
        self.receiver.sampler_at(now, &self.clocks.rx).save(rx_tick, out);
        self.rx.save(rx_tick, out);
        self.input.save(rx_tick, out);
        self.modem.save(out);
        self.flow.save(self.model(), tx_tick, out);
        self.irq.save(out);
        out.put(self.ratings.bits());
        if self.config.input_flow == InputFlow::WaitForGuest {
            self.input.guest.save(out);
        }
    }

    /// Gives a new chip the saved state, as of `now`.
    pub(crate) fn load(&mut self, now: Instant, from: &mut Reader<'_>) -> Loaded<()> {
        // First it becomes an idle chip with the saved registers, clocks and pins.
        self.now = now.min(Instant::MAX);
        self.registers = RegisterFile::load(&self.config, from)?;
        let routing = self.mode().routing();
        self.clocks.load(self.now, (&self.config.model, &routing), from)?;
        self.rx_pin = Signal::load(self.now, from)?;
        self.held_in_reset = from.get()?;
        self.receiver.reset(self.rx_tick());
        self.configure_blocks();

        let chip = Restoring {
            model: self.config.model,
            paced: !self.is_instant(),
            depth: if self.mode().fifo_mode() { self.model().max_fifo_depth() } else { 1 },
            tx_tick: self.tx_tick(),
            rx_tick: self.rx_tick(),
        };
        self.tx.load_saved(&chip, from)?;
        // The transmitter may be what the receiver hears, or may mute it.
        self.listen(self.now);
        self.receiver.sampler.load(&chip, from)?;
        self.rx.load(&chip, from)?;
        self.input.load(&chip, from)?;
        self.modem.load(&mut self.irq, from)?;
        self.flow.load(&chip, from)?;
        self.irq.load(&chip.model, from)?;
        let possible = self.rx.can_time_out() || !self.irq.is_pending(Causes::TIMEOUT);
        from.ensure(possible, "a receive FIFO that is off or empty has timed out")?;
        self.ratings = from.flags(Ratings::all(), "an unknown warning is due")?;
        if self.config.input_flow == InputFlow::WaitForGuest {
            self.input.guest = Guest::load(from)?;
            let kept = !self.rx.is_empty() && self.input.is_stalled() && !self.input.is_held();
            from.ensure(kept || !self.input.guest.has_offer(), "an offered character is missing")?;
        }
        self.configure_blocks();
        Ok(())
    }

    /// Tells a host that knows nothing of the chip what its pins do.
    pub(crate) fn announce<H: Host + ?Sized>(&mut self, host: &mut H) {
        self.irq.announce(self.now, host);
        host.outputs(self.now, self.outputs());
        host.line(self.now, self.tx_line());
        for pin in ClockOutput::ALL {
            host.clock(self.now, pin, self.clock(pin));
        }
    }
}
