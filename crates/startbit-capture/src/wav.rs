//! Sound files, with an analog channel for each track. Full scale counts as 1 V.

use std::io::{BufReader, Cursor, Read, SeekFrom};

use hound::{SampleFormat, WavReader, WavSpec};

use crate::channel::{Channel, Kind, Tap};
use crate::source::{End, Input, Sink, Source, Timebase};
use crate::timeline::Timeline;
use crate::{Capture, Error, ErrorKind};

/// A channel's signal is its place in a frame.
struct Sound(Box<dyn Input>);

pub(crate) fn is_signature(head: &[u8]) -> bool {
    head.get(8..12) == Some(b"WAVE")
        && [b"RIFF", b"RIFX", b"RF64"].iter().any(|tag| head.starts_with(*tag))
}

pub(crate) fn open(mut input: Box<dyn Input>) -> Result<Capture, Error> {
    let WavSpec { channels, sample_rate, .. } = reader(&mut input)?.spec();
    let channel = |signal| Channel::new(&format!("CH{}", signal + 1), Kind::Analog, signal);
    Ok(Capture {
        source: Box::new(Sound(input)),
        channels: (0..channels.into()).map(channel).collect(),
        timebase: Timebase::sampled((sample_rate > 0).then_some(sample_rate.into())),
    })
}

fn reader(input: &mut dyn Input) -> Result<WavReader<impl Read>, Error> {
    let length = input.seek(SeekFrom::End(0))?;
    let mut head = Vec::new();
    input.rewind()?;
    input.take(256).read_to_end(&mut head)?;
    fill_in_length(&mut head, length);
    WavReader::new(BufReader::new(Cursor::new(head).chain(input))).map_err(|error| unusable(&error))
}

fn unusable(error: &hound::Error) -> Error {
    let cause = format!(
        "it is a WAV file whose header cannot be used ({error}): \
         convert it with `sox IN.wav -e signed -b 16 OUT.wav`"
    );
    Error::new(ErrorKind::Unsupported, cause)
}

/// A writer that cannot seek, such as sigrok, leaves the length of the samples as all ones, and
/// one that is cut off leaves it as zero.
fn fill_in_length(head: &mut [u8], file_length: u64) -> Option<()> {
    let find = |tag: &[u8]| head.windows(tag.len()).position(|bytes| bytes == tag);
    let frame = u16::from_le_bytes(*head.get(find(b"fmt ")? + 20..)?.first_chunk()?);
    let start = find(b"data\xFF\xFF\xFF\xFF").or(find(b"data\0\0\0\0"))? + 8;
    let length = u32::try_from(file_length.checked_sub(start as u64)?).ok()?;
    let whole_frames = length - length.checked_rem(frame.into())?;
    head[start - 4..start].copy_from_slice(&whole_frames.to_le_bytes());
    Some(())
}

impl Source for Sound {
    fn scan(&mut self, taps: &[Tap], sink: &mut dyn Sink) -> End {
        let mut timeline = Timeline::new(taps.len(), sink);
        let outcome = read(&mut self.0, taps, &mut timeline);
        let end = timeline.finish(false, outcome);
        // The last sample lasts as long as the others.
        End { at: end.at + 1, ..end }
    }
}

fn read(input: &mut dyn Input, taps: &[Tap], timeline: &mut Timeline<'_>) -> Result<(), Error> {
    let reader = reader(input)?;
    let (spec, frames) = (reader.spec(), reader.duration());
    let full_scale = 2_f32.powi(i32::from(spec.bits_per_sample) - 1);
    let scaled = move |sample: hound::Result<i32>| Ok(sample? as f32 / full_scale);
    let mut samples: Box<dyn Iterator<Item = hound::Result<f32>>> = match spec.sample_format {
        SampleFormat::Float => Box::new(reader.into_samples()),
        SampleFormat::Int => Box::new(reader.into_samples().map(scaled)),
    };
    let mut frame = vec![0.0; spec.channels.into()];
    for at in 0..frames {
        for (value, sample) in frame.iter_mut().zip(&mut samples) {
            *value = sample.map_err(|error| match error {
                hound::Error::IoError(_) => {
                    Error::damaged(format!("sample {at} of the WAV file's {frames}: {error}"))
                }
                _ => unusable(&error),
            })?;
        }
        if !timeline.is_wanted() || !timeline.move_to(at.into()) {
            break;
        }
        taps.iter().enumerate().for_each(|(index, tap)| timeline.set(index, frame[tap.signal]));
    }
    Ok(())
}
