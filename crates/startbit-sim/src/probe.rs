//! The host of every chip in this crate: it notes what the chip says, for checks, warnings and
//! traces.

use startbit::{Character, Full, Host, Instant, Uart};

use crate::trace::Direction;
use crate::warnings::Monitor;

#[derive(Debug)]
pub(crate) struct Probe {
    pub(crate) monitor: Monitor,
    /// What the chip has sent.
    pub(crate) sent: Vec<u16>,
    /// While there is a trace, the characters that it has yet to be told of.
    pub(crate) characters: Option<Vec<(Direction, Character)>>,
    /// Whether INT has gone on since this was last cleared.
    pub(crate) interrupt_edge: bool,
}

impl Probe {
    pub(crate) fn new(uart: &Uart, traced: bool) -> Self {
        let characters = traced.then(Vec::new);
        Self { monitor: Monitor::new(uart), sent: Vec::new(), characters, interrupt_edge: false }
    }

    fn note(&mut self, direction: Direction, character: Character) {
        if let Some(characters) = &mut self.characters {
            characters.push((direction, character));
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
        self.monitor.on_warning(at, warning);
    }
}
