//! Whatever changes the chip's settings: control registers and external clocks.

use super::Uart;
use crate::chip::mode::Mode;
use crate::chip::ratings::{self, Excess};
use crate::host::Host;
use crate::line::{ClockInput, ClockOutput, ClockSignal, Hertz, Instant, Outputs};
use crate::model::Behaviours;
use crate::model::config::{ConfigError, Wiring};

impl<const N: usize> Uart<N> {
    /// Puts a clock on an input pin, or takes it off. A pin that the model
    /// [lacks](crate::Model::takes_clock) is ignored.
    ///
    /// A direction that selects a pin with no clock stands still, except that RCLK is then tied to
    /// BAUDOUT. A clock on DSR or RI also sets that line's delta in MSR, once a cycle.
    pub fn set_clock<H: Host + ?Sized>(
        &mut self,
        now: Instant,
        pin: ClockInput,
        clock: Option<ClockSignal>,
        host: &mut H,
    ) {
        self.advance(now, host);
        if self.model().takes_clock(pin) {
            self.reconfigure(host, &|uart| uart.clocks.set_input(pin, clock));
        }
    }

    /// The input clock.
    pub const fn crystal(&self) -> Hertz {
        self.config.clock
    }

    /// Changes the input clock, as a system on a chip can. What is on its way goes on at the new rate.
    ///
    /// # Errors
    ///
    /// If it is 0, or above [`Config::MAX_CLOCK`](crate::Config::MAX_CLOCK).
    pub fn set_crystal<H: Host + ?Sized>(
        &mut self,
        now: Instant,
        clock: Hertz,
        host: &mut H,
    ) -> Result<(), ConfigError> {
        self.config.clock(clock).check(N as u16)?;
        self.advance(now, host);
        if let Some(crystal) = ClockSignal::new(clock, self.now).filter(|_| clock != self.crystal())
        {
            self.reconfigure(host, &|uart| {
                uart.config.clock = clock;
                uart.clocks.set_crystal(crystal);
            });
        }
        Ok(())
    }

    /// The clock that a null-modem cable brings from the far DTR, for a chip that has caught up.
    pub(crate) fn set_far_dtr_clock(&mut self, clock: Option<ClockSignal>, host: &mut impl Host) {
        self.reconfigure(host, &|uart| uart.clocks.set_dsr_and_dcd(clock));
    }

    /// Takes that clock off a model on which [`Self::set_clock`] cannot.
    pub(crate) fn unplug_far_clock(&mut self) {
        if self.clocks.input(ClockInput::Dsr).runs() && !self.model().takes_clock(ClockInput::Dsr) {
            self.set_far_dtr_clock(None, &mut ());
        }
    }

    /// Makes `change` to the settings, and brings everything that depends on them into line.
    #[inline(always)]
    pub(super) fn reconfigure<H: Host + ?Sized>(
        &mut self,
        mut host: &mut H,
        change: &dyn Fn(&mut Self),
    ) {
        self.reconfigure_for_any(&mut host, change);
    }

    /// This is large and rare, so one copy serves every type of host.
    #[inline(never)]
    fn reconfigure_for_any(&mut self, host: &mut dyn Host, change: &dyn Fn(&mut Self)) {
        self.receiver.catch_up(self.now, &self.clocks.rx);
        let (outputs, line, looped_break) = (self.outputs(), self.tx_line(), self.loops_a_break());
        let clocks = ClockOutput::ALL.map(|pin| (pin, self.clock(pin)));

        change(self);
        self.configure_blocks();
        if let Some(character) = self.flow.release(&mut self.irq) {
            self.store_character(character, host);
        }
        if self.is_instant() && self.loops_a_break() && !looped_break {
            self.accept(self.receiver.framing.decode_break(), host);
        }
        self.propagate(host);
        self.schedule_rx();

        self.report_outputs(self.now, outputs, host);
        if self.tx_line() != line {
            host.line(self.now, self.tx_line());
        }
        let from_now_on = |clock: ClockSignal| clock.as_of(self.now);
        for (pin, was) in clocks {
            if self.clock(pin).map(from_now_on) != was.map(from_now_on) {
                host.clock(self.now, pin, self.clock(pin));
            }
        }
    }

    /// Hands each block its share of what the registers now select. The fast paths stay closed
    /// until [`Self::propagate`].
    pub(super) fn configure_blocks(&mut self) {
        let mode = Mode { config: &self.config, registers: &self.registers };
        let new_clock = self.clocks.route(self.now, &mode.routing());
        let (tx, rx) = (mode.tx_mode(&self.clocks), mode.rx_framing());
        let (old_tx, old_rx) = (self.tx.mode().framing, self.receiver.framing);
        self.receiver.framing = rx;
        if old_rx != rx {
            self.input.keep_framing(old_rx);
        }
        self.rx.configure(mode.rx_mode(), &mut self.irq);
        self.tx.configure(tx, self.clocks.tx.tick_at(self.now), &mut self.irq);
        (self.flow.rules, self.modem.mode) = (mode.flow_rules(), mode.modem_mode());
        self.irq.fifo_bits = mode.fifo_bits();
        if new_clock || (old_tx.samples, old_rx.samples) != (tx.framing.samples, rx.samples) {
            self.ratings.check_rates(self.excess());
        }
        // The board's gate follows a pin, and a pin's edge is latched by the new IER.
        self.configure_interrupts();
        self.sense_inputs();
        self.listen(self.now);
        self.update_flow_control();
        self.configure_interrupts();
        self.schedule_tx();
        self.schedule_modem();
        self.fast = self.allowed_fast_paths();
    }

    pub(super) fn configure_interrupts(&mut self) {
        let board = self.config.wiring == Wiring::Direct
            || self.modem.outputs().contains(Outputs::OUT2)
            || self.model().does(Behaviours::NO_OUT2);
        self.irq.configure(
            self.registers.ier,
            self.in_enhanced_mode(),
            board && self.mode().int_is_enabled(),
        );
    }

    /// In 1× mode only the clock is rated (OX16C950 Table 1), and in instant pacing nothing is.
    #[cold]
    pub(super) fn excess(&self) -> Excess {
        let directions =
            [(self.tx_baud(), self.tx.mode().framing), (self.rx_baud(), self.receiver.framing)];
        let bauds = directions.map(|(baud, framing)| baud.filter(|_| framing.samples > 1));
        let clock = self.clocks.system(&self.mode().routing()).baud(1);
        if self.is_instant() { [None; 2] } else { ratings::excess(self.model(), clock, bauds) }
    }

    fn loops_a_break(&self) -> bool {
        self.in_loopback() && self.sends_break() && !self.registers.accesses_fifos()
    }
}
