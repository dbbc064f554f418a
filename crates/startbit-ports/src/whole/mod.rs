//! Whole ports: ptys whose terminal calls we answer, in the kernel's place.
//!
//! The `filter` catches a `caller`'s `request`. If its file is one of our ptys, that becomes a call
//! of the port. One that has to wait is kept, and answered in a later turn of the loop.

mod caller;
mod filter;
#[cfg(fuzzing)]
pub(crate) mod fuzzing;
mod request;

use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use rustix::event::PollFlags;
use rustix::io::{Errno, Result};

use self::caller::Caller;
pub use self::filter::Filter;
use self::filter::Verdict;
use crate::end::{Call, Port, Progress};
use crate::log::Log;
use crate::poll::{Poll, Ready};

/// Nothing tells of a waiting caller's signal or death, so we look this often.
const LOOK: Duration = Duration::from_millis(20);

/// The most programs that the log names as being out of reach.
const MOST_NAMED: usize = 16;

/// The calls that a filter has caught.
#[derive(Debug)]
pub(crate) struct Calls {
    filter: Filter,
    log: Log,
    is_in_use: bool,
    /// It has been received, and has yet to be looked at.
    due: Option<Caller>,
    kept: Vec<Kept>,
    next_look: Instant,
    named: Vec<String>,
}

#[derive(Debug)]
struct Kept {
    /// There is none if it has stopped waiting, and the call only tidies up.
    caller: Option<Caller>,
    end: usize,
    call: Call,
}

impl Calls {
    pub(crate) fn new(filter: Filter, ports: &mut [Port], log: &Log) -> Self {
        ports.iter_mut().for_each(Port::make_whole);
        let (log, next_look) = (log.clone(), Instant::now());
        let (kept, named) = (Vec::new(), Vec::new());
        Self { filter, log, is_in_use: true, due: None, kept, next_look, named }
    }

    /// Call it before the ports', so that the poll shows all that a caller has done before its call.
    pub(crate) fn watch<'a>(&'a self, poll: &mut Poll<'a>) {
        if self.is_in_use {
            poll.add(self.filter.as_fd(), PollFlags::IN);
        }
        for kept in &self.kept {
            poll.wake_at(Some(self.next_look));
            poll.wake_at(kept.call.next_wake());
        }
    }

    /// Call it early: until a call is received, a signal can make it fail.
    pub(crate) fn notice(&mut self, ready: &Ready) {
        let events = ready.of(&self.filter);
        if events.contains(PollFlags::IN) {
            self.due = self.filter.receive();
        }
        self.is_in_use &= !events.contains(PollFlags::HUP);
    }

    /// Takes one call further, if any can go on. Its effects must reach the pins before the next.
    pub(crate) fn advance<'a>(&mut self, ports: impl Iterator<Item = &'a mut Port>) -> bool {
        if self.due.is_none() && self.kept.is_empty() {
            return false;
        }
        let mut ports = Vec::from_iter(ports);
        if let Some(caller) = self.due.take() {
            match self.begin(&caller, &mut ports) {
                Ok(Some((end, call))) => self.kept.push(Kept { caller: Some(caller), end, call }),
                Ok(None) => self.filter.reply(&caller, Verdict::LetThrough),
                Err(error) => self.fail(&caller, error),
            }
        }
        if self.next_look <= Instant::now() {
            self.next_look = Instant::now() + LOOK;
            self.release_signalled();
        }
        for index in 0..self.kept.len() {
            let Kept { end, call, .. } = &mut self.kept[index];
            let only_looks = call.only_looks();
            let answer = match ports[*end].advance(call) {
                Progress::Waits => continue,
                Progress::Moved => return true,
                Progress::Done(answer) => answer,
            };
            if let Some(caller) = self.kept.remove(index).caller {
                self.finish(&caller, answer.map(request::write));
            }
            return !only_looks || !self.kept.is_empty();
        }
        false
    }

    /// The end that is called, and what it is asked, unless the kernel is to answer.
    fn begin(&mut self, caller: &Caller, ports: &mut [&mut Port]) -> Result<Option<(usize, Call)>> {
        let tty = match caller.tty() {
            Ok(Some(tty)) => tty,
            Err(Errno::ACCESS) => return Err(Errno::PERM),
            _ => return Ok(None),
        };
        let Some(end) = ports.iter_mut().position(|port| port.is_whole_at(tty)) else {
            return Ok(None);
        };
        let holder = ports[end].sole_holder();
        if holder.is_some_and(|holder| !caller.shares_file_with(holder) && !caller.is_privileged())
        {
            return Err(Errno::BUSY);
        }
        let call = request::read(caller)?.filter(|_| self.filter.holds(caller));
        Ok(call.map(|call| (end, call)))
    }

    fn finish(&mut self, caller: &Caller, answer: Result<Vec<u8>>) {
        match answer {
            Ok(bytes) if bytes.is_empty() => self.filter.reply(caller, Verdict::Succeed),
            Ok(_) if !self.filter.holds(caller) => {}
            Ok(bytes) => match caller.write(bytes) {
                Ok(()) => self.filter.reply(caller, Verdict::Succeed),
                Err(error) => self.fail(caller, error),
            },
            Err(error) => self.filter.reply(caller, Verdict::Fail(error)),
        }
    }

    /// A program whose files or memory we may not see is left to the kernel.
    fn fail(&mut self, caller: &Caller, error: Errno) {
        if !matches!(error, Errno::PERM | Errno::NOSYS) {
            return self.filter.reply(caller, Verdict::Fail(error));
        }
        let name = caller.name();
        self.filter.reply(caller, Verdict::LetThrough);
        if self.named.len() < MOST_NAMED && !self.named.contains(&name) {
            self.log.line(format_args!(
                "the ptys are plain to {name}: it is not dumpable, or ptrace_scope forbids a look at it"
            ));
            self.named.push(name);
        }
    }

    fn release_signalled(&mut self) {
        self.kept.retain_mut(|kept| {
            let Some(caller) = &kept.caller else { return true };
            if self.filter.holds(caller) && !caller.is_signalled() {
                return true;
            }
            self.filter.reply(caller, Verdict::Fail(request::interruption(caller)));
            kept.caller = None;
            kept.call.abandon()
        });
    }
}

/// The ports are gone, as after a hang-up.
impl Drop for Calls {
    fn drop(&mut self) {
        self.due.iter().for_each(|caller| self.filter.reply(caller, Verdict::LetThrough));
        for caller in self.kept.iter().filter_map(|kept| kept.caller.as_ref()) {
            self.filter.reply(caller, Verdict::Fail(Errno::IO));
        }
    }
}
