//! sigrok's session files (`.sr`), versions 1 and 2.

mod archive;
mod metadata;
mod samples;

use std::ops::ControlFlow;

use itertools::Itertools;

pub(crate) use self::archive::SIGNATURE;
use self::archive::{Archive, Member, Unpacker};
use self::metadata::Metadata;
use self::samples::{Changes, Content};
use crate::channel::{Channel, Kind, Tap};
use crate::source::{End, Input, Sink, Source, Timebase};
use crate::{Capture, Error, ErrorKind, foreign};

const LARGEST_METADATA: u64 = 1 << 20;

/// A channel's signal is its number in the metadata, less one.
struct Session {
    input: Box<dyn Input>,
    archive: Archive,
    unpacker: Unpacker,
    capture_file: String,
    unit_size: usize,
}

pub(crate) fn open(mut input: Box<dyn Input>) -> Result<Capture, Error> {
    let archive = Archive::open(&mut input)?;
    let mut metadata = read_metadata(&mut input, &archive)?;
    let unit_size = metadata.unit_size.unwrap_or(0);
    if unit_size == 0 && !metadata.probes.is_empty() && metadata.analog.is_empty() {
        return Err(Error::damaged("it has no unitsize").in_member("metadata"));
    }
    let bits = unit_size * 8;
    if metadata.probes.is_empty() {
        let unnamed = (0..metadata.total_probes.min(bits)).map(|bit| (bit + 1, format!("D{bit}")));
        metadata.probes.extend(unnamed);
    }
    let logic = metadata.probes.range(..=bits).map(|probe| (probe, Kind::Logic));
    let analog = metadata.analog.iter().map(|probe| (probe, Kind::Analog));
    let channels = logic.chain(analog);
    let capture_file = metadata.capture_file.unwrap_or_else(|| "logic-1".to_owned());
    let session =
        Session { input, archive, unpacker: Unpacker::default(), capture_file, unit_size };
    Ok(Capture {
        source: Box::new(session),
        channels: channels.map(|((n, name), kind)| Channel::new(name, kind, n - 1)).collect(),
        timebase: Timebase::sampled(metadata.sample_rate),
    })
}

fn read_metadata(input: &mut dyn Input, archive: &Archive) -> Result<Metadata, Error> {
    let Some(member) = archive.members.iter().find(|member| &*member.name == "metadata") else {
        if let Some(cause) = archive.members.iter().find_map(|m| foreign::by_member(&m.name)) {
            return Err(Error::new(ErrorKind::Unsupported, cause));
        }
        return Err(if archive.incomplete {
            Error::damaged(format!("{}, and its metadata is lost", archive.flaw()))
        } else {
            let cause = "this zip archive has no member \"metadata\", so it is no sigrok session";
            Error::new(ErrorKind::Unsupported, cause)
        });
    };
    if member.size > LARGEST_METADATA {
        return Err(Error::past_limit("its size", "1 MiB").in_member("metadata"));
    }
    let mut bytes = Vec::new();
    let read = Unpacker::default().read(input, member, &mut |piece, _| {
        bytes.extend_from_slice(piece);
        ControlFlow::Continue(())
    });
    let metadata = read.map_err(Error::beyond_salvage).and_then(|_| Metadata::parse(bytes));
    metadata.map_err(|error| error.in_member("metadata"))
}

impl Source for Session {
    fn scan(&mut self, taps: &[Tap], sink: &mut dyn Sink) -> End {
        let (analog, logic): (Vec<_>, Vec<_>) =
            taps.iter().enumerate().partition(|(_, tap)| tap.analog);
        let mut streams = Vec::new();
        if !logic.is_empty() {
            let bits = logic.iter().map(|(index, tap)| (*index, tap.signal)).collect();
            let changes = Changes::new(self.unit_size, Content::Logic(bits));
            streams.push((self.capture_file.clone(), changes));
        }
        for (index, tap) in analog {
            let changes = Changes::new(size_of::<f32>(), Content::Analog(index));
            streams.push((format!("analog-1-{}", tap.signal + 1), changes));
        }

        let mut end = End { at: 0, open: false, damage: None };
        for (stem, mut changes) in streams {
            let outcome = self.read_stream(&stem, &mut changes, sink);
            end.at = end.at.max(changes.count);
            end.damage = end.damage.or(outcome.err());
        }
        end
    }

    /// Each analog channel has members of its own.
    fn keeps_in_step(&self, taps: &[Tap]) -> bool {
        taps.len() == 1 || !taps.iter().any(|tap| tap.analog)
    }
}

impl Session {
    /// Reads the member called `stem`, or else the chunks `stem-1`, `stem-2` and so on.
    fn read_stream(
        &mut self,
        stem: &str,
        changes: &mut Changes,
        sink: &mut dyn Sink,
    ) -> Result<(), Error> {
        let missing = |number: usize| {
            let cause = if self.archive.incomplete {
                self.archive.flaw()
            } else {
                Error::damaged("it is missing from the archive")
            };
            cause.in_member(&format!("{stem}-{number}"))
        };
        let chunks = chunks(&self.archive.members, stem);
        if chunks.is_empty() {
            return Err(missing(1));
        }
        for (expected, &(number, member)) in (1..).zip(&chunks) {
            if number < expected {
                return Err(Error::damaged("it is in the archive twice").in_member(&member.name));
            }
            if number > expected {
                return Err(missing(expected));
            }
            let mut feed = |bytes: &[u8], suspect| {
                if suspect {
                    sink.suspect(changes.count);
                }
                changes.feed(bytes, sink)
            };
            let flow = self.unpacker.read(&mut self.input, member, &mut feed);
            if flow.map_err(|error| error.in_member(&member.name))?.is_break() {
                return Ok(());
            }
        }
        if self.archive.incomplete { Err(self.archive.flaw()) } else { Ok(()) }
    }
}

fn chunks<'a>(members: &'a [Member], stem: &str) -> Vec<(usize, &'a Member)> {
    if let Some(whole) = members.iter().find(|member| &*member.name == stem) {
        return vec![(1, whole)];
    }
    let numbered = |member: &'a Member| {
        let number = member.name.strip_prefix(stem)?.strip_prefix('-')?.parse().ok()?;
        (number > 0).then_some((number, member))
    };
    members.iter().filter_map(numbered).sorted_by_key(|(number, _)| *number).collect()
}
