//! Sound files, with an analog channel for each track. Full scale counts as 1 V.

use std::io::BufReader;

use hound::{SampleFormat, WavReader, WavSpec};

use crate::channel::{Channel, Kind, Tap};
use crate::source::{End, Input, Opened, Sink, Source, Timebase};
use crate::timeline::Timeline;
use crate::{Error, ErrorKind};

/// A channel's signal is its place in a frame.
struct Sound;

pub(crate) fn is_signature(head: &[u8]) -> bool {
    head.get(8..12) == Some(b"WAVE")
        && [b"RIFF", b"RIFX", b"RF64"].iter().any(|tag| head.starts_with(*tag))
}

pub(crate) fn open(input: &mut dyn Input) -> Result<Opened, Error> {
    let WavSpec { channels, sample_rate, .. } = reader(input)?.spec();
    let channel = |signal| Channel::new(&format!("CH{}", signal + 1), Kind::Analog, signal);
    Ok(Opened {
        source: Box::new(Sound),
        channels: (0..channels.into()).map(channel).collect(),
        timebase: Timebase::sampled((sample_rate > 0).then_some(sample_rate.into())),
    })
}

fn reader(input: &mut dyn Input) -> Result<WavReader<BufReader<&mut dyn Input>>, Error> {
    input.rewind()?;
    WavReader::new(BufReader::new(input)).map_err(|error| {
        let cause = format!(
            "it is a WAV file whose header cannot be used ({error}): \
             convert it with `sox IN.wav -e signed -b 16 OUT.wav`"
        );
        Error::new(ErrorKind::Unsupported, cause)
    })
}

impl Source for Sound {
    fn scan(&mut self, input: &mut dyn Input, taps: &[Tap], sink: &mut dyn Sink) -> End {
        let mut timeline = Timeline::new(taps.len(), sink);
        let outcome = read(input, taps, &mut timeline);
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
            *value = sample.map_err(|error| {
                Error::damaged(format!("sample {at} of the WAV file's {frames}: {error}"))
            })?;
        }
        if !timeline.is_wanted() || !timeline.move_to(at.into()) {
            break;
        }
        taps.iter().enumerate().for_each(|(index, tap)| timeline.set(index, frame[tap.signal]));
    }
    Ok(())
}
