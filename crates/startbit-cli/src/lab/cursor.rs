//! Where the page says that its cursor is, and how it is to move.

use serde::{Deserialize, Serialize};

/// Where the cursor is.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) enum Place {
    /// The end of this line, or of the last command before it.
    Line(usize),
    Moment(usize),
    Time(f64),
    /// A time that was clicked, and so is not exact.
    Near(f64),
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub(super) struct Step {
    pub by: Unit,
    pub forward: bool,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) enum Unit {
    Line,
    Character,
    Event,
}
