//! Which register an access reaches (INS8250 §6.0, SC16C2550 Table 4, OX16C950 §6).

use bitflags::bitflags;

use self::Target::{Fixed, Indexed, Through};
use crate::registers::Register::{self, *};
use crate::registers::offset::{self, dw};

bitflags! {
    /// The states of a chip that bring other registers into reach.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub(crate) struct Banks: u8 {
        const DLAB = 1 << 0;
        /// The last value written to LCR was 0xBF.
        const EFR = 1 << 1;
        /// EFR bit 4 is set.
        const ENHANCED = 1 << 2;
        /// DLAB is set over a divisor of 0, and not by 0xBF.
        const ZERO_DIVISOR = 1 << 3;
        /// ACR bits 7 and 6.
        const STATUS = 1 << 4;
        const ICR_READ = 1 << 5;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Fixed(Register),
    /// The one that the scratch register selects.
    Indexed,
    /// Whatever lies below.
    Through,
}

/// What a read and a write reach while these banks are open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Slot(Banks, [Target; 2]);

/// The slots at one offset, the topmost first.
type Stack = [Slot; 4];

/// A stack for each offset. Their number is a power of two, since the chip sees only the address
/// lines that it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Map(&'static [Stack]);

const EMPTY: Stack = [Slot(Banks::empty(), [Through; 2]); 4];

/// Lays each slot over what `stacks` has at its offset.
const fn over<const N: usize>(mut stacks: [Stack; N], mut slots: &[(u8, Slot)]) -> [Stack; N] {
    while let [(offset, slot), rest @ ..] = slots {
        let [first, second, third, last] = stacks[*offset as usize];
        assert!(matches!(last.1, [Through, Through]), "too many registers share an offset");
        (stacks[*offset as usize], slots) = ([*slot, first, second, third], rest);
    }
    stacks
}

const fn both(banks: Banks, register: Register) -> Slot {
    Slot(banks, [Fixed(register); 2])
}

const ALWAYS: Banks = Banks::empty();

const BASE: [Stack; 8] = over(
    [EMPTY; 8],
    &[
        (offset::RBR, Slot(ALWAYS, [Fixed(Rbr), Fixed(Thr)])),
        (offset::IER, both(ALWAYS, Ier)),
        (offset::IIR, Slot(ALWAYS, [Fixed(Iir), Fixed(Fcr)])),
        (offset::LCR, both(ALWAYS, Lcr)),
        (offset::MCR, both(ALWAYS, Mcr)),
        (offset::LSR, both(ALWAYS, Lsr)),
        (offset::MSR, both(ALWAYS, Msr)),
        (offset::SCR, both(ALWAYS, Scr)),
    ],
);

const LATCHES: &[(u8, Slot)] =
    &[(offset::DLL, both(Banks::DLAB, Dll)), (offset::DLM, both(Banks::DLAB, Dlm))];

/// The bank that 0xBF in LCR opens lies over all else (S1 and X2).
const EFR_BANK: &[(u8, Slot)] = &[
    (offset::EFR, both(Banks::EFR, Efr)),
    (offset::XON1, both(Banks::EFR, Xon1)),
    (offset::XON2, both(Banks::EFR, Xon2)),
    (offset::XOFF1, both(Banks::EFR, Xoff1)),
    (offset::XOFF2, both(Banks::EFR, Xoff2)),
];

/// The device ID lies under a divisor of 0 (A8).
const XFR: &[(u8, Slot)] = &[
    (offset::DLL, Slot(Banks::ZERO_DIVISOR, [Fixed(Drev), Through])),
    (offset::DLM, Slot(Banks::ZERO_DIVISOR, [Fixed(Dvid), Through])),
    (offset::LSR, Slot(Banks::ENHANCED, [Through, Fixed(Xfr)])),
    (offset::MSR, Slot(Banks::ENHANCED, [Through, Fixed(Irpw)])),
];

const ADDITIONAL: &[(u8, Slot)] = &[
    (offset::ASR, both(Banks::STATUS, Asr)),
    (offset::LCR, Slot(Banks::STATUS, [Fixed(Rfl), Through])),
    (offset::MCR, Slot(Banks::STATUS, [Fixed(Tfl), Through])),
    (offset::ICR, Slot(ALWAYS, [Through, Indexed])),
    (offset::ICR, Slot(Banks::ICR_READ, [Indexed, Through])),
];

/// AFR takes the place of IIR and FCR (N2).
const AFR: &[(u8, Slot)] = &[(offset::AFR, both(Banks::DLAB, Afr))];

const fn reads(register: Register) -> Slot {
    Slot(ALWAYS, [Fixed(register), Through])
}

const fn writes(register: Register) -> Slot {
    Slot(ALWAYS, [Through, Fixed(register)])
}

/// The usual eight, and then sixteen shadows of RBR and THR, which DLAB shuts (D1 and D19).
const WIDE: [Stack; 64] = {
    let mut stacks = [EMPTY; 64];
    stacks.split_at_mut(BASE.len()).0.copy_from_slice(&BASE);
    let mut shadow = dw::SRBR;
    while shadow < dw::FAR {
        stacks[shadow as usize] = BASE[offset::RBR as usize];
        stacks = over(stacks, &[(shadow, both(Banks::DLAB, Reserved))]);
        shadow += 1;
    }
    stacks
};

const ABOVE: &[(u8, Slot)] = &[
    (dw::FAR, both(ALWAYS, Far)),
    (dw::TFR, reads(Tfr)),
    (dw::RFW, writes(Rfw)),
    (dw::USR, reads(Usr)),
    (dw::TFL, reads(Tfl)),
    (dw::RFL, reads(Rfl)),
    (dw::SRR, writes(Srr)),
    (dw::SRTS, both(ALWAYS, Srts)),
    (dw::SBCR, both(ALWAYS, Sbcr)),
    (dw::SDMAM, both(ALWAYS, Sdmam)),
    (dw::SFE, both(ALWAYS, Sfe)),
    (dw::SRT, both(ALWAYS, Srt)),
    (dw::STET, both(ALWAYS, Stet)),
    (dw::HTX, both(ALWAYS, Htx)),
    (dw::DMASA, writes(Dmasa)),
    (dw::DLF, both(ALWAYS, Dlf)),
    (dw::CPR, reads(DwCpr)),
    (dw::UCV, reads(Ucv)),
    (dw::CTR, reads(Ctr)),
];

pub(super) const CLASSIC: Map = Map(&over(BASE, LATCHES));
pub(super) const WITH_EFR: Map = Map(&over(over(BASE, LATCHES), EFR_BANK));
pub(super) const WITH_XFR: Map = Map(&over(over(over(BASE, LATCHES), XFR), EFR_BANK));
pub(super) const INDEXED: Map = Map(&over(over(over(BASE, ADDITIONAL), LATCHES), EFR_BANK));
pub(super) const WITH_AFR: Map = Map(&over(over(BASE, LATCHES), AFR));
pub(super) const DESIGNWARE: Map = Map(&over(over(WIDE, LATCHES), ABOVE));

impl Map {
    pub(super) const fn offsets(self) -> u8 {
        self.0.len() as u8
    }

    /// The register at `offset`, for a write or a read. `index` is the scratch register.
    #[inline]
    pub(crate) fn find(self, offset: u8, write: bool, open: Banks, index: u8) -> Register {
        for &Slot(banks, targets) in &self.0[usize::from(offset) & (self.0.len() - 1)] {
            match targets[usize::from(write)] {
                Fixed(register) if open.contains(banks) => return register,
                Indexed if open.contains(banks) => return Register::at_index(index),
                _ => {}
            }
        }
        Reserved
    }
}
