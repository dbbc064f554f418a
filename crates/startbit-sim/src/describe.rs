//! Register values and characters, in words.

use std::time::Duration;

use itertools::Itertools;
use startbit::registers::*;
use startbit::{Baud, Character, Features, Format, Uart};

/// What the meaning of some bits depends on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mode {
    features: Features,
    /// EFR bit 4.
    pub(crate) enhanced: bool,
    nine_bits: bool,
    ptime: bool,
}

impl Mode {
    pub(crate) fn of<const N: usize>(uart: &Uart<N>) -> Self {
        let features = uart.model().features();
        let nine_bits = features.contains(Features::INDEXED) && uart.format().data_bits() == 9;
        Self { features, enhanced: uart.in_enhanced_mode(), nine_bits, ptime: uart.in_ptime_mode() }
    }

    /// The name of a bit that has another job in this mode than its usual name says.
    pub(crate) fn rename(self, usual: &'static str) -> &'static str {
        let has = |features| self.features.contains(features);
        match usual {
            "SPECIAL" if has(Features::DEEP_FIFOS) && !self.enhanced => "LOW_POWER",
            "FLOW" if has(Features::XFR) => "INT_FLOATS",
            "FLOW" if self.enhanced => "XON_ANY",
            "SLEEP" if has(Features::DESIGNWARE) => "ELCOLR",
            "CTS" if has(Features::DESIGNWARE) => "PTIME",
            "PE" if self.nine_bits => "BIT9",
            _ => usual,
        }
    }

    fn names<T>(self, bits: impl Iterator<Item = (&'static str, T)>) -> String {
        names(bits.map(|(name, bit)| (self.rename(name), bit)))
    }
}

/// `LSR 0x61: DR THRE TEMT`.
pub(crate) fn value(register: Register, value: u32, mode: Mode) -> String {
    match meaning(register, value, mode) {
        meaning if meaning.is_empty() => format!("{register} {value:#04X}"),
        meaning => format!("{register} {value:#04X}: {meaning}"),
    }
}

/// `IIR → 0xCC  receive time-out` for a read, and the arrow the other way for a write.
pub(crate) fn access(
    register: Register,
    write: bool,
    value: impl Into<u32>,
    meaning: &str,
) -> String {
    let value = value.into();
    let arrow = if write { '←' } else { '→' };
    format!("{register} {arrow} {value:#04X}  {meaning}").trim_end().to_owned()
}

/// A pending interrupt, and how to end it.
pub(crate) fn pending(cause: Option<Cause>) -> String {
    let Some(cause) = cause else { return "the chip has woken from sleep; read IIR".to_owned() };
    let cure = match cause {
        Cause::LineStatus => "read LSR",
        Cause::Data | Cause::Timeout => "read RBR",
        Cause::Thre => "read IIR, write THR or turn the THRE interrupt off",
        Cause::ModemStatus => "read MSR",
        Cause::Busy => "read USR",
        _ => "read IIR, and on some chips MSR",
    };
    format!("\"{cause}\" is pending; to end it, {cure}")
}

/// About how long a character takes. With no rate, that is no time.
pub(crate) fn character_time(baud: Option<Baud>, format: Format) -> Duration {
    let seconds = baud.map_or(0.0, |baud| f64::from(format.half_bits()) / 2.0 / baud.as_f64());
    Duration::from_secs_f64(seconds)
}

/// The half bits that a receiver looks at, which end with the first stop bit.
pub fn half_bits_heard(format: Format) -> u8 {
    2 * (2 + format.data_bits() + u8::from(format.parity_bit(0).is_some()))
}

pub(crate) fn meaning(register: Register, word: impl Into<u32>, mode: Mode) -> String {
    let word = word.into();
    let value = word as u8;
    match register {
        Register::Rbr | Register::Thr | Register::Tfr if is_text(value.into()) => {
            characters(&[value.into()])
        }
        Register::Ier => mode.names(InterruptEnable::from_bits_retain(value).iter_names()),
        Register::Fcr | Register::Rfc => names(FifoControl::from_bits_retain(value).iter_names()),
        Register::Mcr => mode.names(ModemControl::from_bits_retain(value).iter_names()),
        Register::Lsr if mode.ptime => {
            mode.names(LineStatus::from_bits_retain(value).iter_names()).replace("THRE", "TX_FULL")
        }
        Register::Lsr => mode.names(LineStatus::from_bits_retain(value).iter_names()),
        Register::Msr | Register::Mdm => names(ModemStatus::from_bits_retain(value).iter_names()),
        Register::Efr => names(EnhancedFeatures::from_bits_retain(value).iter_names()),
        Register::Asr => names(AdditionalStatus::from_bits_retain(value).iter_names()),
        Register::Acr => names(AdditionalControl::from_bits_retain(value).iter_names()),
        Register::Cks => names(ClockSelect::from_bits_retain(value).iter_names()),
        Register::Cka => names(ClockAlteration::from_bits_retain(value).iter_names()),
        Register::Nmr => names(NineBitMode::from_bits_retain(value).iter_names()),
        Register::Dms => names(DmaStatus::from_bits_retain(value).iter_names()),
        Register::Afr => names(AlternateFunction::from_bits_retain(value).iter_names()),
        Register::Usr => names(UartStatus::from_bits_retain(value).iter_names()),
        Register::Srr => names(SoftwareReset::from_bits_retain(value).iter_names()),
        Register::Rfw => names(ReceiveFifoWrite::from_bits_retain(word).iter_names()),
        Register::DwCpr => {
            format!("FIFOs of {}", ComponentParameters::from_bits_retain(word).fifo_depth())
        }
        Register::Rfl | Register::Tfl => format!("{word} waiting"),
        Register::Lcr => {
            let lcr = LineControl::from_bits_retain(value);
            let switches = names((lcr & (LineControl::BREAK | LineControl::DLAB)).iter_names());
            format!("{} {switches}", Format::from(lcr)).trim_end().to_owned()
        }
        Register::Iir => {
            let iir = InterruptId::from_bits(value);
            let cause = iir
                .cause(mode.enhanced)
                .map_or("no interrupt".to_owned(), |cause| cause.to_string());
            if iir.fifos_on() { cause + ", FIFOs on" } else { cause }
        }
        _ => String::new(),
    }
}

fn names<T>(bits: impl Iterator<Item = (&'static str, T)>) -> String {
    bits.map(|(name, _)| name).join(" ")
}

/// The characters as a script would write them: `"AT\r" 0x00`.
pub fn characters(values: &[u16]) -> String {
    if values.is_empty() {
        return "nothing".to_owned();
    }
    let letter = |&value: &u16| match value as u8 {
        b'\'' => "'".to_owned(),
        byte => byte.escape_ascii().to_string(),
    };
    let show = |run: &[u16]| match is_text(run[0]) {
        true => format!("\"{}\"", run.iter().map(letter).format("")),
        false => format!("{:#04X}", run[0]),
    };
    values.chunk_by(|a, b| is_text(*a) && is_text(*b)).map(show).join(" ")
}

/// The names of a character's errors, each after a space.
pub(crate) fn errors(character: Character) -> String {
    character.errors().iter_names().map(|(name, _)| format!(" {name}")).collect()
}

fn is_text(value: u16) -> bool {
    matches!(u8::try_from(value), Ok(b' '..=b'~' | b'\r' | b'\n' | b'\t'))
}
