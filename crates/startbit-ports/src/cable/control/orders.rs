//! The loop's side of a [`Control`](super::Control).

use std::io;
use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender};

use rustix::event::PollFlags;
use rustix::io::Errno;

use crate::bell::Bell;
use crate::cable::Totals;
use crate::cable::network::Network;
use crate::end::{Answer, Call, Progress, Step};
use crate::poll::{Poll, Ready};

#[derive(Debug)]
pub(super) struct Order {
    pub(super) end: usize,
    pub(super) action: Action,
    pub(super) reply: Sender<io::Result<Reply>>,
}

#[derive(Debug)]
pub(super) enum Action {
    Plug(bool),
    Spoil(u64),
    Drop(u64),
    Ring(bool),
    Counters,
    /// As the end's own program might make it.
    Call(Vec<Step>),
}

#[derive(Debug)]
pub(super) enum Reply {
    Answer(Answer),
    Counters(Totals),
}

#[derive(Debug)]
pub(in crate::cable) struct Orders {
    queue: Receiver<Order>,
    bell: Arc<Bell>,
    /// One order is taken in each turn, so that the poll has shown all that was done before it.
    due: Option<Order>,
    kept: Vec<(usize, Call, Sender<io::Result<Reply>>)>,
}

impl Orders {
    pub(super) fn new(queue: Receiver<Order>, bell: Arc<Bell>) -> Self {
        Self { queue, bell, due: None, kept: Vec::new() }
    }

    /// Call it before the ports'.
    pub(in crate::cable) fn watch<'a>(&'a self, poll: &mut Poll<'a>) {
        poll.add(self.bell.as_fd(), PollFlags::IN);
        self.kept.iter().for_each(|(_, call, _)| poll.wake_at(call.next_wake()));
    }

    pub(in crate::cable) fn notice(&mut self, ready: &Ready) {
        if !ready.of(&self.bell).is_empty() && self.bell.silence() {
            self.due = self.queue.try_recv().ok();
        }
    }

    /// Takes one order further, if any can go on. Its effects must reach the pins before the next.
    pub(in crate::cable) fn advance(&mut self, network: &mut Network) -> bool {
        if let Some(order) = self.due.take() {
            self.begin(order, network);
            return true;
        }
        for index in 0..self.kept.len() {
            let (end, call, _) = &mut self.kept[index];
            let answer = match network.stations[*end].port.advance(call) {
                Progress::Waits => continue,
                Progress::Moved => return true,
                Progress::Done(answer) => answer,
            };
            let (.., reply) = self.kept.remove(index);
            let _ = reply.send(answer.map(Reply::Answer).map_err(|error| match error {
                Errno::NOTTY => io::Error::other("the end is no pty, or is unplugged"),
                Errno::PERM => io::Error::other("the programs at a whole port set that themselves"),
                error => error.into(),
            }));
            return true;
        }
        false
    }

    fn begin(&mut self, Order { end, action, reply }: Order, network: &mut Network) {
        let mut done = Reply::Answer(Answer::Done);
        match action {
            Action::Plug(plugged) => network.set_plugged(plugged),
            Action::Spoil(count) => network.net.spoil_next(end, count),
            Action::Drop(count) => network.net.drop_next(end, count),
            Action::Ring(on) => network.stations[end].is_rung = on,
            Action::Counters => done = Reply::Counters(network.counters(end)),
            Action::Call(steps) => return self.kept.push((end, Call::from_outside(steps), reply)),
        }
        let _ = reply.send(Ok(done));
    }
}
