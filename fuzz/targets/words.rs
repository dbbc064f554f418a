//! The small languages of the cable and the console: ends, wirings, commands and descriptions.
//! Each is read or refused.

#![no_main]

use startbit_console::Console;
use startbit_fuzz::Choices;
use startbit_ports::{End, Wiring, fuzzing};

/// Random bytes would seldom get past the first word.
const PIECES: &str = "pty:|tcp:|rfc2217:|stdio|plug|,baud=|,format=|,wait|7E1|9600|a.|b.|tx|rx|rts|dtr|\
    cts|ri|-|,|three-wire|spoil |break |rs485 |format |a |on|high |5ms |echo|dw-apb|16550a|,reg-shift=|\
    ,reg-io-width=|,fifo-size=|,clock-frequency=|2";

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (choices, mut text) = (&mut Choices(input), String::new());
    while !choices.is_empty() {
        match PIECES.split('|').nth(usize::from(choices.byte() % 48)) {
            Some(piece) => text += piece,
            None => text += &String::from_utf8_lossy(choices.bytes()),
        }
    }
    if let Ok(end) = text.parse::<End>() {
        assert_eq!(end.to_string().parse(), Ok(end));
    }
    if let Ok(wiring) = text.parse::<Wiring>() {
        assert_eq!(text.to_ascii_uppercase().parse(), Ok(wiring));
    }
    if let Ok(console) = text.parse().and_then(Console::new) {
        assert!(console.description().size() >= 8 && console.properties().count() >= 2);
    }
    assert_eq!(fuzzing::is_command(&text), fuzzing::is_command(&format!(" {text}\r\n")));
});
