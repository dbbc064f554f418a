//! Each opening and closing of a file, in order.

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

use rustix::fs::inotify::{self, CreateFlags, ReadFlags, Reader, WatchFlags};

const BOTH: WatchFlags = WatchFlags::OPEN.union(WatchFlags::CLOSE);

/// As many as the kernel queues by default.
const MOST_EVENTS: usize = 16_384;

#[derive(Debug)]
pub(super) struct Openings {
    events: OwnedFd,
    file: i32,
    /// Our own, which are yet to be read.
    expected: Vec<Event>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    Open,
    Close,
    /// Some are lost.
    Overflow,
}

impl Openings {
    pub(super) fn new(path: &Path) -> io::Result<Self> {
        let (events, file) = watch(path, BOTH)?;
        // The kernel merges an event with an equal one before it. The folder's own keep them apart.
        inotify::add_watch(&events, path.parent().unwrap_or(path), BOTH)?;
        Ok(Self { events, file, expected: Vec::new() })
    }

    /// Leaves the next event of this kind out.
    pub(super) fn expect(&mut self, event: Event) {
        self.expected.push(event);
    }

    pub(super) fn expects_any(&self) -> bool {
        !self.expected.is_empty()
    }

    pub(super) fn has_news(&self) -> bool {
        rustix::io::ioctl_fionread(&self.events) != Ok(0)
    }

    pub(super) fn take(&mut self) -> Vec<Event> {
        let mut buffer = [MaybeUninit::uninit(); 1024];
        let mut reader = Reader::new(&self.events, &mut buffer);
        let (mut events, mut count) = (Vec::new(), 0);
        while (count < MOST_EVENTS || !reader.is_buffer_empty())
            && let Ok(event) = reader.next()
        {
            count += 1;
            let event = match event.events() {
                ReadFlags::QUEUE_OVERFLOW => Event::Overflow,
                _ if event.wd() != self.file => continue,
                ReadFlags::OPEN => Event::Open,
                _ => Event::Close,
            };
            match self.expected.iter().position(|&ours| ours == event) {
                Some(index) => drop(self.expected.remove(index)),
                None => events.push(event),
            }
        }
        if events.contains(&Event::Overflow) {
            self.expected.clear();
        }
        events
    }
}

impl AsFd for Openings {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.events.as_fd()
    }
}

/// A queue of some `events` at `path`, and the number that it gives that file.
pub(super) fn watch(path: &Path, events: WatchFlags) -> io::Result<(OwnedFd, i32)> {
    let queue = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK)?;
    let file = inotify::add_watch(&queue, path, events)?;
    Ok((queue, file))
}
