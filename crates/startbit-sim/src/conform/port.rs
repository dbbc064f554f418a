//! A target as the chip that it is claimed to be, and the state in which each check finds it.

use std::io;
use std::time::Duration;

use startbit::registers::offset::{self, dw};
use startbit::registers::{EnhancedFeatures, FifoControl, LineControl, LineStatus, ModemControl};
use startbit::{Features, Instant};

use super::claim::Claim;
use super::target::Target;

/// LCR for 8N1.
pub(super) const PLAIN: LineControl = LineControl::WLS0.union(LineControl::WLS1);

/// The index of ACR, and the other indexed registers that the suite changes, with their values after
/// reset: CPR, TCR, CKS, TTL, RTL, FCL, FCH, NMR, MDM and DMS (OX16C950 Table 7, §7.1).
pub(super) const ACR: u8 = 0;
pub(super) const INDEXED: [(u8, u8); 10] =
    [(1, 0x20), (2, 0), (3, 0), (4, 0), (5, 0), (6, 0), (7, 0), (0x0D, 0), (0x0E, 0), (0x11, 0)];

/// In SCR, it selects no indexed register, so that a write to LSR does no harm on an OX16C950.
const NO_INDEX: u8 = 0xA5;

/// What a bus gives where nothing drives it.
const UNDRIVEN: u8 = 0xFF;

/// More characters than any receiver holds.
const MOST_UNREAD: usize = 4096;

pub(super) struct Port<'a> {
    pub(super) target: &'a mut dyn Target,
    pub(super) claim: Claim,
    pub(super) divisor: u16,
}

impl<'a> Port<'a> {
    pub(super) fn new(target: &'a mut dyn Target, claim: Claim) -> io::Result<Self> {
        Ok(Self { target, claim, divisor: claim.divisor()? })
    }

    /// Sees, by reads alone, that there is something at the target's address.
    pub(super) fn find(&mut self) -> io::Result<()> {
        if self.get(offset::LCR)? == UNDRIVEN && self.get(offset::LSR)? == UNDRIVEN {
            return Err(io::Error::other("nothing answers there: the registers read 0xFF"));
        }
        Ok(())
    }

    pub(super) fn is_live(&self) -> bool {
        self.target.now().is_some()
    }

    pub(super) fn has(&self, feature: Features) -> bool {
        self.claim.chip.features().contains(feature)
    }

    pub(super) fn get(&mut self, offset: u8) -> io::Result<u8> {
        Ok(self.target.read(offset)? as u8)
    }

    pub(super) fn set(&mut self, offset: u8, value: u8) -> io::Result<()> {
        self.target.write(offset, value.into())
    }

    pub(super) fn set_indexed(&mut self, index: u8, value: u8) -> io::Result<()> {
        self.set(offset::SCR, index)?;
        self.set(offset::ICR, value)
    }

    /// Runs `work` with this in LCR, and leaves 8N1 there.
    pub(super) fn under<T>(
        &mut self,
        lcr: LineControl,
        work: impl FnOnce(&mut Self) -> io::Result<T>,
    ) -> io::Result<T> {
        self.set(offset::LCR, lcr.bits())?;
        let result = work(self)?;
        self.set(offset::LCR, PLAIN.bits())?;
        Ok(result)
    }

    /// Writes EFR, if the chip has one.
    pub(super) fn set_efr(&mut self, value: u8) -> io::Result<()> {
        if !self.has(Features::EFR) {
            return Ok(());
        }
        self.under(LineControl::ENHANCED_BANK, |port| port.set(offset::EFR, value))
    }

    pub(super) fn set_divisor(&mut self, divisor: u16) -> io::Result<()> {
        let [low, high] = divisor.to_le_bytes();
        self.under(PLAIN | LineControl::DLAB, |port| {
            port.set(offset::DLL, low)?;
            port.set(offset::DLM, high)
        })
    }

    /// Leaves the chip idle in loopback, at 8N1, with no FIFOs, interrupts or later features.
    pub(super) fn prepare(&mut self) -> io::Result<()> {
        self.set(offset::LCR, PLAIN.bits())?;
        self.set(offset::MCR, ModemControl::LOOP.bits())?;
        // A busy DesignWare UART refuses some of it the first time.
        self.configure()?;
        // What was on its way, in THR and the shift register, arrives meanwhile.
        let clocks = 16 * 32 * u64::from(self.divisor);
        let drained = Instant::from_cycles(clocks, self.claim.clock);
        self.target.wait(Duration::from_nanos(drained.as_nanos()))?;
        self.configure()?;
        self.set(offset::SCR, NO_INDEX)?;
        for offset in [offset::LSR, offset::MSR, offset::IIR] {
            self.get(offset)?;
        }
        Ok(())
    }

    /// Throws away what waits in both directions, and turns the FIFOs off.
    pub(super) fn flush(&mut self) -> io::Result<()> {
        if self.has(Features::DESIGNWARE) {
            self.set(dw::FAR, 0)?;
            self.set(dw::HTX, 0)?;
        }
        self.set(offset::FCR, FLUSH.bits())?;
        self.set(offset::FCR, 0)?;
        for _ in 0..MOST_UNREAD {
            if self.get(offset::LSR)? & LineStatus::DR.bits() == 0 {
                break;
            }
            self.get(offset::RBR)?;
        }
        Ok(())
    }

    fn configure(&mut self) -> io::Result<()> {
        if self.has(Features::INDEXED) {
            self.set_indexed(ACR, 0)?;
            INDEXED.into_iter().try_for_each(|(index, value)| self.set_indexed(index, value))?;
        }
        self.set_efr(EnhancedFeatures::ENHANCED.bits())?;
        self.flush()?;
        self.set_divisor(self.divisor)?;
        self.set(offset::IER, 0)?;
        self.set(offset::MCR, ModemControl::LOOP.bits())?;
        if self.has(Features::XFR) {
            self.set(offset::XFR, 0)?;
        }
        self.set_efr(0)?;
        if self.has(Features::DEEP_FIFOS) {
            self.under(PLAIN | LineControl::DLAB, |port| port.set(offset::FCR, FLUSH.bits()))?;
            self.set(offset::FCR, 0)?;
        }
        if self.has(Features::DESIGNWARE) {
            self.set(dw::DLF, 0)?;
            self.get(dw::USR)?;
        }
        Ok(())
    }
}

const FLUSH: FifoControl =
    FifoControl::ENABLE.union(FifoControl::RX_RESET).union(FifoControl::TX_RESET);
