//! How the command's cost grows with its input.

pub mod chips;
pub mod growth;
mod inputs;
