//! Which values of a register are reserved or illegal.

use std::collections::HashMap;

use startbit::registers::{
    AdditionalControl as Acr, AlternateFunction, ClockAlteration, ClockSelect, DmaStatus,
    EnhancedFeatures as Efr, FifoControl, InterruptEnable as Ier, ModemControl as Mcr, NineBitMode,
    Register, SoftwareReset,
};
use startbit::{Features, Model};

use super::Sheet;

/// A prescaler of 1, in eighths.
const SMALLEST_PRESCALER: u8 = 8;

/// A smaller value of TCR means 16 samples.
const FEWEST_SAMPLES: u8 = 4;

/// The bits that `register` has, where some are reserved.
pub(crate) fn defined_bits(model: &Model, register: Register) -> Option<u8> {
    let with = |features, bits: u8| if model.features().intersects(features) { bits } else { 0 };
    let later = Features::DEEP_FIFOS | Features::XFR;
    Some(match register {
        Register::Ier => model.ier_bits(),
        Register::Mcr => model.mcr_bits(),
        Register::Fcr => {
            !(FifoControl::TX_TRIGGER0 | FifoControl::TX_TRIGGER1).bits()
                | with(later | Features::DESIGNWARE, FifoControl::TX_TRIGGER1.bits())
                | with(
                    Features::XFR | Features::INDEXED | Features::DESIGNWARE,
                    FifoControl::TX_TRIGGER0.bits(),
                )
        }
        // The bits that each indexed register keeps (OX16C950 Table 7).
        Register::Tcr | Register::Mdm => 0x0F,
        Register::Ttl | Register::Rtl | Register::Fcl | Register::Fch => 0x7F,
        Register::Nmr => NineBitMode::all().bits(),
        Register::Cka => ClockAlteration::all().bits(),
        Register::Dms => DmaStatus::all().bits(),
        Register::Afr => AlternateFunction::all().bits(),
        // D7, D17, D18, D19 and D20.
        Register::Dlf => 0x0F,
        Register::Htx | Register::Far => 0x01,
        Register::Srr => SoftwareReset::all().bits(),
        _ => register.shadowed().map(|(_, bits)| bits >> bits.trailing_zeros())?,
    })
}

/// What is wrong with writing `value`, whatever else is set. `enhanced` is EFR bit 4.
pub(super) fn fault_of(
    model: &Model,
    register: Register,
    value: u8,
    enhanced: bool,
) -> Option<String> {
    let is_950 = model.features().contains(Features::INDEXED);
    let has = |bits: u8| value & bits == bits;
    let fault = match register {
        // A probe for the OX16C950's indexed registers lands here on other chips with an EFR.
        Register::Lsr if enhanced => return None,
        Register::Lsr | Register::Msr => "is not meant to be written".to_owned(),
        Register::Reserved if !is_950 => {
            return Some(format!(
                "{value:#04X} was written to an offset at which nothing takes it"
            ));
        }
        Register::Reserved => {
            return Some(format!("{value:#04X} was written to an index that is reserved"));
        }
        Register::Csr if value != 0 => "resets the chip only for 0x00".to_owned(),
        Register::Cpr if value < SMALLEST_PRESCALER => "cannot divide by less than 1".to_owned(),
        Register::Efr if is_950 && has((Efr::SEND_PAIR1 | Efr::SEND_PAIR2).bits()) => {
            "cannot send both pairs".to_owned()
        }
        Register::Efr if is_950 && value & 0x0F == (Efr::OBEY_PAIR1 | Efr::OBEY_PAIR2).bits() => {
            "can obey both pairs only if it sends one".to_owned()
        }
        Register::Cks if has((ClockSelect::DTR_BIT_CLOCK | ClockSelect::DTR_BAUDOUT).bits()) => {
            "cannot put both clocks on DTR".to_owned()
        }
        _ => match value & !defined_bits(model, register)? {
            0 => return None,
            reserved => format!("has no bits {reserved:#04X} on the {model}"),
        },
    };
    Some(format!("{value:#04X} was written to {register}, which {fault}"))
}

/// The registers that [`conflict`] looks at.
pub(super) const CAN_CONFLICT: [Register; 8] = {
    use Register::{Acr, Efr, Fch, Fcl, Ier, Mcr, Rtl, Tcr};
    [Acr, Efr, Fch, Fcl, Ier, Mcr, Rtl, Tcr]
};

/// A register of the OX16C950 whose value is illegal with what the others hold. `written` has the
/// latest value of each.
pub(super) fn conflict(
    model: &Model,
    written: &HashMap<Register, u8>,
) -> Option<(Register, String)> {
    if !model.features().contains(Features::INDEXED) {
        return None;
    }
    let value = |register| written.get(&register).copied().unwrap_or(0);
    let (acr, efr) =
        (Acr::from_bits_retain(value(Register::Acr)), Efr::from_bits_retain(value(Register::Efr)));
    let irda = efr.contains(Efr::ENHANCED) && value(Register::Mcr) & Mcr::IRDA.bits() != 0;
    if irda && value(Register::Tcr) >= FEWEST_SAMPLES {
        return Some((
            Register::Mcr,
            "IrDA needs 16 samples a bit, and TCR selects fewer".to_owned(),
        ));
    }
    let flow = efr.intersects(Efr::AUTO_RTS | Efr::SEND_PAIR1 | Efr::SEND_PAIR2)
        || acr & (Acr::AUTO_DTR | Acr::RS485) == Acr::AUTO_DTR;
    let interrupt = value(Register::Ier) & Ier::DATA.bits() != 0;
    let levels = [(Register::Rtl, interrupt), (Register::Fcl, flow), (Register::Fch, flow)];
    let unset = levels.into_iter().find(|&(register, used)| used && value(register) == 0);
    let (register, _) = unset.filter(|_| acr.contains(Acr::OWN_LEVELS))?;
    Some((register, format!("{register} is in use, and 0 is no legal value for it")))
}

/// Where a sheet gives a register's legal values, if not in its table of all registers.
pub(super) fn section(model: &Model, register: Register) -> Option<&'static str> {
    let is_950 = model.features().contains(Features::INDEXED);
    Some(match register {
        Register::Efr if is_950 => "OX16C950 §13.1",
        Register::Mcr if is_950 => "OX16C950 §11.1",
        Register::Cpr => "OX16C950 §14.2",
        Register::Fcl | Register::Fch => "OX16C950 §15.6",
        Register::Cks => "OX16C950 §15.8",
        Register::Lsr | Register::Msr if Sheet::of(model) == Sheet::Sc16c2550 => {
            "SC16C2550 Table 4"
        }
        Register::Lsr if Sheet::of(model) == Sheet::National => "INS8250 §8.4",
        _ => return None,
    })
}
