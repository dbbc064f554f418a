//! Whatever changes the chip's settings: control registers and external clocks.

use super::meaning::Drive;
use super::{Settings, Uart};
use crate::chip::ratings::Rates;
use crate::line::clock::ClockSignal;
use crate::model::config::Wiring;
use crate::host::Host;
use crate::model::{Features, Behaviours};
use crate::line::pins::{ClockInput, ClockOutput, Outputs};
use crate::registers::{ClockAlteration, DmaStatus};
use crate::line::signal::{Coding, Signal};
use crate::line::time::Instant;

/// What could be seen of the chip before a change.
struct Before {
    outputs: Outputs,
    line: Signal,
    clocks: [Option<ClockSignal>; 3],
    looped_break: bool,
}

impl Uart {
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
        self.receiver.catch_up(self.now, &self.clocks.rx, &self.settings.rx);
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
        if let Some(character) = self.flow.configure(&self.settings.flow, &mut self.irq) {
            self.store_character(character, host);
        }
        if self.is_instant() && self.loops_a_break() && !before.looped_break {
            self.accept(self.settings.rx.decode_break(), host);
        }
        self.settle(host);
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

    pub(super) fn configure_blocks(&mut self) {
        let old = self.settings;
        let new_clock = self.clocks.route(self.now, &self.meaning().routing());
        self.settings = self.derive_settings();
        let samples =
            |settings: &Settings| [settings.tx, settings.rx].map(|framing| framing.samples());
        if new_clock || samples(&old) != samples(&self.settings) {
            let rates = self.rates();
            self.ratings.check_rates(&self.config.model, &rates);
        }
        if old.rx != self.settings.rx {
            self.far_end.keep_framing(old.rx);
        }
        self.rx.configure(self.meaning().rx_mode(), &mut self.irq);
        self.tx.configure(self.meaning().tx_mode(), &mut self.irq);
        if !self.tx_reaches_pin() {
            self.tx.hide();
        }
        if self.in_loopback() {
            self.tx.set_refused_aside(&mut self.irq);
        } else if !self.tx.is_sending() {
            self.tx.take_refused_back();
        }
        // The board's gate follows a pin, and a pin's edge is latched by the new IER.
        self.configure_interrupts();
        self.sense_inputs();
        self.listen();
        self.regulate();
        self.configure_interrupts();
        self.schedule_tx();
        self.schedule_modem_clocks();
        self.find_shortcuts();
    }

    pub(super) fn derive_settings(&self) -> Settings {
        let meaning = self.meaning();
        let tx = meaning.tx_framing();
        // X56: with one tick a bit, there is no room for a pulse.
        let coding = if meaning.irda() && tx.samples() > 1 {
            let nanos = self.clocks.system(&meaning.routing()).nanos_for(self.controls.irpw);
            Coding::Pulses { nanos: nanos.try_into().unwrap_or(u32::MAX) }
        } else {
            Coding::Levels
        };
        Settings {
            tx,
            rx: meaning.rx_framing(),
            timeout: meaning.timeout() as u16,
            coding,
            flow: meaning.flow_rules(),
            plain: meaning.is_plain(),
            pins: self.working_pins(),
        }
    }

    fn working_pins(&self) -> Outputs {
        let (dms, has_dma) = (self.controls.dms, self.model().has(Features::DMA_PINS));
        let txrdy_is_clock = self.controls.cka.contains(ClockAlteration::ON_TXRDY);
        let mut pins = Outputs::all();
        pins.set(Outputs::DTR, self.meaning().dtr() != Drive::Clock);
        pins.set(Outputs::OUT1, !self.model().does(Behaviours::NO_OUT1));
        pins.set(Outputs::RXRDY, has_dma && !dms.contains(DmaStatus::NO_RXRDY));
        pins.set(Outputs::TXRDY, has_dma && !dms.contains(DmaStatus::NO_TXRDY) && !txrdy_is_clock);
        pins
    }

    pub(super) fn configure_interrupts(&mut self) {
        let board =
            self.config.wiring == Wiring::Direct || self.modem.outputs().contains(Outputs::OUT2);
        self.irq.configure(
            self.controls.ier,
            self.in_enhanced_mode(),
            board && self.int_is_enabled(),
        );
    }

    /// In 1× mode only the clock is rated (OX16C950 Table 1), and in instant pacing nothing is.
    pub(super) fn rates(&self) -> Rates {
        if self.is_instant() {
            return Rates::default();
        }
        let directions = [(self.tx_baud(), self.settings.tx), (self.rx_baud(), self.settings.rx)];
        Rates {
            clock: self.clocks.system(&self.meaning().routing()).baud(1),
            bauds: directions.map(|(baud, framing)| baud.filter(|_| framing.samples() > 1)),
        }
    }

    fn loops_a_break(&self) -> bool {
        self.in_loopback() && self.sends_break()
    }
}
