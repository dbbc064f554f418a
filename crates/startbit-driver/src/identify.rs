//! Takes a chip over from whatever state it is in, and finds out which it is.
//!
//! Earlier software may have left characters in the transmitter, and LCR, LSR and IER hidden behind
//! other registers. So the first steps only uncover LSR, with the format and rate left alone.

use core::time::Duration;

use startbit::Model;
use startbit::registers::{
    AdditionalControl, ClockAlteration, ClockSelect, EnhancedFeatures, FifoControl,
    InterruptEnable, LineControl, LineStatus, ModemControl, ModemStatus, Register, offset,
};

use crate::bus::Named;
use crate::deadline::Deadline;
use crate::designware::{self, Build};
use crate::{Config, Error, Registers, Rs485};

/// What ID1 to ID3 hold (OX16C950 §15.7).
const OX16C950_ID: [(Register, u8); 3] =
    [(Register::Id1, 0x16), (Register::Id2, 0xC9), (Register::Id3, 0x50)];
/// What DLM shows on an ST16C650A while the divisor is zero.
const ST16C650_ID: u8 = 0x04;
/// The bits of IIR that mark FIFOs that work, and the TL16C750's deep ones.
pub(crate) const WORKING_FIFOS: u8 = 1 << 6;
pub(crate) const DEEP_FIFOS: u8 = 1 << 5;

/// Leaves the chip idle, with its interrupts masked, its FIFOs off and its windows closed. What was
/// waiting to be sent leaves first, or is dropped if it seems to be held.
///
/// A DesignWare UART may refuse any write to LCR, so the probes that need one pass it by. It is left
/// with empty FIFOs that are on, and perhaps with DLAB set.
pub(crate) fn take_over(
    chip: &mut impl Registers,
    config: &Config,
) -> Result<(Model, Option<Build>), Error> {
    let has_scratch = chip.has_scratch();
    // A live chip cannot show an interrupt while none is enabled.
    if !has_scratch && [offset::IER, offset::IIR, offset::LCR].iter().all(|&at| chip.read(at) == 0)
    {
        return Err(Error::Absent);
    }
    uncover_lsr(chip)?;
    let is_named = designware::is_named(chip);
    if is_named {
        designware::release(chip);
    }
    let has_left = drain(chip, config, Duration::ZERO, config.timeout);
    let is_designware = is_named || (has_scratch && designware::shows_in_eight(chip));
    if is_designware && !is_named {
        designware::release(chip);
    }

    let format = chip.lcr() - LineControl::DLAB - LineControl::BREAK;
    let character_time = |chip: &mut _| match is_designware.then(|| designware::is_busy(chip)) {
        None | Some(Some(false)) => longest_character(chip, config, format),
        // The divisor cannot be read, but there is one (D9 and D10).
        Some(Some(true)) => config.longest_character(u16::MAX, 1),
        Some(None) => Duration::ZERO,
    };
    if !has_left && chip.msr().contains(ModemStatus::CTS | ModemStatus::DSR) {
        // No handshake holds it, so it may only be slow.
        let character = character_time(chip);
        let characters = if chip.iir().fifos_on() { Model::MAX_FIFO_DEPTH + 1 } else { 2 };
        drain(chip, config, character * characters.into(), Duration::ZERO);
    }
    if is_designware {
        chip.set_fcr(FifoControl::ENABLE | FifoControl::RX_RESET | FifoControl::TX_RESET);
        if !chip.lcr().contains(LineControl::DLAB) {
            chip.set_ier(InterruptEnable::empty());
        }
        if !has_left {
            let work = character_time(chip);
            drain(chip, config, work, config.timeout);
        }
        let build = Build::of(chip);
        return Ok((build.model(), Some(build)));
    }

    turn_transceiver_off(chip, config.rs485);
    let has_efr = lift_holds(chip, format);
    chip.set_ier(InterruptEnable::empty());
    chip.set_fcr(FifoControl::empty());
    if !answers(chip, format) {
        return Err(Error::Absent);
    }
    // A slow character may still be on its way. The end of flow control also lets a held one go, or
    // sends a last Xon.
    let work = character_time(chip) * 2;
    drain(chip, config, work, config.timeout);

    let model = if has_efr {
        identify_enhanced(chip, format)
    } else {
        identify_plain(chip, format, has_scratch)
    };
    chip.set_fcr(FifoControl::empty());
    chip.set_lcr(format);
    Ok((model, None))
}

fn uncover_lsr(chip: &mut impl Registers) -> Result<(), Error> {
    // An OX16C950's LCR does not show that the bank is open.
    if shows_efr(chip) {
        let format = chip.lcr() - LineControl::DLAB;
        chip.set_lcr(format);
        if shows_efr(chip) {
            // This is plain memory, or a bus that floats at its last value.
            return Err(Error::Absent);
        }
    }
    if shows_ox16c950_id(chip) {
        chip.set_indexed(Register::Acr, AdditionalControl::empty().bits());
    }
    Ok(())
}

/// Whether offset 2 reads back.
fn shows_efr(chip: &mut impl Registers) -> bool {
    // As FCR, this value keeps the FIFOs on or off, and IIR can then never equal it.
    let probe = if chip.iir().fifos_on() { FifoControl::ENABLE } else { FifoControl::RX_TRIGGER0 };
    let before = chip.read(offset::EFR);
    chip.set_fcr(probe);
    let reads_back = chip.read(offset::EFR) == probe.bits();
    if reads_back {
        chip.write(offset::EFR, before);
    }
    reads_back
}

/// Whether offset 5 is an OX16C950's window on its indexed registers just now.
fn shows_ox16c950_id(chip: &mut impl Registers) -> bool {
    OX16C950_ID.into_iter().all(|(register, id)| {
        chip.select(register);
        chip.read(offset::ICR) == id
    })
}

/// Waits for the transmitter, and meanwhile keeps the receiver from overflowing. Says whether the
/// transmitter has emptied.
fn drain(chip: &mut impl Registers, config: &Config, work: Duration, timeout: Duration) -> bool {
    let mut deadline = Deadline::new(work, timeout, config.first_access_time());
    let mut is_last = false;
    loop {
        let status = chip.lsr();
        // An INS8250's TEMT says nothing of THR, and a DesignWare UART's THRE may mean "full" (D14).
        let is_idle = status.contains(LineStatus::TEMT)
            && (status.contains(LineStatus::THRE) || chip.iir().fifos_on());
        if is_idle || is_last {
            return is_idle;
        }
        if status.contains(LineStatus::DR) {
            chip.read(offset::RBR);
        }
        is_last = deadline.has_passed(chip.uptime(), false);
    }
}

/// The most that a character can last at the rate which earlier software has left.
fn longest_character(chip: &mut impl Registers, config: &Config, format: LineControl) -> Duration {
    const GREATEST_PRESCALER: u8 = 32;
    chip.set_lcr(format | LineControl::DLAB);
    let divisor = u16::from_le_bytes([offset::DLL, offset::DLM].map(|at| chip.read(at)));
    chip.set_lcr(format);
    let prescales = chip.mcr().contains(ModemControl::PRESCALE);
    config.longest_character(divisor, if prescales { GREATEST_PRESCALER } else { 1 })
}

/// Until the driver sets direction control up, its pin follows MCR. That is DTR or RTS, depending
/// on the chip, and loopback holds both high.
fn turn_transceiver_off(chip: &mut impl Registers, rs485: Rs485) {
    if rs485 != Rs485::Off {
        let mut mcr = chip.mcr();
        mcr.set(ModemControl::DTR | ModemControl::RTS, rs485 == Rs485::ActiveHigh);
        chip.set_mcr(if rs485 == Rs485::ActiveHigh { mcr - ModemControl::LOOP } else { mcr });
    }
}

/// Ends flow control and unlocks the enhanced bits, if the chip has an EFR. Says whether it has.
fn lift_holds(chip: &mut impl Registers, format: LineControl) -> bool {
    // Elsewhere this write reaches FCR, and no such chip has this value in IIR. On a PC16552D it
    // clears AFR, which lacks this bit (N2).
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
    // IIR is never 0 with the interrupts masked, so this is AFR. The next write would make that
    // pass every write to both channels (N2 and N3).
    if chip.takes(offset::AFR, 0) {
        return Model::PC16552D;
    }
    chip.set_fcr(FifoControl::ENABLE | FifoControl::DEEP);
    let iir = chip.iir();
    chip.set_fcr(FifoControl::ENABLE);
    match iir.fifos_on() {
        false if has_scratch => Model::NS16450,
        false => Model::INS8250,
        true if iir.bits() & WORKING_FIFOS == 0 => Model::NS16550,
        true if iir.bits() & DEEP_FIFOS != 0 => Model::TL16C750,
        true if chip.has_flow_bit() => Model::TL16C550,
        true => Model::NS16550A,
    }
}
