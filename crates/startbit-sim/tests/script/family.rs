//! What scripts need for the later chips: channels, straps, clocks, IrDA and RS-485.

use crate::passes;

/// Three OX16C950s at 9600 baud, whose DTR enables their driver by itself.
const NODES: &str = "chip a ox16c950; chip b ox16c950; chip c ox16c950
    setup a 12 8N1; setup b 12 8N1; setup c 12 8N1
    write a FCR 1; write b FCR 1; write c FCR 1
    write a ICR 0x10; write b ICR 0x10; write c ICR 0x10";

#[test]
fn channels_are_selected_by_name_and_reset_together() {
    passes(
        "chip d sc16c2550; write d.ab SPR 1; write D.B SPR 2; expect d SPR 1; expect d.b SPR 2
        reset d.b; expect d.a SPR 0xFF",
    );
}

#[test]
fn keys_set_straps_and_derive_a_model() {
    passes(
        "chip x ox16c950 fifosel=1 clksel=0 intsel=1; expect x MCR 0x80; expect-pin x INT off; write x ICR 0x80; expect x ASR 0xE0",
    );
    passes(
        "chip v 16550a triggers=1,2,3,4 fifo=4 with=tsre; setup v 12 8N1; write v FCR 0xC1
        send v 1..5; wait 5 chars; expect v LSR 0x63; write v THR 1; expect v LSR 0x41",
    );
}

#[test]
fn an_external_clock_sets_the_rate_of_its_direction() {
    passes(
        "clock u RCLK 16000; expect-clock u BAUDOUT 153600; send u 1; wait 9 ms; expect u LSR 0x60
        wait 1 ms; expect u RBR 1; clock u RCLK off; send u 2; wait 1 char; expect u RBR 2",
    );
    passes(
        "chip x ox16c950; write x LCR 3; write x SPR 3; write x ICR 0xD0; expect-clock x DTR off
        write x THR 7; wait 1 s; expect-sent x nothing
        clock x RI 1000; expect-clock x DTR 1000; wait 11 ms; expect-sent x 7",
    );
}

#[test]
fn a_far_end_can_send_irda_pulses() {
    passes(
        "chip d sc16c2550; write d LCR 0xBF; write d EFR 0x10; setup d 12 8E1; write d FCR 1; write d MCR 0x40
        send d 0 0xA5 irda; send d 1 irda bad-parity; wait 4 chars; expect d RBR 0 0xA5; expect d LSR 0xE5",
    );
}

#[test]
fn one_driver_reaches_all_the_others() {
    passes(&format!(
        "{NODES}; connect a b c rs485; write a THR 1 2; wait 3 chars; write b THR 3; wait 2 chars
        expect a RBR 3; expect b RBR 1 2; expect c RBR 1 2 3; expect a LSR 0x60; expect-collisions a 0"
    ));
}

#[test]
fn with_echo_a_driver_hears_itself() {
    passes(&format!(
        "{NODES}; connect a b rs485 echo; write a THR 9; wait 2 chars; expect a RBR 9"
    ));
}

#[test]
fn two_drivers_at_once_collide_and_space_wins() {
    passes(&format!(
        "{NODES}; connect a b c rs485; write a THR 0xF3; write b THR 0x3F; wait 2 chars
        expect c RBR 0x33; expect-collisions a 1; expect-collisions b 1; expect-collisions c 0; expect-collisions a 0"
    ));
}

#[test]
fn a_driver_that_is_turned_off_too_soon_cuts_its_character() {
    passes(
        "chip v 16450; setup v 12 8N1; connect u v rs485
        write u MCR 2; write u THR 0; wait 6 bits; write v MCR 2; write u MCR 0; write v MCR 0
        wait 1 char; expect v RBR 0xF0; expect-collisions u 0",
    );
}
