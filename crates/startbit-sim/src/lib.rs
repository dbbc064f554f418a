//! The world around [`startbit`]'s chips: far ends, cables, and scripts that drive them.
//!
//! | To | Use |
//! |---|---|
//! | test a driver on every chip | [`mod@bench`] |
//! | run a `.uart` script | [`script`] |
//! | check any UART through its registers | [`conform`] |
//! | write a run as text, VCD or SVG | [`trace`] |
//! | learn of a driver's mistakes | [`warnings`] |
//! | trace and check an emulator's own chips | [`Analyzer`] |
//! | wire chips together and move them through time | [`net`] |
//!
//! ```
//! use startbit_sim::script::Script;
//!
//! let script = Script::parse(
//!     br#"
//!     chip u 16550a
//!     setup u 12 8N1
//!     send u "A"
//!     wait 1 char
//!     expect u RBR "A"
//!     "#,
//! )?;
//! let outcome = script.run(|event| println!("{event:?}"))?;
//! assert!(outcome.passed());
//! # Ok::<(), startbit_sim::script::Mistakes>(())
//! ```

#![forbid(unsafe_code)]

mod analyzer;
pub mod bench;
pub mod conform;
mod describe;
#[doc(hidden)]
pub mod duration;
pub mod net;
mod observe;
pub mod script;
mod time;

pub use self::analyzer::{Analyzer, AnalyzerHost};
pub use self::observe::{trace, warnings};

/// For `startbit lab`. Nothing here is promised to last.
#[doc(hidden)]
pub mod lab {
    pub use crate::describe::{characters as quoted, half_bits_heard};
    pub use crate::observe::portrait::{Portrait, RegisterPortrait};
    pub use crate::script::text_of;
    pub use crate::trace::svg::words::{
        Bit, bits, cause as cause_labels, character as character_labels, with_value,
    };
}
