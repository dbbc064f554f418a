use startbit_sim::script::Event;

use crate::events_after_setup;

/// All that the commands report, without the lines' numbers and the times.
fn report(commands: &str) -> Vec<String> {
    let lines = |event| match event {
        Event::Read { value, .. } => vec![value],
        Event::Failed(failure) => {
            let notes = failure.notes().filter(|note| !note.starts_with("at "));
            [failure.message()].into_iter().chain(notes).map(String::from).collect()
        }
        other => panic!("{other:?}"),
    };
    events_after_setup(commands).into_iter().flat_map(lines).collect()
}

#[test]
fn a_read_names_the_register_that_it_reached_and_its_bits() {
    let commands = "send u 0x27; set u RI on; write u IER 1; write u MCR 9; wait 6 chars
        read u 1; read u 2; read u 4; read u 5; read u 6; read u 0; write u LCR 0xDE; read u 3; read u RBR";
    let expected = [
        "IER 0x01: DATA",
        "IIR 0xCC: receive time-out, FIFOs on",
        "MCR 0x09: DTR OUT2",
        "LSR 0x61: DR THRE TEMT",
        "MSR 0x40: RI",
        "RBR 0x27: \"'\"",
        "LCR 0xDE: 7E2 BREAK DLAB",
        "DLL 0x0C",
    ];
    assert_eq!(report(commands), expected);
}

#[test]
fn every_kind_of_check_can_fail_and_shows_both_values() {
    let cases = [
        (
            "expect u LSR 0x61",
            ["LSR is not as expected", "LSR 0x61: DR THRE TEMT", "LSR 0x60: THRE TEMT"],
        ),
        (
            "expect u SCR 0 1 0 3 mask 1",
            [
                "SCR is not as expected in read 2 of 4, and in 1 more",
                "SCR 0x01 (under mask 0x01)",
                "SCR 0x00",
            ],
        ),
        (
            "expect-not u MSR 1 mask 0xF0",
            ["MSR is not as expected", "anything but MSR 0x01: DCTS (under mask 0xF0)", "MSR 0x00"],
        ),
        ("expect-pin u int float", ["the INT pin is not as expected", "INT float", "INT off"]),
        ("expect-pin u TX space", ["the TX pin is not as expected", "TX space", "TX mark"]),
        ("expect-pin u TXRDY off", ["the TXRDY pin is not as expected", "TXRDY off", "TXRDY on"]),
        (
            "write u THR \"a\\r\" 0; wait 1 s; expect-sent u nothing",
            ["what was sent is not as expected, from character 1 on", "nothing", "\"a\\r\" 0x00"],
        ),
    ];
    for (commands, [message, expected, actual]) in cases {
        assert_eq!(
            report(commands),
            [message.to_owned(), format!("expected  {expected}"), format!("actual    {actual}")]
        );
    }
}

#[test]
fn a_long_difference_is_shown_around_its_start() {
    let text = "x".repeat(500);
    let commands = format!(
        r#"chip v 16450 pacing=instant; write v LCR 3; write v THR "{text}!"; expect-sent v "{text}?{text}""#
    );
    let report = report(&commands);
    assert!(report[0].ends_with("from character 501 on"));
    assert_eq!(report[2], format!("actual    … \"{}!\" (501 in all)", &text[..16]));
}

#[test]
fn a_failure_has_its_line_and_time_and_the_script_goes_on() {
    let [Event::Failed(failure), Event::Read { line: 6, .. }] =
        &events_after_setup("wait 3 ms;expect u SCR 1 # why;read u SCR")[..]
    else {
        panic!("not a failure and a read");
    };
    assert_eq!((failure.line(), &failure.text()[failure.span()]), (5, "1"));
    assert_eq!(failure.notes().last(), Some("at 0.003000000 s"));
}

#[test]
fn the_later_chips_registers_and_checks_are_named_too() {
    let commands = "chip x ox16c950; write x LCR 0xBF; write x EFR 0x50; read x 2; write x LCR 3
        write x ICR 0xC0; read x 5; read x 3; expect-clock x BDOUT off
        connect u x rs485; expect-collisions x 1";
    let expected = [
        "EFR 0x50: ENHANCED AUTO_RTS",
        "ACR 0xC0: ICR_READ STATUS",
        "RFL 0x00: 0 waiting",
        "the clock on BAUDOUT is not as expected",
        "expected  no clock",
        "actual    1843200 Hz",
        "the number of collisions is not as expected",
        "expected  1",
        "actual    0",
    ];
    assert_eq!(report(commands), expected);
}
