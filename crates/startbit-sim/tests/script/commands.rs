use crate::passes;

#[test]
fn values_are_numbers_ranges_and_strings() {
    passes(
        r#"write u THR 7 0x0a 0b0100_0001 0XFE..0xFF "é#\r\n\t\0\\\"\x7f"
        wait 20 chars
        expect-sent u 7 10 65 254 255 0xC3 0xA9 35 13 10 9 0 92 34 127"#,
    );
}

#[test]
fn a_register_name_is_only_an_offset() {
    passes("write u XOFF2 9; expect u 7 9; expect u spr 9; write u RFL 0x80; expect u THR 12");
}

#[test]
fn waits_in_every_unit_add_up_exactly() {
    // The character ends 11 bits after the write, which is 2112 clocks or 1,145,833.3 ns.
    for wait in ["1145833 ns", "1145.833 us", "1145.833 µs", "1.145833 ms", ".001145833 s"] {
        passes(&format!(
            "write u THR 1; wait {wait}; expect-sent u nothing; wait 1 ns; expect-sent u 1"
        ));
    }
    let clocks = "wait 1 clock;".repeat(2111);
    passes(&format!(
        "write u THR 1; {clocks} expect-sent u nothing; wait 1 clock; expect-sent u 1"
    ));
}

#[test]
fn bits_and_chars_follow_the_named_chip() {
    passes(
        "chip slow 16450 clock=921600; setup slow 12 5N1.5
        write u THR 1..3; wait 1 char slow; expect-sent u 1; wait 3 bits slow; expect-sent u 2",
    );
}

#[test]
fn sends_queue_up_and_keep_the_settings_of_their_moment() {
    passes(
        "send u 1 2; send u 3 baud=4800; wait 2 chars; expect u RBR 1 2
        setup u 24 8N1; wait 9.4 bits; expect u LSR 0x60; wait 0.2 bits; expect u RBR 3",
    );
}

#[test]
fn a_ninth_bit_shows_as_the_parity_bit() {
    passes(
        "setup u 12 8S1; send u 0x041 0x142 format=9N1; wait 2 chars; expect u RBR 0x41; expect u LSR 0xE5",
    );
}

#[test]
fn faults_flag_their_own_character_in_either_pacing() {
    for pacing in ["real", "instant"] {
        passes(&format!(
            "chip v 16550a pacing={pacing}; setup v 12 7E1; write v FCR 1
            send v 1 bad-stop; send v 2 bad-parity; send v 3; wait 3.2 chars
            expect v LSR 0xE9; expect v RBR 1; expect v LSR 0xE5; expect v RBR 2; expect v LSR 0x61"
        ));
    }
}

#[test]
fn setting_rx_cuts_a_send_short() {
    passes(
        "send u 0 0 0; wait 5 bits; set u RX mark; wait 5 chars; expect u RBR 0xF0; expect u LSR 0x60",
    );
}

#[test]
fn instant_pacing_holds_a_send_of_any_length() {
    let values = "0..255 ".repeat(5);
    passes(&format!(
        "chip v 16450 pacing=instant; write v LCR 3; send v {values}; expect v RBR {values}; expect v LSR 0x60"
    ));
}

#[test]
fn a_cable_can_be_plugged_in_while_a_character_is_on_its_way() {
    passes(
        "chip v 16450; setup v 12 8N1; write u MCR 3; write u THR 0x0F; wait 6.1 bits
        connect u v null-modem; expect v MSR 0xBB; wait 2 chars; expect v RBR 0xF8; expect-sent u 0x0F",
    );
}

#[test]
fn quirks_can_be_switched_off() {
    passes(
        "chip v ins8250 without=tsre,writable-status; write v THR 1; write v LSR 2; expect v LSR 0",
    );
    passes("chip v ins8250 without=all; write v MCR 0x11; expect-pin v DTR off");
}

#[test]
fn a_chip_keeps_exact_time_after_centuries() {
    passes(
        "wait 15000000000 s; write u THR 1; wait 10.9 bits; expect-sent u nothing; wait 0.1 bits; expect-sent u 1",
    );
}

#[test]
fn a_clock_may_have_a_unit() {
    for (written, hertz) in [("60MHz", 60_000_000), ("1.8432mhz", 1_843_200), ("32.768kHz", 32_768)]
    {
        passes(&format!(
            "chip v 16450 clock={written};setup v 1 8N1;expect-clock v BAUDOUT {hertz}"
        ));
    }
    passes("clock u RCLK 9600Hz;expect-clock u BAUDOUT 153.6kHz");
}
