//! What the fuzz targets share.

pub mod board;
pub mod capture;
mod choices;

pub use self::choices::{Choices, split};
