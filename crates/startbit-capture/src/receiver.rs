//! A chip with the recorded line on its RX pin, and a driver that polls it.

use std::collections::VecDeque;
use std::time::Duration;

use startbit::registers::{LineStatus, offset};
use startbit::{Format, Instant, Watch};

use crate::chip::{BIT_NANOS, Chip, stop_position};
use crate::source::{End, Ticks, Timebase};
use crate::{Error, Received, Settings};

/// Up to here an `f64` places an edge to a small part of a clock cycle.
const MOST_BITS: f64 = 1e14;
const REMEMBERED_STARTS: usize = 32;

pub(crate) struct Receiver {
    line: usize,
    chip: Chip,
    /// With the rate and format of the moment.
    pub settings: Settings,
    pub timebase: Timebase,
    /// The characters that have yet to be taken.
    pub received: Vec<Received>,
    /// The next character is the first at a new rate.
    changed: bool,
    /// An IrDA pulse counts as space.
    at_space: bool,
    /// The latest edges to space, from which characters take their exact times.
    starts: VecDeque<f64>,
    /// Where the line stopped being known, in ticks.
    known_until: f64,
    /// Where the part of the file that fails its check begins.
    suspect_from: Option<Ticks>,
    /// Whether to decode all of that part.
    salvage: bool,
    /// Whether a character has come from before that part.
    any_sound: bool,
    /// That part has ended the characters. The scan goes on, to name the damage.
    silenced: bool,
}

impl Receiver {
    pub fn new(
        line: usize,
        settings: Settings,
        timebase: Timebase,
        salvage: bool,
    ) -> Result<Self, Error> {
        Ok(Self {
            line,
            chip: Chip::new(settings.format, settings.irda)?,
            settings,
            timebase,
            received: Vec::new(),
            changed: false,
            at_space: false,
            starts: VecDeque::new(),
            known_until: f64::INFINITY,
            suspect_from: None,
            salvage,
            any_sound: false,
            silenced: false,
        })
    }

    /// The length of a bit, in ticks.
    pub fn bit(&self) -> f64 {
        self.timebase.ticks_per_unit / self.settings.rate
    }

    /// Puts the line at space or at mark.
    pub fn set_line(&mut self, at: Ticks, space: bool) -> Result<(), Error> {
        if std::mem::replace(&mut self.at_space, space) == space {
            return Ok(());
        }
        let now = self.advance(at)?;
        if space {
            if self.starts.len() == REMEMBERED_STARTS {
                self.starts.pop_front();
            }
            self.starts.push_back(at as f64);
        }
        let signal = if space { self.chip.active } else { self.chip.idle };
        self.chip.uart.set_rx(now, signal, &mut ());
        Ok(())
    }

    /// Delivers what has arrived by `at`, and gives the chip's time for that.
    pub fn advance(&mut self, at: Ticks) -> Result<Instant, Error> {
        if at as f64 / self.bit() > MOST_BITS {
            return Err(Error::past_limit("its length", "10^14 bit times"));
        }
        let now = self.instant(at as f64);
        self.poll_until(now);
        Ok(now)
    }

    /// Hands the line to a chip with other settings, between two characters.
    pub fn retune(&mut self, at: Ticks, rate: f64, format: Format) -> Result<(), Error> {
        self.advance(at)?;
        // The old chip may take the last stop bit a little after this edge.
        self.poll_until(self.instant(at as f64 + self.bit() / 2.0));
        self.chip = Chip::new(format, self.settings.irda)?;
        self.starts.clear();
        (self.settings.rate, self.settings.format) = (rate, format);
        (self.changed, self.at_space) = (true, false);
        Ok(())
    }

    /// Notes that the line may be wrong from `from` on.
    pub fn suspect(&mut self, from: Ticks) {
        self.suspect_from.get_or_insert(from);
    }

    /// Delivers what the chip makes of the end of the capture, after which the line `stays_idle` or
    /// is unknown.
    pub fn finish(&mut self, end: &End, stays_idle: bool) -> Result<(), Error> {
        let now = self.advance(end.at)?;
        if end.damage.is_none() {
            if !stays_idle {
                self.known_until = end.at as f64;
            }
            self.chip.uart.set_rx(now, self.chip.idle, &mut ());
            self.poll_until(self.instant(end.at as f64 + 16.0 * self.bit()));
        }
        Ok(())
    }

    /// Reads LSR at each of the chip's events, and RBR whenever there is data.
    fn poll_until(&mut self, limit: Instant) {
        while let Some(now) = self.chip.uart.next_event(Watch::All).filter(|&event| event <= limit)
        {
            let status =
                LineStatus::from_bits_retain(self.chip.uart.read(now, offset::LSR, &mut ()));
            if status.contains(LineStatus::DR) {
                let value = self.chip.uart.read(now, offset::RBR, &mut ());
                let character = self.character(now, value, status);
                self.received.extend(character);
            }
        }
    }

    fn character(&mut self, now: Instant, value: u8, mut status: LineStatus) -> Option<Received> {
        let mut value = u16::from(value);
        if self.settings.format.data_bits() == 9 {
            // In nine-bit mode, LSR has the ninth bit in place of PE.
            value |= u16::from(status.contains(LineStatus::PE)) << 8;
            status.remove(LineStatus::PE);
        }
        let suspect = self.suspect_from.is_some_and(|from| now > self.instant(from as f64));
        let flagged = status.intersects(LineStatus::PE | LineStatus::FE | LineStatus::BI);
        self.silenced |= suspect && (flagged || self.any_sound) && !self.salvage;
        if self.silenced {
            return None;
        }
        let start = self.start_of(now, status);
        let was_sampled = |position: f64| start + (position + 0.5) * self.bit() <= self.known_until;
        if !was_sampled(self.settings.format.data_bits().into()) {
            return None;
        }
        if !was_sampled(stop_position(self.settings.format) - 1.0) {
            status.remove(LineStatus::PE);
        }
        self.any_sound |= !suspect;
        Some(Received {
            time: self.timebase.time(start),
            value,
            status,
            suspect,
            line: self.line,
            rate: self.settings.rate,
            format: self.settings.format,
            follows_change: std::mem::take(&mut self.changed),
        })
    }

    /// When the character that arrived at `now` began, in ticks.
    fn start_of(&self, now: Instant, status: LineStatus) -> f64 {
        let bits = match status.contains(LineStatus::BI) {
            true => self.chip.break_delay,
            false => stop_position(self.settings.format) + 0.5,
        };
        let nanos = now.as_nanos() - self.chip.origin.as_nanos();
        let reckoned = (nanos as f64 / BIT_NANOS - bits) * self.bit();
        // After a framing error the chip can start a character without any edge.
        let edge = self.starts.iter().find(|&&edge| (edge - reckoned).abs() < self.bit() / 8.0);
        edge.copied().unwrap_or(reckoned)
    }

    fn instant(&self, ticks: f64) -> Instant {
        self.chip.origin + Duration::from_nanos((ticks / self.bit() * BIT_NANOS) as u64)
    }
}
