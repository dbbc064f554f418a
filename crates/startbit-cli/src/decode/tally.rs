//! Counts the characters and their errors.

use std::fmt;

use startbit_capture::Received;

#[derive(Default)]
pub struct Tally {
    pub characters: u64,
    parity: u64,
    pub framing: u64,
    pub breaks: u64,
    pub suspect: u64,
}

impl Tally {
    pub fn count(&mut self, character: &Received) {
        self.characters += 1;
        self.suspect += u64::from(character.is_suspect());
        if character.is_break() {
            self.breaks += 1;
        } else {
            self.parity += u64::from(character.has_parity_error());
            self.framing += u64::from(character.has_framing_error());
        }
    }

    pub fn is_flagged(&self) -> bool {
        self.parity + self.framing + self.breaks > 0
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&counted(self.characters, "character"))?;
        [(self.parity, "parity error"), (self.framing, "framing error"), (self.breaks, "break")]
            .into_iter()
            .filter(|&(count, _)| count > 0)
            .try_for_each(|(count, what)| write!(f, ", {}", counted(count, what)))
    }
}

pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
