//! The DesignWare UART and the parts with several channels, in scripts.

use startbit_sim::script::{Event, Script};
use startbit_sim::trace::Text;

fn parse(commands: &str) -> Result<Script, String> {
    Script::parse(commands.replace(';', "\n").as_bytes()).map_err(|mistakes| mistakes.to_string())
}

/// With and without a snapshot after each command.
#[track_caller]
fn passes(commands: &str) {
    for script in [parse(commands).unwrap(), parse(commands).unwrap().check_snapshots(true)] {
        let outcome = script.run(|event| assert!(!matches!(event, Event::Failed(_)), "{event:?}"));
        assert!(outcome.unwrap().passed());
    }
}

#[test]
fn the_designware_uart_has_names_and_numbers_of_its_own() {
    passes(
        "chip u dw-apb fifo=32; write u FCR 1; write u THR 1 2 3; expect u TFL 3; expect u 32 3
        expect u RFL 0; expect u 63 0x44570110; expect-not u CTR 0x10; expect u CPR 0x20000 mask 0xFF0000
        write u LCR 0x80; write u DLH 7; expect u DLM 7
        write u FAR 1; write u LCR 3; write u RFW 0x141; expect u LSR 0xE5; expect u SRBR 0x41",
    );
}

#[test]
fn fifos_of_256_work_alone_and_on_a_cable() {
    passes(
        "chip u dw-apb fifo=256; chip v dw-apb fifo=256 compatible=1; connect u v null-modem
        setup u 1 8N1; setup v 1 8N1; write u FCR 1; write v FCR 0xC1; write v IER 1
        write u THR 0..255; expect u TFL 256; wait 253.5 chars; expect v IIR 0xC1
        wait 1 char; expect v IIR 0xC4; wait 2 chars; expect v RFL 256; expect v RBR 0..255",
    );
}

#[test]
fn the_rate_includes_the_fraction() {
    passes(
        "chip u dw-apb; write u DLF 15; setup u 1 8N1; send u \"U\"; wait 290 clocks
        expect u LSR 0x60; wait 1 bit; expect u RBR \"U\"",
    );
    let stopped = parse("chip u dw-apb; wait 1 bit").unwrap().run(|_| {});
    assert!(stopped.unwrap_err().to_string().contains("no clock"));
}

#[test]
fn a_16c554_takes_any_set_of_selects_and_shares_its_dma_pins() {
    passes(
        "chip u 16c554 intsel=1; write u.bd SCR 5; expect u.c SCR 0; expect u.d SCR 5
        expect-pin u.c INT off; write u.abc THR 0; expect-pin u.a TXRDY on
        write u.d THR 0; expect-pin u.a TXRDY off",
    );
}

#[test]
fn a_pc16552d_writes_to_both_channels_while_afr_says_so() {
    passes(
        "chip u pc16552d; connect u.a u.b null-modem; write u.b LCR 0x80; write u.b AFR 1
        setup u.a 2 8N1; write u.b THR \"x\"; wait 2 chars; expect u.a RBR \"x\"; expect u.b RBR \"x\"
        write u.a LCR 0x80; write u.a AFR 2; expect-clock u.b BAUDOUT 921600
        write u.a SCR 9; expect u.b SCR 0",
    );
}

#[test]
fn a_mistake_names_its_cause() {
    for (commands, cause) in [
        ("chip u dw-apb fifo=48", "not 48"),
        ("chip u dw-apb fifo=512", "the deepest FIFO is 256"),
        ("chip u 16550a compatible=1", "only one build"),
        ("chip u 16c554 fifosel=1", "no such pin"),
        ("chip u dw-apb; read u 64", "the last offset is 63"),
        ("chip u dw-apb; write u DLF 0x100000000", "32 bits"),
        ("chip u dw-apb; write u DLF 0..0xFFFFFFFF", "at most"),
        ("chip u 16550a; read u USR", "expected a register"),
        ("chip u pc16552d; write u.ab SCR 1", "expected a or b"),
        ("chip u 16c554; read u.ab SCR", "several channels"),
    ] {
        let mistake = parse(commands).unwrap_err();
        assert!(mistake.contains(cause), "{mistake}");
    }
}

#[test]
fn a_trace_shows_all_32_bits_and_what_they_mean_on_this_chip() {
    let commands = "chip u dw-apb; setup u 1 8N1; read u CPR; write u FCR 1; write u IER 0x90
        write u THR 0..15; read u LSR; write u LCR 3; read u USR";
    let mut text = Vec::new();
    let outcome = parse(commands).unwrap().run_traced(&mut [&mut Text::new(&mut text)], |_| {});
    assert!(outcome.unwrap().passed());
    let text = String::from_utf8(text).unwrap();
    for line in [
        "CPR → 0x11F32  FIFOs of 16",
        "ELCOLR PTIME",
        "0x20  TX_FULL",
        "INT on  busy",
        "0x01  BUSY",
    ] {
        assert!(text.contains(line), "{line} in {text}");
    }
}
