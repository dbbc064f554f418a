//! A level-triggered interrupt, carried by an eventfd that can only say "now".
//!
//! Each signal masks the interrupt. The client unmasks it once the guest has attended to the card,
//! and gets another signal if the line is still on. Under KVM, the kernel does that through another
//! eventfd, when the guest ends the interrupt.

use std::io::IoSliceMut;
use std::os::fd::{AsFd, OwnedFd};
use std::time::Duration;

use rustix::event::PollFlags;
use rustix::io::{Errno, ReadWriteFlags, preadv2, read};
use startbit::Instant;

use crate::poll::{Poll, Ready, ready_now};

/// QEMU unmasks at the guest's very next access. Signalling again at once would add a round trip
/// to every access that a handler makes.
const HOLD_OFF: Duration = Duration::from_millis(1);

#[derive(Debug, Default)]
pub(super) struct Intx {
    eventfd: Option<OwnedFd>,
    /// The eventfds by which the client masks the interrupt, and unmasks it.
    switches: [Option<OwnedFd>; 2],
    masked: bool,
    /// While the line stays on, it is not signalled again before this.
    quiet_until: Option<Instant>,
}

impl Intx {
    pub(super) fn connect(&mut self, eventfd: Option<OwnedFd>) {
        *self = Self { eventfd, switches: std::mem::take(&mut self.switches), ..Self::default() };
    }

    /// From now on, each signal of `eventfd` does as `set_masked(masked)` does.
    pub(super) fn connect_switch(&mut self, masked: bool, eventfd: Option<OwnedFd>) {
        self.switches[usize::from(!masked)] = eventfd;
    }

    pub(super) fn watch<'a>(&'a self, poll: &mut Poll<'a>) {
        self.switches.iter().flatten().for_each(|switch| poll.add(switch.as_fd(), PollFlags::IN));
    }

    /// A switch that cannot be read is dropped, since it would stay ready for ever.
    pub(super) fn follow_switches(&mut self, ready: &Ready) {
        for (switch, masked) in self.switches.iter_mut().zip([true, false]) {
            match switch.as_ref().filter(|eventfd| !ready.of(eventfd).is_empty()).map(clear) {
                Some(Ok(size)) if size == size_of::<u64>() => self.masked = masked,
                None | Some(Err(Errno::AGAIN | Errno::INTR)) => {}
                Some(_) => *switch = None,
            }
        }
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

/// Whether a plain read waits is the client's choice, and it may have taken the count itself.
fn clear(eventfd: &OwnedFd) -> Result<usize, Errno> {
    const NO_OFFSET: u64 = u64::MAX;
    let count = &mut [0; size_of::<u64>()];
    match preadv2(eventfd, &mut [IoSliceMut::new(count)], NO_OFFSET, ReadWriteFlags::NOWAIT) {
        // An older kernel.
        Err(Errno::NOTSUP) => read(eventfd, count),
        result => result,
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
