//! Each warning, and the probes and flushes that look like it.

use startbit_sim::script::{Event, Script};
use startbit_sim::warnings::{Kind, Warning};

/// Runs `commands`, which have semicolons for line ends, on a chip `u` at 9600 baud 8N1.
fn warnings(chip: &str, commands: &str) -> Vec<Warning> {
    let script = format!("chip u {chip};setup u 12 8N1;{commands}").replace(';', "\n");
    let mut warnings = Vec::new();
    let outcome = Script::parse(script.as_bytes()).unwrap().run(|event| {
        if let Event::Warning { warning, .. } = event {
            warnings.push(warning);
        }
    });
    assert!(outcome.unwrap().passed(), "{commands}");
    warnings
}

#[track_caller]
fn only_the_first_warns(kind: Kind, chip: &str, wrong: &str, right: &[&str]) {
    let kinds: Vec<_> = warnings(chip, wrong).iter().map(Warning::kind).collect();
    assert_eq!(kinds, [kind], "{wrong}");
    for commands in right {
        assert_eq!(warnings(chip, commands), [], "{commands}");
    }
}

#[test]
fn a_write_to_a_full_transmitter() {
    let right = [
        "write u FCR 1;write u THR 1..16",
        "write u FCR 1;write u MCR 0x10;write u THR 0..255;wait 20 chars",
    ];
    only_the_first_warns(
        Kind::TransmitOverflow,
        "16550a",
        "write u FCR 1;write u THR 1..40",
        &right,
    );
}

#[test]
fn an_overrun() {
    let right = ["send u 1 2;wait 1 char;read u RBR;wait 2 chars"];
    only_the_first_warns(Kind::Overrun, "16450", "send u 1 2 3;wait 4 chars", &right);
}

fn messages(chip: &str, commands: &str) -> Vec<String> {
    warnings(chip, commands).iter().map(|warning| warning.message().to_owned()).collect()
}

#[test]
fn a_run_of_losses_is_counted() {
    let nine = "overrun: 9 characters are lost, \"qrstuvwxy\": the receiver was not read in time";
    let in_steps =
        "write u FCR 1;send u 0x61..0x79;wait 18 chars;read u LSR;wait 3 chars;wait 9 chars";
    assert_eq!(messages("16550a", in_steps), [nine]);
    let replaced = messages("16450", "send u 0x71..0x7A;wait 12 chars");
    assert_eq!(replaced, [nine]);
    let written = messages("16550a", "write u FCR 1;write u THR 0..99;read u LSR");
    assert!(written[0].starts_with("84 characters are lost, 0x10 0x11"), "{written:?}");
}

#[test]
fn losses_that_go_on_behind_a_read_are_counted_at_their_end() {
    let slow = "wait 3 chars;read u RBR;".repeat(10);
    let messages = messages("16450", &format!("send u 1..30;{slow}"));
    assert_eq!(messages.len(), 2, "{messages:?}");
    assert!(messages[0].starts_with("overrun: 2 characters"), "{messages:?}");
    assert!(messages[1].starts_with("overrun: 18 more characters"), "{messages:?}");
}

#[test]
fn a_character_sent_before_the_format_is_set() {
    let right = ["reset u;write u LCR 0;write u THR 1;wait 2 chars"];
    only_the_first_warns(
        Kind::FormatNotSet,
        "16550a",
        "reset u;write u THR 1;wait 2 chars",
        &right,
    );
}

#[test]
fn a_parity_fault_with_no_parity_bit() {
    let right =
        ["send u 1 bad-parity format=7E1;wait 2 chars", "setup u 12 8M1;send u 1 bad-parity"];
    for chip in ["16550a", "16550a pacing=instant"] {
        let wrong = "send u 1 bad-parity;wait 2 chars;expect u LSR 0x61";
        only_the_first_warns(Kind::NoParityBit, chip, wrong, &right);
    }
}

#[test]
fn a_rating_is_given_with_both_numbers_and_a_way_out_that_works() {
    let send = "write u THR 1;wait 2 chars";
    let [message] = &messages("16550a clock=48MHz", send)[..] else { panic!("not one warning") };
    assert!(
        ["48000000", "24000000", "`rated=`"].iter().all(|part| message.contains(part)),
        "{message}"
    );
    assert_eq!(warnings("16550a clock=48MHz rated=48MHz", &format!("setup u 1 8N1;{send}")), []);
    assert_eq!(warnings("16550a clock=48MHz pacing=instant", send), []);
}

#[test]
fn a_read_of_an_empty_receiver() {
    let wrong = "send u 1;wait 1 char;read u RBR;read u RBR";
    let right =
        ["read u RBR;wait 5 chars;read u RBR", "send u 1;wait 1 char;write u FCR 7;read u RBR"];
    only_the_first_warns(Kind::EmptyRead, "16550a", wrong, &right);
}

#[test]
fn a_new_format_or_rate_in_mid_character() {
    for start in ["write u THR 1;wait 5 bits", "wait 2 chars;send u 1;wait 5 bits"] {
        let right = [
            format!("{start};write u LCR 0x83;write u DLL 12;write u LCR 3"),
            format!("{start};wait 1 char;setup u 6 7E1"),
        ];
        for change in [
            "write u LCR 0x1A",
            "setup u 6 8N1",
            "write u LCR 0x83;write u DLM 0;write u DLL 6;write u LCR 3",
        ] {
            let wrong = format!("{start};{change}");
            only_the_first_warns(Kind::MidCharacter, "16450", &wrong, &[&right[0], &right[1]]);
        }
    }
}

#[test]
fn a_divisor_of_zero() {
    let right = ["setup u 0 8N1;setup u 12 8N1;write u THR 1"];
    only_the_first_warns(Kind::DivisorZero, "16450", "setup u 0 8N1;write u THR 1", &right);
}

#[test]
fn data_with_dlab_left_set() {
    let right = ["write u LCR 0x83;write u DLM 0;write u DLL 6;wait 5 ms;write u LCR 3;read u LSR"];
    let stuck = "write u LCR 0x83;write u DLL 12;write u DLM 0;write u THR 12;write u IER 0";
    only_the_first_warns(Kind::DlabLeftSet, "16450", stuck, &[&format!("{stuck};write u LCR 3")]);
    only_the_first_warns(Kind::DlabLeftSet, "16450", "write u LCR 0x83;write u THR \"hi\"", &right);
}

#[test]
fn a_lost_thre_interrupt() {
    let wrong = "write u IER 3;write u THR 1;send u 1;wait 2 chars;expect u IIR 4;read u RBR;expect u IIR 1";
    only_the_first_warns(Kind::LostThre, "ins8250", wrong, &[&format!("{wrong};read u LSR")]);
    let drains_by_lsr = wrong.replace("read u RBR", "read u LSR;read u RBR;read u LSR");
    only_the_first_warns(
        Kind::LostThre,
        "16450",
        &drains_by_lsr,
        &[&format!("{drains_by_lsr};write u IER 1")],
    );
}

#[test]
fn an_interrupt_that_is_never_acknowledged() {
    let right = ["write u IER 2;wait 20 chars;read u IIR", "write u IER 2;wait 1 char"];
    only_the_first_warns(Kind::Unacknowledged, "16450", "write u IER 2;wait 20 chars", &right);
}

#[test]
fn a_character_in_the_fifos_of_a_16550() {
    let right = ["write u FCR 1;read u IIR;write u FCR 0;write u THR 1;wait 2 chars"];
    only_the_first_warns(
        Kind::UnreliableFifos,
        "16550",
        "write u FCR 1;write u THR 1;wait 2 chars",
        &right,
    );
}

#[test]
fn a_reserved_or_illegal_value() {
    let right = ["write u IER 0x40;read u IER;write u THR 1", "write u IER 0x40;write u IER 0"];
    only_the_first_warns(Kind::ReservedValue, "16550a", "write u IER 0x40;write u THR 1", &right);
    let right = ["write u SCR 1;write u 5 8"];
    only_the_first_warns(Kind::ReservedValue, "ox16c950", "write u SCR 1;write u 5 7", &right);
}

#[test]
fn values_of_the_ox16c950_that_conflict() {
    let efr = |value| format!("write u LCR 0xBF;write u EFR {value};write u LCR 3");
    let levels = format!("{};write u SCR 0;write u 5 0x20", efr(0x10));
    let irda = format!("{};write u MCR 0x40", efr(0x10));
    for (wrong, right, section) in [
        (efr(0x13), efr(0x17), "§13.1"),
        (format!("{levels};write u IER 1"), levels.clone(), "§6"),
        (format!("{levels};{}", efr(0x50)), efr(0x50), "§15.6"),
        (format!("{irda};write u SCR 2;write u 5 8"), irda.clone(), "§11.1"),
    ] {
        let [wrong, right] = [wrong, right].map(|commands| commands + ";write u THR 1");
        only_the_first_warns(Kind::ReservedValue, "ox16c950", &wrong, &[&right]);
        assert!(warnings("ox16c950", &wrong)[0].section().ends_with(section));
    }
}

#[test]
fn a_rate_or_clock_above_the_rating() {
    let send = "write u THR 1;wait 2 chars";
    only_the_first_warns(Kind::AboveRating, "ins8250", &format!("setup u 1 8N1;{send}"), &[send]);
    only_the_first_warns(Kind::AboveRating, "ins8250 clock=8000000", send, &[]);
}

#[test]
fn a_warning_has_its_time_and_section_and_there_is_a_limit_to_them() {
    let found = warnings("ox16c950", &"send u 1 2;wait 9 chars;read u RBR;".repeat(30));
    assert_eq!((found.len(), found[0].section()), (11, "OX16C950 §9.3"));
    // The middle of the second stop bit, to a sample.
    assert!(found[0].at().as_nanos().abs_diff(2_031_250) < 7000, "{}", found[0]);
    assert!(found[10].message().contains("no more of this kind"));
}

#[test]
fn a_bit_is_named_by_its_job_in_the_present_mode() {
    let enhanced = "write u LCR 0xBF;write u EFR 0x10;write u LCR 3";
    for (chip, commands, name) in [
        ("16c750", "write u IER 0x20;read u IER".to_owned(), "LOW_POWER"),
        ("16c650", format!("{enhanced};write u MCR 0x20;read u MCR"), "INT_FLOATS"),
        ("ox16c950", format!("{enhanced};write u MCR 0x20;read u MCR"), "XON_ANY"),
        (
            "ox16c950",
            "write u SCR 13;write u 5 1;send u 0x121;wait 2 chars;read u LSR".to_owned(),
            "DR BIT9",
        ),
    ] {
        let events =
            crate::events(format!("chip u {chip};setup u 1 8N1;{commands}").replace(';', "\n"));
        assert!(format!("{events:?}").contains(name), "{events:?}");
    }
}

#[test]
fn a_write_that_a_busy_chip_refused_unknown_to_the_driver() {
    let right = [
        "write u THR 1; wait 2 chars; write u LCR 0x1B",
        "write u THR 1; write u LCR 0x1B; read u LCR; write u SCR 0",
        "write u THR 1; write u LCR 0x1B; read u USR",
        "write u THR 1; write u LCR 0x03",
    ];
    for wrong in [
        "write u THR 1; write u LCR 0x1B",
        "write u THR 1; write u LCR 0x1B; read u LSR; read u LCR",
    ] {
        only_the_first_warns(Kind::WriteRefused, "dw-apb", wrong, &right);
    }
}

#[test]
fn each_later_chip_has_bits_of_its_own() {
    let probes = "write u 0x2D 1; read u 0x2D; write u DLF 0xFFFFFFFF; read u DLF; write u DLF 0";
    let own = "write u IER 0x90; write u FCR 0xF1; write u MCR 0x22; write u STET 3";
    for wrong in ["write u IER 0x40", "write u USR 1", "write u SRT 4"] {
        only_the_first_warns(Kind::ReservedValue, "dw-apb", wrong, &[probes, own]);
    }
    only_the_first_warns(Kind::ReservedValue, "16c550", "write u MCR 0x40", &["write u MCR 0x22"]);
    let afr = |value| format!("write u LCR 0x83; write u AFR {value}");
    only_the_first_warns(Kind::ReservedValue, "pc16552d", &afr(8), &[&afr(7)]);
}
