//! A trace as lines of text.

use std::collections::HashSet;
use std::io;

use startbit::Instant;

use super::{Chip, Direction, Entry, Pin, Sink, What};
use crate::describe;

/// Writes a line for each access and event. It leaves out the edges within characters, and the FIFO
/// levels and DMA pins, which follow from the rest.
#[derive(Debug)]
pub struct Text<W> {
    writer: W,
    chips: Vec<Chip>,
    /// The chips that have been switched on, those whose INT is known, and the pins that are on.
    started: HashSet<usize>,
    interrupts: HashSet<usize>,
    on: HashSet<(usize, Pin)>,
}

impl<W: io::Write> Text<W> {
    /// A trace that goes to `writer`, which should be buffered.
    pub fn new(writer: W) -> Self {
        let (chips, started, interrupts, on) = Default::default();
        Self { writer, chips, started, interrupts, on }
    }

    /// For the lab: an entry in words, unless it is left out.
    #[doc(hidden)]
    pub fn describe(&mut self, Entry { chip, what, .. }: &Entry) -> Option<String> {
        Some(match what {
            What::Access { write, register, word, meaning, .. } => {
                describe::access(*register, *write, *word, meaning)
            }
            What::Reset => "reset".to_owned(),
            What::Lost(character) => {
                format!("lost {}, which was never read", describe::characters(&[character.data()]))
            }
            What::Character { direction, character, lost, .. } => {
                let verb = match direction {
                    Direction::Tx => "sent",
                    Direction::Rx if *lost => "lost",
                    Direction::Rx => "received",
                };
                let errors = describe::errors(*character);
                format!("{verb} {}{errors}", describe::characters(&[character.data()]))
            }
            What::Pin(Pin::Txrdy | Pin::Rxrdy, _) | What::Level(..) | What::Line(..) => {
                return None;
            }
            What::Pin(pin, true) => {
                self.on.insert((*chip, *pin)).then(|| format!("{} on", pin.name()))?
            }
            What::Pin(pin, false) => {
                self.on.remove(&(*chip, *pin)).then(|| format!("{} off", pin.name()))?
            }
            What::Interrupt { .. } if self.interrupts.insert(*chip) => return None,
            What::Interrupt { on, cause } => {
                let state = on.map_or("floats", |on| if on { "on" } else { "off" });
                cause.map_or(format!("INT {state}"), |cause| format!("INT {state}  {cause}"))
            }
            What::Warning(text) => format!("warning: {text}"),
        })
    }
}

impl<W: io::Write> Sink for Text<W> {
    fn begin(&mut self, chips: &[Chip]) -> io::Result<()> {
        (self.chips, self.interrupts) = (chips.to_vec(), HashSet::new());
        Ok(())
    }

    fn record(&mut self, entry: &Entry) -> io::Result<()> {
        let is_first = self.started.insert(entry.chip);
        let started = is_first.then(|| format!("switched on: {}", self.chips[entry.chip].model));
        for text in started.into_iter().chain(self.describe(entry)) {
            writeln!(self.writer, "{}  {}  {text}", entry.at, self.chips[entry.chip].name)?;
        }
        Ok(())
    }

    fn end(&mut self, _: Instant) -> io::Result<()> {
        self.writer.flush()
    }
}
