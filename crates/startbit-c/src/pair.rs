//! Two linked chips and their hosts.

use startbit::{End, Host, Instant, Link, SnapshotError, Uart};

use crate::host::Whole;

type Call<'a> = &'a mut dyn FnMut(&mut Uart, Instant, &mut dyn Host);

/// A link has its own copy of the engine. Behind a trait, that is left out of a program that never
/// calls `startbit_link`.
pub(crate) trait Pair {
    fn link(&self) -> &Link;
    fn access(&mut self, now: Instant, end: End, call: Call<'_>);
    fn reset(&mut self, now: Instant, end: End);
    fn restore(&mut self, now: Instant, bytes: &[u8]) -> Result<(), SnapshotError>;
}

struct Linked {
    link: Link,
    hosts: [Whole; 2],
}

pub(crate) fn new(now: Instant, uarts: [Uart; 2], mut hosts: [Whole; 2]) -> Box<dyn Pair> {
    Box::new(Linked { link: Link::new(now, uarts, &mut hosts), hosts })
}

impl Pair for Linked {
    fn link(&self) -> &Link {
        &self.link
    }

    fn access(&mut self, now: Instant, end: End, call: Call<'_>) {
        self.link.access(now, end, &mut self.hosts, |uart, now, host| call(uart, now, host));
        // A link lets an idle end lag, which its handle must not show.
        self.link.advance(now, &mut self.hosts);
    }

    fn reset(&mut self, now: Instant, end: End) {
        self.link.reset(now, end, &mut self.hosts);
    }

    fn restore(&mut self, now: Instant, bytes: &[u8]) -> Result<(), SnapshotError> {
        Link::restore(now, bytes, &mut self.hosts).map(|new| self.link = new)
    }
}
