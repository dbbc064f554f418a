//! Seeing what happened: every access, pin and character of a run, in the order of time.
//!
//! [`Text`], [`Vcd`] and [`Svg`] each write to any [`std::io::Write`]. For another format,
//! implement [`Sink`].
//!
//! ```
//! use startbit_sim::{script::Script, trace::Text};
//!
//! let mut text = Vec::new();
//! let script = Script::parse(b"chip u 16550a\nsetup u 12 8N1")?;
//! script.run_traced(&mut [&mut Text::new(&mut text)], |_| {})?;
//! assert!(String::from_utf8(text)?.contains("DLL ← 0x0C"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod svg;
mod text;
mod vcd;

use std::io;

use startbit::registers::{Cause, Register};
use startbit::{Character, Format, Instant, Level, Model};

pub use self::svg::Svg;
pub use self::text::Text;
pub use self::vcd::Vcd;
use super::portrait::Portrait;

/// Takes the entries of one run.
pub trait Sink {
    /// Comes first, with every chip that the run will have. An [`Entry`] names one by its index.
    ///
    /// # Errors
    ///
    /// If the sink cannot write. It then gets no more calls, and the run goes on without it.
    fn begin(&mut self, chips: &[Chip]) -> io::Result<()>;

    /// Comes for each entry. Times never go back.
    ///
    /// # Errors
    ///
    /// As for [`Self::begin`].
    fn record(&mut self, entry: &Entry) -> io::Result<()>;

    /// Comes last, with the time at which the run ended.
    ///
    /// # Errors
    ///
    /// As for [`Self::begin`].
    fn end(&mut self, at: Instant) -> io::Result<()>;

    /// For the lab: comes after each look at a chip, and after the entries that that gave.
    #[doc(hidden)]
    fn look(&mut self, _at: Instant, _chip: usize, _portrait: &dyn Fn() -> Portrait) {}

    /// For the lab: comes before a script's line is run, and after it with `is_done`.
    #[doc(hidden)]
    fn line(&mut self, _at: Instant, _line: usize, _is_done: bool) {}
}

impl<S: Sink + ?Sized> Sink for &mut S {
    fn begin(&mut self, chips: &[Chip]) -> io::Result<()> {
        S::begin(self, chips)
    }

    fn record(&mut self, entry: &Entry) -> io::Result<()> {
        S::record(self, entry)
    }

    fn end(&mut self, at: Instant) -> io::Result<()> {
        S::end(self, at)
    }

    fn look(&mut self, at: Instant, chip: usize, portrait: &dyn Fn() -> Portrait) {
        S::look(self, at, chip, portrait);
    }

    fn line(&mut self, at: Instant, line: usize, is_done: bool) {
        S::line(self, at, line, is_done);
    }
}

/// A chip of a run, or one channel of a part with several.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chip {
    /// Its name in the script, such as `u` or `dual.b`. It may hold any letters and digits.
    pub name: String,
    /// What it is.
    pub model: Model,
}

/// One thing that happened.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// When.
    pub at: Instant,
    /// To which of the chips that [`Sink::begin`] was given.
    pub chip: usize,
    /// What.
    pub what: What,
}

/// What happened. When a chip is switched on, each of its lines, pins and levels gets an entry.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum What {
    /// A register was read or written.
    #[non_exhaustive]
    Access {
        /// Whether it was written.
        write: bool,
        /// The register that the access reached, in the bank of that moment.
        register: Register,
        /// The low byte of `word`, which is all of it on most chips.
        value: u8,
        /// The value on the bus.
        word: u32,
        /// The value in words, such as `DR THRE TEMT`. It may be empty.
        meaning: String,
    },
    /// The reset pin was pulsed.
    Reset,
    /// A serial line has changed its level.
    Line(Direction, Level),
    /// A character has ended on TX, or the receiver has taken one in.
    #[non_exhaustive]
    Character {
        /// Which of the two.
        direction: Direction,
        /// The data, and the errors that the receiver found.
        character: Character,
        /// When its start bit began, by the chip's rate and format. In instant pacing, this is the
        /// entry's own time.
        began: Instant,
        /// The format of its bits, if those are evenly spread on the pin: not in loopback, nor after a
        /// change of rate or format in mid-character.
        format: Option<Format>,
        /// Whether the receiver had no room for it.
        lost: bool,
    },
    /// A character that was received earlier is lost, as when the next takes its place in RBR.
    Lost(Character),
    /// A pin has gone on or off. On means asserted.
    Pin(Pin, bool),
    /// The INT pin has changed, or what IIR would show has.
    #[non_exhaustive]
    Interrupt {
        /// Whether the pin is on, or `None` while it floats.
        on: Option<bool>,
        /// The pending cause with the highest priority.
        cause: Option<Cause>,
    },
    /// A FIFO, or a holding register, now holds so many characters.
    Level(Direction, u16),
    /// A driver's mistake has come to light.
    Warning(String),
}

/// One half of a chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// The transmitter.
    Tx,
    /// The receiver.
    Rx,
}

/// A modem or DMA pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "they are the datasheets' names")]
pub enum Pin {
    Rts,
    Cts,
    Dtr,
    Dsr,
    Dcd,
    Ri,
    Out1,
    Out2,
    Txrdy,
    Rxrdy,
}

impl Pin {
    /// Every pin.
    pub const ALL: &[Self] = &[
        Self::Rts,
        Self::Cts,
        Self::Dtr,
        Self::Dsr,
        Self::Dcd,
        Self::Ri,
        Self::Out1,
        Self::Out2,
        Self::Txrdy,
        Self::Rxrdy,
    ];

    /// The datasheets' name, such as `RTS`.
    pub const fn name(self) -> &'static str {
        ["RTS", "CTS", "DTR", "DSR", "DCD", "RI", "OUT1", "OUT2", "TXRDY", "RXRDY"][self as usize]
    }
}
