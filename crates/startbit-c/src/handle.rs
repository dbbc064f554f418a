//! What a handle owns, alone or on a cable.

use std::cell::Cell;
use std::ptr;
use std::rc::{Rc, Weak};

use startbit::{End, Host, Instant, Link, Snapshot, Uart, Watch};

use crate::constants::*;
use crate::convert;
use crate::error::{Error, Result};
use crate::guard::Guarded;
use crate::host::Lean;
use crate::structs::startbit_host;

/// One UART: a chip, or one channel of an SC16C2550.
pub struct startbit_uart {
    me: Weak<Self>,
    attachment: Guarded<Attachment>,
    /// What `startbit_next_event` gives for the bus, or 0 if that must be worked out. It is 0 for as
    /// long as a call is under way, and for a chip that is linked or broken.
    next_event: Cell<startbit_time>,
}

#[repr(u8)]
#[expect(clippy::large_enum_variant, reason = "it is on the heap, and most chips are alone")]
enum Attachment {
    /// Alone, with a host that [`Lean`] can stand for.
    Lean(Uart, Lean),
    /// Alone, with any other host.
    Alone(Uart, Lean),
    Linked(Rc<Guarded<Cable>>, End),
}

impl Attachment {
    fn alone(uart: Uart, host: startbit_host) -> Self {
        let lean = Lean::new(host);
        if lean.is_whole() { Self::Lean(uart, lean) } else { Self::Alone(uart, lean) }
    }

    #[inline(always)]
    fn unlinked(&mut self) -> Option<(&mut Uart, &mut startbit_host)> {
        match self {
            Self::Lean(uart, host) | Self::Alone(uart, host) => Some((uart, &mut host.all)),
            Self::Linked(..) => None,
        }
    }
}

struct Cable {
    link: Link,
    hosts: [startbit_host; 2],
    handles: [Weak<startbit_uart>; 2],
}

/// A chip as a call finds it.
enum Reached<'a> {
    Alone(&'a mut Uart, &'a mut startbit_host),
    Linked(&'a mut Link, End, &'a mut [startbit_host; 2]),
}

impl startbit_uart {
    pub(crate) fn new(uart: Uart, host: startbit_host) -> Rc<Self> {
        let (attachment, next_event) = (Guarded::new(Attachment::alone(uart, host)), Cell::new(0));
        Rc::new_cyclic(|me| Self { me: me.clone(), attachment, next_event })
    }

    /// [`Uart::read_quietly`].
    #[inline(always)]
    pub(crate) fn read_quietly(&self, now: startbit_time, offset: u8) -> Option<u8> {
        let now = Instant::from_nanos(now);
        self.attachment.try_enter(|attachment| attachment.unlinked()?.0.read_quietly(now, offset))
    }

    /// [`Self::access`] with no dynamic dispatch, if the chip is lean and nothing is amiss.
    #[inline(always)]
    pub(crate) fn lean<T>(
        &self,
        now: startbit_time,
        call: impl FnOnce(&mut Uart, Instant, &mut Lean) -> T,
    ) -> Option<T> {
        self.attachment.try_enter(|attachment| match attachment {
            Attachment::Lean(uart, host) if now != STARTBIT_NEVER => {
                self.next_event.set(0);
                Some(call(uart, Instant::from_nanos(now), host))
            }
            _ => None,
        })
    }

    /// The same for [`Self::advance`]. Time that stops short of the next event leaves that as it is.
    #[inline(always)]
    pub(crate) fn lean_advance(&self, now: startbit_time) -> Option<()> {
        let next = self.next_event.get();
        self.lean(now, |uart, now, host| uart.advance(now, host))?;
        self.next_event.set(if now < next { next } else { 0 });
        Some(())
    }

    /// The next event for the bus, if it is known already.
    #[inline(always)]
    pub(crate) fn known_event(&self) -> Option<startbit_time> {
        Some(self.next_event.get()).filter(|&next| next != 0)
    }

    /// Works that out, if the chip is alone and nothing is amiss.
    #[inline(always)]
    pub(crate) fn find_event(&self) -> Option<startbit_time> {
        self.attachment.try_enter(|attachment| {
            let next = convert::time_or_never(attachment.unlinked()?.0.next_event(Watch::Bus));
            self.next_event.set(next);
            Some(next)
        })
    }

    fn reach<T>(&self, call: impl FnOnce(Reached<'_>) -> T) -> Result<T> {
        self.next_event.set(0);
        self.attachment.enter(|attachment| match attachment {
            Attachment::Lean(uart, host) | Attachment::Alone(uart, host) => {
                Ok(call(Reached::Alone(uart, &mut host.all)))
            }
            Attachment::Linked(cable, end) => cable
                .enter(|Cable { link, hosts, .. }| Ok(call(Reached::Linked(link, *end, hosts)))),
        })
    }

    pub(crate) fn view<T>(&self, look: impl FnOnce(&Uart) -> T) -> Result<T> {
        self.reach(|reached| match reached {
            Reached::Alone(uart, _) => look(uart),
            Reached::Linked(link, end, _) => look(link.uart(end)),
        })
    }

    pub(crate) fn access<T>(
        &self,
        now: startbit_time,
        call: impl FnOnce(&mut Uart, Instant, &mut dyn Host) -> T,
    ) -> Result<T> {
        let now = convert::now(now)?;
        self.reach(|reached| match reached {
            Reached::Alone(uart, host) => call(uart, now, host),
            Reached::Linked(link, end, hosts) => {
                let result = link.access(now, end, hosts, |uart, now, host| call(uart, now, host));
                // A link lets an idle end lag, which its handle must not show.
                link.advance(now, hosts);
                result
            }
        })
    }

    pub(crate) fn advance(&self, now: Instant) -> Result {
        self.reach(|reached| match reached {
            Reached::Alone(uart, host) => uart.advance(now, host as &mut dyn Host),
            Reached::Linked(link, _, hosts) => link.advance(now, hosts),
        })
    }

    pub(crate) fn reset(&self, now: Instant) -> Result {
        self.reach(|reached| match reached {
            Reached::Alone(uart, host) => uart.reset(now, host as &mut dyn Host),
            Reached::Linked(link, end, hosts) => link.reset(now, end, hosts),
        })
    }

    pub(crate) fn next_event(&self, watch: Watch) -> Result<Option<Instant>> {
        self.reach(|reached| match reached {
            Reached::Alone(uart, _) => uart.next_event(watch),
            Reached::Linked(link, ..) => link.next_event(),
        })
    }

    pub(crate) fn snapshot(&self) -> Result<Snapshot> {
        self.reach(|reached| match reached {
            Reached::Alone(uart, _) => uart.snapshot(),
            Reached::Linked(link, ..) => link.snapshot(),
        })
    }

    pub(crate) fn restore(&self, now: Instant, bytes: &[u8]) -> Result {
        let restored = self.reach(|reached| match reached {
            Reached::Alone(uart, host) => Uart::restore(now, bytes, host).map(|new| *uart = new),
            Reached::Linked(link, _, hosts) => {
                Link::restore(now, bytes, hosts).map(|new| *link = new)
            }
        })?;
        restored.map_err(|cause| Error::new(STARTBIT_ERROR_SNAPSHOT, cause))
    }

    fn is_linked(&self) -> Result<bool> {
        self.reach(|reached| matches!(reached, Reached::Linked(..)))
    }

    pub(crate) fn link(&self, other: &Self, now: Instant) -> Result {
        if self.is_linked()? || other.is_linked()? {
            return Err(Error::new(STARTBIT_ERROR_LINK, "a chip is already linked"));
        }
        if ptr::eq(self, other) {
            return Err(Error::new(STARTBIT_ERROR_LINK, "a chip cannot be linked to itself"));
        }
        self.attachment.enter(|a| {
            other.attachment.enter(|b| {
                let (Some((uart_a, host_a)), Some((uart_b, host_b))) = (a.unlinked(), b.unlinked())
                else {
                    unreachable!("neither is linked");
                };
                let mut hosts = [*host_a, *host_b];
                let link = Link::new(now, [uart_a.clone(), uart_b.clone()], &mut hosts);
                let handles = [self.me.clone(), other.me.clone()];
                let cable = Rc::new(Guarded::new(Cable { link, hosts, handles }));
                *a = Attachment::Linked(cable.clone(), End::A);
                *b = Attachment::Linked(cable, End::B);
                Ok(())
            })
        })
    }

    pub(crate) fn unlink(&self) -> Result {
        if !self.is_linked()? {
            return Err(Error::new(STARTBIT_ERROR_LINK, "the chip is not linked"));
        }
        self.detach(|_| true)
    }

    /// Readies the chip to be freed, with no call to its host. Success shows that no call is using it.
    pub(crate) fn retire(&self) -> Result {
        self.detach(|handle| !ptr::eq(self, handle))
    }

    /// Unplugs the cable, if there is one. Each chip that `goes_on` sends what the cable had refused.
    fn detach(&self, goes_on: impl Fn(&Self) -> bool) -> Result {
        let shared = self.attachment.even_if_broken(false, |attachment| match attachment {
            Attachment::Linked(cable, _) => Ok(Some(cable.clone())),
            _ => Ok(None),
        })?;
        let Some(shared) = shared else { return Ok(()) };
        let broken = shared.is_broken();
        shared.even_if_broken(false, |Cable { link, hosts, handles }| {
            let [a, b] = handles
                .each_ref()
                .map(|handle| handle.upgrade().expect("a handle is detached before it is freed"));
            let resumes =
                [&a, &b].map(|end| goes_on(end) && !broken && !end.attachment.is_broken());
            // Both stay in use to the end, so that a callback can free neither.
            a.attachment.even_if_broken(broken, |a| {
                b.attachment.even_if_broken(broken, |b| {
                    let [uart_a, uart_b] = link.clone().into_uarts();
                    *a = Attachment::alone(uart_a, hosts[0]);
                    *b = Attachment::alone(uart_b, hosts[1]);
                    for (end, resumes) in [a, b].into_iter().zip(resumes) {
                        if let Some((uart, host)) = end.unlinked().filter(|_| resumes) {
                            uart.resume(uart.now(), host as &mut dyn Host);
                        }
                    }
                    Ok(())
                })
            })
        })
    }
}
