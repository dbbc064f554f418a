//! The end of a run, in which the cable sends what its programs have written.
//!
//! A socket's closing travels behind its data, of which the kernel may hold megabytes. So each end
//! now reads all that there is, to tell a program that has finished from one that never will.

use std::io::{self, ErrorKind};
use std::time::Duration;

use super::pair::Pair;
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
pub(super) struct Finish([Direction; 2]);

/// Times are the world's, counted from the start of the run.
#[derive(Debug)]
struct Direction {
    writer: Writer,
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
    pub(super) fn begin(pair: &mut Pair, now: Duration) -> Self {
        let writer = |port: &mut Port| {
            // What is left there may be meant for another process.
            if port.is_stdio() {
                return Writer::Endless;
            }
            port.read_ahead(READ_AHEAD);
            Writer::Writing { read: port.waiting().end, at: now }
        };
        Self([0, 1].map(|end| Direction {
            writer: writer(pair.port_mut(end)),
            progress: Default::default(),
            moved: now,
        }))
    }

    /// Reads on, and learns what it can of the writers.
    pub(super) fn read(&mut self, pair: &mut Pair, now: Duration) {
        for (Direction { writer, .. }, port) in self.0.iter_mut().zip(pair.ports_mut()) {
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
    pub(super) fn next_wake(&mut self, pair: &Pair, now: Duration) -> Option<Duration> {
        let [a, b] = [0, 1].map(|from| self.0[from].deadline(pair, from, now));
        let deadline = a.max(b);
        (now < deadline).then(|| deadline.min(now + PAUSE))
    }

    /// Fails if data has waited for a program, and will now never reach it.
    pub(super) fn check(&self, pair: &Pair) -> Result<(), Error> {
        for (from, direction) in self.0.iter().enumerate() {
            let (sender, receiver) = (pair.port(from), pair.port(1 - from));
            let is_held =
                sender.has_unsent() || receiver.undelivered() > 0 || receiver.unread() > 0;
            let cause = if receiver.is_vacant() {
                if !(sender.has_unsent() && direction.is_owed(sender, receiver)) {
                    continue;
                }
                let why = format!("nobody came to {} for {PATIENCE:?}", name_of(1 - from));
                io::Error::new(ErrorKind::TimedOut, why)
            } else if sender.is_cut_off() {
                io::Error::new(ErrorKind::ConnectionReset, "it reset its connection")
            } else if is_held && direction.is_owed(sender, receiver) {
                let why = format!("{} took nothing for {STALL:?}", name_of(1 - from));
                io::Error::new(ErrorKind::TimedOut, why)
            } else {
                continue;
            };
            return Err(Error::new(
                format_args!("cannot send all that {} wrote", name_of(from)),
                cause,
            ));
        }
        Ok(())
    }
}

impl Direction {
    /// Whether what is on its way comes from a program that has left, or that has finished and has
    /// somebody to hear it.
    fn is_owed(&self, sender: &Port, receiver: &Port) -> bool {
        let has_finished =
            matches!(self.writer, Writer::Finished { read } if sender.waiting().start <= read);
        !sender.has_writer() || (has_finished && !receiver.is_vacant())
    }

    /// When to give up, if nothing moves meanwhile.
    fn deadline(&mut self, pair: &Pair, from: usize, now: Duration) -> Duration {
        let (sender, receiver) = (pair.port(from), pair.port(1 - from));
        if !self.is_owed(sender, receiver) {
            return match self.writer {
                Writer::Writing { .. } if sender.has_unsent() => self.moved + PATIENCE,
                _ => self.moved + PAUSE,
            };
        }
        if !pair.is_idle(from) {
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
