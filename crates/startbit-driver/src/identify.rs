//! Takes a chip over from whatever state it is in, and finds out which it is.
//!
//! Earlier software may have left characters in the transmitter, and LCR, LSR and IER hidden behind
//! other registers. So the first steps only uncover LSR, with the format and rate left alone.

use startbit::Model;
use startbit::registers::{
    AdditionalControl, ClockAlteration, ClockSelect, EnhancedFeatures, FifoControl,
    InterruptEnable, LineControl, LineStatus, Register, offset,
};

use crate::bus::Named;
use crate::driver::IDLE;
use crate::{Config, Error, Registers};

/// OX16C950 §15.7.
const OX16C950_ID: [(Register, u8); 3] =
    [(Register::Id1, 0x16), (Register::Id2, 0xC9), (Register::Id3, 0x50)];
/// What DLM shows on an ST16C650A while the divisor is zero.
const ST16C650_ID: u8 = 0x04;
/// The bits of IIR that mark FIFOs that work, and the TL16C750's deep ones.
const WORKING_FIFOS: u8 = 1 << 6;
const DEEP_FIFOS: u8 = 1 << 5;

/// Leaves the chip idle, with its interrupts masked, its FIFOs off and its windows closed. What was
/// waiting to be sent gets the time-out to leave, and is then dropped.
pub(crate) fn take_over(chip: &mut impl Registers, config: &Config) -> Result<Model, Error> {
    let has_scratch = has_scratch(chip);
    // A live chip cannot show an interrupt while none is enabled.
    if !has_scratch && [offset::IER, offset::IIR, offset::LCR].iter().all(|&at| chip.read(at) == 0)
    {
        return Err(Error::Absent);
    }
    uncover_lsr(chip);
    drain(chip, config.polls(0));

    let format = chip.lcr() - LineControl::DLAB - LineControl::BREAK;
    let has_efr = lift_holds(chip, format);
    chip.set_ier(InterruptEnable::empty());
    chip.set_fcr(FifoControl::empty());
    if !answers(chip, format) {
        return Err(Error::Absent);
    }
    // A slow character may still be on its way. The end of flow control also lets a held one go, or
    // sends a last Xon.
    let clocks = longest_characters(chip, format, has_efr);
    drain(chip, config.polls_for_clocks(clocks));

    let model = if has_efr {
        identify_enhanced(chip, format)
    } else {
        identify_plain(chip, format, has_scratch)
    };
    chip.set_fcr(FifoControl::empty());
    chip.set_lcr(format);
    Ok(model)
}

fn has_scratch(chip: &mut impl Registers) -> bool {
    [0x55, 0xAA].into_iter().all(|pattern| {
        chip.write(offset::SCR, pattern);
        chip.read(offset::SCR) == pattern
    })
}

fn uncover_lsr(chip: &mut impl Registers) {
    // An OX16C950's LCR does not show that the bank is open, so see whether offset 2 reads back.
    // As FCR, this value keeps the FIFOs on or off, and IIR can then never equal it.
    let probe = if chip.iir().fifos_on() { FifoControl::ENABLE } else { FifoControl::RX_TRIGGER0 };
    let before = chip.read(offset::EFR);
    chip.set_fcr(probe);
    if chip.read(offset::EFR) == probe.bits() {
        chip.write(offset::EFR, before);
        let format = chip.lcr() - LineControl::DLAB;
        chip.set_lcr(format);
    }
    if shows_ox16c950_id(chip) {
        chip.set_indexed(Register::Acr, AdditionalControl::empty().bits());
    }
}

/// Whether offset 5 is an OX16C950's window on its indexed registers just now.
fn shows_ox16c950_id(chip: &mut impl Registers) -> bool {
    OX16C950_ID.into_iter().all(|(register, id)| {
        chip.select(register);
        chip.read(offset::ICR) == id
    })
}

/// Waits for the transmitter, and meanwhile keeps the receiver from overflowing.
fn drain(chip: &mut impl Registers, polls: u64) {
    for _ in 0..polls {
        let status = chip.lsr();
        if status.contains(IDLE) {
            return;
        }
        if status.contains(LineStatus::DR) {
            chip.read(offset::RBR);
        }
    }
}

/// The most input clocks that what is in the holding and shift registers can take to leave.
fn longest_characters(chip: &mut impl Registers, format: LineControl, may_prescale: bool) -> u64 {
    const CLOCKS_FOR_EACH_DIVISOR: u64 = 2 * 13 * 16;
    const GREATEST_PRESCALER: u64 = 32;
    chip.set_lcr(format | LineControl::DLAB);
    let divisor = u16::from_le_bytes([offset::DLL, offset::DLM].map(|at| chip.read(at)));
    chip.set_lcr(format);
    CLOCKS_FOR_EACH_DIVISOR * u64::from(divisor) * if may_prescale { GREATEST_PRESCALER } else { 1 }
}

/// Ends flow control and unlocks the enhanced bits, if the chip has an EFR. Says whether it has.
fn lift_holds(chip: &mut impl Registers, format: LineControl) -> bool {
    // Elsewhere this write reaches FCR, and no such chip has this value in IIR.
    chip.open_bank_and_set_efr(EnhancedFeatures::ENHANCED);
    let has_efr = chip.read(offset::EFR) == EnhancedFeatures::ENHANCED.bits();
    chip.set_lcr(format);
    if has_efr {
        // An OX16C950 may also wait for an outside clock (§15.8). Which pin carries its input clock
        // is a fact of the board, so that choice stays.
        if let Some(cka) = ox16c950_cka(chip) {
            chip.set_indexed(Register::Cks, ClockSelect::RX_INTERNAL.bits());
            chip.set_indexed(Register::Cka, (cka & ClockAlteration::FROM_CLKSEL).bits());
        }
    }
    has_efr
}

/// CKA, if the chip is an OX16C950. Clears ACR, or on an ST16C650A, XFR, which has no bit 6.
fn ox16c950_cka(chip: &mut impl Registers) -> Option<ClockAlteration> {
    chip.set_indexed(Register::Acr, AdditionalControl::ICR_READ.bits());
    let cka = shows_ox16c950_id(chip).then(|| {
        chip.select(Register::Cka);
        ClockAlteration::from_bits_retain(chip.read(offset::ICR))
    });
    chip.set_indexed(Register::Acr, AdditionalControl::empty().bits());
    cka
}

/// Whether LCR and IER hold what was written. Reading both rules out a bus that floats at its last
/// value, and the look at IIR rules out plain memory.
fn answers(chip: &mut impl Registers, format: LineControl) -> bool {
    chip.set_lcr(format | LineControl::DLAB);
    let holds_dlab = chip.lcr().contains(LineControl::DLAB);
    chip.set_lcr(format);
    holds_dlab
        && chip.read(offset::IER) == 0
        && chip.lcr() == format
        && chip.iir().cause(false).is_none()
}

fn identify_enhanced(chip: &mut impl Registers, format: LineControl) -> Model {
    // DLAB with a format of 8S2 would open the bank, where the ID does not show.
    let latch = format | LineControl::DLAB;
    chip.set_lcr(if latch == LineControl::ENHANCED_BANK { LineControl::DLAB } else { latch });
    let divisor = [offset::DLL, offset::DLM].map(|at| chip.read(at));
    chip.set_divisor([0; 2]);
    let id = chip.read(offset::DLM);
    chip.set_divisor(divisor);
    chip.set_lcr(format);
    if id == ST16C650_ID {
        return Model::ST16C650;
    }
    if ox16c950_cka(chip).is_some() { Model::OX16C950 } else { Model::SC16C2550 }
}

fn identify_plain(chip: &mut impl Registers, format: LineControl, has_scratch: bool) -> Model {
    chip.set_lcr(format | LineControl::DLAB);
    chip.set_fcr(FifoControl::ENABLE | FifoControl::DEEP);
    let iir = chip.iir();
    chip.set_fcr(FifoControl::ENABLE);
    match iir.fifos_on() {
        false if has_scratch => Model::NS16450,
        false => Model::INS8250,
        true if iir.bits() & WORKING_FIFOS == 0 => Model::NS16550,
        true if iir.bits() & DEEP_FIFOS == 0 => Model::NS16550A,
        true => Model::TL16C750,
    }
}
