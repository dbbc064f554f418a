//! A level-triggered interrupt, carried by an eventfd that can only say "now".
//!
//! Each signal masks the interrupt. The client unmasks it once the guest has attended to the card,
//! and gets another signal if the line is still on.

use std::os::fd::OwnedFd;
use std::time::Duration;

use rustix::event::PollFlags;
use startbit::Instant;

use crate::poll::ready_now;

/// QEMU unmasks at the guest's very next access. Signalling again at once would add a round trip
/// to every access that a handler makes.
const HOLD_OFF: Duration = Duration::from_millis(1);

#[derive(Debug, Default)]
pub(super) struct Intx {
    eventfd: Option<OwnedFd>,
    masked: bool,
    /// While the line stays on, it is not signalled again before this.
    quiet_until: Option<Instant>,
}

impl Intx {
    pub(super) fn connect(&mut self, eventfd: Option<OwnedFd>) {
        *self = Self { eventfd, ..Self::default() };
    }

    pub(super) fn set_masked(&mut self, masked: bool) {
        self.masked = masked;
    }

    /// Signals if it is time to. Returns when to call again if nothing changes.
    pub(super) fn drive(&mut self, now: Instant, on: bool) -> Option<Instant> {
        if !on {
            self.quiet_until = None;
        }
        if !on || self.masked || self.eventfd.is_none() {
            return None;
        }
        let wait = self.quiet_until.filter(|&until| now < until);
        if wait.is_none() {
            self.signal();
            (self.masked, self.quiet_until) = (true, Some(now + HOLD_OFF));
        }
        wait
    }

    /// A descriptor that is full has signals enough, and one that is broken is the client's loss.
    pub(super) fn signal(&self) {
        let Some(eventfd) = &self.eventfd else { return };
        if ready_now(eventfd, PollFlags::OUT).contains(PollFlags::OUT) {
            let _ = rustix::io::write(eventfd, &1_u64.to_ne_bytes());
        }
    }
}

#[cfg(test)]
mod tests {
    use rustix::event::{EventfdFlags, eventfd};

    use super::*;

    #[test]
    fn only_a_line_that_stays_on_is_held_off() {
        let bell = eventfd(0, EventfdFlags::NONBLOCK | EventfdFlags::CLOEXEC).unwrap();
        let mut intx = Intx::default();
        intx.connect(Some(bell.try_clone().unwrap()));
        let mut unmask_and_drive = |now, on| {
            intx.set_masked(false);
            (intx.drive(now, on), rustix::io::read(&bell, &mut [0; 8]).is_ok())
        };
        let later = Instant::ZERO + HOLD_OFF;
        assert_eq!(unmask_and_drive(Instant::ZERO, true), (None, true));
        assert_eq!(unmask_and_drive(Instant::ZERO, true), (Some(later), false));
        assert_eq!(unmask_and_drive(later, true), (None, true));
        assert_eq!(unmask_and_drive(later, false), (None, false));
        assert_eq!(unmask_and_drive(later, true), (None, true));
    }
}
