//! Running time, and saying when it next matters.

use super::Uart;
use crate::chip::interrupts::Causes;
use crate::chip::schedule::Watch;
use crate::host::Host;
use crate::line::{Character, Instant, NEVER, Tick};

impl<const N: usize> Uart<N> {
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
    #[inline]
    pub fn next_event(&self, watch: Watch) -> Option<Instant> {
        let batched = if watch == Watch::Bus { self.next_event_quietly() } else { None };
        batched.unwrap_or_else(|| self.next_of_all().if_reachable())
    }

    #[inline(never)]
    fn next_of_all(&self) -> Instant {
        let tx = self.clocks.tx.time_of(self.next_tx_tick());
        tx.min(self.clocks.rx.time_of(self.next_rx_tick())).min(self.schedule.modem)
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
    #[inline(always)]
    fn run_due<H: Host + ?Sized>(&mut self, host: &mut H) {
        // `receiver_is_next` would cost every access a load. A modem event closes both fast paths.
        if self.schedule.rx.at <= self.schedule.tx.at {
            self.run_from_input(host);
        } else {
            self.run_from_transmitter(host);
        }
    }

    #[inline(never)]
    fn run_from_input<H: Host + ?Sized>(&mut self, host: &mut H) {
        if self.receiver.due() != NEVER {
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
        fast_path: impl FnOnce(&mut Self, &mut H) -> bool,
        host: &mut H,
    ) {
        if !fast_path(self, host) {
            self.run_events(host);
        } else if self.schedule.due <= self.now {
            self.run_second(host);
        }
    }

    /// With both lines busy, one character in is often followed by one out.
    #[inline(never)]
    fn run_second<H: Host + ?Sized>(&mut self, host: &mut H) {
        if !self.schedule.receiver_is_next() {
            return self.run_from_transmitter(host);
        }
        self.run_burst(host);
    }

    /// A host that wakes once a FIFO meets a burst of input.
    #[inline(never)]
    fn run_burst<H: Host + ?Sized>(&mut self, host: &mut H) {
        while self.receiver.due() == NEVER
            && self.schedule.receiver_is_next()
            && self.stream_in_queued(host)
        {
            if self.schedule.due > self.now {
                return;
            }
        }
        self.run_events(host);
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
                self.apply(host, |uart, host| uart.run_receiver(uart.schedule.rx.tick, host));
                self.schedule_rx();
            }
        } else if self.schedule.tx.at != self.now {
            self.apply(host, |uart, _| {
                uart.modem.run(&uart.clocks, uart.now, &mut uart.irq);
                uart.schedule_modem_clocks();
            });
        } else {
            self.apply(host, |uart, host| uart.run_transmitter(uart.schedule.tx.tick, host));
            self.schedule_tx();
        }
    }

    #[inline]
    pub(super) fn schedule_tx(&mut self) {
        let tx = self.clocks.tx.deadline(self.next_tx_tick());
        self.schedule.set(tx, self.schedule.rx, self.schedule.modem);
    }

    #[inline(never)]
    pub(super) fn schedule_rx(&mut self) {
        let rx = self.clocks.rx.deadline(self.next_rx_tick());
        self.schedule.set(self.schedule.tx, rx, self.schedule.modem);
    }

    pub(super) fn schedule_modem_clocks(&mut self) {
        let modem = self.modem.next_cycle(&self.clocks, self.now);
        self.schedule.set(self.schedule.tx, self.schedule.rx, modem);
    }

    #[inline]
    fn next_tx_tick(&self) -> Tick {
        self.tx.next_tick(&self.irq).min(self.flow.due())
    }

    #[inline]
    fn next_rx_tick(&self) -> Tick {
        self.receiver.due().min(self.input.due()).min(self.rx.timeout_due())
    }

    /// When the receiving half next interrupts, or runs out of input or room.
    #[inline(always)]
    pub(super) fn rx_forecast(&self) -> Tick {
        let (queue, first, timeout) = (&self.input.queue, self.input.due(), self.rx.timeout_due());
        // A character that arrives ahead of the time-out puts it off.
        let noticed = if timeout < first && self.irq.is_enabled(Causes::TIMEOUT) {
            timeout
        } else if self.fast.input && !queue.front().is_none_or(Character::is_faulty) {
            let unnoticed = queue.len().min(self.rx.until_noticed(&self.irq)).saturating_sub(1);
            first.saturating_add(Tick::from(unnoticed) * self.receiver.framing.frame())
        } else {
            first
        };
        self.receiver.due().min(noticed)
    }

    /// Between calls, all that is kept for speed agrees with what it follows from.
    #[inline(always)]
    pub(super) fn debug_check(&self) {
        debug_assert_eq!(self.fast, self.opened(self.allowed_fast_paths()));
        debug_assert_eq!(self.receiver.framing, self.mode().rx_framing());
        debug_assert!(self.irq.is_reported());
        debug_assert!(self.schedule.tx.tick <= self.next_tx_tick());
        debug_assert!(self.schedule.rx.tick <= self.next_rx_tick());
        debug_assert!(self.schedule.due > self.now);
    }
}
