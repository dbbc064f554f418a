//! A chip with the recorded line on its RX pin, and a driver that polls it.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::time::Duration;

use startbit::registers::{LineStatus, offset};
use startbit::{Instant, Watch};

use crate::chip::{self, BIT_NANOS, Chip};
use crate::source::{End, Ticks, Timebase};
use crate::{Error, Settings};

/// Up to here an `f64` places an edge to a small part of a clock cycle.
const MOST_BITS: f64 = 1e14;
const REMEMBERED_STARTS: usize = 32;

/// One character, as the chip's RBR and LSR gave it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Received {
    time: f64,
    value: u16,
    status: LineStatus,
    suspect: bool,
}

impl Received {
    /// When the start bit began, on the file's own time axis and in its
    /// [`TimeUnit`](crate::TimeUnit). With IrDA, this is when its pulse began.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The data bits, of which a ninth comes from LSR. A break is 0.
    pub fn data(&self) -> u16 {
        self.value
    }

    /// Whether the parity bit was wrong (PE).
    pub fn has_parity_error(&self) -> bool {
        self.status.contains(LineStatus::PE)
    }

    /// Whether the stop bit was space (FE), as it is in a break too.
    pub fn has_framing_error(&self) -> bool {
        self.status.contains(LineStatus::FE)
    }

    /// Whether the line was at space for a whole frame (BI).
    pub fn is_break(&self) -> bool {
        self.status.contains(LineStatus::BI)
    }

    /// Whether it comes from a part of a sigrok session that fails its checksum, and so may be
    /// wrong. Without [`Options::salvage`](crate::Options::salvage), such characters are given only
    /// if no sound ones came before, and only up to the first error flag.
    pub fn is_suspect(&self) -> bool {
        self.suspect
    }
}

pub(crate) type Consumer<'a> = dyn FnMut(Received) -> ControlFlow<()> + 'a;

/// What the line has done so far. An IrDA pulse counts as space.
#[derive(Clone, Copy, PartialEq)]
enum Line {
    Unseen,
    /// It has been at space since the capture began, and the chip has not been told.
    OpeningSpace(Ticks),
    Mark(Ticks),
    Space,
}

pub(crate) struct Receiver<'a> {
    chip: Chip,
    irda: bool,
    timebase: Timebase,
    /// The length of a bit, in ticks.
    bit: f64,
    line: Line,
    /// The latest edges to space, from which characters take their exact times.
    starts: VecDeque<f64>,
    /// Where the line stopped being known, in ticks.
    known_until: f64,
    /// Where the part of the file that fails its check begins.
    suspect_from: Option<Instant>,
    /// Whether to decode all of that part.
    salvage: bool,
    /// Whether a character has come from before that part.
    any_sound: bool,
    /// That part has ended the characters. The scan goes on, to name the damage.
    silenced: bool,
    consume: &'a mut Consumer<'a>,
}

impl<'a> Receiver<'a> {
    pub fn new(
        settings: &Settings,
        timebase: Timebase,
        salvage: bool,
        consume: &'a mut Consumer<'a>,
    ) -> Result<Self, Error> {
        Ok(Self {
            chip: Chip::new(settings.format, settings.irda)?,
            irda: settings.irda,
            timebase,
            bit: timebase.ticks_per_unit / settings.rate,
            line: Line::Unseen,
            starts: VecDeque::new(),
            known_until: f64::INFINITY,
            suspect_from: None,
            salvage,
            any_sound: false,
            silenced: false,
            consume,
        })
    }

    /// Puts the line at space or at mark. `Break` carries an error, or the consumer's wish to stop.
    pub fn set_line(&mut self, at: Ticks, space: bool) -> ControlFlow<Option<Error>> {
        self.check_reach(at)?;
        self.line = match (self.line, space) {
            (Line::Unseen, true) => Line::OpeningSpace(at),
            (Line::Unseen, false) => Line::Mark(at),
            (Line::OpeningSpace(since), false) => {
                if self.could_open_frame(at - since) {
                    self.edge(since, true)?;
                    self.edge(at, false)?;
                }
                Line::Mark(at)
            }
            (Line::Mark(_), true) => {
                self.edge(at, true)?;
                Line::Space
            }
            (Line::Space, false) => {
                self.edge(at, false)?;
                Line::Mark(at)
            }
            (unchanged, _) => unchanged,
        };
        ControlFlow::Continue(())
    }

    /// Notes that the line may be wrong from `from` on.
    pub fn suspect(&mut self, from: Ticks) {
        self.suspect_from = self.suspect_from.or(Some(self.instant(from as f64)));
    }

    /// Delivers what the chip makes of the end of the capture.
    pub fn finish(&mut self, end: &End) -> ControlFlow<Option<Error>> {
        self.check_reach(end.at)?;
        let now = self.instant(end.at as f64);
        self.poll_until(now)?;
        if end.damage.is_some() {
            return ControlFlow::Continue(());
        }
        // A file that lists only changes has no reason to mention the last character's final ones.
        if !matches!(self.line, Line::Mark(since) if end.open || since == end.at) {
            self.known_until = end.at as f64;
        }
        self.chip.uart.set_rx(now, self.chip.idle, &mut ());
        self.poll_until(self.instant(end.at as f64 + 16.0 * self.bit))
    }

    /// Whether a space that the capture opens with lasts a whole number of bits, as it does when
    /// the analyser triggered on a start bit. Any other is the tail of something unrecorded.
    /// An IrDA pulse need only be short.
    fn could_open_frame(&self, length: Ticks) -> bool {
        let bits = length as f64 / self.bit;
        if self.irda {
            return bits < 0.6;
        }
        let slack = (self.timebase.resolution / self.bit).clamp(0.05, 0.2);
        (1.0..=self.stop_position()).contains(&bits.round()) && (bits - bits.round()).abs() <= slack
    }

    fn check_reach(&self, at: Ticks) -> ControlFlow<Option<Error>> {
        if at as f64 / self.bit > MOST_BITS {
            return ControlFlow::Break(Some(Error::past_limit("its length", "10^14 bit times")));
        }
        ControlFlow::Continue(())
    }

    fn edge(&mut self, at: Ticks, space: bool) -> ControlFlow<Option<Error>> {
        let now = self.instant(at as f64);
        self.poll_until(now)?;
        if space {
            if self.starts.len() == REMEMBERED_STARTS {
                self.starts.pop_front();
            }
            self.starts.push_back(at as f64);
        }
        let signal = if space { self.chip.active } else { self.chip.idle };
        self.chip.uart.set_rx(now, signal, &mut ());
        ControlFlow::Continue(())
    }

    /// Reads LSR at each of the chip's events, and RBR whenever there is data.
    fn poll_until(&mut self, limit: Instant) -> ControlFlow<Option<Error>> {
        while let Some(now) = self.chip.uart.next_event(Watch::All).filter(|&event| event <= limit)
        {
            let status =
                LineStatus::from_bits_retain(self.chip.uart.read(now, offset::LSR, &mut ()));
            if status.contains(LineStatus::DR) {
                let value = self.chip.uart.read(now, offset::RBR, &mut ());
                self.deliver(now, value, status).map_break(|()| None)?;
            }
        }
        ControlFlow::Continue(())
    }

    fn deliver(&mut self, now: Instant, value: u8, mut status: LineStatus) -> ControlFlow<()> {
        let mut value = u16::from(value);
        if self.chip.format.data_bits() == 9 {
            // In nine-bit mode, LSR has the ninth bit in place of PE.
            value |= u16::from(status.contains(LineStatus::PE)) << 8;
            status.remove(LineStatus::PE);
        }
        let suspect = self.suspect_from.is_some_and(|from| now > from);
        let flagged = status.intersects(LineStatus::PE | LineStatus::FE | LineStatus::BI);
        self.silenced |= suspect && (flagged || self.any_sound) && !self.salvage;
        if self.silenced {
            return ControlFlow::Continue(());
        }
        let start = self.start_of(now, status);
        let was_sampled = |position: f64| start + (position + 0.5) * self.bit <= self.known_until;
        if !was_sampled(self.chip.format.data_bits().into()) {
            return ControlFlow::Continue(());
        }
        if !was_sampled(self.stop_position() - 1.0) {
            status.remove(LineStatus::PE);
        }
        self.any_sound |= !suspect;
        let time = self.timebase.time(start);
        (self.consume)(Received { time, value, status, suspect })
    }

    /// When the character that arrived at `now` began, in ticks.
    fn start_of(&self, now: Instant, status: LineStatus) -> f64 {
        let bits = match status.contains(LineStatus::BI) {
            true => self.chip.break_delay,
            false => self.stop_position() + 0.5,
        };
        let nanos = now.as_nanos() - self.chip.origin.as_nanos();
        let reckoned = (nanos as f64 / BIT_NANOS - bits) * self.bit;
        // After a framing error the chip can start a character without any edge.
        let edge = self.starts.iter().find(|&&edge| (edge - reckoned).abs() < self.bit / 8.0);
        edge.copied().unwrap_or(reckoned)
    }

    fn stop_position(&self) -> f64 {
        chip::stop_position(self.chip.format)
    }

    fn instant(&self, ticks: f64) -> Instant {
        self.chip.origin + Duration::from_nanos((ticks / self.bit * BIT_NANOS) as u64)
    }
}
