//! What single words mean: numbers, registers, pins and units.

use startbit::registers::offset::{self, dw};
use startbit::{
    Baud, ClockInput, ClockOutput, Features, Format, Hertz, Input, Level, Model, Outputs, Pacing,
    Quirks,
};

use super::diagnostic::Remark;
use super::lexer::Token;
use super::world::Uart;
use crate::time::{Decimal, Rate};

/// The names of each offset.
const REGISTERS: [&str; 8] = [
    "RBR RHR THR DLL",
    "IER DLM ASR",
    "IIR ISR FCR EFR AFR",
    "LCR RFL",
    "MCR XON1 TFL",
    "LSR XON2 ICR XFR",
    "MSR XOFF1 IRPW",
    "SCR SPR XOFF2",
];

/// The DesignWare UART's own names, which come before those.
const WIDE: &[(&str, u8)] = &[
    ("DLH", offset::DLM),
    ("SRBR", dw::SRBR),
    ("STHR", dw::STHR),
    ("FAR", dw::FAR),
    ("TFR", dw::TFR),
    ("RFW", dw::RFW),
    ("USR", dw::USR),
    ("TFL", dw::TFL),
    ("RFL", dw::RFL),
    ("SRR", dw::SRR),
    ("SRTS", dw::SRTS),
    ("SBCR", dw::SBCR),
    ("SDMAM", dw::SDMAM),
    ("SFE", dw::SFE),
    ("SRT", dw::SRT),
    ("STET", dw::STET),
    ("HTX", dw::HTX),
    ("DMASA", dw::DMASA),
    ("DLF", dw::DLF),
    ("CPR", dw::CPR),
    ("UCV", dw::UCV),
    ("CTR", dw::CTR),
];

/// The OX16C950's registers that have no offset of their own (OX16C950 Table 7).
const INDEXED: &str =
    "ACR CPR TCR CKS TTL RTL FCL FCH ID1 ID2 ID3 REV CSR NMR MDM RFC GDS DMS PIDX CKA";

pub(super) const PACINGS: &[(&str, Pacing)] =
    &[("real", Pacing::Real), ("instant", Pacing::Instant)];

/// `None` is RX.
pub(super) const INPUTS: &[(&str, Option<Input>)] = &[
    ("CTS", Some(Input::Cts)),
    ("DSR", Some(Input::Dsr)),
    ("DCD", Some(Input::Dcd)),
    ("RI", Some(Input::Ri)),
    ("RX", None),
];

pub(super) const CLOCK_INPUTS: &[(&str, ClockInput)] = &[
    ("RCLK", ClockInput::Rclk),
    ("DSR", ClockInput::Dsr),
    ("RI", ClockInput::Ri),
    ("CLKSEL", ClockInput::Clksel),
];

pub(super) const CLOCK_OUTPUTS: &[(&str, ClockOutput)] = &[
    ("BAUDOUT", ClockOutput::Baudout),
    ("BDOUT", ClockOutput::Baudout),
    ("DTR", ClockOutput::Dtr),
    ("TXRDY", ClockOutput::Txrdy),
];

pub(super) const SWITCH: &[(&str, bool)] = &[("on", true), ("off", false)];

pub(super) const LEVELS: &[(&str, Level)] = &[("mark", Level::Mark), ("space", Level::Space)];

pub(super) const PINS: &[(&str, Pin)] = &[
    ("INT", Pin::Int),
    ("TX", Pin::Tx),
    ("RTS", Pin::Output(Outputs::RTS)),
    ("DTR", Pin::Output(Outputs::DTR)),
    ("OUT1", Pin::Output(Outputs::OUT1)),
    ("OUT2", Pin::Output(Outputs::OUT2)),
    ("TXRDY", Pin::Output(Outputs::TXRDY)),
    ("RXRDY", Pin::Output(Outputs::RXRDY)),
];

/// A pin that a script can check.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pin {
    Int,
    Tx,
    Output(Outputs),
}

impl Pin {
    /// Whether it is on or at mark, unless it floats. Other channels have the `shared` outputs on.
    pub(super) fn state(self, uart: &Uart, shared: Outputs) -> Option<bool> {
        match self {
            Self::Int => (!uart.interrupt_floats()).then(|| uart.interrupt()),
            Self::Tx => Some(uart.tx_line().level_at(uart.now()) == Level::Mark),
            Self::Output(output) => Some((uart.outputs() | shared).contains(output)),
        }
    }

    pub(super) fn states(self) -> &'static [(&'static str, Option<bool>)] {
        match self {
            Self::Int => &[("on", Some(true)), ("off", Some(false)), ("float", None)],
            Self::Tx => &[("mark", Some(true)), ("space", Some(false))],
            Self::Output(_) => &[("on", Some(true)), ("off", Some(false))],
        }
    }
}

/// A unit of time.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unit {
    Fixed(Rate),
    Clocks,
    Bits,
    Chars,
}

const UNITS: &[(&str, Unit)] = &[
    ("ns", Unit::Fixed(Rate::per_second(1_000_000_000))),
    ("us", Unit::Fixed(Rate::per_second(1_000_000))),
    ("ms", Unit::Fixed(Rate::per_second(1_000))),
    ("s", Unit::Fixed(Rate::per_second(1))),
    ("clocks", Unit::Clocks),
    ("bits", Unit::Bits),
    ("chars", Unit::Chars),
];

/// "a, b or c".
pub(super) fn list<T>(table: &[(&str, T)]) -> String {
    match table.iter().map(|(name, _)| *name).collect::<Vec<_>>().as_slice() {
        [most @ .., last] if !most.is_empty() => format!("{} or {last}", most.join(", ")),
        few => few.concat(),
    }
}

pub(super) fn one_of<T: Copy>(token: Token<'_>, table: &[(&str, T)]) -> Result<T, Remark> {
    let entry = table.iter().find(|(name, _)| token.is(name));
    entry.map(|&(_, meaning)| meaning).ok_or_else(|| token.is_not(&list(table)))
}

pub(super) fn name_of<T: PartialEq>(meaning: T, table: &[(&'static str, T)]) -> &'static str {
    table.iter().find(|entry| entry.1 == meaning).map_or("", |entry| entry.0)
}

pub(super) fn unit(token: Token<'_>) -> Result<Unit, Remark> {
    let word = token.text.to_lowercase().replace(['µ', 'μ'], "u");
    let is_singular_of = |name: &str| name.len() > 2 && name.strip_suffix('s') == Some(&word);
    let entry = UNITS.iter().find(|(name, _)| *name == word || is_singular_of(name));
    entry.map(|&(_, unit)| unit).ok_or_else(|| token.is_not(&list(UNITS)))
}

pub(crate) fn register(token: Token<'_>, model: &Model) -> Result<u8, Remark> {
    let last = model.offsets() - 1;
    if token.text.starts_with(|c: char| c.is_ascii_digit()) {
        return Ok(number_up_to(token, last.into(), "the last offset")? as u8);
    }
    let own = if model.features().contains(Features::DESIGNWARE) { WIDE } else { &[] };
    let usual =
        (0..).zip(REGISTERS).flat_map(|(at, names)| names.split(' ').map(move |name| (name, at)));
    let found = own.iter().copied().chain(usual).find(|(name, _)| token.is(name));
    found.map(|(_, offset)| offset).ok_or_else(|| {
        let note = match own.is_empty() && INDEXED.split(' ').any(|name| token.is(name)) {
            true => {
                "it is an indexed register: write its index to SPR, and then use ICR".to_owned()
            }
            false => {
                let names: Vec<_> =
                    REGISTERS.into_iter().chain(own.iter().map(|own| own.0)).collect();
                format!("the registers are 0 to {last}, or {}", names.join(" "))
            }
        };
        token.is_not("a register").note(note)
    })
}

pub(super) fn format(token: Token<'_>) -> Result<Format, Remark> {
    token.text.parse().map_err(|cause| token.is_not("a format").note(format!("{cause}")))
}

/// A quirk's name in lower case with hyphens, or `all`.
pub(super) fn quirk(token: Token<'_>) -> Result<Quirks, Remark> {
    let names: Vec<_> = Quirks::all()
        .iter_names()
        .map(|(name, quirk)| (name.to_lowercase().replace('_', "-"), quirk))
        .collect();
    let table: Vec<_> = names.iter().map(|(name, quirk)| (name.as_str(), *quirk)).collect();
    one_of(token, &[table.as_slice(), &[("all", Quirks::all())]].concat())
}

/// A whole number in decimal, hex or binary. One that is too large for anything saturates.
pub(super) fn number(token: Token<'_>) -> Result<u64, Remark> {
    let (radix, digits) = match token.text.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (16, digits),
        Some(("0b" | "0B", digits)) => (2, digits),
        _ => (10, token.text),
    };
    let digits = digits.chars().filter(|&c| c != '_').map(|c| c.to_digit(radix).map(u64::from));
    let value =
        digits.reduce(|sum, digit| Some(sum?.saturating_mul(radix.into()).saturating_add(digit?)));
    value.flatten().ok_or_else(|| token.is_not("a number"))
}

/// `limit` says what `max` is, for the message.
pub(super) fn number_up_to(token: Token<'_>, max: u64, limit: &str) -> Result<u64, Remark> {
    match number(token)? {
        value if value <= max => Ok(value),
        _ => Err(token.mistake(format!("{} is too large: {limit} is {max}", token.quoted()))),
    }
}

/// A number that may have a fraction. Decimals beyond the eighteenth are dropped.
pub(super) fn decimal(token: Token<'_>) -> Result<Decimal, Remark> {
    let number: startbit::Decimal = token.text.parse().map_err(|_| token.is_not("a number"))?;
    let (whole, fraction) = number.parts();
    Ok(Decimal::new(whole, fraction))
}

pub(super) fn hertz(token: Token<'_>) -> Result<Hertz, Remark> {
    let expected = "a whole number of hertz, such as 1843200 or 1.8432MHz";
    token.text.parse().map_err(|_| token.is_not(expected))
}

pub(super) fn hertz_or_off(token: Token<'_>) -> Result<Option<Hertz>, Remark> {
    (!token.is("off")).then(|| hertz(token)).transpose()
}

/// A baud rate. Decimals beyond the third are dropped.
pub(super) fn baud(token: Token<'_>) -> Result<Rate, Remark> {
    const MAX: u128 = 1_000_000_000;
    let thousandths = |(bits, seconds)| u128::from(bits) * 1000 / u128::from(seconds);
    match token.text.parse().map(Baud::ratio).map(thousandths) {
        Ok(thousandths) if (1..=MAX * 1000).contains(&thousandths) => {
            Ok(Rate::per_second(thousandths as u64).slower(1000, 1))
        }
        _ if token.text.to_ascii_lowercase().ends_with("hz") => {
            Err(token.is_not("a number with no unit"))
        }
        _ => Err(token.mistake(format!("a baud rate must be a number from 0.001 to {MAX}"))),
    }
}
