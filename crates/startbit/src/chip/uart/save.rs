//! Saves a chip, and restores it.
//!
//! A snapshot holds what the real chip would, with every time counted from the present. All that is
//! kept for speed is worked out again.

use super::Uart;
use super::controls::RegisterFile;
use crate::chip::rx::guest::Guest;
use crate::chip::interrupts::Causes;
use crate::chip::ratings::Ratings;
use crate::model::config::{Config, InputFlow};
use crate::line::framing::LONGEST_FRAME;
use crate::host::Host;
use crate::line::pins::ClockOutput;
use crate::line::signal::Signal;
use crate::snapshot::{self, Kind, Loaded, Reader, Restoring, Snapshot, SnapshotError, Writer};
use crate::line::time::Instant;

impl Uart {
    /// All of the chip's state as of [`now`](Self::now), so [`advance`](Self::advance) it first.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::of(Kind::Uart, |out| self.save(out))
    }

    /// The chip of a [`Snapshot`], which carries on from `now` as if no time had passed.
    ///
    /// `host` hears of the interrupt line, the output pins, the TX line and the clock outputs,
    /// whether they are on or off. A character that a host had refused stays in the shift register
    /// until [`resume`](Self::resume).
    ///
    /// # Errors
    ///
    /// If the snapshot is truncated, corrupt, impossible or too new. `host` then hears nothing.
    pub fn restore<H: Host + ?Sized>(
        now: Instant,
        snapshot: &[u8],
        host: &mut H,
    ) -> Result<Self, SnapshotError> {
        let mut uart = snapshot::open(snapshot, Kind::Uart, |from| Self::load(now, from))?;
        uart.announce(host);
        uart.carry_on(host);
        Ok(uart)
    }

    /// Saves the chip as of `now`. Nothing must be due by then.
    pub(crate) fn save_at(&self, now: Instant, out: &mut Writer) {
        Self { now: now.max(self.now), ..self.clone() }.save(out);
    }

    pub(crate) fn save(&self, out: &mut Writer) {
        let (now, tx_tick, rx_tick) = (self.now, self.tx_tick(), self.rx_tick());
        self.config.save(out);
        self.controls.save(&self.config, out);
        self.clocks.save(now, out);
        self.rx_pin.save(now, out);
        out.put(self.held_in_reset);
        if self.sends_break() {
            out.put(snapshot::age(self.break_began, tx_tick));
        }

        self.tx.save(tx_tick, out);
        self.receiver.save(now, &self.clocks.rx, &self.settings.rx, out);
        self.rx.save(out);
        out.countdown(self.timeout_due(), rx_tick);
        self.far_end.save(rx_tick, out);
        self.modem.save(out);
        out.put(self.cts_sample);
        self.flow.save(self.model(), tx_tick, out);
        self.irq.save(out);
        out.put(self.ratings.bits());
        if self.config.input_flow == InputFlow::WaitForGuest {
            self.guest.save(out);
        }
    }

    /// [`Self::announce`] and [`Self::carry_on`] must follow.
    pub(crate) fn load(now: Instant, from: &mut Reader<'_>) -> Loaded<Self> {
        let mut uart = Self::new(Config::load(from)?).map_err(SnapshotError::Config)?;
        uart.now = now.min(Instant::MAX);
        uart.load_settings(from)?;
        uart.load_blocks(from)?;
        uart.configure_blocks();
        Ok(uart)
    }

    /// Makes this an idle chip with the saved registers, clocks and pins.
    fn load_settings(&mut self, from: &mut Reader<'_>) -> Loaded<()> {
        self.controls = RegisterFile::load(&self.config, from)?;
        let routing = self.meaning().routing();
        self.clocks.load(self.now, (&self.config.model, &routing), from)?;
        self.rx_pin = Signal::load(self.now, from)?;
        self.held_in_reset = from.get()?;
        if self.sends_break() {
            let age = u64::try_from(from.get::<i64>()?).ok();
            let age = age.filter(|&age| age < snapshot::FIRST_TICK);
            self.break_began =
                self.tx_tick() - from.require(age, "a break's age is out of range")?;
        }
        self.receiver = self.idle_receiver();
        self.configure_blocks();
        Ok(())
    }

    fn load_blocks(&mut self, from: &mut Reader<'_>) -> Loaded<()> {
        let chip = Restoring {
            model: self.config.model,
            paced: !self.is_instant(),
            depth: if self.meaning().fifo_mode() { self.model().max_fifo_depth() } else { 1 },
            tx_tick: self.tx_tick(),
            rx_tick: self.rx_tick(),
        };
        self.tx.load_saved(&chip, from)?;
        // The transmitter may be what the receiver hears, or may mute it.
        self.listen();
        self.receiver.load(&chip, from)?;
        self.rx.load(&chip, from)?;
        let soon = 0..=if self.rx.can_time_out() { chip.if_paced(5 * LONGEST_FRAME) } else { 0 };
        self.timeout = from.countdown(chip.rx_tick, soon, "the time-out is due too late")?;
        self.far_end.load(&chip, from)?;
        self.modem.load(self.controls.mcr, &mut self.irq, from)?;
        self.cts_sample = from.get()?;
        self.flow.load(&chip, from)?;
        self.irq.load(&chip.model, from)?;
        let possible = self.rx.can_time_out() || !self.irq.is_pending(Causes::TIMEOUT);
        from.ensure(possible, "a receive FIFO that is off or empty has timed out")?;
        self.ratings = from.flags(Ratings::all(), "an unknown warning is due")?;
        if self.config.input_flow == InputFlow::WaitForGuest {
            self.guest = Guest::load(from)?;
            let kept = !self.rx.is_empty() && self.far_end.is_stalled() && !self.far_end.is_held();
            from.ensure(kept || !self.guest.has_offer(), "an offered character is missing")?;
        }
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

    /// Does what the saved chip would already have done. For a snapshot that a chip wrote, that is
    /// nothing.
    pub(crate) fn carry_on<H: Host + ?Sized>(&mut self, host: &mut H) {
        self.reconfigure(host, |_| ());
    }
}
