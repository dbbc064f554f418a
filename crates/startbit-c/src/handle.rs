//! What a handle owns, alone or on a cable, and the guard against calls from callbacks.

use std::cell::{Cell, RefCell, RefMut};
use std::ptr;
use std::rc::{Rc, Weak};

use startbit::{End, Host, Instant, Link, Snapshot, Uart, Watch};

use crate::constants::*;
use crate::convert;
use crate::error::{Error, Result};
use crate::structs::startbit_host;

/// One UART: a chip, or one channel of an SC16C2550.
pub struct startbit_uart {
    me: Weak<Self>,
    seat: Guarded<Seat>,
}

#[expect(clippy::large_enum_variant, reason = "it is on the heap, and most chips are alone")]
enum Seat {
    Alone(Uart, startbit_host),
    Linked(Rc<Guarded<Cable>>, End),
}

struct Cable {
    link: Link,
    hosts: [startbit_host; 2],
    handles: [Weak<startbit_uart>; 2],
}

/// A value that one call at a time may use, and none after a call has panicked.
struct Guarded<T> {
    value: RefCell<T>,
    unfinished: Cell<bool>,
}

impl<T> Guarded<T> {
    const fn new(value: T) -> Self {
        Self { value: RefCell::new(value), unfinished: Cell::new(false) }
    }

    fn even_if_broken(&self) -> Result<RefMut<'_, T>> {
        self.value.try_borrow_mut().map_err(|_| Error::plain(STARTBIT_ERROR_IN_CALLBACK))
    }

    fn enter<R>(&self, call: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        let mut value = self.even_if_broken()?;
        if self.unfinished.replace(true) {
            return Err(Error::plain(STARTBIT_ERROR_INTERNAL));
        }
        let result = call(&mut value);
        self.unfinished.set(false);
        result
    }
}

/// A chip as a call finds it.
enum Reached<'a> {
    Alone(&'a mut Uart, &'a mut startbit_host),
    Linked(&'a mut Link, End, &'a mut [startbit_host; 2]),
}

impl startbit_uart {
    pub(crate) fn new(uart: Uart, host: startbit_host) -> Rc<Self> {
        Rc::new_cyclic(|me| Self { me: me.clone(), seat: Guarded::new(Seat::Alone(uart, host)) })
    }

    fn reach<T>(&self, call: impl FnOnce(Reached<'_>) -> T) -> Result<T> {
        self.seat.enter(|seat| match seat {
            Seat::Alone(uart, host) => Ok(call(Reached::Alone(uart, host))),
            Seat::Linked(cable, end) => cable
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
        self.seat.enter(|a| {
            other.seat.enter(|b| {
                let (Seat::Alone(uart_a, host_a), Seat::Alone(uart_b, host_b)) = (&*a, &*b) else {
                    unreachable!("neither is linked");
                };
                let mut hosts = [*host_a, *host_b];
                let link = Link::new(now, [uart_a.clone(), uart_b.clone()], &mut hosts);
                let handles = [self.me.clone(), other.me.clone()];
                let cable = Rc::new(Guarded::new(Cable { link, hosts, handles }));
                *a = Seat::Linked(cable.clone(), End::A);
                *b = Seat::Linked(cable, End::B);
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
        let shared = match &*self.seat.even_if_broken()? {
            Seat::Alone(..) => return Ok(()),
            Seat::Linked(cable, _) => cable.clone(),
        };
        let cable = shared.even_if_broken()?;
        let handles = cable
            .handles
            .each_ref()
            .map(|handle| handle.upgrade().expect("a handle is detached before it is freed"));
        // Both stay borrowed to the end, so that a callback can free neither.
        let mut seats = [handles[0].seat.even_if_broken()?, handles[1].seat.even_if_broken()?];
        for (index, uart) in cable.link.clone().into_uarts().into_iter().enumerate() {
            *seats[index] = Seat::Alone(uart, cable.hosts[index]);
            handles[index].seat.unfinished.update(|broken| broken || shared.unfinished.get());
        }
        for (handle, seat) in handles.iter().zip(&mut seats) {
            if let Seat::Alone(uart, host) = &mut **seat
                && goes_on(handle)
                && !handle.seat.unfinished.replace(true)
            {
                uart.resume(uart.now(), host as &mut dyn Host);
                handle.seat.unfinished.set(false);
            }
        }
        Ok(())
    }
}
