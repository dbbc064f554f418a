//! The host of every chip in this crate: it notes what the chip says, for checks, warnings and
//! traces.

use startbit::{Character, Full, Host, Instant, Uart};

use super::trace::{Direction, What};
use super::warnings::Monitor;

#[derive(Debug)]
pub(crate) struct Probe {
    pub(crate) monitor: Monitor,
    /// What the chip has sent.
    pub(crate) sent: Vec<u16>,
    /// While there is a trace, the characters that it has yet to be told of.
    pub(super) characters: Option<Vec<What>>,
    /// Whether INT has gone on since this was last cleared.
    pub(crate) interrupt_edge: bool,
}

impl Probe {
    pub(super) fn new<const N: usize>(uart: &Uart<N>, traced: bool) -> Self {
        let characters = traced.then(Vec::new);
        Self { monitor: Monitor::new(uart), sent: Vec::new(), characters, interrupt_edge: false }
    }

    /// The trace works out when it began, and in what format.
    fn note(&mut self, direction: Direction, character: Character) {
        if let Some(characters) = &mut self.characters {
            let (began, format, lost) = (Instant::ZERO, None, false);
            characters.push(What::Character { direction, character, began, format, lost });
        }
    }

    /// A character that was not `replaced` is the one that has just come, unless flow control had held
    /// it back.
    fn note_loss(&mut self, victim: Character, replaced: bool) {
        let Some(characters) = &mut self.characters else { return };
        match characters.last_mut() {
            Some(What::Character { direction: Direction::Rx, character, lost, .. })
                if !replaced && character.data() == victim.data() =>
            {
                *lost = true;
            }
            _ => characters.push(What::Lost(victim)),
        }
    }
}

impl Host for Probe {
    fn transmit(&mut self, _: Instant, character: Character) -> Result<(), Full> {
        self.sent.push(character.data());
        self.note(Direction::Tx, character);
        Ok(())
    }

    fn received(&mut self, at: Instant, character: Character) {
        self.monitor.on_received(at);
        self.note(Direction::Rx, character);
    }

    fn interrupt(&mut self, at: Instant, on: bool) {
        self.interrupt_edge |= on;
        self.monitor.on_interrupt(at, on);
    }

    fn warn(&mut self, at: Instant, warning: startbit::Warning) {
        if let startbit::Warning::Overrun { lost, replaced, .. } = warning {
            self.note_loss(lost, replaced);
        }
        self.monitor.on_warning(at, warning);
    }
}
