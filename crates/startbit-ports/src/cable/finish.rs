//! The end of a run, in which the cable sends what its programs have written.
//!
//! A socket's closing travels behind its data, of which the kernel may hold megabytes. So each end
//! now reads all that there is, to tell a program that has finished from one that never will.

use std::io::{self, ErrorKind};
use std::time::Duration;

use super::network::Network;
use crate::end::{Port, name_of};
use crate::error::Error;

/// Eight times what Linux lets a sender's socket hold by default.
const READ_AHEAD: usize = 32 << 20;

/// The most reads from an end in one turn of the loop.
const READS: usize = 256;

/// A program that has written nothing for this long has finished.
const PAUSE: Duration = Duration::from_millis(100);

/// How long a program gets to finish its writing, or to come for data that waits.
const PATIENCE: Duration = Duration::from_secs(2);

/// How long an attached program may take nothing of what there is for it.
const STALL: Duration = Duration::from_secs(5);

#[derive(Debug)]
pub(super) struct Finish {
    writers: Vec<Writer>,
    directions: Vec<Direction>,
}

/// Times are the world's, counted from the start of the run.
#[derive(Debug)]
struct Direction {
    from: usize,
    to: usize,
    /// How far the data had got when it last moved, and when that was.
    progress: (u64, usize, u64),
    moved: Duration,
}

/// What is known of a program that is still attached, with how many bytes its end has read in all.
#[derive(Clone, Copy, Debug)]
enum Writer {
    Writing { read: u64, at: Duration },
    Finished { read: u64 },
    Endless,
}

impl Finish {
    pub(super) fn begin(network: &mut Network, now: Duration, is_paced: bool) -> Self {
        let writer = |port: &mut Port| {
            // What is left there may be meant for another process.
            if port.is_stdio() {
                return Writer::Endless;
            }
            port.read_ahead(READ_AHEAD);
            let count = (port.waiting().end - port.waiting().start) as u32;
            let time = port.settings().character_time() * count;
            if is_paced && time > STALL {
                port.say(format_args!(
                    "still sending {count} bytes, for about {} s",
                    time.as_secs()
                ));
            }
            Writer::Writing { read: port.waiting().end, at: now }
        };
        let writers: Vec<_> = network.ports_mut().map(writer).collect();
        // What nobody hears is still sent.
        let paths = (0..writers.len()).flat_map(|from| {
            let listeners = network.listeners(from);
            let ends = listeners.iter().copied().chain(listeners.is_empty().then_some(from));
            ends.map(move |to| Direction { from, to, progress: Default::default(), moved: now })
        });
        Self { directions: paths.collect(), writers }
    }

    /// Reads on, and learns what it can of the writers.
    pub(super) fn read(&mut self, network: &mut Network, now: Duration) {
        for (writer, port) in self.writers.iter_mut().zip(network.ports_mut()) {
            for _ in 0..READS {
                let read = port.waiting().end;
                if port.look_again() || port.waiting().end == read {
                    break;
                }
            }
            let end = port.waiting().end;
            *writer = match *writer {
                _ if port.is_full() => Writer::Endless,
                Writer::Writing { read, .. } if read != end => {
                    Writer::Writing { read: end, at: now }
                }
                Writer::Writing { read, at } if at + PAUSE <= now => Writer::Finished { read },
                same => same,
            };
        }
    }

    /// When to ask again, unless the run is over. No descriptor tells that a program has read.
    pub(super) fn next_wake(&mut self, network: &Network, now: Duration) -> Option<Duration> {
        let deadline = |way: &mut Direction| way.deadline(self.writers[way.from], network, now);
        let deadline = self.directions.iter_mut().map(deadline).max()?;
        (now < deadline).then(|| deadline.min(now + PAUSE))
    }

    /// Fails if data has waited for a program, and will now never reach it.
    pub(super) fn check(&self, network: &Network) -> Result<(), Error> {
        for &Direction { from, to, .. } in &self.directions {
            let [sender, receiver] = [from, to].map(|end| &network.stations[end].port);
            let is_owed = self.writers[from].is_owed(sender, receiver);
            let is_held = (sender.has_unsent() && receiver.room() == 0)
                || receiver.undelivered() > 0
                || receiver.unread() > 0;
            let hold = sender.hold().filter(|_| sender.has_unsent() && is_owed);
            let cause = if let Some(hold) = hold {
                io::Error::new(ErrorKind::TimedOut, format!("it waits for {hold}"))
            } else if receiver.is_vacant() {
                if !(sender.has_unsent() && is_owed && receiver.room() == 0) {
                    continue;
                }
                let why = format!("nobody came to {} for {PATIENCE:?}", name_of(to));
                io::Error::new(ErrorKind::TimedOut, why)
            } else if sender.is_cut_off() {
                io::Error::new(ErrorKind::ConnectionReset, "it reset its connection")
            } else if is_held && is_owed {
                let why = format!("{} took nothing for {STALL:?}", name_of(to));
                io::Error::new(ErrorKind::TimedOut, why)
            } else {
                continue;
            };
            return Err(cannot_send(sender, cause));
        }
        Ok(())
    }

    /// Fails if a stop has cut short what a program that has left had written.
    pub(super) fn check_stop(network: &Network) -> Result<(), Error> {
        let cut = network.ports().find(|port| !port.has_writer() && !port.waiting().is_empty());
        let cause = || io::Error::new(ErrorKind::Interrupted, "the run was stopped");
        cut.map_or(Ok(()), |sender| Err(cannot_send(sender, cause())))
    }
}

fn cannot_send(sender: &Port, cause: io::Error) -> Error {
    Error::new(format_args!("cannot send all that {} wrote", sender.name()), cause)
}

impl Writer {
    /// Whether what is on its way comes from a program that has left, or that has finished and has
    /// somebody to hear it.
    fn is_owed(self, sender: &Port, receiver: &Port) -> bool {
        let has_finished =
            matches!(self, Writer::Finished { read } if sender.waiting().start <= read);
        !sender.has_writer() || (has_finished && !receiver.is_vacant())
    }
}

impl Direction {
    /// When to give up, if nothing moves meanwhile.
    fn deadline(&mut self, writer: Writer, network: &Network, now: Duration) -> Duration {
        let [sender, receiver] = [self.from, self.to].map(|end| &network.stations[end].port);
        if !writer.is_owed(sender, receiver) {
            return match writer {
                Writer::Writing { .. } if sender.has_unsent() => self.moved + PATIENCE,
                _ => self.moved + PAUSE,
            };
        }
        if !network.stations[self.from].is_idle() {
            self.moved = now;
            return now + PAUSE;
        }
        let progress @ (_, undelivered, unread) =
            (sender.waiting().start, receiver.undelivered(), receiver.unread());
        if std::mem::replace(&mut self.progress, progress) != progress
            || (unread > 0 && receiver.has_been_read())
        {
            self.moved = now;
        }
        match (sender.has_unsent() || undelivered > 0 || unread > 0, receiver.is_vacant()) {
            (false, _) => self.moved + PAUSE,
            (true, true) => self.moved + PATIENCE,
            // Like any command, the cable waits for the reader of its output.
            (true, false) if receiver.is_stdio() && undelivered > 0 => Duration::MAX,
            (true, false) => self.moved + STALL,
        }
    }
}
