//! The fast paths are taken, and change nothing.

mod busy_line;
mod closed;
