//! Ending a run from another thread.

use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustix::event::PollFlags;

use crate::bell::Bell;
use crate::error::Error;
use crate::poll::{Poll, Ready};

/// Ends a run, from any thread.
#[derive(Clone, Debug)]
pub struct Stopper(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    bell: Bell,
    stop: AtomicBool,
    finish: AtomicBool,
}

/// What has been asked of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Request {
    Run,
    Finish,
    Stop,
}

impl Stopper {
    pub(crate) fn new() -> Result<Self, Error> {
        let bell = Bell::new()?;
        Ok(Self(Arc::new(Shared { bell, stop: false.into(), finish: false.into() })))
    }

    /// Ends the run at once.
    pub fn stop(&self) {
        self.raise(&self.0.stop);
    }

    /// Ends the run once the line has carried what programs have written. It does not wait for one
    /// that goes on writing.
    pub fn finish(&self) {
        self.raise(&self.0.finish);
    }

    fn raise(&self, flag: &AtomicBool) {
        flag.store(true, Ordering::SeqCst);
        self.0.bell.ring();
    }

    pub(crate) fn watch<'a>(&'a self, poll: &mut Poll<'a>) {
        poll.add(self.0.bell.as_fd(), PollFlags::IN);
    }

    pub(crate) fn request(&self, ready: &Ready) -> Request {
        if !ready.of(&self.0.bell).is_empty() {
            self.0.bell.silence();
        }
        match [&self.0.stop, &self.0.finish].map(|flag| flag.load(Ordering::SeqCst)) {
            [true, _] => Request::Stop,
            [_, true] => Request::Finish,
            _ => Request::Run,
        }
    }
}
