//! The console, as an emulator and its guest see it.

use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use startbit::{Hertz, Instant, Model};
use startbit_console::{Com, Console, Description};

const ZERO: Instant = Instant::ZERO;

fn console(text: &str) -> Console {
    Console::new(text.parse().unwrap()).unwrap()
}

fn load<const N: usize>(console: &mut Console, offset: u64) -> [u8; N] {
    let mut bytes = [0xEE; N];
    console.read(console.uart().now(), offset, &mut bytes);
    bytes
}

fn output(console: &mut Console) -> Vec<u8> {
    let mut bytes = vec![0; console.output_waiting()];
    assert_eq!(console.take_output(console.uart().now(), &mut bytes), bytes.len());
    bytes
}

#[test]
fn registers_lie_where_the_device_tree_says() {
    // Each with the place of LSR, which is 0x60, and four bytes from there.
    for (text, offset, bytes, size) in [
        ("16550a", 5, [0x60, 0xB0, 0, 0], 8),
        ("16550a,reg-shift=1,reg-io-width=2", 10, [0x60, 0, 0xB0, 0], 16),
        ("16550a, REG-SHIFT = 2", 20, [0x60, 0, 0, 0], 32),
        ("16550a,reg-shift=2,reg-io-width=4,big-endian", 20, [0, 0, 0, 0x60], 32),
        ("16550a,reg-shift=2,reg-offset=3", 20, [0, 0, 0, 0x60], 35),
        ("16550a,reg-shift=3,reg-offset=0x100", 0x128, [0x60, 0, 0, 0], 0x140),
        ("dw-apb", 20, [0x60, 0, 0, 0], 256),
    ] {
        let mut console = console(text);
        // The first read of MSR may show changes.
        load::<4>(&mut console, offset);
        assert_eq!(
            (load(&mut console, offset), console.description().size()),
            (bytes, size),
            "{text}"
        );
        assert_eq!(load(&mut console, size), [0; 8]);
    }
}

#[test]
fn only_an_access_with_the_lowest_byte_acts() {
    let mut console = console("16550a,reg-shift=2,reg-io-width=4,big-endian");
    console.write(ZERO, 0, b"abc");
    console.write(ZERO, 0, b"abcd");
    console.write(ZERO, 3, b"e");
    assert_eq!(output(&mut console), b"de");
    console.write(ZERO, 7, &[1]);
    console.input(ZERO, b"xy");
    assert_eq!(load(&mut console, 0), [0; 3]);
    assert_eq!([load(&mut console, 3), load(&mut console, 3)], [*b"x", *b"y"]);
}

#[test]
fn the_designwares_own_registers_have_32_bits_in_either_order() {
    assert_eq!(u32::from_le_bytes(load(&mut console("dw-apb,fifo-size=256"), 0xF4)), 0x0010_1F32);
    assert_eq!(u32::from_be_bytes(load(&mut console("dw-apb,big-endian"), 0xFC)), 0x4457_0110);
    // RFW takes a parity error in bit 8.
    let mut console = console("dw-apb,big-endian");
    console.write(ZERO, 0x70, &1_u32.to_be_bytes());
    console.write(ZERO, 0x78, &0x141_u32.to_be_bytes());
    assert_eq!(load::<4>(&mut console, 0x14)[3] & 0x0F, 0x05);
}

#[test]
fn the_properties_describe_it() {
    for (text, source) in [
        ("ins8250", r#"compatible = "ns8250"; clock-frequency = <1843200>;"#),
        ("16450", r#"compatible = "ns16450"; clock-frequency = <1843200>;"#),
        ("16550", r#"compatible = "ns16550"; clock-frequency = <1843200>;"#),
        ("16c750", r#"compatible = "ns16750"; clock-frequency = <1843200>;"#),
        (
            "ox16c950,clock-frequency=24MHz,reg-shift=2,reg-offset=3",
            r#"compatible = "ns16550a"; clock-frequency = <24000000>; reg-shift = <2>; reg-offset = <3>;"#,
        ),
        (
            "dw-apb,compatible,fifo-size=64,big-endian",
            r#"compatible = "snps,dw-apb-uart"; clock-frequency = <1843200>; reg-shift = <2>; reg-io-width = <4>; big-endian; snps,uart-16550-compatible;"#,
        ),
    ] {
        let lines: Vec<_> = console(text).properties().map(|line| line.to_string()).collect();
        assert_eq!(lines.join(" "), source);
    }
    let values: Vec<_> = console("16550a").properties().map(|it| it.value.to_bytes()).collect();
    assert_eq!(values, [&b"ns16550a\0"[..], &[0, 0x1C, 0x20, 0]]);
}

#[test]
fn mistakes_are_named() {
    for (text, cause) in [
        ("z80", "16550a"),
        ("16550a,shift=2", "`shift=2` is none of"),
        ("16550a,reg-shift=two", "`two` is not a whole number"),
        ("16550a,reg-shift=64", "at most 4"),
        ("16550a,reg-io-width=3", "1, 2 or 4"),
        ("16550a,reg-io-width=4", "need a reg-shift of 2"),
        ("16550a,big-endian", "needs a reg-io-width of 4"),
        ("16550a,fifo-size=64", "is for dw-apb"),
        ("dw-apb,fifo-size=512", "512"),
        ("16550a,clock-frequency=2GHz", "at most"),
    ] {
        let error = text.parse().and_then(Console::new).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

/// The guest sets its port up as xv6 does, and echoes at each pulse without ever reading IIR.
#[test]
fn a_paste_that_comes_before_the_guest_arrives_whole_by_pulses_alone() {
    let paste: Vec<u8> = (0..10_000_u32).map(|index| (index * 7) as u8).collect();
    for &model in Model::ALL {
        for (is_timed, fcr) in [(false, 0x07), (false, 0x00), (true, 0x07), (true, 0xC7)] {
            let description = Description::new(model).reg_shift(2).reg_io_width(1);
            let mut console =
                Console::new(if is_timed { description.timed() } else { description }).unwrap();
            assert_eq!(console.input(ZERO, &paste), paste.len());
            for (register, value) in [(1, 0), (3, 0x80), (0, 3), (1, 0), (3, 3), (2, fcr), (1, 3)] {
                console.write(ZERO, register * 4, &[value]);
            }
            let mut echo = std::collections::VecDeque::new();
            loop {
                while console.take_pulse() {
                    while load::<1>(&mut console, 20)[0] & 0x01 != 0 {
                        echo.extend(load::<1>(&mut console, 0));
                    }
                    while load::<1>(&mut console, 20)[0] & 0x20 != 0
                        && let Some(byte) = echo.pop_front()
                    {
                        console.write(console.uart().now(), 0, &[byte]);
                    }
                }
                let Some(next) = console.next_event() else { break };
                console.advance(next);
            }
            assert!(output(&mut console) == paste, "{model}, timed: {is_timed}, FCR: {fcr:#X}");
        }
    }
}

#[test]
fn a_key_gives_a_pulse_though_the_line_never_fell() {
    let mut console = Console::new(Description::PC).unwrap();
    console.write(ZERO, 1, &[0x03]);
    assert_eq!(
        [console.interrupt(), console.take_pulse(), console.take_pulse()],
        [true, true, false]
    );
    load::<1>(&mut console, 5);
    assert!(!console.take_pulse());
    console.input(ZERO, b"k");
    assert!(console.take_pulse());
    // On a PC, OUT2 shuts both off.
    console.write(ZERO, 4, &[0x03]);
    console.write(ZERO, 0, b"x");
    assert_eq!((console.interrupt(), console.take_pulse(), Com::COM1.irq), (false, false, 4));
}

#[test]
fn a_flush_after_a_restore_loses_no_input() {
    let mut console = console("16550a");
    console.input(ZERO, b"abc");
    console.write(ZERO, 1, &[0x01]);
    console.restore(ZERO, &console.snapshot()).unwrap();
    console.write(ZERO, 2, &[0x07]);
    assert_eq!(drain(&mut console, 5, 0x01), b"abc");
}

#[test]
fn both_queues_stop_at_the_limit_and_lose_nothing() {
    let mut console = console("16550a");
    assert_eq!(console.input(ZERO, &vec![0; Console::LIMIT + 1]), Console::LIMIT);
    let mut console = self::console("16450");
    let mut written = 0;
    while load::<1>(&mut console, 5)[0] & 0x20 != 0 {
        console.write(ZERO, 0, &[written as u8]);
        written += 1;
    }
    let mut copy = self::console("16450");
    copy.restore(ZERO, &console.snapshot()).unwrap();
    assert_eq!(output(&mut copy).len(), 2);
    let all = [output(&mut console), output(&mut console)].concat();
    assert_eq!((written, all.len(), console.take_warning()), (Console::LIMIT + 2, written, None));
    assert!(all.iter().enumerate().all(|(index, &byte)| byte == index as u8));
}

#[test]
fn the_host_hears_of_each_new_rate_and_format_once() {
    let mut console = console("16550a,timed");
    let told = |console: &mut Console| {
        console.take_settings().map(|it| format!("{} {}", it.baud, it.format))
    };
    for (register, value) in [(3, 0x83), (0, 0), (1, 0), (0, 12)] {
        console.write(ZERO, register, &[value]);
        assert_eq!(told(&mut console), None);
    }
    console.write(ZERO, 3, &[0x1A]);
    assert_eq!([told(&mut console), told(&mut console)], [Some("9600 7E1".into()), None]);

    // Half a character goes at the old clock, and the other half at a tenth of it.
    console.write(ZERO, 0, b"x");
    let at = |micros| ZERO + Duration::from_micros(micros);
    console.set_clock(at(625), Hertz::new(184_320)).unwrap();
    assert_eq!(told(&mut console), Some("960 7E1".into()));
    assert!(console.set_clock(at(625), Hertz::new(0)).is_err());

    let error = self::console("16450").restore(ZERO, &console.snapshot()).unwrap_err();
    assert_eq!(error.to_string(), "the snapshot is of a 16550a, not a 16450");
    let mut copy = self::console("16550a");
    copy.restore(at(625), &console.snapshot()).unwrap();
    assert!(copy.properties().eq(console.properties()));
    for console in [&mut console, &mut copy] {
        assert_eq!([5000, 7000].map(|micros| console.take_output(at(micros), &mut [0; 4])), [0, 1]);
    }
}

fn drain(console: &mut Console, status: u64, ready: u8) -> Vec<u8> {
    let mut bytes = Vec::new();
    for _ in 0..1000 {
        if load::<1>(console, status)[0] & ready != 0 {
            bytes.extend(load::<1>(console, 0));
        }
    }
    bytes
}

/// As Linux's `dw8250_check_lcr` does, the guest flushes and tries again until LCR takes the value.
#[test]
fn neither_a_busy_lcr_nor_a_flush_nor_a_reset_loses_any_of_a_paste() {
    let paste = Vec::from_iter(0..=255);
    let mut console = console("dw-apb");
    console.input(ZERO, &paste);
    console.write(ZERO, 0x04, &[0x01]);
    let mut heard = Vec::from(load::<1>(&mut console, 0));
    for lcr in [0x83, 0x03] {
        let took = (0..3).any(|_| {
            console.write(ZERO, 0x0C, &[lcr]);
            let took = load(&mut console, 0x0C) == [lcr];
            if !took {
                console.write(ZERO, 0x08, &[0x07]);
                assert_eq!(load::<1>(&mut console, 0x14)[0] & 0x01, 0, "it would throw that away");
            }
            took
        });
        assert!(took);
    }
    load::<1>(&mut console, 0x7C);
    heard.extend(load::<1>(&mut console, 0));
    console.reset(ZERO);
    heard.extend(drain(&mut console, 0x14, 0x01));
    assert_eq!(heard, paste);
}

#[test]
fn a_guest_that_polls_the_designwares_own_registers_gets_its_input() {
    for (status, ready) in [(0x7C, 0x08), (0x84, 0xFF)] {
        let mut console = console("dw-apb");
        console.input(ZERO, b"hello");
        assert_eq!(drain(&mut console, status, ready), b"hello");
    }
}

#[test]
fn each_character_gives_a_pulse_while_another_cause_holds_the_line() {
    let mut console = console("dw-apb");
    console.write(ZERO, 0x04, &[0x0F]);
    console.input(ZERO, b"abcd");
    for byte in *b"abcd" {
        assert!(console.take_pulse());
        assert_eq!(load(&mut console, 0), [byte]);
    }
    console.take_pulse();
    for byte in *b"abcd" {
        console.write(ZERO, 0, &[byte]);
        assert_eq!([console.take_pulse(), console.take_pulse()], [true, false]);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_access_or_clock_panics_or_spoils_a_snapshot(
        model in 0..Model::ALL.len(),
        shift in 0..5_u32,
        steps in prop::collection::vec((0..6, any::<u8>(), any::<[u8; 8]>(), 0..300_000_u64), 0..200),
    ) {
        let description = Description::new(Model::ALL[model]).reg_shift(shift).reg_io_width(1).timed();
        let (mut console, mut now) = (Console::new(description).unwrap(), ZERO);
        for (kind, number, mut bytes, nanos) in steps {
            now += Duration::from_nanos(nanos);
            let (offset, size) = (u64::from(number) % (description.size() + 2), nanos as usize % 9);
            match kind {
                0 => console.read(now, offset, &mut bytes[..size]),
                1 | 2 => console.write(now, offset, &bytes[..size]),
                3 => console.read(now, u64::MAX - offset, &mut bytes),
                4 => drop(console.input(now, &bytes)),
                _ => console.set_clock(now, Hertz::new(1 + nanos * u64::from(number))).unwrap(),
            }
            prop_assert_eq!(console.restore(now, &console.snapshot()), Ok(()));
        }
    }
}
