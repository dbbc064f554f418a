//! What people send over serial lines.

use fastrand::Rng;

use super::wires::{between, chance, pick};

const USUAL: [f64; 16] = [
    1200.0, 2400.0, 4800.0, 9600.0, 9600.0, 9600.0, 19_200.0, 19_200.0, 38_400.0, 57_600.0,
    115_200.0, 115_200.0, 115_200.0, 115_200.0, 230_400.0, 921_600.0,
];
const RARE: [f64; 10] =
    [300.0, 600.0, 10_400.0, 14_400.0, 74_880.0, 250e3, 460_800.0, 500e3, 1e6, 3e6];
const WORDS: &str = "ok error ready init done load boot flash reset clock sensor link up down \
    Starting Mounted kernel: usb eth0 Version CPU RAM temp value address failed [INFO] -> = #";

/// Messages, each sent as one burst.
#[derive(Clone)]
pub struct Traffic {
    pub baud: f64,
    pub format: &'static str,
    pub inverted: bool,
    /// The bits of break before each message.
    pub breaks: f64,
    pub messages: Vec<Vec<u16>>,
}

pub type Generator = fn(&mut Rng) -> Traffic;

/// The commoner kinds are listed twice.
pub const KINDS: [(&str, Generator); 20] = [
    ("log", log),
    ("log", log),
    ("log", log),
    ("greeting", greeting),
    ("greeting", greeting),
    ("commands", commands),
    ("GPS", gps),
    ("typing", typing),
    ("meter", meter),
    ("meter", meter),
    ("display segments", segments),
    ("packets", packets),
    ("packets", packets),
    ("Modbus", modbus),
    ("DMX", dmx),
    ("DMX", dmx),
    ("MIDI", midi),
    ("LIN", lin),
    ("SBUS", sbus),
    ("counter", counter),
];

pub fn baud(rng: &mut Rng) -> f64 {
    match rng.u8(..25) {
        0 => between(rng, 1e3, 2e6).round(),
        1..4 => pick(rng, &RARE),
        _ => pick(rng, &USUAL),
    }
}

fn plain(rng: &mut Rng, messages: Vec<Vec<u16>>) -> Traffic {
    Traffic { baud: baud(rng), format: "8N1", inverted: chance(rng, 0.1), breaks: 0.0, messages }
}

/// From `least` to `most` messages.
fn several<T: IntoIterator<Item: Into<u16>>>(
    rng: &mut Rng,
    (least, most): (f64, f64),
    mut message: impl FnMut(&mut Rng) -> T,
) -> Traffic {
    let count = between(rng, least, most + 1.0) as usize;
    let messages = (0..count).map(|_| message(rng).into_iter().map(Into::into).collect()).collect();
    plain(rng, messages)
}

fn bytes(rng: &mut Rng, count: usize) -> Vec<u8> {
    (0..count).map(|_| rng.u8(..)).collect()
}

/// Bytes as structures hold them: many zeros and small numbers.
pub fn fields(rng: &mut Rng, count: usize) -> Vec<u8> {
    (0..count).map(|_| pick(rng, &[0, 0x0F, 0xFF]) & rng.u8(..)).collect()
}

fn text_format(rng: &mut Rng) -> &'static str {
    if chance(rng, 0.8) { "8N1" } else { pick(rng, &["7E1", "7O1", "8E1", "8O1", "8N2", "7E2"]) }
}

pub fn log(rng: &mut Rng) -> Traffic {
    let words: Vec<_> = WORDS.split_whitespace().collect();
    let traffic = several(rng, (1.0, 30.0), |rng| {
        let word = |rng: &mut Rng| match rng.u8(..6) {
            0 => format!("{:#x}", rng.u32(..) >> rng.u8(..28)),
            1 => rng.u16(..2000).to_string(),
            _ => pick(rng, &words).to_owned(),
        };
        let line: Vec<_> = (0..rng.usize(2..9)).map(|_| word(rng)).collect();
        (line.join(" ") + "\r\n").into_bytes()
    });
    Traffic { format: text_format(rng), ..traffic }
}

fn greeting(rng: &mut Rng) -> Traffic {
    let text = pick(rng, &["Hello World!\r\n", "test\n", "ping 1\r\n", "0123456789", "ABCDEF"]);
    Traffic { format: text_format(rng), ..several(rng, (1.0, 20.0), |_| text.bytes()) }
}

pub fn commands(rng: &mut Rng) -> Traffic {
    let texts = ["AT\r", "AT+GMR\r\n", "OK\r\n", "*IDN?\n", "G1 X10 Y2.5\n", "+CSQ: 17,99\r\n"];
    several(rng, (1.0, 8.0), |rng| pick(rng, &texts).bytes())
}

fn gps(rng: &mut Rng) -> Traffic {
    let traffic = several(rng, (1.0, 15.0), |rng| {
        let (time, north, sum) = (rng.u32(..240_000), rng.u32(..9999), rng.u8(..));
        format!("$GPGGA,{time:06}.000,48{north:04}.21,N,01131.00,E,1,08,0.9,,M,,*{sum:02X}\r\n")
            .into_bytes()
    });
    Traffic { baud: pick(rng, &[4800.0, 9600.0, 38_400.0]), ..traffic }
}

fn typing(rng: &mut Rng) -> Traffic {
    several(rng, (3.0, 40.0), |rng| [if chance(rng, 0.15) { b'\r' } else { rng.u8(b'a'..=b'z') }])
}

/// One or two characters in all.
pub fn glimpse(rng: &mut Rng) -> Traffic {
    several(rng, (1.0, 2.0), |rng| {
        [if chance(rng, 0.7) { rng.u8(b'0'..=b'z') } else { rng.u8(..) }]
    })
}

/// A reading that hardly changes, in a handful of different characters.
fn meter(rng: &mut Rng) -> Traffic {
    let (value, layout) = (pick(rng, &[0, 0, 330, 1800, 9990]), rng.u8(..3));
    let traffic = several(rng, (1.0, 12.0), |rng| {
        let value = value + rng.u32(..3);
        match layout {
            0 => format!("1{value:05};000:0\r\n").into_bytes(),
            1 => format!("DC {:6.3} V  \r", f64::from(value) / 1e3).into_bytes(),
            _ => format!("+{value:8} g \r\n").into_bytes(),
        }
    });
    let format = pick(rng, &["7O1", "7O1", "7E1", "7N2", "8N1", "8O2"]);
    let baud = pick(rng, &[600.0, 1200.0, 2400.0, 9600.0, 19_200.0]);
    Traffic { baud, format, inverted: chance(rng, 0.3), ..traffic }
}

/// Each byte has its place in the top four bits, and segments of a display in the others.
fn segments(rng: &mut Rng) -> Traffic {
    let mut lit = bytes(rng, 14);
    let traffic = several(rng, (1.0, 8.0), |rng| {
        lit[8] = rng.u8(..);
        (1..).zip(&lit).map(|(place, lit)| place << 4 | lit & 0x0F).collect::<Vec<u8>>()
    });
    Traffic { baud: 2400.0, inverted: chance(rng, 0.3), ..traffic }
}

pub fn packets(rng: &mut Rng) -> Traffic {
    let (head, dense, steady) = (bytes(rng, 2), chance(rng, 0.3), chance(rng, 0.3));
    let mut body = Vec::new();
    let traffic = several(rng, (1.0, 30.0), |rng| {
        if body.is_empty() || !steady {
            let length = rng.usize(4..30);
            body = if dense { bytes(rng, length) } else { fields(rng, length) };
        }
        let sum = body.iter().fold(0_u8, |sum, byte| sum.wrapping_add(*byte));
        [&head[..], &[body.len() as u8], &body, &[sum]].concat()
    });
    Traffic { format: pick(rng, &["8N1", "8N1", "8N1", "8N1", "8E1", "8O1", "8N2"]), ..traffic }
}

fn modbus(rng: &mut Rng) -> Traffic {
    let unit = rng.u8(1..20);
    let traffic = several(rng, (2.0, 20.0), |rng| {
        let length = 2 * rng.usize(2..6);
        [vec![unit, pick(rng, &[1, 3, 3, 4, 6])], fields(rng, length), bytes(rng, 2)].concat()
    });
    let baud = pick(rng, &[9600.0, 19_200.0, 38_400.0]);
    Traffic { baud, format: pick(rng, &["8E1", "8N1", "8N2"]), ..traffic }
}

fn dmx(rng: &mut Rng) -> Traffic {
    let (slots, level) = (pick(rng, &[24, 192, 512, 512]), pick(rng, &[0, 255, 85, 170, 127, 1]));
    let levels = match rng.u8(..4) {
        0 => (0..slots).map(|slot| slot as u8).collect(),
        1 => [fields(rng, 12), vec![0; slots - 12]].concat(),
        _ => vec![level; slots],
    };
    let traffic = several(rng, (2.0, 6.0), |_| [&[0], &levels[..]].concat());
    Traffic { baud: 250e3, format: "8N2", breaks: between(rng, 23.0, 250.0), ..traffic }
}

fn midi(rng: &mut Rng) -> Traffic {
    let (playing, idle) = (pick(rng, &[0.0, 0.2, 1.0, 1.0]), pick(rng, &[0xFE, 0xF8]));
    let traffic = several(rng, (4.0, 60.0), |rng| match chance(rng, playing) {
        true => vec![pick(rng, &[0x90, 0x80, 0xB0]), rng.u8(48..72), pick(rng, &[0, 64, 100, 87])],
        false => vec![idle],
    });
    Traffic { baud: 31_250.0, inverted: false, ..traffic }
}

fn lin(rng: &mut Rng) -> Traffic {
    let ids = bytes(rng, 3);
    let traffic = several(rng, (1.0, 20.0), |rng| {
        let length = pick(rng, &[0, 2, 4, 8]);
        [vec![0x55, pick(rng, &ids)], fields(rng, length), bytes(rng, length.min(1))].concat()
    });
    let baud = pick(rng, &[9600.0, 10_417.0, 19_200.0]);
    Traffic { baud, inverted: false, breaks: between(rng, 13.0, 18.0), ..traffic }
}

fn sbus(rng: &mut Rng) -> Traffic {
    let sticks = bytes(rng, 20);
    let traffic =
        several(rng, (2.0, 20.0), |rng| [&[0x0F], &bytes(rng, 2)[..], &sticks, &[0, 0]].concat());
    Traffic { baud: 100e3, format: "8E2", inverted: true, ..traffic }
}

fn counter(rng: &mut Rng) -> Traffic {
    let (bits, format) = pick(rng, &[(5, "5N1"), (6, "6N1"), (7, "7N1"), (8, "8N1"), (9, "9N1")]);
    let count = rng.u16(1 << bits..2 << bits);
    let messages = vec![(0..count).map(|value| value % (1 << bits)).collect()];
    Traffic { format, ..plain(rng, messages) }
}
