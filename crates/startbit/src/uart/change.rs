//! Whatever changes the chip's settings: control registers, the reset pin and external clocks.

use super::meaning::Drive;
use super::{Settings, Uart};
use crate::blocks::flow::Flow;
use crate::blocks::interrupts::Causes;
use crate::blocks::receiver::Receiver;
use crate::blocks::transmitter::Transmitter;
use crate::clock::ClockSignal;
use crate::config::Wiring;
use crate::host::Host;
use crate::model::{Features, Traits};
use crate::pins::{ClockInput, ClockOutput, Outputs};
use crate::registers::{ClockAlteration, DmaStatus};
use crate::signal::{Coding, Signal};
use crate::time::Instant;

/// What could be seen of the chip before a change.
struct Before {
    outputs: Outputs,
    line: Signal,
    clocks: [Option<ClockSignal>; 3],
    looped_break: bool,
}

impl Uart {
    /// Pulses the master reset pin.
    ///
    /// Characters inside the chip are dropped, and those in the input queue stay.
    pub fn reset<H: Host + ?Sized>(&mut self, now: Instant, host: &mut H) {
        self.advance(now, host);
        self.reconfigure(host, Self::clear);
    }

    /// The reset pin has gone on or off. Both edges reset the chip.
    pub(crate) fn follow_reset_pin<H: Host + ?Sized>(&mut self, on: bool, host: &mut H) {
        self.reconfigure(host, |uart| {
            uart.held_in_reset = on;
            uart.clear();
        });
    }

    /// Puts a clock on an input pin, or takes it off. A pin that the model lacks is ignored.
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

    /// R5.
    pub(super) fn clear(&mut self) {
        self.controls = self.controls.after_reset(&self.config);
        self.clocks.restart();
        self.tx = Transmitter::new(self.settings.tx);
        self.receiver = self.idle_receiver();
        self.far_end.abort();
        self.rx.flush(&mut self.irq);
        self.rx.acknowledge_errors(&mut self.irq);
        self.modem.reset();
        self.flow = Flow::default();
        self.cts_sample = None;
        self.ratings.check_fifos(&self.config.model, false);
        self.irq.clear(Causes::all());
    }

    pub(super) fn idle_receiver(&self) -> Receiver {
        Receiver::new(self.rx_tick(), self.model().does(Traits::EARLY_BREAK))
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
            self.check_rates();
        }
        if old.rx != self.settings.rx {
            self.far_end.keep_framing(old.rx);
        }
        self.rx.configure(self.meaning().rx_mode(), &mut self.irq);
        self.tx.configure(self.meaning().tx_mode(), &mut self.irq);
        if !self.tx_reaches_pin() {
            self.tx.hide();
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
            timeout: meaning.timeout(),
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
        pins.set(Outputs::OUT1, !self.model().does(Traits::NO_OUT1));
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

    /// In 1× mode, only the clock is rated (OX16C950 Table 1).
    fn check_rates(&mut self) {
        let clock = self.clocks.system(&self.meaning().routing()).baud(1);
        let directions = [(self.tx_baud(), self.settings.tx), (self.rx_baud(), self.settings.rx)];
        let bauds = directions.map(|(baud, framing)| baud.filter(|_| framing.samples() > 1));
        self.ratings.check_rate(&self.config.model, clock, bauds);
    }

    fn loops_a_break(&self) -> bool {
        self.in_loopback() && self.sends_break()
    }
}
