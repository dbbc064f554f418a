//! The loop that serves the client, the chips and the ends.

use std::io::ErrorKind;
use std::os::fd::AsFd;
use std::time;

use rustix::event::PollFlags;
use startbit::Instant;

use super::channel::Channel;
use super::function::Function;
use super::vfio::Client;
use crate::error::Error;
use crate::listener::Listener;
use crate::log::Log;
use crate::poll::{Poll, Ready};
use crate::stop::{Request, Stopper};
use crate::whole::Calls;

pub(super) struct Server {
    listener: Listener,
    function: Function,
    calls: Option<Calls>,
    slot: Slot,
    clock: Clock,
    log: Log,
}

enum Slot {
    /// The chips are fresh, and input stays with the ends.
    Empty,
    Serving(Box<Client>),
    /// The client has gone, and the chips still send what it wrote.
    Draining,
}

/// The chips' time is the world's, since the card started.
struct Clock(time::Instant);

impl Clock {
    fn now(&self) -> Instant {
        Instant::ZERO + self.0.elapsed()
    }
}

impl Server {
    pub(super) fn new(
        listener: Listener,
        function: Function,
        calls: Option<Calls>,
        log: Log,
    ) -> Self {
        Self {
            listener,
            function,
            calls,
            slot: Slot::Empty,
            clock: Clock(time::Instant::now()),
            log,
        }
    }

    pub(super) fn run(mut self, stopper: &Stopper) -> Result<(), Error> {
        loop {
            let ready = self.wait(stopper)?;
            self.serve(&ready)?;
            let is_done = match stopper.request(&ready) {
                Request::Run => false,
                Request::Finish => matches!(self.slot, Slot::Empty),
                Request::Stop => true,
            };
            if is_done || self.function.channels.iter().any(|channel| channel.port().is_over()) {
                break;
            }
        }
        let now = self.clock.now();
        let closed = self.function.channels.into_iter().map(|channel| channel.close(now));
        // Each is closed, even if another has failed.
        Vec::from_iter(closed).into_iter().collect()
    }

    fn wait(&mut self, stopper: &Stopper) -> Result<Ready, Error> {
        let now = self.clock.now();
        let mut poll = Poll::default();
        let mut interrupt = None;
        stopper.watch(&mut poll);
        self.calls.iter().for_each(|calls| calls.watch(&mut poll));
        // Before the client, so that one that left before the next came is seen to have left.
        poll.add(self.listener.as_fd(), PollFlags::IN);
        if let Slot::Serving(client) = &mut self.slot {
            interrupt = client.interrupt(now, &self.function);
            client.watch(&mut poll);
        }
        let channels = &self.function.channels;
        channels.iter().for_each(|channel| channel.port().watch(&mut poll));
        let wake = channels.iter().filter_map(Channel::next_wake).chain(interrupt).min();
        poll.wait(wake.map(|wake| wake.saturating_duration_since(now)))
    }

    fn serve(&mut self, ready: &Ready) -> Result<(), Error> {
        let now = self.clock.now();
        self.function.channels.iter_mut().for_each(|channel| channel.serve(now, ready));

        let mut is_leaving = false;
        if let Slot::Serving(client) = &mut self.slot {
            client.follow_switches(ready);
            let events = client.events(ready);
            is_leaving = events.contains(PollFlags::HUP);
            if !events.is_empty()
                && !client.serve(|| self.clock.now(), &mut self.function, &self.log)
            {
                self.log.line("the guest has left");
                self.slot = Slot::Draining;
            }
        }
        if !is_leaving && !ready.of(&self.listener).is_empty() {
            self.admit()?;
        }

        self.calls.iter_mut().for_each(|calls| calls.notice(ready));
        loop {
            self.exchange();
            let ports = self.function.channels.iter_mut().map(Channel::port_mut);
            if !self.calls.as_mut().is_some_and(|calls| calls.advance(ports)) {
                return Ok(());
            }
        }
    }

    /// Moves what there is between the chips and their ends.
    fn exchange(&mut self) {
        let now = self.clock.now();
        for channel in &mut self.function.channels {
            loop {
                channel.flush(now);
                if matches!(self.slot, Slot::Serving(_)) {
                    channel.feed(now);
                }
                if !channel.settle() {
                    break;
                }
            }
        }
        if !self.function.channels.iter().any(Channel::is_transmitting) {
            self.end_draining();
        }
    }

    fn admit(&mut self) -> Result<(), Error> {
        match self.listener.accept() {
            Ok(None) => {}
            Ok(Some(_)) if matches!(self.slot, Slot::Serving(_)) => {
                self.log.line("turned a client away: the card is in use");
            }
            Ok(Some(stream)) => {
                self.end_draining();
                self.log.line("a guest has connected");
                self.slot = Slot::Serving(Box::new(Client::new(stream)));
            }
            Err(error) if error.kind() == ErrorKind::PermissionDenied => {
                self.log.line(format_args!("turned a client away: {error}"));
            }
            Err(error) => return Err(Error::new("cannot accept a client", error)),
        }
        Ok(())
    }

    fn end_draining(&mut self) {
        if matches!(self.slot, Slot::Draining) {
            self.function.power_cycle(self.clock.now());
            self.slot = Slot::Empty;
        }
    }
}
