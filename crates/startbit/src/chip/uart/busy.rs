//! The DesignWare UART's status, and the writes that it refuses while it is busy (D8 to D12).

use super::Uart;
use crate::chip::interrupts::Causes;
use crate::chip::register_file::merge;
use crate::chip::tx::Shifter;
use crate::host::Host;
use crate::model::Quirks;
use crate::registers::{LineControl, Register, UartStatus};
use crate::warning::Warning;

impl<const N: usize> Uart<N> {
    /// Whether LCR and the divisor refuse writes just now. Only a model with
    /// [`Quirks::BUSY_DETECT`] is ever busy.
    #[inline]
    pub fn is_busy(&self) -> bool {
        self.model().quirks().contains(Quirks::BUSY_DETECT) && self.has_work()
    }

    /// Makes it the build without [`Quirks::BUSY_DETECT`]. That is for reading a copy out through its
    /// registers, since DLAB can hide the very characters that keep LCR from being written.
    pub fn drop_busy_detection(&mut self) {
        self.reconfigure(&mut (), &|uart| {
            uart.config.model = uart.config.model.without_quirks(Quirks::BUSY_DETECT);
            uart.irq.clear(Causes::BUSY);
        });
    }

    /// A character is on either line, waits to be sent, or is unread (D9).
    #[inline(never)]
    fn has_work(&self) -> bool {
        let sending = self.tx.is_sending() || self.tx.shifter() == Shifter::Refused;
        let clocked = self.divisor() != 0 || self.is_instant();
        let waiting =
            self.tx.waiting() > 0 && clocked && !self.registers.lcr.contains(LineControl::DLAB);
        let stored = (waiting || self.rx_at_risk() > 0) && !self.registers.accesses_fifos();
        sending || stored || self.is_receiving_past(0)
    }

    pub(super) fn uart_status(&self) -> UartStatus {
        let bits = [
            (UartStatus::BUSY, self.is_busy()),
            (UartStatus::TX_NOT_FULL, !self.tx.is_full()),
            (UartStatus::TX_EMPTY, self.tx.waiting() == 0),
            (UartStatus::RX_NOT_EMPTY, !self.rx.is_empty()),
            (UartStatus::RX_FULL, self.rx.is_full()),
        ];
        bits.into_iter().filter_map(|(bit, set)| set.then_some(bit)).collect()
    }

    /// A write to LCR, DLL or DLM while busy. Only the break bit gets through (D10), and LCR
    /// interrupts whatever the value (D11).
    #[cold]
    pub(super) fn refuse<H: Host + ?Sized>(&mut self, register: Register, value: u8, host: &mut H) {
        if register == Register::Lcr {
            self.reconfigure(host, &|uart| {
                uart.registers.lcr = merge(uart.registers.lcr, value, LineControl::BREAK.bits());
                uart.irq.raise(Causes::BUSY);
            });
        }
        if self.registers.read(register, self.model()) != u32::from(value) {
            host.warn(self.now, Warning::WriteRefused { register, value });
        }
    }
}
