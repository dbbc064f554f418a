//! What a timing diagram is drawn from. Times are in seconds, or in samples if a capture has no rate.

use std::ops::Range;

use startbit::registers::Cause;
use startbit::{Character, Format};
use startbit_sim::trace::Direction;

#[derive(Debug, Default)]
pub(super) struct Scene {
    pub rows: Vec<(String, Row)>,
    pub extent: Range<f64>,
    pub in_samples: bool,
}

#[derive(Debug)]
pub(super) enum Row {
    /// A chip's name, with its warnings.
    Heading(Vec<(f64, String)>),
    Line(Line),
    Pin(Steps<bool>),
    Level(Steps<u16>, u16),
    /// Whether INT is on, unless it floats, and the cause that IIR would show.
    Interrupt(Steps<(Option<bool>, Option<Cause>)>),
    Bus(Vec<(f64, String)>),
}

/// A value that changes now and then.
#[derive(Debug, Default)]
pub(super) struct Steps<T> {
    pub times: Vec<f64>,
    pub values: Vec<T>,
}

impl<T: PartialEq> Steps<T> {
    pub fn set(&mut self, at: f64, value: T) {
        if self.values.last() != Some(&value) {
            self.times.push(at);
            self.values.push(value);
        }
    }

    pub fn at(&self, time: f64) -> Option<&T> {
        self.values[..self.times.partition_point(|&change| change <= time)].last()
    }

    pub fn changes(&self) -> bool {
        self.values.len() > 1
    }
}

#[derive(Debug)]
pub(super) struct Line {
    pub direction: Direction,
    pub is_high: Steps<bool>,
    /// In the order of their ends.
    pub frames: Vec<Frame>,
    /// When each of those ends that has an error or is lost, to be found among millions.
    pub troubles: Vec<f64>,
}

/// A character on its line.
#[derive(Clone, Debug)]
pub(super) struct Frame {
    pub time: Range<f64>,
    pub character: Character,
    pub format: Option<Format>,
    pub is_lost: bool,
}

impl Frame {
    pub fn is_faulty(&self) -> bool {
        !self.character.errors().is_empty()
    }
}

impl Line {
    pub fn new(direction: Direction) -> Self {
        Self { direction, is_high: Steps::default(), frames: Vec::new(), troubles: Vec::new() }
    }

    /// Comes when all the frames are in.
    pub fn into_row(mut self) -> Row {
        let troubled = self.frames.iter().filter(|frame| frame.is_lost || frame.is_faulty());
        self.troubles = troubled.map(|frame| frame.time.end).collect();
        Row::Line(self)
    }
}
