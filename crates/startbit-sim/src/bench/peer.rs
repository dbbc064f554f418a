//! A far end at work. It sends raw edges, and listens with a chip of its own.

use std::collections::VecDeque;
use std::error::Error;
use std::time::Duration;

use fastrand::Rng;
use startbit::registers::LineStatus;
use startbit::{
    Character, Config, Format, Hertz, Host, Instant, Model, Outputs, Signal, StopBits, Uart, Watch,
};
use startbit_driver::{Driver, Simulated};

use super::{FarEnd, Fault, Flow};
use crate::frame::{BIT, Faults, Frame};
use crate::time::{Decimal, Rate, Time};

const XON: u16 = 0x11;
const XOFF: u16 = 0x13;

const MILLION: u64 = 1_000_000;

/// What the far end's receiver has heard.
#[derive(Debug, Default)]
struct Ear {
    obeys_xoff: bool,
    has_xoff: bool,
    heard: Vec<Character>,
    /// The characters with errors that have yet to be judged.
    damaged: Vec<(Instant, Character)>,
}

impl Host for Ear {
    fn received(&mut self, at: Instant, character: Character) {
        if !character.errors().is_empty() {
            self.damaged.push((at, character));
        }
        match character.data() {
            data @ (XON | XOFF) if self.obeys_xoff && character.errors().is_empty() => {
                self.has_xoff = data == XOFF;
            }
            _ => self.heard.push(character),
        }
    }
}

#[derive(Debug)]
pub(super) struct Peer {
    settings: FarEnd,
    rng: Rng,
    receiver: Uart,
    ear: Ear,

    /// The rate of sixteenths of a bit.
    rate: Rate,
    queue: VecDeque<(u16, Option<Fault>)>,
    /// An Xon or Xoff, which goes ahead of the queue.
    urgent: Option<u16>,
    /// How many more characters it would start in spite of flow control.
    momentum: u32,
    /// What is left of the present character, when that ends, and its fault.
    edges: VecDeque<(Instant, bool)>,
    end: Option<(Time, Instant)>,
    fault: Option<Fault>,
    high: bool,
    expected: Vec<Character>,
}

impl Peer {
    pub(super) fn new(settings: FarEnd, rng: Rng) -> Result<Self, String> {
        settings.check()?;
        let speed = ((1.0 + settings.clock_error / 100.0) * MILLION as f64).round() as u64;
        let sixteenths = u64::from(settings.baud) * BIT;
        Ok(Self {
            receiver: receiver(&settings, speed)
                .map_err(|error| format!("there is no such far end: {error}"))?,
            ear: Ear { obeys_xoff: settings.flow == Flow::XonXoff, ..Ear::default() },
            rate: Rate::per_second(sixteenths).slower(MILLION, speed),
            queue: VecDeque::new(),
            urgent: None,
            momentum: 0,
            edges: VecDeque::new(),
            end: None,
            fault: None,
            high: !settings.irda,
            expected: Vec::new(),
            settings,
            rng,
        })
    }

    pub(super) fn enqueue(&mut self, data: u16, fault: Option<Fault>) {
        let mut chances = self.settings.faults.iter();
        let by_chance = || chances.find(|(_, chance)| self.rng.f64() < *chance).map(|it| it.0);
        self.queue.push_back((data, fault.or_else(by_chance)));
    }

    pub(super) fn send_flow_character(&mut self, stop: bool) {
        self.urgent = Some(if stop { XOFF } else { XON });
    }

    pub(super) fn take_heard(&mut self) -> Vec<Character> {
        std::mem::take(&mut self.ear.heard)
    }

    pub(super) fn take_damaged(&mut self) -> Vec<(Instant, Character)> {
        std::mem::take(&mut self.ear.damaged)
    }

    pub(super) fn is_receiving(&self) -> bool {
        self.receiver.is_receiving()
    }

    pub(super) fn take_expected(&mut self) -> Vec<Character> {
        std::mem::take(&mut self.expected)
    }

    pub(super) fn unsent(&self) -> usize {
        self.queue.len()
    }

    pub(super) fn pulls_cable(&self) -> bool {
        self.fault == Some(Fault::Unplug)
    }

    /// What it puts on the chip's RX.
    pub(super) fn line(&self) -> Signal {
        if self.high { Signal::MARK } else { Signal::SPACE }
    }

    /// What a receiver sees with no cable.
    pub(super) fn idle_line(&self) -> Signal {
        if self.settings.irda { Signal::SPACE } else { Signal::MARK }
    }

    pub(super) fn listen(&mut self, now: Instant, signal: Signal) {
        self.receiver.set_rx(now, signal, &mut self.ear);
    }

    pub(super) fn next_event(&self) -> Option<Instant> {
        let sending = self.edges.front().map(|edge| edge.0).or(self.end.map(|end| end.1));
        sending.into_iter().chain(self.receiver.next_event(Watch::All)).min()
    }

    /// Does what is due. `pins` are the chip's outputs, or `None` while the cable is out.
    pub(super) fn advance(&mut self, now: Instant, pins: Option<Outputs>) {
        self.receiver.advance(now, &mut self.ear);
        if self.end.is_none_or(|(_, end)| end <= now) {
            let start = self.end.take().map_or(Time::from(now), |(exact, _)| exact);
            self.fault = None;
            if let Some((data, fault)) = self.next_character(pins) {
                self.start(start, data, fault);
            }
        }
        while let Some(&(_, high)) = self.edges.front().filter(|(at, _)| *at <= now) {
            self.edges.pop_front();
            self.high = high;
        }
    }

    fn next_character(&mut self, pins: Option<Outputs>) -> Option<(u16, Option<Fault>)> {
        if let Some(data) = self.urgent.take() {
            return Some((data, None));
        }
        let is_on = |pin| pins.is_some_and(|pins| pins.contains(pin));
        let may_send = match self.settings.flow {
            Flow::None => true,
            Flow::RtsCts => is_on(Outputs::RTS),
            Flow::DtrDsr => is_on(Outputs::DTR),
            Flow::XonXoff => !self.ear.has_xoff,
        };
        let momentum = std::mem::take(&mut self.momentum);
        let left = if may_send { self.settings.overshoot } else { momentum.checked_sub(1)? };
        let (data, fault) = self.queue.pop_front()?;
        self.momentum = left;
        let format = self.settings.format;
        let sent = data & ((1 << format.data_bits()) - 1);
        let data = match fault {
            Some(Fault::Noise) => sent ^ 1 << self.rng.u8(..format.data_bits()),
            _ => sent,
        };
        // Noise leaves the parity bit as it was, which is wrong for the new data.
        let fault = match fault {
            Some(Fault::Noise) if format.parity_bit(data) != format.parity_bit(sent) => {
                Some(Fault::Parity)
            }
            other => other,
        };
        if pins.is_some() {
            self.expect(data, fault);
        }
        Some((data, fault))
    }

    fn expect(&mut self, data: u16, fault: Option<Fault>) {
        let errors = match fault {
            Some(Fault::Unplug) => return,
            Some(Fault::Parity) => LineStatus::PE,
            Some(Fault::Framing) => LineStatus::FE,
            _ => LineStatus::empty(),
        };
        if fault == Some(Fault::Break) {
            self.expected.push(Character::new(0).with_errors(LineStatus::BI));
        }
        self.expected.push(Character::new(data).with_errors(errors));
    }

    fn start(&mut self, start: Time, data: u16, fault: Option<Fault>) {
        let faults = Faults {
            bad_parity: fault == Some(Fault::Parity),
            bad_stop: fault == Some(Fault::Framing),
        };
        let frame = Frame { format: self.settings.format, faults, irda: self.settings.irda };
        let (before, delay) = match fault {
            Some(Fault::Break) => {
                let bits = u64::from(frame.format.half_bits());
                (frame.break_edges(bits), (bits + 2) * BIT)
            }
            Some(Fault::Glitch) => (vec![(BIT, false), (BIT + BIT / 8, true)], 2 * BIT),
            _ => (Vec::new(), 0),
        };
        let own = frame.edges(data).into_iter().map(|(offset, high)| (delay + offset, high));
        let time = |offset| start + self.rate.time_for(Decimal::new(offset, 0));
        let edges = before.into_iter().chain(own);
        self.edges.extend(edges.map(|(offset, high)| (time(offset).instant(), high)));
        let end = time(delay + frame.length());
        (self.end, self.fault) = (Some((end, end.instant())), fault);
    }
}

/// An OX16C950 can hear every format. `speed` is the rate of its clock, in millionths of the right one.
fn receiver(settings: &FarEnd, speed: u64) -> Result<Uart, Box<dyn Error>> {
    // A clock of a megahertz or more can be off by any number of millionths.
    let samples = u64::from(settings.baud) * BIT;
    let nominal = samples * MILLION.div_ceil(samples);
    let uart =
        Uart::new(Config::new(Model::OX16C950).clock(Hertz::new(nominal * speed / MILLION)))?;
    // A receiver checks only the first stop bit.
    let format = Format::new(settings.format.data_bits(), settings.format.parity(), StopBits::One)?;
    let config = startbit_driver::Config::new(startbit_driver::Rate::new(settings.baud))
        .clock(Hertz::new(nominal))
        .format(format)
        .beyond_rating(true);
    // All this must take no time, and a driver that starts with IrDA waits for the line to settle.
    let mut driver = Driver::new(Simulated::new(uart, (), Duration::ZERO), config)?;
    driver.configure(config.irda(settings.irda))?;
    Ok(driver.release().into_parts().0)
}
