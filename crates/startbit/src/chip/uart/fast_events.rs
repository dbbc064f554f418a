//! The fast paths through the events of a busy line, where one character follows another.
//!
//! The next deadline is then one stride on, which takes no division. [`Uart::opened`] says
//! when a stride may be used.

use super::Uart;
use crate::chip::interrupts::Causes;
use crate::chip::tx::Shifter;
use crate::host::Host;
use crate::line::{Character, Deadline, Instant, NEVER, Tick};

impl<const N: usize> Uart<N> {
    /// Runs the transmitter's next event if it only goes from one character on to another, and says
    /// whether it did.
    #[inline(always)]
    pub(super) fn stream_out<H: Host + ?Sized>(&mut self, host: &mut H) -> bool {
        let due = self.schedule.tx;
        if !self.may_stream_out(due) {
            return false;
        }
        match self.tx.waiting() {
            0 => return false,
            1 => self.stream_out_last(due, host),
            _ => {
                if let Some(next) = self.stream_out_one(due, host) {
                    self.schedule.set_tx(next);
                }
            }
        }
        true
    }

    /// [`Self::stream_out`] for all the characters up to `now`, or up to the receiver's next event.
    /// The transmitter's event must be due, and come first.
    #[inline(always)]
    pub(super) fn stream_out_many<H: Host + ?Sized>(&mut self, now: Instant, host: &mut H) -> bool {
        let mut due = self.schedule.tx;
        if !self.may_stream_out(due) || self.tx.waiting() == 0 {
            return false;
        }
        let after_now = Instant::from_nanos(now.as_nanos() + 1);
        let end = after_now.min(self.schedule.rx.at).min(self.fast.tx.limit);
        while self.tx.waiting() > 1 && due.at < end {
            let Some(next) = self.stream_out_one(due, host) else {
                self.schedule.set_tx(due);
                return true;
            };
            due = next;
        }
        self.schedule.set_tx(due);
        if due.at < end {
            self.stream_out_last(due, host);
        }
        true
    }

    /// Starts a character that leaves others in the FIFO, and returns when it ends.
    #[inline(always)]
    fn stream_out_one<H: Host + ?Sized>(
        &mut self,
        due: Deadline,
        host: &mut H,
    ) -> Option<Deadline> {
        let before = self.outputs();
        let next = self.follow_on(due, host)?;
        self.report_outputs(due.at, before, host);
        Some(next)
    }

    /// Starts the character that empties the FIFO. If its interrupt is put off, the schedule is left
    /// early for the general path to mend.
    #[inline(always)]
    fn stream_out_last<H: Host + ?Sized>(&mut self, due: Deadline, host: &mut H) {
        let before = self.outputs();
        let Some(next) = self.follow_on(due, host) else { return };
        let raised = self.tx.note_empty(next.tick, &mut self.irq);
        if raised {
            self.irq.report_rise(due.at, host);
        }
        self.report_outputs(due.at, before, host);
        if raised || !self.irq.is_enabled(Causes::THRE) {
            self.schedule.set_tx(next);
        }
    }

    #[inline(always)]
    fn may_stream_out(&self, due: Deadline) -> bool {
        due.tick == self.tx.due()
            && self.fast.tx.allows(due)
            && self.tx.shifter() == Shifter::Sending
    }

    /// Ends one character and starts the next, unless the host refuses. Returns when that one ends.
    #[inline(always)]
    fn follow_on<H: Host + ?Sized>(&mut self, due: Deadline, host: &mut H) -> Option<Deadline> {
        if host.transmit(due.at, self.tx.character()).is_err() {
            self.tx.refuse(self.tx.character());
            return None;
        }
        let next = due.after(&self.fast.tx);
        self.tx.follow_on(due.at, next.tick);
        host.line(due.at, self.tx.frame(&self.clocks.tx, self.tx.mode().coding));
        Some(next)
    }

    /// Runs the receiver's next event if it only stores a good character from the input queue, and
    /// says whether it did. The RX pin must have no character on its way.
    #[inline(always)]
    pub(super) fn stream_in_queued<H: Host + ?Sized>(&mut self, host: &mut H) -> bool {
        if !self.may_stream_in(self.input.due()) {
            return false;
        }
        let Some(character) = self.input.take_good(self.fast.rx.ticks) else {
            return false;
        };
        let character = self.receiver.framing.cut(character);
        host.received(self.schedule.rx.at, character);
        if self.input.queue.is_empty() {
            host.input_wanted(self.schedule.rx.at);
        }
        self.store_from_stream(character, host);
        true
    }

    /// The same for a good character on the RX pin.
    #[inline(always)]
    pub(super) fn stream_in_sampled<H: Host + ?Sized>(&mut self, host: &mut H) -> bool {
        if !self.may_stream_in(self.receiver.due()) || self.input.due() != NEVER {
            return false;
        }
        let Some(character) = self.receiver.take_good() else { return false };
        host.received(self.schedule.rx.at, character);
        self.store_from_stream(character, host);
        true
    }

    /// Forecasts the frame on the RX pin if it follows the last one back to back, and says whether
    /// it did. The schedule then has its arrival already, so this takes no division.
    #[inline(always)]
    pub(super) fn expect_next_frame(&mut self) -> bool {
        let (due, clock) = (self.schedule.rx, &self.clocks.rx);
        let ahead = self.receiver.framing.to_mid_stop() + 1;
        self.fast.rx.allows(due)
            && self.receiver.rests_at_mark()
            && clock.is_ticks_before(self.now, ahead, due)
            && self.receiver.listen_in_step((due.tick - ahead, self.now), &self.rx_pin, clock)
    }

    #[inline(always)]
    fn may_stream_in(&self, arrival: Tick) -> bool {
        let due = self.schedule.rx;
        self.fast.rx.allows(due) && due.tick == arrival && !self.rx.is_full()
    }

    /// The schedule moves on by one frame. Either the next character is due then, or that is merely
    /// early for the time-out.
    #[inline(always)]
    fn store_from_stream<H: Host + ?Sized>(&mut self, character: Character, host: &mut H) {
        let (due, before) = (self.schedule.rx, self.outputs());
        self.rx.restart_timeout(due.tick);
        if self.rx.push_good(character, &mut self.irq) {
            self.irq.report_rise(due.at, host);
        }
        self.report_outputs(due.at, before, host);
        self.schedule.set_rx(due.after(&self.fast.rx));
    }
}
