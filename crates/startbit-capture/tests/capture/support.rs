//! Makes serial lines, writes them as files, and decodes those.

use std::fmt::Write as _;
use std::io::{Cursor, Write as _};
use std::ops::ControlFlow;

use flate2::write::DeflateEncoder;
use flate2::{Compression, Crc};
use startbit::Format;
use startbit_capture::{Capture, Confidence, Error, Options, Received, Settings};

pub const TEXT: &[u8] = b"The quick brown fox jumps over 13 lazy dogs.\r\n";

/// A line that idles high, as its levels and how many bits each lasts.
#[derive(Clone, Default)]
pub struct Wave(Vec<(bool, f64)>);

impl Wave {
    /// `data` in 8N1, with some idle time on either side.
    pub fn of(data: &[u8]) -> Self {
        Self::default().high(5.0).send(data, "8N1").high(5.0)
    }

    pub fn high(self, bits: f64) -> Self {
        self.level(true, bits)
    }

    pub fn low(self, bits: f64) -> Self {
        self.level(false, bits)
    }

    pub fn level(mut self, level: bool, bits: f64) -> Self {
        match self.0.last_mut() {
            Some((last, length)) if *last == level => *length += bits,
            _ => self.0.push((level, bits)),
        }
        self
    }

    pub fn send(self, data: &[u8], format: &str) -> Self {
        self.send_words(data.iter().map(|&byte| byte.into()), format)
    }

    pub fn send_words(mut self, data: impl IntoIterator<Item = u16>, format: &str) -> Self {
        let format: Format = format.parse().unwrap();
        for word in data {
            let bits = (0..format.data_bits()).map(|bit| word >> bit & 1 == 1);
            let levels: Vec<_> = bits.chain(format.parity_bit(word)).collect();
            let stop = f64::from(format.half_bits()) / 2.0 - 1.0 - levels.len() as f64;
            self = levels.into_iter().fold(self.low(1.0), |wave, bit| wave.level(bit, 1.0));
            self = self.high(stop);
        }
        self
    }

    /// The same line as IrDA: each low bit begins with a pulse of `width` bits.
    pub fn pulses(&self, width: f64, low: bool) -> Self {
        let pulse = |wave: Self, _| wave.level(!low, width).level(low, 1.0 - width);
        self.0.iter().fold(Self::default(), |wave, &(level, bits)| match level {
            true => wave.level(low, bits),
            false => (0..bits as usize).fold(wave, pulse),
        })
    }

    /// Each level and when it begins, in bits, and then the last level again at the end.
    pub fn changes(&self) -> Vec<(f64, bool)> {
        let mut now = 0.0;
        let mut changes = Vec::new();
        for &(level, bits) in &self.0 {
            changes.push((now, level));
            now += bits;
        }
        changes.push((now, self.0.last().unwrap().0));
        changes
    }

    /// The levels as 0 and 1, with `per_bit` samples in a bit.
    pub fn samples(&self, per_bit: f64) -> Vec<u8> {
        let mut samples = Vec::new();
        for pair in self.changes().windows(2) {
            samples.resize((pair[1].0 * per_bit).ceil() as usize, pair[0].1.into());
        }
        samples
    }

    /// The value changes of a VCD file for the code `!`, with `per_bit` ticks in a bit.
    pub fn vcd_body(&self, per_bit: f64) -> String {
        self.rows(|at, level| format!("#{}\n{level}!", (at * per_bit).round()))
    }

    /// A line of text for each change.
    pub fn rows(&self, row: impl Fn(f64, u8) -> String) -> String {
        self.changes().into_iter().fold(String::new(), |mut text, (at, level)| {
            writeln!(text, "{}", row(at, level.into())).unwrap();
            text
        })
    }
}

/// A zip archive. A `streamed` one gives each member's sizes only after its bytes.
pub fn zip(members: &[(String, Vec<u8>)], deflated: bool, streamed: bool) -> Vec<u8> {
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    let halves = |halves: &[u16]| halves.iter().flat_map(|half| half.to_le_bytes()).collect();
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect();
    for (name, content) in members {
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(content).unwrap();
        let packed = if deflated { encoder.finish().unwrap() } else { content.clone() };
        let mut crc = Crc::new();
        crc.update(content);
        let kind: Vec<u8> = halves(&[20, 8 * u16::from(streamed), 8 * u16::from(deflated), 0, 0]);
        let sizes: Vec<u8> = words(&[crc.sum(), packed.len() as u32, content.len() as u32]);
        let lengths: Vec<u8> = halves(&[name.len() as u16, 0]);
        let (name, offset) = (name.as_bytes(), words(&[file.len() as u32]));
        let entry = [b"PK\x01\x02\x14\0", &kind[..], &sizes, &lengths, &[0; 10], &offset, name];
        directory.extend(entry.concat());
        let early = if streamed { &[0; 12] } else { &sizes[..] };
        file.extend([b"PK\x03\x04", &kind[..], early, &lengths, name, &packed].concat());
        if streamed {
            file.extend([b"PK\x07\x08", &sizes[..]].concat());
        }
    }
    let count = members.len() as u16;
    let place = words(&[directory.len() as u32, file.len() as u32]);
    [file, directory, b"PK\x05\x06".to_vec(), halves(&[0, 0, count, count]), place, vec![0; 2]]
        .concat()
}

/// The members of a sigrok session, with the samples in chunks of `chunk` bytes.
pub fn members(device: &str, stem: &str, samples: &[u8], chunk: usize) -> Vec<(String, Vec<u8>)> {
    let metadata = format!("[global]\nsigrok version=0.5.2\n\n[device 1]\n{device}\n");
    let chunks = (1..).zip(samples.chunks(chunk)).map(|(n, c)| (format!("{stem}-{n}"), c.to_vec()));
    let head = [("version".to_owned(), b"2".to_vec()), ("metadata".to_owned(), metadata.into())];
    head.into_iter().chain(chunks).collect()
}

/// A session with the one channel TX.
pub fn session(samples: &[u8], rate: f64) -> Vec<u8> {
    let device = format!("capturefile=logic-1\nsamplerate={rate} Hz\nprobe1=TX\nunitsize=1");
    zip(&members(&device, "logic-1", samples, 1 << 22), false, false)
}

/// Everything given, for the channel TX.
pub fn given(baud: f64, format: &str) -> Options {
    Options::new().channel("TX").baud(baud).format(format.parse().unwrap())
}

#[derive(Debug)]
pub struct Decoded {
    pub settings: Settings,
    pub confidence: Confidence,
    pub lines: Vec<String>,
    pub alternatives: Vec<String>,
    pub characters: Vec<Received>,
    pub bytes: Vec<u8>,
    pub damage: Option<String>,
}

impl Decoded {
    pub fn values(&self) -> Vec<u16> {
        self.characters.iter().map(Received::data).collect()
    }
}

pub fn try_decode(file: impl AsRef<[u8]>, options: &Options) -> Result<Decoded, Error> {
    let decoder = Capture::from_reader(Cursor::new(file.as_ref().to_vec()))?.decoder(options)?;
    let (settings, confidence) = (decoder.settings().clone(), decoder.confidence());
    let alternatives = decoder.alternatives().iter().map(Settings::to_string).collect();
    let lines = decoder.lines().iter().map(|line| line.settings().to_string()).collect();
    let mut characters = Vec::new();
    let outcome = decoder.run(|character| {
        characters.push(character);
        ControlFlow::Continue(())
    });
    let bytes = characters.iter().map(|character| character.data() as u8).collect();
    let damage = outcome.err().map(|error| error.to_string());
    Ok(Decoded { settings, confidence, lines, alternatives, characters, bytes, damage })
}

/// Decodes a file that must be sound.
#[track_caller]
pub fn decode(file: impl AsRef<[u8]>, options: &Options) -> Decoded {
    let decoded = try_decode(file, options).unwrap();
    assert_eq!(decoded.damage, None);
    decoded
}

/// The message for a file that must be refused outright.
#[track_caller]
pub fn refusal(file: impl AsRef<[u8]>, options: &Options) -> String {
    try_decode(file, options).unwrap_err().to_string()
}

/// Checks that a file gives the first `count` characters of [`TEXT`], and returns the damage.
#[track_caller]
pub fn damage_after(count: usize, file: impl AsRef<[u8]>, options: &Options) -> String {
    let decoded = try_decode(file, options).unwrap();
    assert_eq!(decoded.bytes, TEXT[..count], "{:?}", decoded.damage);
    decoded.damage.expect("the damage went unnoticed")
}
