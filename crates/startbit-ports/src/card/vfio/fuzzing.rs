//! A card in memory, for the fuzz target.

use rustix::event::{EventfdFlags, eventfd};
use startbit::Instant;

use super::Device;
use super::message::Framer;
use super::session::Session;
use crate::card::{CardOptions, Channel, Function, Uart};
use crate::end::Port;
use crate::end::name_of;
use crate::log::Log;

/// A card whose client is the caller, and whose ends are plugs.
#[allow(missing_debug_implementations, reason = "a function has none")]
pub struct Card {
    framer: Framer,
    session: Session,
    function: Function,
}

impl Card {
    /// A card at power-on, with a client.
    pub fn new(options: &CardOptions, traced: bool) -> Self {
        let (chip, log) = (Uart::new_sized(options.config()).expect("it fits"), Log::unread());
        let plug = "plug".parse().expect("it is an end");
        let plug = |name| Port::open(&plug, name, &log).expect("a plug needs nothing");
        let channel = |name| Channel::new(&chip, plug(name), traced.then(|| log.clone()));
        let channels = (0..options.model.channels()).map(name_of).map(channel).collect();
        let function = Function::new(options.board, channels);
        Self { framer: Framer::default(), session: Session::default(), function }
    }

    /// The client sends `bytes`, perhaps with an eventfd. Returns the replies.
    pub fn send(&mut self, now: Instant, mut bytes: &[u8], with_eventfd: bool) -> Vec<Vec<u8>> {
        let flags = EventfdFlags::NONBLOCK;
        let mut descriptor = with_eventfd.then(|| eventfd(0, flags).expect("none has leaked"));
        let mut replies = Vec::new();
        while !bytes.is_empty() {
            let wanted = self.framer.wanted();
            assert!((1..=Framer::MAX_WANTED).contains(&wanted), "{wanted} bytes are wanted");
            let (piece, rest) = bytes.split_at(wanted.min(bytes.len()));
            bytes = rest;
            let Some(request) = self.framer.feed(piece, descriptor.take().map(Ok)) else {
                continue;
            };
            let header = request.header;
            let answer = self.session.answer(now, request, &mut self.function);
            replies.push(header.reply(answer.as_deref().map_err(|&refusal| refusal)));
        }
        replies
    }

    /// A turn of the server's loop. Returns when it would take the next.
    pub fn turn(&mut self, now: Instant) -> Option<Instant> {
        for channel in &mut self.function.channels {
            channel.serve(now, &Default::default());
            channel.flush(now);
            channel.feed(now);
        }
        let interrupt = self.session.intx.drive(now, self.function.interrupt());
        self.function.channels.iter().filter_map(Channel::next_wake).chain(interrupt).min()
    }

    /// The client leaves, and another comes.
    pub fn reconnect(&mut self, now: Instant) {
        (self.framer, self.session) = Default::default();
        self.function.power_cycle(now);
    }
}
