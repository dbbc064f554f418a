//! Whatever changes the chip's settings: control registers and external clocks.

use super::Uart;
use crate::chip::mode::Mode;
use crate::chip::ratings::Rates;
use crate::host::Host;
use crate::line::{ClockInput, ClockOutput, ClockSignal, Instant, Outputs, Signal};
use crate::model::config::Wiring;

/// What could be seen of the chip before a change.
struct Before {
    outputs: Outputs,
    line: Signal,
    clocks: [Option<ClockSignal>; 3],
    looped_break: bool,
}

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
            self.reconfigure(host, |uart| uart.clocks.set_input(pin, clock));
        }
    }

    /// The clock that a null-modem cable brings from the other chip's DTR.
    pub(crate) fn set_far_dtr_clock<H: Host + ?Sized>(
        &mut self,
        now: Instant,
        clock: Option<ClockSignal>,
        host: &mut H,
    ) {
        self.advance(now, host);
        self.reconfigure(host, |uart| uart.clocks.set_dsr_and_dcd(clock));
    }

    /// Takes that clock off a model on which [`Self::set_clock`] cannot.
    pub(crate) fn unplug_far_clock(&mut self) {
        if self.clocks.input(ClockInput::Dsr).runs() && !self.model().takes_clock(ClockInput::Dsr) {
            self.set_far_dtr_clock(self.now, None, &mut ());
        }
    }

    /// Makes `change` to the settings, and brings everything that depends on them into line.
    #[inline]
    pub(super) fn reconfigure<H: Host + ?Sized>(
        &mut self,
        host: &mut H,
        change: impl FnOnce(&mut Self),
    ) {
        let before = self.begin_change();
        change(self);
        self.end_change(&before, host);
    }

    fn begin_change(&mut self) -> Before {
        self.receiver.catch_up(self.now, &self.clocks.rx);
        Before {
            outputs: self.outputs(),
            line: self.tx_line(),
            clocks: ClockOutput::ALL.map(|pin| self.clock(pin)),
            looped_break: self.loops_a_break(),
        }
    }

    #[inline(never)]
    fn end_change<H: Host + ?Sized>(&mut self, before: &Before, host: &mut H) {
        self.configure_blocks();
        if let Some(character) = self.flow.release(&mut self.irq) {
            self.store_character(character, host);
        }
        if self.is_instant() && self.loops_a_break() && !before.looped_break {
            self.accept(self.receiver.framing().decode_break(), host);
        }
        self.propagate(host);
        self.schedule_rx();

        self.report_outputs(self.now, before.outputs, host);
        if self.tx_line() != before.line {
            host.line(self.now, self.tx_line());
        }
        let from_now_on = |clock: ClockSignal| clock.as_of(self.now);
        for (pin, was) in ClockOutput::ALL.into_iter().zip(before.clocks) {
            if self.clock(pin).map(from_now_on) != was.map(from_now_on) {
                host.clock(self.now, pin, self.clock(pin));
            }
        }
    }

    /// Hands each block its share of what the registers now select.
    pub(super) fn configure_blocks(&mut self) {
        let mode = Mode { config: &self.config, registers: &self.registers };
        let new_clock = self.clocks.route(self.now, &mode.routing());
        let (tx, rx) = (mode.tx_mode(&self.clocks), mode.rx_framing());
        let (old_tx, old_rx) = (self.tx.mode().framing, self.receiver.configure(rx));
        if old_rx != rx {
            self.input.keep_framing(old_rx);
        }
        self.rx.configure(mode.rx_mode(), &mut self.irq);
        self.tx.configure(tx, self.clocks.tx.tick_at(self.now), &mut self.irq);
        (self.flow.rules, self.modem.mode) = (mode.flow_rules(), mode.modem_mode());
        self.irq.fifo_bits = mode.fifo_bits();
        if new_clock || (old_tx.samples(), old_rx.samples()) != (tx.framing.samples(), rx.samples())
        {
            let rates = self.rates();
            self.ratings.check_rates(&self.config.model, &rates);
        }
        // The board's gate follows a pin, and a pin's edge is latched by the new IER.
        self.configure_interrupts();
        self.sense_inputs();
        self.listen();
        self.update_flow_control();
        self.configure_interrupts();
        self.schedule_tx();
        self.schedule_modem_clocks();
        self.fast = self.allowed_fast_paths();
        self.open_fast_paths();
    }

    pub(super) fn configure_interrupts(&mut self) {
        let board =
            self.config.wiring == Wiring::Direct || self.modem.outputs().contains(Outputs::OUT2);
        self.irq.configure(
            self.registers.ier,
            self.in_enhanced_mode(),
            board && self.mode().int_is_enabled(),
        );
    }

    /// In 1× mode only the clock is rated (OX16C950 Table 1), and in instant pacing nothing is.
    pub(super) fn rates(&self) -> Rates {
        if self.is_instant() {
            return Rates::default();
        }
        let directions =
            [(self.tx_baud(), self.tx.mode().framing), (self.rx_baud(), self.receiver.framing())];
        Rates {
            clock: self.clocks.system(&self.mode().routing()).baud(1),
            bauds: directions.map(|(baud, framing)| baud.filter(|_| framing.samples() > 1)),
        }
    }

    fn loops_a_break(&self) -> bool {
        self.in_loopback() && self.sends_break()
    }
}
