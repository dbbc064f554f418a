//! The two ends of the bench's cable, and all that watches them.

use std::time::Duration;

use startbit::registers::ModemStatus;
use startbit::{Instant, Signal, Uart, Watch};

use super::hearing::Hearing;
use super::peer::Peer;
use crate::net::{self, Ends, earlier};
use crate::observe::{Observer, Probe};
use crate::trace::Sink;
use crate::warnings::{Kind, Warning};

/// The chip's number to the observer.
pub(super) const CHIP: usize = 0;

/// The far end's number on the net. The chip is the other end.
const PEER: usize = 0;

/// The bus time and the interrupts since something last moved.
#[derive(Debug, Default)]
pub(super) struct Stall {
    pub(super) busy: Duration,
    pub(super) deliveries: u32,
}

#[derive(Debug)]
pub(super) struct Sides {
    pub(super) uart: Uart,
    pub(super) peer: Peer,
    pub(super) hearing: Hearing,
    pub(super) observer: Observer<dyn Sink>,
    pub(super) plugged: bool,
    /// The chip's modem inputs that the far end has on.
    pub(super) inputs: ModemStatus,
    pub(super) stall: Stall,
}

impl Sides {
    pub(super) fn probe(&mut self) -> &mut Probe {
        &mut self.observer.probes[CHIP]
    }

    /// Looks at what has left the chip, and at what the far end has made of it.
    pub(super) fn judge_output(&mut self, now: Instant, is_over: bool) {
        for (at, character) in self.peer.take_damaged() {
            self.hearing.on_error(at, character);
        }
        if let Some(&data) = self.probe().sent.first() {
            self.hearing.on_sent(data);
            self.probe().sent.clear();
            self.stall = Stall::default();
        }
        let has_heard_all = || is_over || !self.peer.receiver.is_receiving();
        if let Some(complaint) = self.hearing.take_complaint(has_heard_all) {
            let warning = Warning::new(now, Kind::Misheard, self.uart.model(), complaint);
            self.observer.warn(CHIP, now, warning);
        }
    }
}

impl Ends for Sides {
    fn next_event(&self) -> Option<Instant> {
        let chip = self.observer.next_change(&self.uart);
        earlier(chip.or_else(|| self.uart.next_event(Watch::All)), self.peer.next_event())
    }

    fn advance(&mut self, now: Instant) {
        self.uart.advance(now, &mut self.observer.probes[CHIP]);
        self.peer.advance(now, self.plugged.then(|| self.uart.outputs()));
        self.judge_output(now, false);
        let inputs = if self.is_plugged() { self.inputs } else { ModemStatus::empty() };
        for (input, on) in net::input_changes(&self.uart, inputs) {
            self.uart.set_input(now, input, on, &mut self.observer.probes[CHIP]);
            self.stall.deliveries = 0;
        }
    }

    fn chip(&self, end: usize) -> &Uart {
        if end == PEER { &self.peer.receiver } else { &self.uart }
    }

    fn tx(&self, end: usize) -> Signal {
        if end == PEER { self.peer.level.into() } else { self.uart.tx_line() }
    }

    fn set_rx(&mut self, end: usize, now: Instant, signal: Signal) {
        if end != PEER {
            self.uart.set_rx(now, signal, &mut self.observer.probes[CHIP]);
            self.stall = Stall::default();
        } else {
            self.peer.listen(now, signal);
            self.hearing.on_line(&self.uart);
        }
    }

    fn is_plugged(&self) -> bool {
        self.plugged && !self.peer.pulls_cable
    }

    fn observe(&mut self, _: Instant) {
        let is_quiet = || !self.uart.is_transmitting() && !self.peer.receiver.is_receiving();
        self.hearing.on_cable(self.is_plugged(), is_quiet);
    }
}
