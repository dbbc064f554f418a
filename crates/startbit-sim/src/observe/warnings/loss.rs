//! Counts a run of lost characters, so that it makes one warning.

use startbit::{Character, Instant};

use super::Moment;
use crate::describe;

/// How many of the lost characters a warning shows.
const SHOWN: usize = 16;

/// Losses with one cause, each close behind the last.
#[derive(Debug, Default)]
pub(super) struct Loss {
    /// The first that is yet to be reported.
    first: Option<Moment>,
    pub(super) latest: Instant,
    count: u64,
    shown: Vec<u16>,
    cause: String,
    /// The start of the run has been reported, and the rest waits for its end.
    pub(super) goes_on: bool,
}

impl Loss {
    pub(super) fn new(cause: String) -> Self {
        Self { cause, ..Self::default() }
    }

    pub(super) fn add(&mut self, moment: Moment, lost: Character) {
        self.first.get_or_insert(moment);
        self.latest = moment.at;
        self.count += 1;
        if self.shown.len() < SHOWN {
            self.shown.push(lost.data());
        }
    }

    /// The losses since the last report, if there are any: the first one's moment, and a message.
    pub(super) fn report(&mut self) -> Option<(Moment, String)> {
        let first = self.first.take()?;
        let (count, shown) = (std::mem::take(&mut self.count), std::mem::take(&mut self.shown));
        let more = if std::mem::replace(&mut self.goes_on, true) { " more" } else { "" };
        let rest = if count > SHOWN as u64 { " …" } else { "" };
        let what = match shown[..] {
            [one] => format!("{one:#04X} is lost"),
            _ => {
                format!("{count}{more} characters are lost, {}{rest}", describe::characters(&shown))
            }
        };
        Some((first, format!("{what}: {}", self.cause)))
    }
}
