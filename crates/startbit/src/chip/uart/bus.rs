//! Accesses by the guest: each takes a fast path, or is decoded by the model's map.

use super::Uart;
use crate::host::Host;
use crate::line::Instant;
use crate::registers::Register;
use crate::registers::offset::RBR;

impl<const N: usize> Uart<N> {
    /// A read by the guest, with its side effects. Only the low three bits of `offset` count.
    #[inline(always)]
    pub fn read<H: Host + ?Sized>(&mut self, now: Instant, offset: u8, host: &mut H) -> u8 {
        self.advance(now, host);
        match self.poll(offset) {
            Some(lsr) => lsr,
            None => self.read_with_effects(offset, host),
        }
    }

    /// Any read that [`Self::poll`] leaves.
    #[inline(always)]
    pub(crate) fn read_with_effects<H: Host + ?Sized>(&mut self, offset: u8, host: &mut H) -> u8 {
        if self.fast.rbr.admits(offset) {
            if self.rx.level() == 1 { self.drain_rbr(host) } else { self.read_rbr_in_burst(host) }
        } else if let Some(byte) = self.read_instantly(offset, host) {
            byte
        } else {
            self.read_register(offset, host)
        }
    }

    /// A write by the guest. Only the low three bits of `offset` count.
    #[inline(always)]
    pub fn write<H: Host + ?Sized>(&mut self, now: Instant, offset: u8, value: u8, host: &mut H) {
        self.advance(now, host);
        if self.write_instantly(offset, value, host) {
            return;
        }
        if self.fast.thr.admits(offset) {
            self.fast_thr(value, host);
        } else {
            self.write_register(offset, value, host);
        }
    }

    /// What a read would give, with no side effect. This is for debuggers.
    pub fn peek(&self, offset: u8) -> u8 {
        self.value_of(self.register_read_at(offset))
    }

    /// The register that a read at `offset` would reach just now.
    #[inline]
    pub fn register_read_at(&self, offset: u8) -> Register {
        if offset == RBR && self.fast.reaches_data {
            Register::Rbr
        } else {
            self.decode(offset, false)
        }
    }

    /// The register that a write at `offset` would reach just now.
    #[inline]
    pub fn register_written_at(&self, offset: u8) -> Register {
        self.decode(offset, true)
    }

    pub(super) fn decode(&self, offset: u8, write: bool) -> Register {
        self.model().design.map.find(offset, write, self.registers.banks(), self.registers.scratch)
    }
}
