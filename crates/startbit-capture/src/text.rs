//! Lines of text, however an editor or a spreadsheet saved them.

use std::io::{BufRead, BufReader, Read};

use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

use crate::Error;
use crate::source::Input;

const LONGEST_LINE: usize = 1 << 20;

/// Reads UTF-8, or UTF-16 with a byte-order mark, with lines that end in LF, CR LF or CR.
pub(crate) struct Lines<'a> {
    reader: BufReader<DecodeReaderBytes<&'a mut dyn Input, Vec<u8>>>,
    line: Vec<u8>,
    number: u64,
    after_cr: bool,
}

impl<'a> Lines<'a> {
    /// Starts at the beginning of `input`.
    pub fn new(input: &'a mut dyn Input) -> Result<Self, Error> {
        let reader = BufReader::with_capacity(1 << 16, decode(input)?);
        Ok(Self { reader, line: Vec::new(), number: 0, after_cr: false })
    }

    /// Moves to the next line, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, Error> {
        self.line.clear();
        loop {
            let bytes = self.reader.fill_buf()?;
            if bytes.is_empty() {
                self.number += u64::from(!self.line.is_empty());
                return Ok(!self.line.is_empty());
            }
            if std::mem::take(&mut self.after_cr) && bytes[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = bytes.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let length = end.unwrap_or(bytes.len());
            if self.line.len() + length > LONGEST_LINE {
                return Err(Error::past_limit("its length", "1 MiB").at_line(self.number + 1));
            }
            self.line.extend_from_slice(&bytes[..length]);
            if end.is_some() {
                self.after_cr = bytes[length] == b'\r';
                self.reader.consume(length + 1);
                self.number += 1;
                return Ok(true);
            }
            self.reader.consume(length);
        }
    }

    /// The current line, without its line end.
    pub fn line(&self) -> &[u8] {
        &self.line
    }

    /// The current line's number, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }
}

fn decode(input: &mut dyn Input) -> Result<DecodeReaderBytes<&mut dyn Input, Vec<u8>>, Error> {
    input.rewind()?;
    Ok(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input))
}

/// Whether a file opens with text. A NUL further on is damage, which its reader reports.
pub(crate) fn is_text(input: &mut dyn Input) -> Result<bool, Error> {
    let mut opening = Vec::new();
    decode(input)?.take(64).read_to_end(&mut opening)?;
    Ok(!opening.contains(&0))
}

/// Parses a finite number, with a decimal point or a decimal comma, and either kind of minus.
pub(crate) fn number(text: &[u8]) -> Option<f64> {
    let text = str::from_utf8(text).ok()?;
    let with_point = |_| text.replacen(',', ".", 1).parse();
    let with_hyphen = |_| text.replacen(',', ".", 1).replace('\u{2212}', "-").parse();
    let value: f64 = text.parse().or_else(with_point).or_else(with_hyphen).ok()?;
    value.is_finite().then_some(value)
}

/// Parses a rate as sigrok spells it (`17 Hz`, `1MHz`, `2.4 MHz`), in hertz. Like sigrok, it
/// reads `m` as mega.
pub(crate) fn sample_rate(text: &str) -> Option<f64> {
    let text = text.trim().to_ascii_lowercase();
    let text = text.strip_suffix("hz").unwrap_or(&text).trim_end();
    let (digits, scale) = [('k', 1e3), ('m', 1e6), ('g', 1e9), ('t', 1e12)]
        .into_iter()
        .find_map(|(prefix, scale)| Some((text.strip_suffix(prefix)?, scale)))
        .unwrap_or((text, 1.0));
    let rate = number(digits.trim_end().as_bytes())? * scale;
    (rate == 0.0 || (1e-6..=1e15).contains(&rate)).then_some(rate)
}
