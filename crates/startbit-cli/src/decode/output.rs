//! The four ways of printing characters.

use std::io::{self, Write};

use serde_json::{Value, json};
use startbit_capture::{Confidence, Error, Line, Received, Settings, TimeUnit};

use crate::console::say;

/// Names are padded to no more than this.
const WIDEST_LABEL: usize = 40;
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
    /// What each line began with.
    lines: Vec<Settings>,
    /// The width of the channels' names, if each character is to have its own.
    labels: Option<usize>,
    /// The decimals that a time needs to show a tenth of a bit.
    decimals: usize,
    nine_bits: bool,
    /// The line of the latest character.
    speaker: Option<usize>,
    /// How many values the current row of hex has.
    in_row: u64,
}

impl<W: Write> Printer<W> {
    pub fn start(
        mut out: W,
        output: Output,
        lines: &[Line],
        labelled: bool,
        terminal: bool,
    ) -> io::Result<Self> {
        if output == Output::Json {
            json_head(&mut out, lines)?;
        }
        let lines: Vec<_> = lines.iter().map(|line| line.settings().clone()).collect();
        let names = lines.iter().map(|line| line.channel().chars().count());
        Ok(Self {
            out,
            output,
            terminal,
            labels: names.max().filter(|_| labelled).map(|width| width.min(WIDEST_LABEL)),
            decimals: lines.iter().map(decimals).max().unwrap_or(0),
            nine_bits: lines.iter().any(|line| line.format().data_bits() > 8),
            lines,
            speaker: None,
            in_row: 0,
        })
    }

    pub fn character(&mut self, character: &Received) -> io::Result<()> {
        let change =
            character.follows_change().then(|| self.lines[character.line()].as_of(character));
        if let Some(settings) = &change {
            self.decimals = self.decimals.max(decimals(settings));
            self.nine_bits |= settings.format().data_bits() > 8;
            let time = self.time(character);
            match self.output {
                Output::Text => writeln!(self.out, "{time}  -- now {settings}")?,
                Output::Hex | Output::Raw => say(format_args!("from {}: {settings}", time.trim())),
                Output::Json => {}
            }
        }
        match self.output {
            Output::Text => self.text(character)?,
            Output::Json => self.json(character, change.as_ref())?,
            Output::Raw => self.raw(character.data())?,
            Output::Hex => self.hex(character)?,
        }
        self.speaker = Some(character.line());
        Ok(())
    }

    pub fn finish(mut self, damage: Option<&Error>, suspect: u64) -> io::Result<()> {
        match self.output {
            Output::Hex if self.speaker.is_some() => writeln!(self.out)?,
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

    fn time(&self, character: &Received) -> String {
        let unit = if self.lines[0].time_unit() == TimeUnit::Seconds { " s" } else { "" };
        format!("{:12.*}{unit}", self.decimals, character.time())
    }

    fn label(&mut self, character: &Received) -> io::Result<()> {
        let name = self.lines[character.line()].channel();
        self.labels.map_or(Ok(()), |width| write!(self.out, "{name:width$}  "))
    }

    /// A row ends where another line speaks.
    fn hex(&mut self, character: &Received) -> io::Result<()> {
        if self.speaker == Some(character.line()) && self.in_row < HEX_PER_LINE {
            write!(self.out, " ")?;
        } else {
            if self.speaker.is_some() {
                writeln!(self.out)?;
            }
            self.label(character)?;
            self.in_row = 0;
        }
        self.in_row += 1;
        let digits = self.digits();
        write!(self.out, "{:0digits$x}", character.data())
    }

    fn text(&mut self, character: &Received) -> io::Result<()> {
        let (time, value, digits) = (self.time(character), character.data(), self.digits());
        write!(self.out, "{time}  ")?;
        self.label(character)?;
        write!(self.out, "{value:0digits$x}")?;
        let errors = match (character.has_parity_error(), character.has_framing_error()) {
            _ if character.is_break() => "break",
            (true, true) => "parity error, framing error",
            (true, false) => "parity error",
            (false, true) => "framing error",
            (false, false) => "",
        };
        match (glyph(value), errors) {
            (None, "") => writeln!(self.out),
            (Some(glyph), "") => writeln!(self.out, "  {glyph}"),
            (glyph, _) => writeln!(self.out, "  {:3}  {errors}", glyph.unwrap_or_default()),
        }
    }

    fn json(&mut self, character: &Received, change: Option<&Settings>) -> io::Result<()> {
        write!(
            self.out,
            "{}\n    {{\"time\": {:.*}, \"value\": {}, \"parity_error\": {}, \
             \"framing_error\": {}, \"break\": {}",
            if self.speaker.is_none() { "" } else { "," },
            self.decimals + 3,
            character.time(),
            character.data(),
            character.has_parity_error(),
            character.has_framing_error(),
            character.is_break(),
        )?;
        if self.labels.is_some() {
            write!(self.out, ", \"channel\": {}", json!(self.lines[character.line()].channel()))?;
        }
        if let Some(settings) = change {
            write!(self.out, ", \"change\": {}", describe(settings))?;
        }
        write!(self.out, "}}")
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

fn decimals(settings: &Settings) -> usize {
    let least = if settings.time_unit() == TimeUnit::Seconds { 6 } else { 0 };
    ((1.0 - settings.bit_time().log10()).ceil() as usize).max(least)
}

/// The first line's members stand at the top too.
fn json_head(out: &mut impl Write, lines: &[Line]) -> io::Result<()> {
    let described: Value = lines.iter().map(describe_line).collect();
    writeln!(out, "{{")?;
    for key in ["settings", "confidence", "rival", "alternatives"] {
        writeln!(out, "  \"{key}\": {},", described[0][key])?;
    }
    let unit = match lines[0].settings().time_unit() {
        TimeUnit::Seconds => "seconds",
        TimeUnit::Samples => "samples",
    };
    write!(out, "  \"lines\": {described},\n  \"time_unit\": \"{unit}\",\n  \"characters\": [")
}

fn describe_line(line: &Line) -> Value {
    let confidence = match line.confidence() {
        Confidence::Given => "given",
        Confidence::Detected => "detected",
        Confidence::Ambiguous => "ambiguous",
        _ => "doubtful",
    };
    json!({
        "settings": describe(line.settings()),
        "confidence": confidence,
        "rival": line.rival().map(describe),
        "alternatives": line.alternatives().iter().map(describe).collect::<Value>(),
    })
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
