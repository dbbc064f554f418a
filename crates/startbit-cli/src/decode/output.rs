//! The four ways of printing characters.

use std::io::{self, Write};

use serde_json::{Value, json};
use startbit_capture::{Decoder, Error, Received, Settings, TimeUnit};

const HEX_PER_LINE: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Output {
    /// A line for each character: time, value, text and errors
    Text,
    /// Only the values, in hex, 16 to a line
    Hex,
    /// Only the bytes; with nine data bits, two for each character, the low one first
    Raw,
    /// One document with the settings, the characters and any damage
    Json,
}

pub struct Printer<W> {
    out: W,
    output: Output,
    terminal: bool,
    unit: TimeUnit,
    /// The decimals that a time needs to show a tenth of a bit.
    decimals: usize,
    nine_bits: bool,
    count: u64,
}

impl<W: Write> Printer<W> {
    pub fn start(
        mut out: W,
        output: Output,
        decoder: &Decoder,
        terminal: bool,
    ) -> io::Result<Self> {
        let settings = decoder.settings();
        if output == Output::Json {
            let alternatives: Value = decoder.alternatives().iter().map(describe).collect();
            let unit = match settings.time_unit() {
                TimeUnit::Seconds => "seconds",
                TimeUnit::Samples => "samples",
            };
            writeln!(out, "{{\n  \"settings\": {},", describe(settings))?;
            writeln!(out, "  \"alternatives\": {alternatives},\n  \"time_unit\": \"{unit}\",")?;
            write!(out, "  \"characters\": [")?;
        }
        let least = if settings.time_unit() == TimeUnit::Seconds { 6 } else { 0 };
        let decimals = ((1.0 - settings.bit_time().log10()).ceil() as usize).max(least);
        let nine_bits = settings.format().data_bits() > 8;
        Ok(Self {
            out,
            output,
            terminal,
            unit: settings.time_unit(),
            decimals,
            nine_bits,
            count: 0,
        })
    }

    pub fn character(&mut self, character: &Received) -> io::Result<()> {
        match self.output {
            Output::Text => self.text(character)?,
            Output::Json => self.json(character)?,
            Output::Raw => self.raw(character.data())?,
            Output::Hex => {
                let separator = match self.count {
                    0 => "",
                    count if count.is_multiple_of(HEX_PER_LINE) => "\n",
                    _ => " ",
                };
                let digits = self.digits();
                write!(self.out, "{separator}{:0digits$x}", character.data())?;
            }
        }
        self.count += 1;
        Ok(())
    }

    pub fn finish(mut self, damage: Option<&Error>, suspect: u64) -> io::Result<()> {
        match self.output {
            Output::Hex if self.count > 0 => writeln!(self.out)?,
            Output::Json => {
                let error = json!(damage.map(Error::to_string));
                writeln!(self.out, "\n  ],\n  \"suspect\": {suspect},\n  \"error\": {error}\n}}")?;
            }
            Output::Text | Output::Hex | Output::Raw => {}
        }
        self.out.flush()
    }

    /// The hex digits in a value.
    fn digits(&self) -> usize {
        if self.nine_bits { 3 } else { 2 }
    }

    fn text(&mut self, character: &Received) -> io::Result<()> {
        let (time, value, decimals) = (character.time(), character.data(), self.decimals);
        let unit = if self.unit == TimeUnit::Seconds { " s" } else { "" };
        let digits = self.digits();
        write!(self.out, "{time:12.decimals$}{unit}  {value:0digits$x}")?;
        let errors = if character.is_break() {
            "break"
        } else {
            match (character.has_parity_error(), character.has_framing_error()) {
                (true, true) => "parity error, framing error",
                (true, false) => "parity error",
                (false, true) => "framing error",
                (false, false) => "",
            }
        };
        match (glyph(value), errors) {
            (None, "") => writeln!(self.out),
            (Some(glyph), "") => writeln!(self.out, "  {glyph}"),
            (glyph, _) => writeln!(self.out, "  {:3}  {errors}", glyph.unwrap_or_default()),
        }
    }

    fn json(&mut self, character: &Received) -> io::Result<()> {
        write!(
            self.out,
            "{}\n    {{\"time\": {:.*}, \"value\": {}, \"parity_error\": {}, \
             \"framing_error\": {}, \"break\": {}}}",
            if self.count == 0 { "" } else { "," },
            self.decimals + 3,
            character.time(),
            character.data(),
            character.has_parity_error(),
            character.has_framing_error(),
            character.is_break(),
        )
    }

    /// A terminal gets escapes in place of the bytes that it would act on.
    fn raw(&mut self, value: u16) -> io::Result<()> {
        let bytes = value.to_le_bytes();
        match (self.terminal, bytes) {
            (false, _) if self.nine_bits => self.out.write_all(&bytes),
            (false, _) | (true, [b' '..=b'~' | b'\t' | b'\n' | b'\r', 0]) => {
                self.out.write_all(&bytes[..1])
            }
            (true, [byte, 0]) => write!(self.out, "\\x{byte:02x}"),
            (true, _) => write!(self.out, "\\x{{{value:03x}}}"),
        }
    }
}

fn describe(settings: &Settings) -> Value {
    // A whole rate is written without a fraction, for readers that want an integer.
    let baud = settings.baud().map(|b| if b.fract() == 0.0 { json!(b as u64) } else { json!(b) });
    json!({
        "channel": settings.channel(),
        "baud": baud,
        "bit_time": settings.bit_time(),
        "format": settings.format().to_string(),
        "inverted": settings.is_inverted(),
        "irda": settings.is_irda(),
        "threshold": settings.threshold(),
    })
}

/// An ASCII character in quotes, or the name of a control code.
fn glyph(value: u16) -> Option<String> {
    const CONTROLS: [&str; 32] = [
        "NUL", "SOH", "STX", "ETX", "EOT", "ENQ", "ACK", "BEL", "BS", "HT", "LF", "VT", "FF", "CR",
        "SO", "SI", "DLE", "DC1", "DC2", "DC3", "DC4", "NAK", "SYN", "ETB", "CAN", "EM", "SUB",
        "ESC", "FS", "GS", "RS", "US",
    ];
    match u8::try_from(value).ok()? {
        byte @ b' '..=b'~' => Some(format!("'{}'", char::from(byte))),
        0x7F => Some("DEL".to_owned()),
        byte => CONTROLS.get(usize::from(byte)).map(|&name| name.to_owned()),
    }
}
