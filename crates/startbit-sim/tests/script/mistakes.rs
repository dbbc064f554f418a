use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use startbit_sim::script::Script;

use crate::CHIP;

/// Each line, the part of it that the caret marks, and some of the message.
const MISTAKES: &[(&str, &str, &str)] = &[
    ("wirte u THR 1", "wirte", "expected a command"),
    ("write v THR 1", "v", "no `chip` line"),
    ("write u TXD 1", "TXD", "expected a register"),
    ("write u 8 1", "8", "the last offset is 7"),
    ("write u THR", "", "expected a value"),
    ("write u THR 1 256", "256", "too wide"),
    ("write u THR 1..99999999999999999999999", "99999999999999999999999", "too wide"),
    ("write u THR 5..1", "5..1", "backward"),
    ("write u THR -1", "-1", "expected a number, a range or a string"),
    ("write u THR 0x", "0x", "expected a number"),
    ("write u THR \"\"", "\"\"", "empty string"),
    ("write u THR \"ab\\\"", "\"ab\\\"", "no end"),
    ("write u THR \"a\\qb\"", "\\q", "unknown escape"),
    ("write u THR \"\\x4\"", "\\x4", "unknown escape"),
    ("write u THR “a”", "“a”", "expected a number"),
    ("read u LSR twice", "twice", "the end of the line"),
    ("expect u LSR 1 mask 0x100", "0x100", "too wide"),
    ("expect-not u LSR 1 2", "1 2", "one value"),
    ("expect-sent u 0x200", "0x200", "too wide"),
    ("expect-pin u RTS float", "float", "on or off"),
    ("expect-pin u TX on", "on", "mark or space"),
    ("set u RTS on", "RTS", "CTS, DSR, DCD, RI or RX"),
    ("send u 0x100", "0x100", "too wide"),
    ("send u 0x20 format=5N1", "0x20", "too wide"),
    ("send u 1 baud=0", "0", "a baud rate must be"),
    ("send u 1 baud=9.6kHz", "9.6kHz", "a number with no unit"),
    ("send u 1 baud=1 BAUD=2", "BAUD", "given twice"),
    ("send u 1 format=8X1", "8X1", "expected a format"),
    ("setup u 65536 8N1", "65536", "the largest divisor"),
    ("setup u 1 8N1.5", "8N1.5", "no value of LCR"),
    ("chip U 16450", "U", "already a chip"),
    ("chip v 16551", "16551", "expected a model"),
    ("chip v 16450 clock=0", "0", "at least 1 Hz"),
    ("chip v 16450 clock=1000000000", "1000000000", "at most 960000000 Hz"),
    ("chip v 16450 clock=1.8432", "1.8432", "a whole number of hertz"),
    ("chip v 16450 clock=1.8432kHz", "1.8432kHz", "a whole number of hertz"),
    ("chip v 16450 clock=MHz", "MHz", "a whole number of hertz"),
    ("chip v 16450 speed=1", "speed", "clock="),
    ("chip v 16450 without=bugs", "bugs", "lost-thre"),
    ("connect u u null-modem", "u", "already on a cable"),
    ("read u.b LSR", "u.b", "only one channel"),
    ("chip v 16550a fifosel=1", "fifosel", "no such pin"),
    ("chip v ox16c950 intsel=2", "2", "0 or 1"),
    (
        "chip v 16550a  fifo=8 pacing=real",
        "fifo=8 pacing=real",
        "level of 14 does not fit a FIFO of 8",
    ),
    ("chip v 16550a triggers=1,2", "1,2", "four levels"),
    ("chip v 16450 with=late-thre", "with=late-thre", "needs a chip with FIFOs"),
    ("clock u RI 1000", "RI", "no clock on this pin"),
    ("clock u RCLK 0", "0", "from 1 Hz"),
    ("expect-collisions u 0", "u", "not on an RS-485 bus"),
    ("wait 1 week", "week", "ns, us, ms, s"),
    ("wait 10ms", "10ms", "expected a number"),
    ("wait 16000000000 s", "16000000000 s", "time limit"),
    ("wait 99999999999999999999999 chars", "99999999999999999999999 chars", "time limit"),
];

#[test]
fn a_mistake_is_found_before_anything_runs_and_has_a_place_and_a_cause() {
    for &(line, marked, cause) in MISTAKES {
        let mistakes = Script::parse(format!("{CHIP}{line}").as_bytes()).expect_err(line);
        let [mistake] = mistakes.iter().collect::<Vec<_>>()[..] else { panic!("{mistakes}") };
        assert_eq!((mistake.line(), &mistake.text()[mistake.span()]), (4, marked), "{mistake}");
        assert!(mistake.message().contains(cause), "{line}: {mistake}");
    }
}

#[test]
fn mistakes_about_several_chips_are_found_too() {
    let chips = "chip d sc16c2550\nchip x ox16c950\nchip i 16450 pacing=instant\n";
    let mistakes = [
        ("read d.ab LSR", "only `write` and `setup`"),
        ("read d.c LSR", "a, b or ab"),
        ("connect d d.b x null-modem", "joins two chips"),
        ("connect d x crossover", "null-modem or rs485"),
        ("connect x i rs485", "needs real pacing"),
        ("send x 0x100", "too wide"),
        ("write x SPR 3\nwrite x ICR 0x40\nwait 1 bit x", "the transmitter has no clock"),
        ("write x SPR 3\nwrite x ICR 0x01\nsend x 1", "the receiver has no clock"),
    ];
    for (lines, cause) in mistakes {
        let result = Script::parse(format!("{chips}{lines}").as_bytes())
            .and_then(|script| script.run(|_| ()));
        assert!(result.expect_err(lines).to_string().contains(cause), "{lines}");
    }
}

#[test]
fn a_bad_chip_line_causes_no_further_mistakes_and_the_list_is_bounded() {
    let count = |text: &str| Script::parse(text.as_bytes()).unwrap_err().iter().count();
    assert_eq!(count("chip u 99\nread u LSR\nwait 1 char"), 1);
    assert_eq!(count(&"nonsense\n".repeat(1000)), 20);
}

#[test]
fn a_script_with_no_command_is_a_mistake() {
    for text in ["", "\u{FEFF}\r\n", "# chip u 16450\n"] {
        let mistakes = Script::parse(text.as_bytes()).unwrap_err();
        assert_eq!(mistakes.to_string(), "line 1: this script has no commands");
    }
}

#[test]
fn a_wait_that_only_the_divisor_makes_too_long_stops_the_run() {
    let script =
        Script::parse(b"chip u 16450\nsetup u 65535 8N1\nwait 9000000000 chars\nread u LSR");
    let mistakes = script.unwrap().run(|event| panic!("{event:?}")).unwrap_err();
    assert_eq!(mistakes.to_string(), "line 3: this waits past the time limit of 500 years");
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(8250),
        failure_persistence: None,
        cases: 2000,
        ..Default::default()
    })]

    #[test]
    fn a_mangled_script_runs_or_is_refused_at_a_real_place(
        edits in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..6),
    ) {
        let mut bytes = r#"chip u 16550a clock=99 pacing=instant
            chip v 16450 # µ
            connect u v null-modem
            send v "é\x41" 1..9 baud=134.5 format=8E1 bad-stop
            wait 99.5 chars v
            expect v RBR 0x41 mask 0b1111
            expect-sent u "x""#.as_bytes().to_vec();
        for (index, byte) in edits {
            *index.get_mut(&mut bytes) = byte;
        }
        let result = Script::parse(&bytes).and_then(|script| script.run(|_| ()));
        for mistake in result.err().iter().flat_map(|mistakes| mistakes.iter()) {
            prop_assert!(mistake.text().get(mistake.span()).is_some());
            prop_assert!(!mistake.message().contains(char::is_control));
        }
    }
}
