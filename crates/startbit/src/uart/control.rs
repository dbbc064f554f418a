//! The control registers and the reset pin: whatever changes the chip's settings.

use super::Uart;
use crate::blocks::interrupts::Causes;
use crate::blocks::receiver::Receiver;
use crate::blocks::rx_buffer::RxLevels;
use crate::blocks::transmitter::{Transmitter, TxMode};
use crate::character::Character;

use crate::config::Wiring;
use crate::host::Host;
use crate::model::Quirks;
use crate::pins::Outputs;
use crate::registers::{FifoControl, InterruptEnable, LineControl, LineStatus, ModemControl};
use crate::signal::Signal;
use crate::time::Instant;

impl Uart {
    /// Pulses the master reset pin (INS8250 Table I).
    ///
    /// The divisor and the scratch register keep their values. Characters inside the chip are
    /// dropped, and those in the input queue stay.
    pub fn reset<H: Host + ?Sized>(&mut self, now: Instant, host: &mut H) {
        self.advance(now, host);
        self.reconfigure(host, Self::clear);
    }

    pub(super) fn clear(&mut self) {
        self.lcr = LineControl::empty();
        self.load_divisor(self.generator.latch());
        self.tx = Transmitter::new();
        self.receiver = Receiver::new(self.tick());
        self.far_end.abort();
        self.rx.flush(&mut self.irq);
        self.rx.acknowledge_errors(&mut self.irq);
        self.set_fifo_mode(FifoControl::empty());
        self.ratings.check_fifos(&self.config.model, false);
        self.modem.reset();
        self.irq.clear(Causes::all());
        self.irq.configure(InterruptEnable::empty(), false);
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
        self.end_change(before, host);
    }

    fn begin_change(&mut self) -> Before {
        self.receiver.catch_up(self.tick(), self.generator.clock(), self.format);
        Before { outputs: self.outputs(), line: self.tx_line(), looped_break: self.loops_a_break() }
    }

    #[inline(never)]
    fn end_change<H: Host + ?Sized>(&mut self, before: Before, host: &mut H) {
        self.format = self.lcr.into();
        self.irq.configure(self.irq.ier(), self.gate_is_open());
        if !self.tx_reaches_pin() {
            self.tx.hide();
        }
        self.listen();
        if self.is_instant() && self.loops_a_break() && !before.looped_break {
            self.accept(Character::break_in(self.format), self.tick(), host);
        }
        self.pull_input(host);
        self.schedule_tx();
        self.schedule_rx();
        self.find_shortcuts();

        self.irq.report(self.now, host);
        self.report_outputs(self.now, before.outputs, host);
        if self.tx_line() != before.line {
            host.line(self.now, self.tx_line());
        }
    }

    /// R22. Drivers write IER for every burst, so this touches no more than it must.
    pub(super) fn write_ier<H: Host + ?Sized>(&mut self, ier: InterruptEnable, host: &mut H) {
        let repeats = self.model().quirks().contains(Quirks::REPEATED_THRE);
        let newly_on = if repeats { ier } else { ier - self.irq.ier() };
        self.irq.configure(ier, self.gate_is_open());
        if newly_on.contains(InterruptEnable::THRE) && self.tx.status().contains(LineStatus::THRE) {
            self.irq.raise(Causes::THRE);
            if self.tx.thre_due() <= self.tick() {
                // It fell due while it was masked, and so was not on the schedule.
                self.tx.raise_late_thre(&mut self.irq);
            }
            self.schedule_tx();
        }
        self.irq.report(self.now, host);
    }

    /// F1 and F2.
    pub(super) fn write_fcr(&mut self, fcr: FifoControl) {
        let resets = FifoControl::RX_RESET | FifoControl::TX_RESET;
        let enable = fcr.contains(FifoControl::ENABLE);
        let switched = enable != self.in_fifo_mode();
        let fcr = if enable { fcr } else { FifoControl::empty() };
        if switched || fcr.contains(FifoControl::RX_RESET) {
            self.rx.flush(&mut self.irq);
        }
        if switched || fcr.contains(FifoControl::TX_RESET) {
            self.tx.flush(&mut self.irq);
        }
        if switched {
            // F9: the interrupt comes at once, even if it had been put off.
            self.tx.raise_late_thre(&mut self.irq);
            self.ratings.check_fifos(&self.config.model, enable);
        }
        self.set_fifo_mode(fcr - resets);
    }

    pub(super) fn write_mcr(&mut self, mcr: ModemControl) {
        let always_drive = self.model().quirks().contains(Quirks::LOOPBACK_OUTPUTS);
        self.modem.control(mcr, always_drive, &mut self.irq);
    }

    pub(super) fn load_divisor(&mut self, latch: [u8; 2]) {
        self.generator.load(self.now, latch);
        self.ratings.check_rate(&self.config, self.generator.baud());
    }

    #[inline]
    pub(super) fn in_fifo_mode(&self) -> bool {
        self.fcr.contains(FifoControl::ENABLE)
    }

    fn set_fifo_mode(&mut self, fcr: FifoControl) {
        self.fcr = fcr;
        let model = self.config.model;
        let (mut rx, mut tx) = (RxLevels::CHARACTER_MODE, TxMode::CHARACTER_MODE);
        if self.in_fifo_mode() {
            let depth = model.fifo_depth();
            let trigger = model.rx_triggers()[fcr.rx_trigger_index()].into();
            let blocks = fcr.contains(FifoControl::DMA_MODE);

            let late_thre = model.quirks().contains(Quirks::LATE_THRE) && !self.is_instant();
            rx = RxLevels { fifo_mode: true, depth, trigger, blocks };
            tx = TxMode { fifo_mode: true, depth, blocks, late_thre, ..tx };
        }
        if model.quirks().contains(Quirks::TSRE) {
            tx.cleared_by_write = LineStatus::THRE;
        }
        self.rx.configure(rx, &mut self.irq);
        self.tx.configure(tx);
    }

    fn gate_is_open(&self) -> bool {
        self.config.wiring == Wiring::Direct || self.modem.outputs().contains(Outputs::OUT2)
    }

    fn loops_a_break(&self) -> bool {
        self.in_loopback() && self.lcr.contains(LineControl::BREAK)
    }
}

/// What could be seen of the chip before a change.
struct Before {
    outputs: Outputs,
    line: Signal,
    looped_break: bool,
}
