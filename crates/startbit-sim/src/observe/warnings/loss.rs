//! Counts a run of lost characters, so that it makes one warning.

use startbit::{Character, Instant};

use crate::describe;

/// How many of the lost characters a warning shows.
const SHOWN: usize = 16;

/// Losses with one cause, each close behind the last. `M` says when and where one happened.
#[derive(Debug)]
pub(super) struct Loss<M> {
    /// The first that is yet to be reported.
    first: Option<M>,
    pub(super) latest: Instant,
    count: u64,
    shown: Vec<u16>,
    cause: String,
    /// The start of the run has been reported, and the rest waits for its end.
    pub(super) goes_on: bool,
}

impl<M> Loss<M> {
    pub(super) fn new(cause: String) -> Self {
        Self {
            first: None,
            latest: Instant::ZERO,
            count: 0,
            shown: Vec::new(),
            cause,
            goes_on: false,
        }
    }

    pub(super) fn add(&mut self, at: Instant, moment: M, lost: Character) {
        self.first.get_or_insert(moment);
        self.latest = at;
        self.count += 1;
        if self.shown.len() < SHOWN {
            self.shown.push(lost.data());
        }
    }

    /// The losses since the last report, if there are any: the first one's moment, and a message.
    pub(super) fn report(&mut self) -> Option<(M, String)> {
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
