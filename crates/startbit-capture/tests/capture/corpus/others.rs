//! Captures of what is no serial line.

use fastrand::Rng;

use super::Case;
use super::traffic::fields;
use super::wires::{self, Bus, Wire, between, chance, pick};

/// Gives the wires, and the shortest pulse on them in seconds.
type Generator = fn(&mut Rng) -> (Vec<Wire>, f64);

pub const KINDS: [(&str, Generator); 20] = [
    ("I²C", i2c),
    ("I²C", i2c),
    ("SPI", spi),
    ("SPI", spi),
    ("JTAG", jtag),
    ("SWD and MDIO", two_wire),
    ("I²S", i2s),
    ("PS/2", ps2),
    ("parallel bus", parallel),
    ("CAN", can),
    ("CAN", can),
    ("USB", usb),
    ("1-Wire", one_wire),
    ("infrared remote", remote),
    ("infrared remote", remote),
    ("Manchester", manchester),
    ("pulse widths", pulse_widths),
    ("clock and PWM", pwm),
    ("quadrature", quadrature),
    ("noise", noise),
];

pub fn case(rng: &mut Rng) -> Case {
    let (kind, make) = pick(rng, &KINDS);
    let (mut wires, shortest) = make(rng);
    let end = wires[0].now;
    if chance(rng, 0.15) {
        let mut reset = Wire::new("RESET", true);
        reset.hold(true, 0.01 * end).hold(false, between(rng, 1e-3, 0.1) * end).hold(true, 0.0);
        wires.push(reset);
    }
    if chance(rng, 0.5) {
        wires = anonymous(wires, 0);
    }
    let start = if chance(rng, 0.3) { 0.2 * rng.f64() * end } else { 0.0 };
    let file = wires::record(&wires, wires::sample_rate(rng, shortest), start, end);
    Case { kind, about: format!("pulses of {shortest:.3e} s"), file, truth: Vec::new() }
}

pub fn anonymous(wires: Vec<Wire>, first: usize) -> Vec<Wire> {
    (first..).zip(wires).map(|(number, wire)| Wire { name: format!("D{number}"), ..wire }).collect()
}

fn count(rng: &mut Rng, most: f64) -> usize {
    between(rng, 1.0, most) as usize
}

fn msb_first(bytes: &[u8]) -> Vec<bool> {
    bytes.iter().flat_map(|byte| (0..8).rev().map(move |place| byte >> place & 1 == 1)).collect()
}

/// From one to `most` messages of so many bytes: all alike, or each new.
fn messages(rng: &mut Rng, most: f64, length: usize) -> Vec<Vec<bool>> {
    let (dense, steady) = (rng.bool(), chance(rng, 0.3));
    let message = |rng: &mut Rng| match dense {
        true => (0..8 * length).map(|_| rng.bool()).collect(),
        false => msb_first(&[vec![rng.u8(..)], fields(rng, length - 1)].concat()),
    };
    let first = message(rng);
    (0..count(rng, most)).map(|_| if steady { first.clone() } else { message(rng) }).collect()
}

/// Half a period of a clock: a round rate, a crystal's divided, or whatever software made of it.
fn half_period(rng: &mut Rng, round: &[f64]) -> f64 {
    let hertz = pick(rng, round);
    0.5 / if chance(rng, 0.6) { hertz } else { hertz * between(rng, 0.3, 1.1) }
}

fn i2c(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let mut bus = Bus::new([("SCL", true), ("SDA", true)]);
    let (half, hold) = (half_period(rng, &[100e3, 100e3, 400e3]), between(rng, 0.02, 0.5));
    let (length, stretch) = (rng.usize(2..12), pick(rng, &[0.0, 1.0, 4.7, 30.0]));
    for bits in messages(rng, 30.0, length) {
        bus.hold([true, true], between(rng, 5.0, 2000.0) * half).hold([true, false], half);
        for byte in bits.chunks(8) {
            for &bit in byte.iter().chain(&[false]) {
                bus.hold([false, bus.0[1].level()], hold * half);
                bus.hold([false, bit], (1.0 - hold) * half).hold([true, bit], half);
            }
            bus.hold([false, false], stretch * half);
        }
        bus.hold([false, false], half).hold([true, false], half).hold([true, true], half);
    }
    (bus.0.into(), half)
}

fn spi(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let (idle, early, rest) = (rng.bool(), rng.bool(), rng.bool());
    let mut bus = Bus::new([("CLK", idle), ("MOSI", rest), ("MISO", true), ("CS#", true)]);
    let half = half_period(rng, &[125e3, 500e3, 1e6, 2e6, 4e6]);
    let (length, gap) = (rng.usize(1..20), pick(rng, &[0.0, 2.0, 3.3, 14.5]));
    for bits in messages(rng, 40.0, length) {
        bus.hold([idle, rest, true, true], between(rng, 10.0, 3000.0) * half);
        bus.hold([idle, rest, true, false], 3.0 * half);
        for (index, byte) in bits.chunks(8).enumerate() {
            for (&out, back) in byte.iter().zip(msb_first(&fields(rng, 1))) {
                let back = back || index == 0;
                bus.hold([idle != early, out, back, false], half);
                bus.hold([idle == early, out, back, false], half);
            }
            bus.hold([idle, rest, bus.0[2].level(), false], gap * half);
        }
    }
    bus.hold([idle, rest, true, true], 50.0 * half);
    (bus.0.into(), half)
}

fn jtag(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let mut bus = Bus::new([("TCK", false), ("TMS", true), ("TDI", false), ("TDO", true)]);
    let (half, unsteady) = (half_period(rng, &[100e3, 500e3, 1e6]), pick(rng, &[0.0, 0.0, 0.6]));
    for bits in messages(rng, 40.0, 5) {
        bus.wait(between(rng, 2.0, 3000.0) * half);
        for (index, &bit) in bits.iter().enumerate() {
            let (mode, out) = (matches!(index, 0 | 37 | 38), bits[(index + 7) % bits.len()]);
            bus.hold([false, mode, bit, out], half * (1.0 + unsteady * rng.f64()));
            bus.hold([true, mode, bit, out], half);
        }
    }
    (bus.0.into(), half)
}

fn two_wire(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let mdio = rng.bool();
    let names = if mdio { ["MDC", "MDIO"] } else { ["SWCLK", "SWDIO"] };
    let mut bus = Bus::new([(names[0], false), (names[1], mdio)]);
    let (half, free) = (half_period(rng, &[100e3, 1e6, 2.5e6]), chance(rng, 0.3));
    for bits in messages(rng, 30.0, if mdio { 4 } else { 6 }) {
        for bit in vec![mdio; 32].into_iter().chain(bits) {
            bus.hold([false, bit], half).hold([true, bit], half);
        }
        bus.hold([false, mdio], if free { 0.0 } else { between(rng, 5.0, 2000.0) * half });
    }
    (bus.0.into(), half)
}

fn i2s(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let mut bus = Bus::new([("SCK", false), ("WS", false), ("SD", false)]);
    let half = 0.5 / 32.0 / pick(rng, &[8000.0, 16_000.0, 44_100.0, 48_000.0]);
    let loudness = between(rng, 10.0, 30_000.0);
    for sample in 0..rng.u8(20..200) {
        let value = (loudness * (f64::from(sample) / 9.0).sin()) as i16;
        for bit in msb_first(&value.to_be_bytes()) {
            bus.hold([false, sample % 2 == 1, bit], half).hold([true, sample % 2 == 1, bit], half);
        }
    }
    (bus.0.into(), half)
}

/// Its data has a start bit, parity and a stop bit, but the clock is what counts.
fn ps2(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let mut bus = Bus::new([("Clock", true), ("Data", true)]);
    let half = between(rng, 30e-6, 50e-6);
    for _ in 0..count(rng, 12.0) {
        let key = rng.u16(0x15..0x5B);
        for code in [key, 0xF0, key] {
            bus.wait(between(rng, 1e-3, 0.1));
            let frame = code << 1 | u16::from(code.count_ones() % 2 == 0) << 9 | 1 << 10;
            for bit in (0..11).map(|place| frame >> place & 1 == 1) {
                bus.hold([true, bit], half / 2.0)
                    .hold([false, bit], half)
                    .hold([true, bit], half / 2.0);
            }
        }
    }
    (bus.0.into(), half)
}

fn parallel(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let mut bus = Bus::new(["E", "A0", "A1", "DB0", "DB1", "DB2"].map(|name| (name, false)));
    let (half, rest) = (half_period(rng, &[10e3, 1e6, 4e6]), pick(rng, &[0.0, 0.0, 7.3]));
    for address in 0..rng.u16(50..600) {
        let [a, b] = [2, 8].map(|bit| address & bit != 0);
        let [c, d, e] = [0.5, 0.5, 0.2].map(|share| chance(rng, share));
        bus.hold([false, a, b, c, d, e], half).hold([true, a, b, c, d, e], half);
        bus.hold([false, a, b, c, d, e], rest * half);
    }
    (bus.0.into(), half)
}

fn can(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let mut wire = Wire::new(pick(rng, &["CAN_RX", "CAN_L"]), true);
    let (bit, length) = (1.0 / pick(rng, &[125e3, 250e3, 500e3, 1e6]), rng.usize(4..13));
    for bits in messages(rng, 40.0, length) {
        wire.hold(true, between(rng, 11.0, 5000.0) * bit);
        let sum = msb_first(
            &[bits.iter().fold(7_u8, |sum, &bit| sum.wrapping_mul(31) ^ u8::from(bit)); 2],
        );
        let mut run = 0;
        for level in [false].into_iter().chain(bits).chain(sum) {
            run = if level == wire.level() { run + 1 } else { 1 };
            wire.hold(level, bit);
            if run == 5 {
                wire.hold(!level, bit);
                run = 1;
            }
        }
        wire.hold(true, 1.1 * bit).hold(false, bit).hold(true, 11.0 * bit);
    }
    let late = pick(rng, &[0.0, 40e-9]);
    wire.distort(rng, late, 0.0);
    (vec![wire], bit)
}

fn usb(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let slow = rng.bool();
    let (mut bus, bit) =
        (Bus::new([("DP", !slow), ("DM", slow)]), 1.0 / if slow { 1.5e6 } else { 12e6 });
    let (busy, length) = (pick(rng, &[0.1, 0.5, 1.0]), rng.usize(3..12));
    let packets = messages(rng, 10.0, length);
    for frame in 1..rng.u16(5..60) {
        let number = msb_first(&[0xA5, frame as u8, (frame * 37) as u8]);
        let data = chance(rng, busy).then(|| packets[usize::from(frame) % packets.len()].clone());
        bus.wait(f64::from(frame) * 1e-3 - bus.0[0].now);
        for packet in [if slow { Vec::new() } else { number }].into_iter().chain(data) {
            let sync = if packet.is_empty() { Vec::new() } else { msb_first(&[1]) };
            let (mut level, mut ones) = (!slow, 0);
            for one in sync.into_iter().chain(packet) {
                (level, ones) = if one { (level, ones + 1) } else { (!level, 0) };
                bus.hold([level, !level], bit);
                if ones == 6 {
                    (level, ones) = (!level, 0);
                    bus.hold([level, !level], bit);
                }
            }
            bus.hold([false, false], 2.0 * bit).hold([!slow, slow], between(rng, 3.0, 30.0) * bit);
        }
    }
    (bus.0.into(), bit)
}

fn one_wire(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let mut wire = Wire::new("OWR", true);
    let [one, zero, read, slot] = [(2.0, 12.0), (55.0, 65.0), (25.0, 35.0), (68.0, 110.0)]
        .map(|(least, most)| between(rng, least, most) * 1e-6);
    for bits in messages(rng, 10.0, 11) {
        wire.hold(true, between(rng, 1e-3, 0.5)).hold(false, 490e-6).hold(true, 28e-6);
        wire.hold(false, 115e-6).hold(true, 350e-6);
        for (index, bit) in bits.into_iter().enumerate() {
            let low = if bit {
                one
            } else if index < 16 {
                zero
            } else {
                read
            };
            wire.hold(false, low).hold(true, slot - low + f64::from(index % 8 == 7) * 13e-6);
        }
    }
    (vec![wire], one)
}

/// NEC's code, which is in the gaps, or Sony's, which is in the bursts.
fn remote(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let (mut wire, nec) = (Wire::new("IR", true), chance(rng, 0.7));
    let unit = between(rng, 0.96, 1.04) * if nec { 562.5e-6 } else { 600e-6 };
    for bits in messages(rng, 8.0, if nec { 4 } else { 2 }) {
        wire.hold(true, between(rng, 0.02, 0.5)).hold(false, unit * if nec { 16.0 } else { 4.0 });
        wire.hold(true, unit * if nec { 8.0 } else { 1.0 });
        for bit in bits.into_iter().map(f64::from) {
            let (burst, gap) = if nec { (1.0, 1.0 + 2.0 * bit) } else { (1.0 + bit, 1.0) };
            wire.hold(false, burst * unit).hold(true, gap * unit);
        }
        wire.hold(false, unit).hold(true, 0.04);
        for _ in 0..rng.u8(..3) * u8::from(nec) {
            wire.hold(false, 16.0 * unit)
                .hold(true, 4.0 * unit)
                .hold(false, unit)
                .hold(true, 0.096);
        }
    }
    let late = 100e-6 * rng.f64();
    wire.distort(rng, late, 26e-6);
    (vec![wire], unit / 4.0)
}

/// RC-5, DALI, a tag reader's output, or S/PDIF.
fn manchester(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let (half, length, pause) =
        pick(rng, &[(889e-6, 2, 100.0), (416.7e-6, 2, 60.0), (256e-6, 8, 0.0), (162.8e-9, 8, 0.0)]);
    let mut wire = Wire::new("DATA", true);
    for bits in messages(rng, 20.0, length) {
        wire.hold(true, pause * half);
        for bit in [true].into_iter().chain(bits) {
            wire.hold(!bit, half).hold(bit, half);
        }
    }
    wire.hold(true, pause * half);
    (vec![wire], half)
}

/// A strip of LEDs, a humidity sensor, a radio clock, or a remote socket.
fn pulse_widths(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let codes = [
        (false, [(0.4e-6, 0.85e-6), (0.8e-6, 0.45e-6)]),
        (true, [(54e-6, 24e-6), (54e-6, 71e-6)]),
        (false, [(0.1, 0.9), (0.2, 0.8)]),
        (false, [(350e-6, 1050e-6), (1050e-6, 350e-6)]),
    ];
    let ((idle, code), speed) = (pick(rng, &codes), between(rng, 0.9, 1.1));
    let (mut wire, unit) = (Wire::new("DIN", idle), f64::min(code[0].0, code[0].1));
    for bits in messages(rng, 15.0, 5) {
        wire.hold(idle, 150.0 * unit);
        for (pulse, gap) in bits.into_iter().map(|bit| code[usize::from(bit)]) {
            wire.hold(!idle, pulse * speed).hold(idle, gap * speed);
        }
    }
    let jitter = pick(rng, &[0.0, 0.1]);
    wire.distort(rng, 0.0, jitter * unit);
    (vec![wire], unit)
}

fn pwm(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let period = 2.0 * half_period(rng, &[50.0, 490.0, 1e3, 32_768.0, 62_500.0, 1e6]);
    let steady = between(rng, 0.05, 0.9);
    let (mut wire, (duty, swing)) =
        (Wire::new("OUT", false), pick(rng, &[(0.5, 0.0), (steady, 0.0), (0.5, 0.4)]));
    for cycle in 0..rng.u16(20..1000) {
        let duty = duty + swing * (f64::from(cycle) / 20.0).sin();
        wire.hold(true, duty * period).hold(false, (1.0 - duty) * period);
    }
    (vec![wire], period / 10.0)
}

fn quadrature(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let (mut bus, fastest) = (Bus::new([("A", false), ("B", false)]), between(rng, 1e-5, 1e-2));
    for step in 0..rng.u16(20..800) {
        let slowness = 3.0 + 2.0 * (f64::from(step) / 30.0).sin() + 0.2 * rng.f64();
        bus.hold([(step + 1) & 2 != 0, step & 2 != 0], slowness * fastest);
    }
    (bus.0.into(), fastest)
}

fn noise(rng: &mut Rng) -> (Vec<Wire>, f64) {
    let (mut wire, shortest) = (Wire::new("IN", true), between(rng, 1e-7, 1e-3));
    let spread = between(rng, 5.0, 1000.0);
    for _ in 0..rng.u16(30..1000) {
        wire.hold(!wire.level(), between(rng, 1.0, spread) * shortest);
    }
    (vec![wire], shortest)
}
