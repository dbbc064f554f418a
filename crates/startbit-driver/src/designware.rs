//! Recognises a DesignWare UART and its build, with no write that raises the busy interrupt.
//!
//! Sections are those of the UART chapter of Sophgo's *SG2042 Technical Reference Manual*, and
//! rules those of `docs/chips/dw-apb.md`.

use startbit::Model;
use startbit::registers::offset::{self, dw};
use startbit::registers::{
    ComponentParameters, InterruptEnable, LineControl, SoftwareReset, UartStatus,
};

use crate::Registers;
use crate::bus::Named;

/// What CTR holds (§2.43).
const TYPE: u32 = 0x4457_0110;
/// The driver's fractions are sixteenths. A wider DLF has finer ones (§2.37).
const FRACTION_BITS: u32 = 4;

/// The options that a core was built with, as far as the bus shows them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Build {
    /// CPR, or nothing if that is out of reach.
    parameters: ComponentParameters,
    /// How far above bit 0 the sixteenths lie in DLF, if it has them.
    pub(crate) fraction_shift: Option<u32>,
    pub(crate) has_auto_flow: bool,
}

impl Build {
    /// What CPR says. This writes nothing.
    pub(crate) fn as_stated(chip: &mut impl Registers) -> Self {
        let parameters = chip.read_extended(dw::CPR).unwrap_or(0);
        let parameters = ComponentParameters::from_bits_retain(parameters);
        Self { parameters, fraction_shift: None, has_auto_flow: false }
    }

    /// The transmitter is idle. Leaves DLF clear.
    pub(crate) fn of(chip: &mut impl Registers) -> Self {
        let mut width = 0;
        if chip.read_extended(dw::DLF).is_some() {
            chip.write_extended(dw::DLF, u32::MAX);
            width = chip.read_extended(dw::DLF).map_or(0, u32::trailing_ones);
            chip.write_extended(dw::DLF, 0);
        }
        Self {
            fraction_shift: width.checked_sub(FRACTION_BITS),
            has_auto_flow: chip.has_flow_bit(),
            ..Self::as_stated(chip)
        }
    }

    pub(crate) fn depth(self) -> Option<u16> {
        Some(self.parameters.fifo_depth()).filter(|&depth| depth > 0)
    }

    pub(crate) const fn has_shadows(self) -> bool {
        self.parameters.contains(ComponentParameters::SHADOWS)
    }

    /// No register shows that a build is 16550-compatible (D5).
    pub(crate) fn model(self) -> Model {
        self.depth().map_or(Model::DW_APB, |depth| Model::dw_apb(depth, false))
    }
}

/// Whether CTR names the core. Not every build has that register.
pub(crate) fn is_named(chip: &mut impl Registers) -> bool {
    chip.read_extended(dw::CTR) == Some(TYPE)
}

/// Masks the interrupts, and gives what IER then holds: ELCOLR, if the build has that bit (D15).
pub(crate) fn reset_ier(chip: &mut impl Registers) -> InterruptEnable {
    chip.set_ier(InterruptEnable::ELCOLR);
    InterruptEnable::from_bits_retain(chip.read(offset::IER))
}

/// Ends a busy interrupt and what holds the transmitter (D17 and D20), and drops the input, if the
/// bus reaches those registers.
pub(crate) fn release(chip: &mut impl Registers) {
    if is_busy(chip).is_some() {
        let input = SoftwareReset::RX_FIFO.bits().into();
        for (at, value) in [(dw::FAR, 0), (dw::HTX, 0), (dw::SRR, input)] {
            chip.write_extended(at, value);
        }
    }
}

/// Whether the usual eight registers give the core away. If not, DLAB ends up clear.
pub(crate) fn shows_in_eight(chip: &mut impl Registers) -> bool {
    let lcr = chip.lcr();
    if lcr.contains(LineControl::DLAB) {
        if latch_is_shut(chip) {
            return true;
        }
        chip.set_lcr(lcr - LineControl::DLAB);
    }
    // No other chip keeps IER bit 7 without bit 6 (D3).
    let ptime = InterruptEnable::PTIME.bits();
    [(ptime | InterruptEnable::RTS.bits(), ptime), (0, 0)].map(|(written, kept)| {
        chip.write(offset::IER, written);
        chip.read(offset::IER) == kept
    }) == [true; 2]
}

/// Whether LCR and the divisor would refuse a write, if the bus can tell. A read of USR also ends
/// the busy interrupt (D11).
pub(crate) fn is_busy(chip: &mut impl Registers) -> Option<bool> {
    let status = UartStatus::from_bits_retain(chip.read_extended(dw::USR)? as u8);
    Some(status.contains(UartStatus::BUSY))
}

/// With DLAB set, a busy core's divisor reads 0 and drops writes, with no interrupt (D10).
fn latch_is_shut(chip: &mut impl Registers) -> bool {
    if [offset::DLL, offset::DLM].map(|at| chip.read(at)) != [0; 2] {
        return false;
    }
    let is_open = chip.takes(offset::DLL, 1);
    if is_open {
        chip.takes(offset::DLL, 0);
    }
    !is_open
}
