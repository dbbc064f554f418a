//! Running time, and saying when it next matters.

use super::Uart;
use crate::chip::interrupts::Causes;
use crate::line::character::Character;
use crate::line::clock::{Deadline, NEVER, Tick};
use crate::host::Host;
use crate::line::time::Instant;

/// What a host wants to be on time for. See [`Uart::next_event`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Watch {
    /// The interrupt line, the input queue running empty, and the transmitter falling idle. The
    /// other calls to the host come in batches, each with its right time. In a bulk transfer, this
    /// wakes the host about once a FIFO, unless flow control or the like must watch each character.
    Bus,
    /// Every call to the host. This wakes it about once a character.
    All,
}

/// When each half of the chip next needs to run.
///
/// A deadline may be early but never late. So whatever only puts an event off, as most accesses do,
/// can leave the schedule alone.
#[derive(Clone, Debug)]
pub(super) struct Schedule {
    tx: Deadline,
    rx: Deadline,
    /// When a clock on a modem input next changes MSR. Characters do not stream until it has.
    modem: Instant,
    /// The earliest of them.
    due: Instant,
}

impl Schedule {
    pub(super) const IDLE: Self =
        Self { tx: Deadline::NONE, rx: Deadline::NONE, modem: Instant::NEVER, due: Instant::NEVER };

    /// The receiver wins a tie: in loopback, its sample comes before a new start bit.
    #[inline(always)]
    pub(super) fn receiver_is_next(&self) -> bool {
        self.rx.at == self.due
    }

    #[inline(always)]
    pub(super) const fn tx(&self) -> Deadline {
        self.tx
    }

    #[inline(always)]
    pub(super) const fn rx(&self) -> Deadline {
        self.rx
    }

    #[inline(always)]
    pub(super) fn has_modem_event(&self) -> bool {
        self.modem != Instant::NEVER
    }

    #[inline]
    fn update(&mut self) {
        self.due = self.tx.at.min(self.rx.at).min(self.modem);
    }

    /// For a stream.
    #[inline(always)]
    pub(super) fn set_tx(&mut self, deadline: Deadline) {
        self.tx = deadline;
        self.due = deadline.at.min(self.rx.at);
    }

    /// For a stream.
    #[inline(always)]
    pub(super) fn set_rx(&mut self, deadline: Deadline) {
        self.rx = deadline;
        self.due = deadline.at.min(self.tx.at);
    }
}

impl Uart {
    /// Catches up to `now`. The cost depends on the characters that move, not on the time.
    #[inline(always)]
    pub fn advance<H: Host + ?Sized>(&mut self, now: Instant, host: &mut H) {
        self.debug_check();
        // Nothing is due at a time that the chip has seen. So a host with no clock, whose `now` is
        // always zero, pays nothing here.
        if now > self.now {
            self.now = now;
            if now >= self.schedule.due {
                self.run_due(host);
            }
        }
    }

    /// When the host should next call [`Self::advance`], if no other call comes first.
    ///
    /// The time is later than any that the chip has seen, and never later than the first thing that
    /// `watch` covers. An idle chip gives `None`. Ask again after any call that takes `&mut self`.
    pub fn next_event(&self, watch: Watch) -> Option<Instant> {
        let (tx, rx) = match watch {
            Watch::Bus if self.shortcuts.plain => {
                (self.next_tx_tick_for_bus(), self.next_rx_tick_for_bus())
            }
            Watch::Bus | Watch::All => (self.next_tx_tick(), self.next_rx_tick()),
        };
        self.clocks
            .tx
            .time_of(tx)
            .min(self.clocks.rx.time_of(rx))
            .min(self.schedule.modem)
            .if_reachable()
    }

    /// Nothing happens before this time.
    #[inline]
    pub(crate) const fn quiet_until(&self) -> Instant {
        self.schedule.due
    }

    /// [`Self::advance`] to a time before [`Self::quiet_until`].
    #[inline(always)]
    pub(crate) fn skip_to(&mut self, now: Instant) {
        if now > self.now {
            self.now = now;
        }
        self.debug_check();
    }

    /// [`Self::advance`] to [`Self::quiet_until`].
    #[inline(always)]
    pub(crate) fn run_next<H: Host + ?Sized>(&mut self, host: &mut H) {
        self.debug_check();
        self.now = self.schedule.due;
        self.run_due(host);
    }

    /// Something is due by `self.now`. Each of the ways on from here ends with all of it done.
    ///
    /// A guest that polls meets one event at a time, so the first is tried outside any loop. For a
    /// loop the compiler loads every field up front, which costs more than one character does.
    #[inline(never)]
    fn run_due<H: Host + ?Sized>(&mut self, host: &mut H) {
        if !self.schedule.receiver_is_next() {
            self.run_from_transmitter(host);
        } else if self.receiver.due() != NEVER {
            self.run_from_rx_pin(host);
        } else {
            self.run_from_receiver(Self::stream_in_queued, host);
        }
    }

    #[inline(never)]
    fn run_from_rx_pin<H: Host + ?Sized>(&mut self, host: &mut H) {
        self.run_from_receiver(Self::stream_in_sampled, host);
    }

    #[inline(always)]
    fn run_from_receiver<H: Host + ?Sized>(
        &mut self,
        shortcut: impl FnOnce(&mut Self, &mut H) -> bool,
        host: &mut H,
    ) {
        if !shortcut(self, host) {
            self.run_events(host);
        } else if self.schedule.due <= self.now {
            self.run_second(host);
        }
    }

    /// With both lines busy, one character in is often followed by one out.
    #[inline(never)]
    fn run_second<H: Host + ?Sized>(&mut self, host: &mut H) {
        if self.schedule.receiver_is_next() {
            self.run_events(host);
        } else {
            self.run_from_transmitter(host);
        }
    }

    #[inline(never)]
    fn run_from_transmitter<H: Host + ?Sized>(&mut self, host: &mut H) {
        if !self.stream_out(host) || self.schedule.due <= self.now {
            self.run_events(host);
        }
    }

    #[inline(never)]
    fn run_events<H: Host + ?Sized>(&mut self, host: &mut H) {
        let now = self.now.min(Instant::MAX);
        while self.schedule.due <= now {
            if self.schedule.receiver_is_next() || !self.stream_out_many(now, host) {
                self.run_event(host);
            }
        }
        self.now = now;
    }

    #[inline(never)]
    fn run_event<H: Host + ?Sized>(&mut self, host: &mut H) {
        self.now = self.schedule.due;
        if self.schedule.receiver_is_next() {
            if self.receiver.due() != NEVER || !self.stream_in_queued(host) {
                self.act(host, |uart, host| uart.run_receiver(uart.schedule.rx.tick, host));
                self.schedule_rx();
            }
        } else if self.schedule.tx.at != self.now {
            self.act(host, |uart, _| uart.run_modem_clocks());
            self.schedule_modem_clocks();
        } else {
            self.act(host, |uart, host| uart.run_transmitter(uart.schedule.tx.tick, host));
            self.schedule_tx();
        }
    }

    #[inline]
    pub(super) fn schedule_tx(&mut self) {
        self.schedule.tx = self.clocks.tx.deadline(self.next_tx_tick());
        self.schedule.update();
    }

    #[inline(never)]
    pub(super) fn schedule_rx(&mut self) {
        self.schedule.rx = self.clocks.rx.deadline(self.next_rx_tick());
        self.schedule.update();
    }

    pub(super) fn schedule_modem_clocks(&mut self) {
        let next = self.next_modem_clock();
        if next != self.schedule.modem {
            self.schedule.modem = next;
            self.schedule.update();
            self.find_shortcuts();
        }
    }

    /// The transmitting half now has something to do at `tick`.
    #[inline]
    pub(super) fn wake_transmitter_by(&mut self, tick: Tick) {
        if tick < self.schedule.tx.tick {
            self.schedule_tx();
        }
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
        let thre = if self.irq.is_enabled(Causes::THRE) { self.tx.thre_due() } else { NEVER };
        self.tx.due().min(self.flow.due()).min(thre)
    }

    #[inline]
    fn next_rx_tick(&self) -> Tick {
        self.receiver.due().min(self.far_end.due()).min(self.timeout_due())
    }

    fn next_tx_tick_for_bus(&self) -> Tick {
        if self.in_loopback() {
            return self.next_tx_tick();
        }
        let idle = self.tx.idle_forecast(self.settings.tx);
        if self.irq.is_enabled(Causes::THRE) {
            idle.min(self.tx.thre_forecast(self.settings.tx))
        } else {
            idle
        }
    }

    fn next_rx_tick_for_bus(&self) -> Tick {
        let first = self.far_end.due();
        // A character that arrives ahead of the time-out puts it off.
        let times_out = self.irq.is_enabled(Causes::TIMEOUT) && self.timeout_due() < first;
        let queued = first.saturating_add(self.unnoticed_arrivals() * self.settings.rx.frame());
        self.receiver.due().min(if times_out { self.timeout_due() } else { queued })
    }

    /// How many queued characters are sure to arrive back to back with no effect on the bus.
    fn unnoticed_arrivals(&self) -> Tick {
        let queue = &self.far_end.queue;
        if !self.input_streams() || queue.front().is_none_or(Character::is_faulty) {
            return 0;
        }
        let mut noticed = queue.len().min(self.rx.room());
        if self.irq.is_enabled(Causes::DATA) && self.rx.short_of_trigger() > 0 {
            noticed = noticed.min(self.rx.short_of_trigger());
        }
        noticed.saturating_sub(1).into()
    }

    /// Between calls, all that is kept for speed agrees with what it follows from.
    #[inline(always)]
    fn debug_check(&self) {
        debug_assert_eq!(self.shortcuts, self.open_shortcuts());
        debug_assert_eq!(self.settings.rx, self.meaning().rx_framing());
        debug_assert!(self.irq.is_reported());
        debug_assert!(self.schedule.tx.tick <= self.next_tx_tick());
        debug_assert!(self.schedule.rx.tick <= self.next_rx_tick());
        debug_assert!(self.schedule.due > self.now);
    }
}
