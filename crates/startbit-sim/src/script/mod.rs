//! The `.uart` script language, which `docs/scripts.md` describes.

mod board;
mod check;
mod command;
mod diagnostic;
mod lexer;
mod parser;
mod runner;
mod source;
mod words;
mod world;

pub use self::diagnostic::{Diagnostic, Mistakes};
pub use self::runner::{Event, Outcome};

/// What another table of commands needs, to be read as scripts are.
pub(crate) mod syntax {
    pub(crate) use super::check::Mask;
    pub(crate) use super::diagnostic::Remark;
    pub(crate) use super::lexer::Token;
    pub(crate) use super::parser::{Cursor, read_commands};
    pub(crate) use super::source::{decode, lines};
    pub(crate) use super::words::{Unit, register};
}

#[doc(hidden)]
pub use self::source::decode as text_of;

use self::parser::Statement;
use crate::time::Time;
use crate::trace::Chip;

/// The most values in a script, with its ranges and strings written out.
const MAX_VALUES: usize = 1 << 24;

/// The most bytes in a line. A report of a mistake takes twenty times as many.
const MAX_LINE: usize = 1 << 20;

/// The most chips in a script.
const MAX_CHIPS: usize = 100_000;

/// How long a script may run, in simulated time.
const MAX_YEARS: u64 = 500;
const TIME_LIMIT: Time = Time::from_years(MAX_YEARS);

/// A script that has been read, and found free of the mistakes that show without running it.
///
/// ```
/// use startbit_sim::script::Script;
///
/// let script = Script::parse(b"chip u 16550a\nexpect u LSR 0x61")?;
/// assert!(!script.run(|_| {})?.passed());
///
/// let mistakes = Script::parse(b"chip u 16550a\nexpect v LSR 0x60").unwrap_err();
/// assert_eq!(mistakes.iter().next().map(|mistake| mistake.line()), Some(2));
/// # Ok::<(), startbit_sim::script::Mistakes>(())
/// ```
#[derive(Debug)]
pub struct Script {
    statements: Vec<Statement>,
    chips: Vec<Chip>,
    check_snapshots: bool,
}

impl Script {
    /// The largest script, in bytes.
    pub const MAX_SIZE: usize = 16 << 20;

    /// Reads a script in UTF-8, or in UTF-16 with a byte order mark.
    ///
    /// # Errors
    ///
    /// The mistakes in it, up to the first twenty. To have no command is one.
    pub fn parse(bytes: &[u8]) -> Result<Self, Mistakes> {
        let (statements, chips) = parser::parse(&source::decode(bytes)?)?;
        Ok(Self { statements, chips, check_snapshots: false })
    }

    /// Sets whether every chip is saved and restored after every command, which should change
    /// nothing. A run then costs as much as its chips times its commands.
    #[must_use]
    pub fn check_snapshots(self, check_snapshots: bool) -> Self {
        Self { check_snapshots, ..self }
    }
}
