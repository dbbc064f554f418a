//! The registers that the guest writes, as it wrote them.

use crate::config::{Config, Straps};
use crate::model::Traits;
use crate::registers::{
    AdditionalControl as Acr, ClockAlteration, ClockSelect, DmaStatus, EnhancedFeatures as Efr,
    ExtraFeatures as Xfr, FifoControl as Fcr, InterruptEnable, LineControl, ModemControl as Mcr,
    ModemStatus, NineBitMode,
};

/// A prescaler of 4, in eighths. The ST16C650A has no CPR, and always divides by that (A7).
const QUARTER: u8 = 32;

/// A register that the model lacks stays as reset leaves it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Controls {
    pub(super) lcr: LineControl,
    /// The last value written to LCR has opened the bank with EFR.
    pub(super) enhanced_bank: bool,
    pub(super) ier: InterruptEnable,
    pub(super) fcr: Fcr,
    pub(super) mcr: Mcr,
    pub(super) scratch: u8,
    /// DLL and DLM.
    pub(super) divisor: [u8; 2],
    pub(super) efr: Efr,
    /// XON1, XON2, XOFF1 and XOFF2.
    pub(super) flow_characters: [u8; 4],
    pub(super) xfr: Xfr,
    pub(super) irpw: u8,
    pub(super) acr: Acr,
    pub(super) cpr: u8,
    pub(super) tcr: u8,
    pub(super) cks: ClockSelect,
    pub(super) cka: ClockAlteration,
    pub(super) ttl: u8,
    pub(super) rtl: u8,
    pub(super) fcl: u8,
    pub(super) fch: u8,
    pub(super) nmr: NineBitMode,
    pub(super) mdm: ModemStatus,
    pub(super) dms: DmaStatus,
}

impl Controls {
    pub(super) fn at_power_on(config: &Config) -> Self {
        let divisor = config.model.design().power_on_divisor.to_le_bytes();
        Self { divisor, ..Self::default() }.after_reset(config)
    }

    /// INS8250 Table I, SC16C2550 Table 7 and OX16C950 §7.1.
    pub(super) fn after_reset(self, config: &Config) -> Self {
        let design = config.model.design();
        let loads_divisor = config.model.does(Traits::RESET_LOADS_DIVISOR);
        Self {
            divisor: if loads_divisor {
                design.power_on_divisor.to_le_bytes()
            } else {
                self.divisor
            },
            scratch: design.scratch_reset.unwrap_or(self.scratch),
            mcr: if config.straps.contains(Straps::CLKSEL) { Mcr::empty() } else { Mcr::PRESCALE },
            cpr: QUARTER,
            ..Self::default()
        }
    }
}
