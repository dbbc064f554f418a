//! Running time, and saying when it next matters.

use super::Uart;
use crate::blocks::interrupts::Causes;
use crate::character::Character;
use crate::clock::{Clock, NEVER, Tick};
use crate::host::Host;
use crate::time::Instant;

/// What a host wants to be on time for. See [`Uart::next_event`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Watch {
    /// The interrupt line, the input queue running empty, and the transmitter falling idle. The
    /// other calls to the host come in batches, each with its right time. In a bulk transfer, this
    /// wakes the host about once a FIFO.
    Bus,
    /// Every call to the host. This wakes it about once a character.
    All,
}

/// A tick, and its time.
#[derive(Clone, Copy, Debug)]
struct Deadline {
    tick: Tick,
    at: Instant,
}

impl Deadline {
    const NONE: Self = Self { tick: NEVER, at: Instant::NEVER };

    #[inline]
    fn new(tick: Tick, clock: &Clock) -> Self {
        Self { tick, at: clock.time_of(tick) }
    }
}

/// When each half of the chip next needs to run.
///
/// A deadline may be early but never late. So whatever only puts an event off, as most accesses do,
/// can leave the schedule alone.
#[derive(Clone, Debug)]
pub(super) struct Schedule {
    tx: Deadline,
    rx: Deadline,
    /// The earlier of the two.
    due: Instant,
}

impl Schedule {
    pub(super) const IDLE: Self =
        Self { tx: Deadline::NONE, rx: Deadline::NONE, due: Instant::NEVER };
}

impl Uart {
    /// Catches up to `now`. The cost depends on the characters that move, not on the time.
    #[inline(always)]
    pub fn advance<H: Host + ?Sized>(&mut self, now: Instant, host: &mut H) {
        self.debug_check();
        if now >= self.schedule.due {
            self.run_until(now, host);
        } else {
            self.now = self.now.max(now);
        }
    }

    /// When the host should next call [`Self::advance`], if no other call comes first.
    ///
    /// The time is later than any that the chip has seen, and never later than the first thing that
    /// `watch` covers. An idle chip gives `None`. Ask again after any call that takes `&mut self`.
    pub fn next_event(&self, watch: Watch) -> Option<Instant> {
        let (tx, rx) = match watch {
            Watch::All => (self.next_tx_tick(), self.next_rx_tick()),
            Watch::Bus => (self.next_tx_tick_for_bus(), self.next_rx_tick_for_bus()),
        };
        self.generator.clock().time_of(tx.min(rx)).if_reachable()
    }

    /// Nothing happens before this time.
    #[inline]
    pub(crate) const fn quiet_until(&self) -> Instant {
        self.schedule.due
    }

    #[inline(never)]
    fn run_until<H: Host + ?Sized>(&mut self, now: Instant, host: &mut H) {
        let now = now.min(Instant::MAX);
        while self.schedule.due <= now {
            self.now = self.schedule.due;
            self.reporting(host, |uart, host| {
                // The receiver goes first: in loopback, its sample comes before a new start bit.
                if uart.schedule.rx.at == uart.now {
                    uart.run_receiver(uart.schedule.rx.tick, host);
                    uart.schedule_rx();
                } else {
                    uart.run_transmitter(uart.schedule.tx.tick, host);
                    uart.schedule_tx();
                }
            });
        }
        self.now = now;
    }

    #[inline]
    pub(super) fn schedule_tx(&mut self) {
        self.schedule.tx = Deadline::new(self.next_tx_tick(), self.generator.clock());
        self.schedule.due = self.schedule.tx.at.min(self.schedule.rx.at);
    }

    #[inline]
    pub(super) fn schedule_rx(&mut self) {
        self.schedule.rx = Deadline::new(self.next_rx_tick(), self.generator.clock());
        self.schedule.due = self.schedule.tx.at.min(self.schedule.rx.at);
    }

    /// The receiving half now has something to do at `tick`.
    #[inline]
    pub(super) fn wake_receiver_by(&mut self, tick: Tick) {
        if tick < self.schedule.rx.tick {
            self.schedule_rx();
        }
    }

    #[inline]
    fn next_tx_tick(&self) -> Tick {
        if self.irq.is_enabled(Causes::THRE) {
            self.tx.due().min(self.tx.thre_due())
        } else {
            self.tx.due()
        }
    }

    #[inline]
    fn next_rx_tick(&self) -> Tick {
        self.receiver.due().min(self.far_end.due()).min(self.timeout)
    }

    fn next_tx_tick_for_bus(&self) -> Tick {
        if self.in_loopback() {
            return self.next_tx_tick();
        }
        let idle = self.tx.idle_forecast(self.format);
        if self.irq.is_enabled(Causes::THRE) {
            idle.min(self.tx.thre_forecast(self.format))
        } else {
            idle
        }
    }

    fn next_rx_tick_for_bus(&self) -> Tick {
        let first = self.far_end.due();
        // A character that arrives ahead of the time-out puts it off.
        let times_out = self.irq.is_enabled(Causes::TIMEOUT) && self.timeout < first;
        let queued = first.saturating_add(self.unnoticed_arrivals() * self.format.frame_ticks());
        self.receiver.due().min(if times_out { self.timeout } else { queued })
    }

    /// How many queued characters are sure to arrive back to back with no effect on the bus.
    fn unnoticed_arrivals(&self) -> Tick {
        let queue = &self.far_end.queue;
        let flows = self.far_end_may_start() && !self.in_loopback();
        if !flows || queue.front().is_none_or(Character::is_faulty) {
            return 0;
        }
        let mut noticed = queue.len().min(self.rx.room());
        if self.irq.is_enabled(Causes::DATA) && self.rx.short_of_trigger() > 0 {
            noticed = noticed.min(self.rx.short_of_trigger());
        }
        noticed.saturating_sub(1) as Tick
    }

    /// Between calls, all that is kept for speed agrees with what it follows from.
    #[inline(always)]
    fn debug_check(&self) {
        debug_assert_eq!(self.shortcuts, self.open_shortcuts());
        debug_assert_eq!(self.format, self.lcr.into());
        debug_assert!(self.irq.is_reported());
        debug_assert!(self.schedule.tx.tick <= self.next_tx_tick());
        debug_assert!(self.schedule.rx.tick <= self.next_rx_tick());
        debug_assert!(self.schedule.due > self.now);
    }
}
