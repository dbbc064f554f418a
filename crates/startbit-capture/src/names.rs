//! What a channel's name says about it.

/// A serial line's name has one of these in it, or one of `WORDS` as a word.
const PARTS: [&str; 9] = ["tx", "rx", "uart", "usart", "serial", "dmx", "midi", "232", "485"];
const WORDS: [&str; 6] = ["lin", "swo", "sbus", "modbus", "sin", "sout"];
#[rustfmt::skip]
const OTHER_WORDS: [&str; 35] = [
    "clk", "clock", "scl", "sda", "sck", "sclk", "mosi", "miso", "cs", "ss", "can", "canh", "canl",
    "tck", "tms", "tdi", "tdo", "trst", "swclk", "swdio", "mdc", "mdio", "dm", "dp", "rst", "reset",
    "rts", "cts", "dtr", "pwm", "irrx", "dali", "fifo", "txrdy", "rxrdy",
];

/// The log of the odds that the name alone gives a serial line. People reuse pins and labels, so
/// it settles only what the signal leaves open.
pub(crate) fn odds(name: &str) -> f64 {
    let name = name.rsplit('.').next().unwrap_or(name).to_lowercase();
    let has_word =
        |words: &[&str]| name.split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word));
    match () {
        () if has_word(&OTHER_WORDS) => -2.5,
        () if has_word(&WORDS) || PARTS.iter().any(|part| name.contains(part)) => 3.0,
        () => 0.0,
    }
}
