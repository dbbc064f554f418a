//! A chip at one moment, as the lab shows it.

#![allow(missing_docs, reason = "it is hidden")]

mod bit_notes;

use startbit::registers::{Cause, LineControl, Register, offset};
use startbit::{Baud, Character, Features, Format, Inside, Model, Outputs, Uart};

use super::trace::Pin;
use super::tracer::is_on;
use super::warnings::Sheet;
use super::warnings::values::defined_bits;
use crate::describe::{self, Mode};

/// The registers that are shown, each with the feature that it needs and its offset.
const SHOWN: [(Register, Features, u8); 9] = [
    (Register::Ier, Features::empty(), offset::IER),
    (Register::Iir, Features::empty(), offset::IIR),
    (Register::Fcr, Features::FIFOS, offset::FCR),
    (Register::Lcr, Features::empty(), offset::LCR),
    (Register::Mcr, Features::empty(), offset::MCR),
    (Register::Lsr, Features::empty(), offset::LSR),
    (Register::Msr, Features::empty(), offset::MSR),
    (Register::Efr, Features::EFR, offset::EFR),
    (Register::Usr, Features::DESIGNWARE, offset::dw::USR),
];

#[derive(Clone, Debug, PartialEq)]
pub struct Portrait {
    /// For each of `SHOWN`, its value and whether an access at its offset reaches it.
    values: [(u8, bool); SHOWN.len()],
    mode: Mode,
    /// What waits to be read and to be sent, from the oldest.
    pub received: Vec<Character>,
    pub unsent: Vec<Character>,
    pub depth: u16,
    pub trigger: u16,
    pub is_receiving: bool,
    pub is_transmitting: bool,
    /// Each cause by priority, with whether it has arisen and whether it is enabled.
    causes: [(Cause, bool, bool); 8],
    /// Whether INT is on, or `None` while it floats.
    pub interrupt: Option<bool>,
    pub pins: Vec<(Pin, bool)>,
    pub divisor: u16,
    pub baud: Option<Baud>,
    pub format: Format,
}

#[derive(Debug)]
pub struct RegisterPortrait {
    pub register: Register,
    pub value: u8,
    pub meaning: String,
    pub is_writable: bool,
    /// For each bit, what LCR must hold for an access to reach it, if it holds something else.
    pub banks: [Option<u8>; 8],
    /// From bit 0: the name, job and datasheet section of each that the chip has.
    pub bits: [Option<[&'static str; 3]>; 8],
}

fn is_writable(register: Register) -> bool {
    !matches!(register, Register::Iir | Register::Lsr | Register::Msr | Register::Usr)
}

impl Portrait {
    pub(super) fn of<const N: usize>(uart: &Uart<N>) -> Self {
        let inside = Inside(uart);
        let value = |(register, _, offset)| {
            let reached = match is_writable(register) {
                true => uart.register_written_at(offset),
                false => uart.register_read_at(offset),
            };
            (inside.register(register) as u8, reached == register)
        };
        // The inputs have no names among the outputs.
        let has =
            |pin: &Pin| Outputs::from_name(pin.name()).is_none_or(|it| inside.pins().contains(it));
        Self {
            values: SHOWN.map(value),
            mode: Mode::of(uart),
            received: inside.received().collect(),
            unsent: inside.unsent().collect(),
            depth: uart.fifo_depth(),
            trigger: inside.trigger(),
            is_receiving: uart.is_receiving(),
            is_transmitting: uart.is_transmitting(),
            causes: inside.causes(),
            interrupt: (!uart.interrupt_floats()).then(|| uart.interrupt()),
            pins: Pin::ALL.iter().copied().filter(has).map(|pin| (pin, is_on(uart, pin))).collect(),
            divisor: uart.divisor(),
            baud: uart.tx_baud(),
            format: uart.format(),
        }
    }

    /// What a write to LCR must have to leave all as it is.
    pub fn lcr(&self) -> u8 {
        let of = |register| SHOWN.iter().zip(self.values).find(|(shown, _)| shown.0 == register);
        match of(Register::Efr) {
            Some((_, (_, true))) => LineControl::ENHANCED_BANK.bits(),
            _ => of(Register::Lcr).map_or(0, |(_, (value, _))| value),
        }
    }

    /// The causes that `model` has, by priority, with whether each has arisen and is enabled.
    pub fn causes(&self, model: &Model) -> impl Iterator<Item = (Cause, bool, bool)> {
        self.causes.into_iter().filter(|(cause, ..)| {
            model.features().contains(match cause {
                Cause::Timeout => Features::FIFOS,
                Cause::Special | Cause::Handshake => Features::EFR,
                Cause::Busy => Features::DESIGNWARE,
                _ => Features::empty(),
            })
        })
    }

    pub fn registers(&self, model: &Model) -> impl Iterator<Item = RegisterPortrait> {
        let all = SHOWN.into_iter().zip(self.values);
        all.filter(|((_, needs, _), _)| model.features().contains(*needs)).map(
            |((register, ..), (value, is_reached))| {
                let bank = match register {
                    Register::Efr => LineControl::ENHANCED_BANK.bits(),
                    _ => self.lcr() & !LineControl::DLAB.bits(),
                };
                let mut banks = [(!is_reached).then_some(bank); 8];
                // The bit for the deep FIFOs needs DLAB (B1 and X15).
                if register == Register::Fcr && model.features().contains(Features::DEEP_FIFOS) {
                    banks[5] = Some(LineControl::DLAB.bits());
                }
                RegisterPortrait {
                    register,
                    value,
                    meaning: describe::meaning(register, value, self.mode),
                    is_writable: is_writable(register),
                    banks,
                    bits: std::array::from_fn(|bit| self.bit(model, register, bit)),
                }
            },
        )
    }

    fn bit(&self, model: &Model, register: Register, bit: usize) -> Option<[&'static str; 3]> {
        let with =
            |features, bits: u8| if model.features().intersects(features) { bits } else { 0 };
        let defined = match register {
            Register::Iir => {
                0x07 | with(Features::FIFOS, 0xC8)
                    | with(Features::EFR, 0x30)
                    | with(Features::DEEP_FIFOS, 0x20)
            }
            Register::Lsr => 0x7F | with(Features::FIFOS, 0x80),
            _ => defined_bits(model, register).unwrap_or(0xFF),
        };
        let usual = bit_notes::name(register, bit).filter(|_| defined >> bit & 1 != 0)?;
        // MSR's CTS and EFR's SPECIAL share their names with bits that have a second job.
        let is_renamed = matches!(register, Register::Ier | Register::Mcr | Register::Lsr);
        let name = if is_renamed { self.mode.rename(usual) } else { usual };
        let section = bit_notes::section(Sheet::of(model), model, register, bit);
        Some([name, bit_notes::job(model, register, name), section])
    }
}
