//! Accesses by the guest: each takes a fast path, or is decoded by the model's map.

use super::Uart;
use crate::host::Host;
use crate::line::Instant;
use crate::registers::offset::{RBR, SCR};
use crate::registers::{AlternateFunction, Register};

impl<const N: usize> Uart<N> {
    /// A read by the guest, with its side effects. `offset` wraps around at the model's
    /// [number](crate::Model::offsets) of them, and a wider register gives its low byte.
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

    /// A write by the guest. `offset` wraps around as for a read.
    #[inline(always)]
    pub fn write<H: Host + ?Sized>(&mut self, now: Instant, offset: u8, value: u8, host: &mut H) {
        self.advance(now, host);
        if self.write_instantly(offset, value, host) {
            return;
        }
        if self.fast.thr.admits(offset) {
            self.fast_thr(value, host);
        } else {
            self.write_register(offset, value.into(), host);
        }
    }

    /// [`Self::read`] of all 32 bits, which only the DesignWare UART has any use for. `offset` counts
    /// registers, so there it is the address divided by 4.
    ///
    /// ```
    /// use startbit::registers::offset::dw::CTR;
    /// use startbit::{Config, Instant, Model, Uart};
    ///
    /// let mut uart = Uart::new(Config::new(Model::DW_APB))?;
    /// assert_eq!(uart.read32(Instant::ZERO, CTR, &mut ()), 0x4457_0110);
    /// # Ok::<(), startbit::ConfigError>(())
    /// ```
    #[inline(always)]
    pub fn read32<H: Host + ?Sized>(&mut self, now: Instant, offset: u8, host: &mut H) -> u32 {
        if offset <= SCR {
            return self.read(now, offset, host).into();
        }
        self.advance(now, host);
        self.read_decoded(offset, host)
    }

    /// [`Self::write`] of all 32 bits. Those that the register lacks do nothing.
    #[inline(always)]
    pub fn write32<H: Host + ?Sized>(
        &mut self,
        now: Instant,
        offset: u8,
        value: u32,
        host: &mut H,
    ) {
        if offset <= SCR {
            return self.write(now, offset, value as u8, host);
        }
        self.advance(now, host);
        self.write_register(offset, value, host);
    }

    /// What a read would give, with no side effect. This is for debuggers.
    pub fn peek(&self, offset: u8) -> u8 {
        self.peek32(offset) as u8
    }

    /// [`Self::peek`] at all 32 bits.
    pub fn peek32(&self, offset: u8) -> u32 {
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

    /// Whether a write to another channel of the part reaches this one too (N3).
    pub(crate) const fn writes_concurrently(&self) -> bool {
        self.registers.afr.contains(AlternateFunction::CONCURRENT)
    }

    /// Follows the bit that another channel has taken. Nothing in this one depends on it.
    pub(crate) fn set_concurrent_writes(&mut self, on: bool) {
        self.registers.afr.set(AlternateFunction::CONCURRENT, on);
    }

    pub(super) fn decode(&self, offset: u8, write: bool) -> Register {
        self.model().design.map.find(offset, write, self.registers.banks(), self.registers.scratch)
    }
}
