//! Plays a recorded serial line into a modelled UART, and gives what its registers show. The chip
//! is a 16550A, or an OX16C950 for nine data bits and for IrDA.
//!
//! It reads sigrok sessions (`.sr`), VCD files, CSV tables and WAV files as streams, and works out whichever
//! of the channel, the rate, the format and the polarity it is not told.
//!
//! ```
//! use std::{io::Cursor, ops::ControlFlow};
//! use startbit_capture::{Capture, Options};
//!
//! let vcd = "$timescale 1 us $end $var wire 1 ! TX $end $enddefinitions $end
//!            #0 1! #100 0! #204 1! #308 0! #829 1! #933 0! #1038 1! #2000";
//! let decoder = Capture::from_reader(Cursor::new(vcd))?.decoder(&Options::new())?;
//! assert_eq!(decoder.settings().to_string(), r#""TX" at 9600 baud, 8N1"#);
//!
//! let mut values = Vec::new();
//! decoder.run(|character| {
//!     values.push(character.data());
//!     ControlFlow::Continue(())
//! })?;
//! assert_eq!(values, [0x41]);
//! # Ok::<(), startbit_capture::Error>(())
//! ```

mod analog;
mod candidate;
mod capture;
mod channel;
mod chip;
mod choice;
mod csv;
mod decoder;
mod detect;
mod error;
mod foreign;
mod line;
mod names;
mod player;
mod received;
mod receiver;
mod refusal;
mod settings;
mod sigrok;
mod source;
mod survey;
mod text;
mod timeline;
mod track;
mod vcd;
mod wav;

pub use self::capture::Capture;
pub use self::channel::Channel;
pub use self::decoder::Decoder;
pub use self::error::{Error, ErrorKind};
pub use self::line::{Confidence, Line};
pub use self::received::Received;
pub use self::settings::{Options, Settings};
pub use self::source::TimeUnit;
