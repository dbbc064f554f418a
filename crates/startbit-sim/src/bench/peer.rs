//! A far end at work. It sends raw edges, and listens with a chip of its own.

use std::collections::VecDeque;
use std::error::Error;
use std::time::Duration;

use fastrand::Rng;
use startbit::registers::LineStatus;
use startbit::{
    Character, Config, Format, Hertz, Host, Instant, Level, Model, Outputs, Signal, StopBits, Uart,
    Watch,
};
use startbit_driver::{Driver, Simulated};

use super::{FarEnd, Fault, Flow};
use crate::net::earlier;
use crate::net::fault::Injector;
use crate::net::frame::{BIT, Frame};
use crate::net::sender::{Burst, Sender};
use crate::time::Rate;

const XON: u16 = 0x11;
const XOFF: u16 = 0x13;

const MILLION: u64 = 1_000_000;

/// What the far end's receiver has heard.
#[derive(Debug, Default)]
pub(super) struct Ear {
    obeys_xoff: bool,
    has_xoff: bool,
    pub(super) heard: Vec<Character>,
    /// The characters with errors that have yet to be judged.
    pub(super) damaged: Vec<(Instant, Character)>,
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
    injector: Injector,
    pub(super) receiver: Uart,
    pub(super) ear: Ear,

    baud: Rate,
    queue: VecDeque<(u16, Option<Fault>)>,
    /// An Xon or Xoff, which goes ahead of the queue.
    urgent: Option<u16>,
    /// How many more characters it would start in spite of flow control.
    momentum: u32,
    sender: Sender,
    /// When the present character ends, and whether the cable is out until then.
    end: Option<Instant>,
    pub(super) pulls_cable: bool,
    /// What it puts on the chip's RX.
    pub(super) level: Level,
    pub(super) expected: Vec<Character>,
}

impl Peer {
    pub(super) fn new(settings: FarEnd, rng: Rng) -> Result<Self, String> {
        settings.check()?;
        let speed = ((1.0 + settings.clock_error / 100.0) * MILLION as f64).round() as u64;
        Ok(Self {
            receiver: receiver(&settings, speed)
                .map_err(|error| format!("there is no such far end: {error}"))?,
            ear: Ear { obeys_xoff: settings.flow == Flow::XonXoff, ..Ear::default() },
            baud: Rate::per_second(settings.baud.into()).slower(MILLION, speed),
            queue: VecDeque::new(),
            urgent: None,
            momentum: 0,
            sender: Sender::default(),
            end: None,
            pulls_cable: false,
            level: Level::from(!settings.irda),
            expected: Vec::new(),
            injector: Injector::new(rng, settings.faults.clone()),
            settings,
        })
    }

    pub(super) fn enqueue(&mut self, data: u16, fault: Option<Fault>) {
        self.queue.push_back((data, fault.or_else(|| self.injector.choose())));
    }

    pub(super) fn send_flow_character(&mut self, stop: bool) {
        self.urgent = Some(if stop { XOFF } else { XON });
    }

    pub(super) fn unsent(&self) -> usize {
        self.queue.len()
    }

    pub(super) fn listen(&mut self, now: Instant, signal: Signal) {
        self.receiver.set_rx(now, signal, &mut self.ear);
    }

    pub(super) fn next_event(&self) -> Option<Instant> {
        earlier(self.sender.next_edge().or(self.end), self.receiver.next_event(Watch::All))
    }

    /// Does what is due. `pins` are the chip's outputs, or `None` while the cable is out.
    pub(super) fn advance(&mut self, now: Instant, pins: Option<Outputs>) {
        self.receiver.advance(now, &mut self.ear);
        if self.end.is_none_or(|end| end <= now) {
            let start = self.end.take().map_or(now.into(), |_| self.sender.busy_until);
            let next = self.urgent.take().map(|data| (data, self.frame(None)));
            let next = next.or_else(|| self.next_character(pins));
            self.pulls_cable = next.is_some_and(|(_, frame)| frame.damage.lost);
            if let Some((data, frame)) = next {
                self.sender.queue(start, Burst { values: vec![data], baud: self.baud, frame });
                self.end = Some(self.sender.busy_until.instant());
            }
        }
        while let Some(level) = self.sender.take_edge(now) {
            self.level = level;
        }
    }

    fn next_character(&mut self, pins: Option<Outputs>) -> Option<(u16, Frame)> {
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
        let frame = self.frame(fault);
        let data = data & ((1 << frame.format.data_bits()) - 1);
        if pins.is_some() && !frame.damage.lost {
            let a_break = Character::new(0).with_errors(LineStatus::BI);
            self.expected.extend(frame.damage.break_first.then_some(a_break));
            self.expected.push(frame.received(data));
        }
        Some((data, frame))
    }

    fn frame(&mut self, fault: Option<Fault>) -> Frame {
        let FarEnd { format, irda, .. } = self.settings;
        Frame { format, damage: self.injector.damage(fault, format), irda }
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
