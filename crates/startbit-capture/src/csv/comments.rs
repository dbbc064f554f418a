//! What sigrok, and programs that imitate it, say in comments above a table.

use super::head::MOST_COLUMNS;
use super::unit;
use crate::Error;
use crate::error::quote;

#[derive(Default)]
pub(super) struct Comments {
    pub names: Vec<String>,
    pub rate: Option<f64>,
    /// The file comes from libsigrok before 0.6.
    pub old_sigrok: bool,
}

impl Comments {
    /// Notes what a line says, and returns whether it said anything.
    pub fn read(&mut self, line: &[u8]) -> Result<bool, Error> {
        let padding = |c: char| c.is_whitespace() || matches!(c, '"' | ',' | ';' | '#');
        let line = String::from_utf8_lossy(line);
        if line.to_lowercase().contains("libsigrok 0.5") {
            self.old_sigrok = true;
        }
        let Some((key, value)) = line.split_once(':') else { return Ok(false) };
        let key = key.replace(padding, "").to_lowercase();
        if key == "samplerate" || key == "metasamplerate" {
            // Whatever follows the unit is in other cells.
            let end = value.to_ascii_lowercase().find("hz").map_or(value.len(), |at| at + 2);
            let value = value[..end].trim_matches(padding);
            let invalid = || Error::damaged(format!("{} is no sample rate", quote(value)));
            let rate = unit::hertz(value).ok_or_else(invalid)?;
            self.rate = Some(rate).filter(|&rate| rate > 0.0);
        } else if key.starts_with("channels(") {
            let names = value.split([',', ';', '\t']).map(|name| name.replace('"', ""));
            let names = names.map(|name| name.trim().to_owned()).filter(|name| !name.is_empty());
            self.names = names.take(MOST_COLUMNS).collect();
        } else {
            return Ok(false);
        }
        Ok(true)
    }
}
