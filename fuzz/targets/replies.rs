//! A target's replies, in the line protocol and in qtest. Each is understood or refused.

#![no_main]

use std::cell::Cell;
use std::time::Duration;

use startbit_sim::conform::{Layout, Protocol, Remote, Space, Target};

const COM1: Layout = Layout { space: Space::Io, base: 0x3F8, stride: 1, is_wide: false };

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let reply = String::from_utf8_lossy(input);
    let first = reply.split_ascii_whitespace().next().unwrap_or_default();
    for protocol in [Protocol::Lines, Protocol::Qtest(COM1)] {
        let asked = Cell::new(0);
        let mut target = Remote::new(protocol, |_: &str| {
            asked.set(asked.get() + 1);
            Ok(reply.to_string())
        });
        let (read, written) = (target.read(5).map(drop), target.write(7, 1));
        assert!(read.is_err() || written.is_err(), "one reply cannot suit both");
        for result in [read, written, target.wait(Duration::from_nanos(1))] {
            match result {
                Ok(()) => assert!(first.eq_ignore_ascii_case("ok")),
                Err(error) => {
                    let message = error.to_string();
                    assert!(message.len() < 1000 && !message.contains(char::is_control));
                }
            }
        }
        assert_eq!(asked.get(), 3);
        assert!(!target.reset().unwrap_or(false) || first.eq_ignore_ascii_case("ok"));
    }
});
