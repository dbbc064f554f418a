//! The `metadata` member: INI text that names the channels and the sample rate.

use std::collections::BTreeMap;
use std::io::Cursor;

use crate::Error;
use crate::error::quote;
use crate::text::{self, Lines};

const WIDEST_SAMPLE: usize = 128;

#[derive(Debug, Default)]
pub(super) struct Metadata {
    /// The name, or the stem of the names, of the members with the logic samples.
    pub capture_file: Option<String>,
    pub unit_size: Option<usize>,
    pub sample_rate: Option<f64>,
    pub total_probes: usize,
    /// Names of logic channels, by their number from 1.
    pub probes: BTreeMap<usize, String>,
    pub analog: BTreeMap<usize, String>,
}

impl Metadata {
    pub fn parse(bytes: Vec<u8>) -> Result<Self, Error> {
        let mut metadata = Self::default();
        let mut input = Cursor::new(bytes);
        let mut lines = Lines::new(&mut input)?;
        let mut in_device = false;
        while lines.advance()? {
            let line = String::from_utf8_lossy(lines.line());
            if let Some(section) = line.trim().strip_prefix('[') {
                in_device = section.eq_ignore_ascii_case("device 1]");
            } else if in_device && let Some((key, value)) = line.split_once('=') {
                metadata.set(&key.trim().to_ascii_lowercase(), value.trim())?;
            }
        }
        Ok(metadata)
    }

    fn set(&mut self, key: &str, value: &str) -> Result<(), Error> {
        let invalid = |wanted| Error::damaged(format!("{key} is {}, not {wanted}", quote(value)));
        let numbered = |stem| key.strip_prefix(stem)?.parse().ok().filter(|&number| number > 0);
        match key {
            "capturefile" => self.capture_file = Some(value.to_owned()),
            "total probes" => self.total_probes = value.parse().unwrap_or(0),
            "unitsize" => {
                let size = value.parse().map_err(|_| invalid("a number of bytes"))?;
                if size > WIDEST_SAMPLE {
                    return Err(Error::past_limit("unitsize", WIDEST_SAMPLE));
                }
                self.unit_size = Some(size).filter(|&size| size > 0);
            }
            "samplerate" if value.is_empty() => {}
            "samplerate" => {
                let rate = text::sample_rate(value).ok_or_else(|| invalid("a rate"))?;
                self.sample_rate = Some(rate).filter(|&rate| rate > 0.0);
            }
            _ => {
                if let Some(number) = numbered("probe") {
                    self.probes.insert(number, unescape(value));
                } else if let Some(number) = numbered("analog") {
                    self.analog.insert(number, unescape(value));
                }
            }
        }
        Ok(())
    }
}

/// sigrok writes a backslash twice, and a leading space as `\s`.
fn unescape(value: &str) -> String {
    value.split(r"\\").map(|part| part.replace(r"\s", " ")).collect::<Vec<_>>().join(r"\")
}
