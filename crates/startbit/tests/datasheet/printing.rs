//! How values read in a message or a debugger.

use startbit::registers::Cause;

use crate::bench::*;

#[test]
fn a_baud_rate_has_decimals_only_if_it_needs_them() {
    let printed = [12, 1047].map(|divisor| {
        let mut chip = Bench::with(Config::new(Model::NS16450));
        chip.set_divisor(divisor);
        chip.uart.tx_baud().unwrap().to_string()
    });
    assert_eq!(printed, ["9600", "110.03"]);
}

#[test]
fn a_time_is_in_seconds() {
    assert_eq!(Instant::from_nanos(12_001_041_667).to_string(), "12.001041667 s");
}

#[test]
fn names_can_be_padded_for_a_table() {
    let row = format!("{:8}|{:>10}|", Model::NS16550A, Cause::Thre);
    assert_eq!(row, "16550a  | THR empty|");
}

#[test]
fn an_unknown_model_is_answered_with_the_known_ones() {
    let message = "16850".parse::<Model>().unwrap_err().to_string();
    assert!(message.starts_with("unknown model; the models are ins8250 16450 "), "{message}");
    assert_eq!(message.split(' ').count(), 5 + Model::ALL.len());
}

#[test]
fn a_warning_names_the_character_that_is_lost() {
    let mut chip = Bench::new(Model::NS16450);
    chip.arrive("AB");
    chip.load("CD");
    let warnings: Vec<_> = chip.board.warnings.iter().map(Warning::to_string).collect();
    assert_eq!(
        warnings,
        [
            "0x41 is lost: the receiver was not read in time",
            "0x43 is lost: THR was written while it was full"
        ]
    );
}

#[test]
fn a_debugger_sees_the_model_and_what_the_fifos_hold() {
    let mut chip = Bench::fifo(0x01);
    chip.load("ab");
    let dump = format!("{:?}", chip.uart);
    assert!(dump.contains(r#"Model { name: "16550a", "#), "{dump}");
    assert!(dump.contains("[Character(0x61), Character(0x62)]"), "{dump}");
    assert_eq!(format!("{:?}", Character::BREAK), "Character(0x00 FE BI)");
    assert_eq!(format!("{:?}", Format::default()), "Format(8N1)");
}
