//! Value change dumps (IEEE 1364), from simulators and logic analysers.

mod header;
mod words;

use std::collections::HashMap;
use std::iter;

use self::header::Header;
use self::words::Words;
use crate::channel::Tap;
use crate::error::quote;
use crate::source::{End, Input, Sink, Source, Timebase, UNKNOWN};
use crate::timeline::Timeline;
use crate::{Capture, Error, text};

/// Commands that only enclose ordinary value changes.
const BRACKETS: [&str; 5] = ["$dumpvars", "$dumpall", "$dumpon", "$dumpoff", "$end"];
/// Commands among the value changes whose words mean nothing here.
const REMARKS: [&str; 5] = ["$comment", "$date", "$vcdclose", "$attrbegin", "$attrend"];

struct Dump {
    input: Box<dyn Input>,
    signals: HashMap<Box<[u8]>, usize>,
}

/// Whether a line opens with a VCD declaration.
pub(crate) fn is_declaration(line: &[u8]) -> bool {
    let word = line.trim_ascii_start().split(u8::is_ascii_whitespace).next().unwrap_or_default();
    is_one_of(word, &["$date", "$version", "$comment", "$timescale", "$scope", "$var"])
}

pub(crate) fn open(mut input: Box<dyn Input>) -> Result<Capture, Error> {
    let mut words = Words::new(&mut input)?;
    let header = Header::parse(&mut words).map_err(|error| error.at_line(words.line_number()))?;
    Ok(Capture {
        source: Box::new(Dump { input, signals: header.signals }),
        channels: header.channels,
        timebase: Timebase::sampled(header.ticks_per_second),
    })
}

impl Source for Dump {
    fn scan(&mut self, taps: &[Tap], sink: &mut dyn Sink) -> End {
        let mut timeline = Timeline::new(taps.len(), sink);
        let outcome = Words::new(&mut self.input).and_then(|mut words| {
            read(&self.signals, &mut words, taps, &mut timeline)
                .map_err(|error| error.at_line(words.line_number()))
        });
        timeline.finish(false, outcome)
    }
}

fn read(
    signals: &HashMap<Box<[u8]>, usize>,
    words: &mut Words<'_>,
    taps: &[Tap],
    timeline: &mut Timeline<'_>,
) -> Result<(), Error> {
    Header::skip(words)?;
    // A signal may have several taps, so each tap points to the next one on its signal.
    let mut first_tap = vec![None; signals.len()];
    let link = |(index, tap): (usize, &Tap)| first_tap[tap.signal].replace(index);
    let next_tap: Vec<_> = taps.iter().enumerate().map(link).collect();
    let mut value = Vec::new();
    while timeline.is_wanted()
        && let Some(word) = words.next()?
    {
        let code = match word[0].to_ascii_lowercase() {
            b'#' => {
                move_to(timeline, word)?;
                continue;
            }
            b'$' if is_one_of(word, &BRACKETS) => continue,
            b'$' if is_one_of(word, &REMARKS) => {
                words.skip_command()?;
                continue;
            }
            b'b' | b'r' | b's' => {
                word.clone_into(&mut value);
                words.next()?.unwrap_or_default()
            }
            digit if level(digit).is_some() => {
                value.clear();
                value.extend([b'b', digit]);
                if word.len() > 1 { &word[1..] } else { words.next()?.unwrap_or_default() }
            }
            _ => {
                let cause = format!("{} is neither a time nor a value change", quote(word));
                return Err(Error::damaged(cause));
            }
        };
        let &signal = signals.get(code).ok_or_else(|| match code {
            [] => Error::damaged("the file ends inside a value change"),
            _ => Error::damaged(format!("no $var declares the code {}", quote(code))),
        })?;
        for index in iter::successors(first_tap[signal], |&index| next_tap[index]) {
            let invalid = || Error::damaged(format!("{} is no value", quote(&value)));
            timeline.set(index, evaluate(&value, taps[index].bit).ok_or_else(invalid)?);
        }
    }
    Ok(())
}

fn is_one_of(word: &[u8], commands: &[&str]) -> bool {
    commands.iter().any(|command| word.eq_ignore_ascii_case(command.as_bytes()))
}

fn move_to(timeline: &mut Timeline<'_>, word: &[u8]) -> Result<(), Error> {
    let digits = str::from_utf8(&word[1..]).unwrap_or_default();
    // Some tools write times as "#100.0".
    let whole = digits.split_once('.').filter(|(_, rest)| rest.bytes().all(|digit| digit == b'0'));
    match whole.map_or(digits, |(whole, _)| whole).parse() {
        Ok(at) if timeline.move_to(at) => Ok(()),
        Ok(_) => Err(Error::damaged(format!("time runs backward, to {}", quote(word)))),
        Err(_) => Err(Error::damaged(format!("{} is no time of up to 64 bits", quote(word)))),
    }
}

/// The value that a change such as `b1010` or `r3.3` gives to a tap on `bit`.
fn evaluate(change: &[u8], bit: usize) -> Option<f32> {
    match (change[0].to_ascii_lowercase(), &change[1..]) {
        (b'r', real) if real.eq_ignore_ascii_case(b"nan") => Some(UNKNOWN),
        (b'r', real) => text::number(real).map(|volts| volts as f32),
        (b'b', digits) => match digits.iter().rev().nth(bit) {
            Some(&digit) => level(digit),
            // A short value is extended to the left with 0, or with its own x or z.
            None => level(*digits.first()?).map(|left| if left.is_nan() { UNKNOWN } else { 0.0 }),
        },
        _ => None,
    }
}

/// Verilog's four states, and the five more that VHDL simulators write.
fn level(digit: u8) -> Option<f32> {
    match digit.to_ascii_lowercase() {
        b'0' | b'l' => Some(0.0),
        b'1' | b'h' => Some(1.0),
        b'x' | b'z' | b'u' | b'w' | b'-' => Some(UNKNOWN),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;
    use std::ops::ControlFlow;

    use super::*;
    use crate::source::Ticks;

    struct Changes([Vec<(Ticks, f32)>; 3]);

    impl Sink for Changes {
        fn value(&mut self, tap: usize, at: Ticks, value: f32) -> ControlFlow<()> {
            self.0[tap].push((at, value));
            ControlFlow::Continue(())
        }
    }

    #[test]
    fn one_scan_serves_several_taps_on_a_signal() {
        let file =
            Cursor::new("$var wire 2 ! v $end $enddefinitions $end #0 b01 ! #5 b11 ! #9 b10 !");
        let taps = [0, 1, 0].map(|bit| Tap { signal: 0, bit, analog: false });
        let mut changes = Changes(Default::default());
        open(Box::new(file)).unwrap().source.scan(&taps, &mut changes);
        let (low, high) = ([(0, 1.0), (9, 0.0)], [(0, 0.0), (5, 1.0)]);
        assert_eq!(changes.0, [low, high, low]);
    }
}
