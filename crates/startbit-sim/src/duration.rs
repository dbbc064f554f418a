//! Lengths of time, as the command's and the C bench's options give them.

use std::time::Duration;

/// Reads a time such as `500ms` or `1min 30s`.
pub fn parse(text: &str) -> Result<Duration, String> {
    // `humantime` 2.4 panics at a sum of exactly 2^64 s, which takes 12 digits or more.
    if text.matches(char::is_numeric).count() >= 12 {
        return Err("expected at most 11 digits".to_owned());
    }
    humantime::parse_duration(text).map_err(|error| error.to_string())
}
