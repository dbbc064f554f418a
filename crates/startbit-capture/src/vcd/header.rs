//! The declarations that open a VCD file.

use std::collections::HashMap;
use std::sync::Arc;

use super::words::Words;
use crate::channel::{Channel, Kind};
use crate::error::{printable, quote};
use crate::{Error, text};

const MOST_VARIABLES: usize = 1_000_000;
const MOST_NAME_BYTES: usize = 128 << 20;

#[derive(Default)]
pub(super) struct Header {
    pub channels: Vec<Channel>,
    /// The number of each identifier code's signal.
    pub signals: HashMap<Box<[u8]>, usize>,
    pub ticks_per_second: Option<f64>,
    /// The path of each open scope, outermost first.
    scopes: Vec<Arc<str>>,
    /// startbit wrote the file.
    own: bool,
    variables: usize,
    name_bytes: usize,
}

impl Header {
    pub fn parse(words: &mut Words<'_>) -> Result<Self, Error> {
        let mut header = Self::default();
        while let Some(command) = next_command(words)? {
            match &command[..] {
                b"$timescale" => header.timescale(&words.arguments()?.concat())?,
                b"$scope" => header.scope(&words.arguments()?),
                b"$var" => header.variable(&words.arguments()?)?,
                b"$version" => {
                    header.own = words.first_argument()?.eq_ignore_ascii_case(b"startbit")
                }
                b"$upscope" => {
                    header.scopes.pop();
                    words.skip_command()?;
                }
                _ => words.skip_command()?,
            }
            if header.variables > MOST_VARIABLES {
                return Err(Error::past_limit("the number of variables", MOST_VARIABLES));
            }
            if header.name_bytes > MOST_NAME_BYTES {
                return Err(Error::past_limit("the length of all names", "128 MiB"));
            }
        }
        // In our own traces of several chips, each name starts with its scope's.
        if header.own && header.channels.windows(2).any(|pair| pair[0].scope != pair[1].scope) {
            header.channels.iter_mut().for_each(|channel| channel.scope_shown = false);
        }
        Ok(header)
    }

    /// Passes over a header that has been parsed before.
    pub fn skip(words: &mut Words<'_>) -> Result<(), Error> {
        while next_command(words)?.is_some() {
            words.skip_command()?;
        }
        Ok(())
    }

    fn timescale(&mut self, scale: &[u8]) -> Result<(), Error> {
        let lower = scale.to_ascii_lowercase();
        let units = [
            ("fs", 1e15),
            ("ps", 1e12),
            ("ns", 1e9),
            ("us", 1e6),
            ("µs", 1e6),
            ("ms", 1e3),
            ("s", 1.0),
        ];
        let rate = units.into_iter().find_map(|(unit, per_second)| {
            let rate = per_second / text::number(lower.strip_suffix(unit.as_bytes())?)?;
            (1e-6..=1e18).contains(&rate).then_some(rate)
        });
        let invalid = || Error::damaged(format!("{} is no timescale, such as 10 ns", quote(scale)));
        self.ticks_per_second = Some(rate.ok_or_else(invalid)?);
        Ok(())
    }

    fn scope(&mut self, arguments: &[Vec<u8>]) {
        let outer = self.scopes.last().cloned().unwrap_or_default();
        let name = printable(&join(arguments.get(1..).unwrap_or_default()));
        // sigrok wraps every export in a scope that says nothing.
        let unnamed = name.is_empty() || name == "libsigrok";
        let path = if unnamed { outer } else { format!("{outer}{name}.").into() };
        self.name_bytes += path.len() + size_of::<Arc<str>>();
        self.scopes.push(path);
    }

    fn variable(&mut self, arguments: &[Vec<u8>]) -> Result<(), Error> {
        let invalid = || {
            let found = quote(join(arguments));
            Error::damaged(format!("$var wants a type, a width, a code and a name, not {found}"))
        };
        let [class, width, code, name @ ..] = arguments else { return Err(invalid()) };
        let width: i32 = String::from_utf8_lossy(width).parse().map_err(|_| invalid())?;
        if name.is_empty() || width < 0 {
            return Err(invalid());
        }
        let next = self.signals.len();
        let signal = *self.signals.entry(code[..].into()).or_insert(next);
        self.variables += 1;

        let name = join(name).replace(" [", "[");
        self.name_bytes += name.len() + code.len();
        let (name, kind) = match &class.to_ascii_lowercase()[..] {
            b"event" | b"string" => return Ok(()),
            b"real" | b"realtime" | b"shortreal" | b"real_parameter" => (&name[..], Kind::Analog),
            _ => shape(&name, width),
        };
        let scope = self.scopes.last().cloned().unwrap_or_default();
        self.channels.push(Channel::new(name, kind, signal).within(&scope));
        Ok(())
    }
}

/// The next command in lower case, or `None` once `$enddefinitions` has been read.
fn next_command(words: &mut Words<'_>) -> Result<Option<Vec<u8>>, Error> {
    // Words outside any command are chatter, such as sigrok-cli's "META samplerate".
    while let Some(word) = words.next()? {
        if word.eq_ignore_ascii_case(b"$enddefinitions") {
            words.skip_command()?;
            return Ok(None);
        }
        if word.starts_with(b"$") && !word.eq_ignore_ascii_case(b"$end") {
            return Ok(Some(word.to_ascii_lowercase()));
        }
    }
    Err(Error::damaged("the file ends before $enddefinitions"))
}

/// Splits the range off a name such as `data[7:0]`.
fn shape(name: &str, width: i32) -> (&str, Kind) {
    let range = || {
        let (stem, range) = name.strip_suffix(']')?.rsplit_once('[')?;
        let (left, right) = range.split_once(':')?;
        Some((stem, left.trim().parse().ok()?, right.trim().parse().ok()?))
    };
    match range() {
        Some((stem, ..)) if width <= 1 => (stem, Kind::Logic),
        Some((stem, left, right)) => (stem, Kind::Vector { left, right }),
        None if width <= 1 => (name, Kind::Logic),
        None => (name, Kind::Vector { left: width - 1, right: 0 }),
    }
}

fn join(words: &[Vec<u8>]) -> String {
    String::from_utf8_lossy(&words.join(&b' ')).into_owned()
}
