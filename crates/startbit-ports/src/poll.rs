//! Waiting for several descriptors at once.

use std::os::fd::{AsFd, AsRawFd, BorrowedFd, RawFd};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

use crate::error::Error;

/// The descriptors to wait for. It borrows their owners, which [`Ready`] does not.
#[derive(Debug, Default)]
pub(crate) struct Poll<'a> {
    fds: Vec<PollFd<'a>>,
    deadline: Option<Instant>,
}

/// What a [`Poll`] found.
#[derive(Debug, Default)]
pub(crate) struct Ready(Vec<(RawFd, PollFlags)>);

impl<'a> Poll<'a> {
    /// Errors and hang-ups are reported whatever `flags` asks for.
    pub(crate) fn add(&mut self, fd: BorrowedFd<'a>, flags: PollFlags) {
        self.fds.push(PollFd::from_borrowed_fd(fd, flags));
    }

    /// There is work that no descriptor will announce, so do not wait.
    pub(crate) fn hurry(&mut self) {
        self.wake_at(Some(Instant::now()));
    }

    /// Ends the wait by then, if there is such a time.
    pub(crate) fn wake_at(&mut self, time: Option<Instant>) {
        self.deadline = self.deadline.into_iter().chain(time).min();
    }

    pub(crate) fn wait(mut self, timeout: Option<Duration>) -> Result<Ready, Error> {
        let left = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        let timeout = timeout.into_iter().chain(left).min();
        let timeout = timeout.and_then(|timeout| Timespec::try_from(timeout).ok());
        match poll(&mut self.fds, timeout.as_ref()) {
            Ok(0) | Err(Errno::INTR) => Ok(Ready::default()),
            Ok(_) => Ok(Ready(
                self.fds.iter().map(|fd| (fd.as_fd().as_raw_fd(), fd.revents())).collect(),
            )),
            Err(error) => Err(Error::new("cannot wait", error)),
        }
    }
}

impl Ready {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn of(&self, fd: impl AsFd) -> PollFlags {
        let wanted = fd.as_fd().as_raw_fd();
        self.0.iter().filter(|(fd, _)| *fd == wanted).map(|(_, flags)| *flags).collect()
    }
}

/// What one descriptor is ready for at this moment.
pub(crate) fn ready_now(fd: impl AsFd, flags: PollFlags) -> PollFlags {
    let mut fds = [PollFd::new(&fd, flags)];
    match rustix::io::retry_on_intr(|| poll(&mut fds, Some(&Timespec::default()))) {
        Ok(_) => fds[0].revents(),
        Err(_) => PollFlags::ERR,
    }
}
