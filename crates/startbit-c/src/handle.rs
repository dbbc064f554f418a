//! What a handle owns, alone or on a cable.

use std::cell::Cell;
use std::ptr;
use std::rc::{Rc, Weak};

use startbit::{End, Host, Instant, Link, Snapshot, Uart, Watch};

use crate::constants::*;
use crate::convert;
use crate::error::{Error, Result};
use crate::guard::{Guarded, State};
use crate::host::{Lean, Whole};
use crate::structs::startbit_host;

/// One UART: a chip, or one channel of a part that has several.
pub struct startbit_uart {
    me: Weak<Self>,
    attachment: Guarded<Attachment>,
    /// What `startbit_next_event` gives for the bus, or 0 if that must be worked out.
    pub(crate) next_event: Cell<startbit_time>,
}

/// A handle without `const`. A callback may bring the same one in again, so it is never `&mut`.
pub type Changed<'a> = Option<&'a startbit_uart>;

struct Attachment {
    /// On a cable, this is only what the chip once was.
    uart: Uart,
    host: Whole,
    lean: Lean,
    cable: Option<(Rc<Guarded<Cable>>, End)>,
}

impl Attachment {
    fn state(&self) -> State {
        match self.cable {
            None if self.host.is_lean() => State::Lean,
            None => State::Alone,
            Some(_) => State::Free,
        }
    }
}

struct Cable {
    link: Link,
    hosts: [Whole; 2],
    handles: [Weak<startbit_uart>; 2],
}

impl startbit_uart {
    pub(crate) fn new(uart: Uart, host: startbit_host) -> Rc<Self> {
        let (host, lean) = (Whole::new(host), Lean::new(host));
        let attachment =
            Guarded::new(Attachment { uart, host, lean, cable: None }, Attachment::state);
        Rc::new_cyclic(|me| Self { me: me.clone(), attachment, next_event: Cell::new(0) })
    }

    /// Uses a chip that is alone, for a call that runs no callback.
    #[inline(always)]
    pub(crate) fn alone<T>(&self, call: impl FnOnce(&mut Uart) -> Option<T>) -> Option<T> {
        self.attachment.try_enter(State::Alone, |attachment| call(&mut attachment.uart))
    }

    /// Uses a chip that is alone and lean, with no dynamic dispatch. `call` must see to `next_event`.
    #[inline(always)]
    pub(crate) fn lean<T>(
        &self,
        call: impl FnOnce(&mut Uart, &mut Lean) -> Option<T>,
    ) -> Option<T> {
        self.attachment.try_enter(State::Lean, |Attachment { uart, lean, .. }| call(uart, lean))
    }

    /// [`Self::lean`], for a call that may change anything.
    #[inline(always)]
    pub(crate) fn change<T>(
        &self,
        call: impl FnOnce(&mut Uart, &mut Lean) -> Option<T>,
    ) -> Option<T> {
        self.next_event.set(0);
        self.lean(call)
    }

    /// Brings a lean chip up to `now`. Time that stops short of the next event leaves that as it is,
    /// which is merely early if the host refuses a character meanwhile.
    #[inline(always)]
    pub(crate) fn catch_up(&self, uart: &mut Uart, now: Instant, host: &mut Lean) {
        if now.as_nanos() >= self.next_event.get() {
            self.next_event.set(0);
        }
        uart.advance(now, host);
    }

    /// Uses the chip in one way if it is `alone`, and in another if it is `linked`.
    fn reach<T>(
        &self,
        alone: impl FnOnce(&mut Uart, &mut Whole) -> T,
        linked: impl FnOnce(&mut Link, End, &mut [Whole; 2]) -> T,
    ) -> Result<T> {
        self.next_event.set(0);
        self.attachment.enter(|Attachment { uart, host, cable, .. }| match cable {
            None => Ok(alone(uart, host)),
            Some((cable, end)) => cable.enter(|on| Ok(linked(&mut on.link, *end, &mut on.hosts))),
        })
    }

    pub(crate) fn view<T>(&self, look: impl Fn(&Uart) -> T) -> Result<T> {
        self.reach(|uart, _| look(uart), |link, end, _| look(link.uart(end)))
    }

    pub(crate) fn access<T>(
        &self,
        now: startbit_time,
        call: impl Fn(&mut Uart, Instant, &mut dyn Host) -> T,
    ) -> Result<T> {
        let now = convert::now(now)?;
        let linked = |link: &mut Link, end, hosts: &mut _| {
            let result = link.access(now, end, hosts, |uart, now, host| call(uart, now, host));
            // A link lets an idle end lag, which its handle must not show.
            link.advance(now, hosts);
            result
        };
        self.reach(|uart, host| call(uart, now, host), linked)
    }

    pub(crate) fn reset(&self, now: Instant) -> Result {
        self.reach(
            |uart, host| uart.reset(now, host as &mut dyn Host),
            |link, end, hosts| link.reset(now, end, hosts),
        )
    }

    pub(crate) fn next_event(&self, watch: Watch) -> Result<Option<Instant>> {
        self.reach(|uart, _| uart.next_event(watch), |link, _, _| link.next_event())
    }

    pub(crate) fn snapshot(&self) -> Result<Snapshot> {
        self.reach(|uart, _| uart.snapshot(), |link, _, _| link.snapshot())
    }

    pub(crate) fn restore(&self, now: Instant, bytes: &[u8]) -> Result {
        let restored = self.reach(
            |uart, host| Uart::restore(now, bytes, host).map(|new| *uart = new),
            |link, _, hosts| Link::restore(now, bytes, hosts).map(|new| *link = new),
        )?;
        restored.map_err(|cause| Error::new(STARTBIT_ERROR_SNAPSHOT, cause))
    }

    fn is_linked(&self) -> Result<bool> {
        self.reach(|_, _| false, |_, _, _| true)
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
                let mut hosts = [a.host, b.host];
                let link = Link::new(now, [a.uart.clone(), b.uart.clone()], &mut hosts);
                let handles = [self.me.clone(), other.me.clone()];
                let cable = Rc::new(Guarded::new(Cable { link, hosts, handles }, |_| State::Free));
                (a.cable, b.cable) = (Some((cable.clone(), End::A)), Some((cable, End::B)));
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
        let cable =
            self.attachment.even_if_broken(false, |attachment| Ok(attachment.cable.clone()))?;
        let Some((shared, _)) = cable else { return Ok(()) };
        let broken = shared.is_broken();
        shared.even_if_broken(false, |Cable { link, handles, .. }| {
            let [a, b] = handles
                .each_ref()
                .map(|handle| handle.upgrade().expect("a handle is detached before it is freed"));
            let resumes =
                [&a, &b].map(|end| goes_on(end) && !broken && !end.attachment.is_broken());
            // Both stay in use to the end, so that a callback can free neither.
            a.attachment.even_if_broken(broken, |a| {
                b.attachment.even_if_broken(broken, |b| {
                    [a.uart, b.uart] = link.clone().into_uarts();
                    (a.cable, b.cable) = (None, None);
                    for (end, _) in [a, b].into_iter().zip(resumes).filter(|&(_, resumes)| resumes)
                    {
                        end.uart.resume(end.uart.now(), &mut end.host as &mut dyn Host);
                    }
                    Ok(())
                })
            })
        })
    }
}
