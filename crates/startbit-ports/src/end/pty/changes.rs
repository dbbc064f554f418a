//! Our own descriptor of the slave, which tells of each `tcsetattr`.
//!
//! A write to a terminal wakes those who wait for `EPOLLOUT`, and new modes wake all. So a second
//! entry, which waits for `EPOLLWRNORM` alone, fires only at new modes, and the order of the two
//! tells which came first. Linux does not document that, so the tests check it.

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

use rustix::event::Timespec;
use rustix::event::epoll::{self, CreateFlags, Event, EventData, EventFlags};
use rustix::fs::{Mode, OFlags};
use rustix::io::{Result, fcntl_dupfd_cloexec};

#[derive(Debug)]
pub(super) struct Slave {
    /// An epoll set takes a descriptor only once.
    descriptors: [OwnedFd; 2],
    changes: OwnedFd,
}

/// Whether the modes have been set, and if so, when.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Change {
    None,
    BeforeData,
    /// More data may have followed.
    AfterData,
    /// A program has called `vhangup`, so that this descriptor is dead.
    HangUp,
}

impl Slave {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let first = rustix::fs::open(path, flags, Mode::empty())?;
        let descriptors = [fcntl_dupfd_cloexec(&first, 0)?, first];
        let changes = epoll::create(CreateFlags::CLOEXEC)?;
        for (descriptor, flag) in descriptors.iter().zip([EventFlags::OUT, EventFlags::WRNORM]) {
            epoll::add(&changes, descriptor, EventData::new_u64(0), flag | EventFlags::ET)?;
        }
        let slave = Self { descriptors, changes };
        slave.take_change();
        Ok(slave)
    }

    /// It is readable when [`Self::take_change`] may have news.
    pub(super) fn changes(&self) -> BorrowedFd<'_> {
        self.changes.as_fd()
    }

    pub(super) fn take_change(&self) -> Change {
        let mut events = [Event { flags: EventFlags::empty(), data: EventData::new_u64(0) }; 2];
        let _ = epoll::wait(&self.changes, &mut events, Some(&Timespec::default()));
        match events.map(|event| event.flags) {
            [first, _] if first.contains(EventFlags::HUP) => Change::HangUp,
            [EventFlags::WRNORM, _] => Change::BeforeData,
            [_, EventFlags::WRNORM] => Change::AfterData,
            _ => Change::None,
        }
    }
}

impl AsFd for Slave {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.descriptors[0].as_fd()
    }
}
