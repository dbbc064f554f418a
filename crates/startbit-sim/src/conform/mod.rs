//! Checks any UART through its registers. `docs/conformance.md` has the details.
//!
//! Implement [`Target`] for the UART, and give it to [`Suite::run`]:
//!
//! ```
//! use startbit::Model;
//! use startbit_sim::conform::{Claim, Simulated, Suite, Verdict};
//!
//! let claim = Claim::new(Model::NS16550A);
//! let mut target = Simulated::new(Model::NS16450, claim.clock)?;
//! let report = Suite::built_in().run(&mut target, claim)?;
//!
//! let failed = report.rows.iter().filter(|row| row.verdict == Verdict::Fail);
//! assert!(failed.map(|row| &row.name).eq(["data-before-thre", "fifo-enable"]));
//! assert_eq!(report.likeness[0].model, Model::NS16450);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod borrow;
mod check;
mod claim;
mod language;
mod port;
mod remote;
mod report;
mod suite;
mod target;
mod trial;

pub use self::check::Check;
pub use self::claim::Claim;
pub use self::remote::{Layout, Protocol, Remote, Space};
pub use self::report::{Likeness, Report, Row, Verdict};
pub use self::suite::Suite;
pub use self::target::{Simulated, Target};
