//! Short ways through what a guest does for every character.
//!
//! Each does just what the general path would, given the conditions under which it is open. Those
//! are worked out when a setting changes, and debug builds check them on every call.

use super::Uart;
use crate::chip::interrupts::Causes;
use crate::chip::tx::Shifter;
use crate::line::clock::{Clock, Stride};
use crate::line::framing::Framing;
use crate::host::Host;
use crate::registers::{LineControl, Register, offset};

/// An offset for which decoding can be skipped, or none. It is wider than an offset so that both
/// cases take one comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shortcut(u32);

impl Shortcut {
    const CLOSED: Self = Self(u32::MAX);

    const fn to(offset: u8, open: bool) -> Self {
        if open { Self(offset as u32) } else { Self::CLOSED }
    }

    #[inline(always)]
    pub(super) const fn leads_to(self, offset: u8) -> bool {
        self.0 == offset as u32
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shortcuts {
    /// No flow control or the like needs to see each character.
    pub(super) plain: bool,
    /// The receiver follows the RX pin, and nothing else cares about it.
    pub(super) rx_pin: bool,
    /// In instant pacing, input waits for the guest to make room.
    pub(super) backlog: bool,
    /// A read of LSR that changes nothing.
    pub(super) lsr: Shortcut,
    /// A read of RBR with no errors about, in instant pacing and in real pacing.
    pub(super) rbr_at_once: Shortcut,
    pub(super) rbr: Shortcut,
    /// A write to THR that can go straight to the host, and one in real pacing.
    pub(super) thr_at_once: Shortcut,
    pub(super) thr: Shortcut,
    /// From one character to the next, where they follow each other with nothing to watch for.
    pub(super) stream_out: Stride,
    pub(super) stream_in: Stride,
}

impl Shortcuts {
    pub(super) const NONE: Self = Self {
        plain: false,
        rx_pin: false,
        backlog: false,
        lsr: Shortcut::CLOSED,
        rbr_at_once: Shortcut::CLOSED,
        rbr: Shortcut::CLOSED,
        thr_at_once: Shortcut::CLOSED,
        thr: Shortcut::CLOSED,
        stream_out: Stride::BLOCKED,
        stream_in: Stride::BLOCKED,
    };
}

impl Uart {
    /// Must follow whatever changes one of the conditions in [`Self::open_shortcuts`].
    #[inline(never)]
    pub(super) fn find_shortcuts(&mut self) {
        self.shortcuts = self.open_shortcuts();
    }

    pub(super) fn open_shortcuts(&self) -> Shortcuts {
        let (instant, plain, rated) = (self.is_instant(), self.is_plain(), self.ratings.is_empty());
        let data = plain && !self.controls.lcr.contains(LineControl::DLAB);
        let clean = !self.rx.has_errors() && !self.irq.is_pending(Causes::LINE_STATUS);
        let lsr = self.register_read_at(offset::LSR) == Register::Lsr
            && !self.meaning().nine_bits()
            && !self.guest.heeds_polls();
        let rbr = data && clean && !self.rx.hides_errors() && self.guest.is_reading();
        let backlog = instant && !self.far_end.queue.is_empty();
        let simple_tx = self.tx.interrupts_at_empty();
        let free = self.tx_reaches_pin() && self.tx.shifter() == Shifter::Empty;
        let streams = plain && rated && !instant && !self.schedule.has_modem_event();
        let out = streams && simple_tx && self.tx.framing() == self.settings.tx;
        let stride = |open: bool, clock: &Clock, framing: Framing| {
            if open { clock.stride(framing.frame()) } else { Stride::BLOCKED }
        };
        Shortcuts {
            plain,
            rx_pin: plain && !self.in_loopback() && !self.held_in_reset,
            backlog,
            lsr: Shortcut::to(offset::LSR, lsr && clean),
            rbr_at_once: Shortcut::to(offset::RBR, rbr && instant && !backlog),
            rbr: Shortcut::to(offset::RBR, rbr && !instant && !self.far_end.is_held()),
            thr_at_once: Shortcut::to(offset::THR, data && simple_tx && instant && free && rated),
            thr: Shortcut::to(offset::THR, data && simple_tx && !instant),
            stream_out: stride(out, &self.clocks.tx, self.settings.tx),
            stream_in: stride(streams && self.input_streams(), &self.clocks.rx, self.settings.rx),
        }
    }

    /// Whether queued characters follow each other for as long as there is room.
    pub(super) fn input_streams(&self) -> bool {
        self.guest.is_reading() && self.is_open_at_once() && self.far_end.old_framing().is_none()
    }

    /// Takes input, and says whether it did.
    #[inline(always)]
    pub(super) fn quick_receive<H: Host + ?Sized>(&mut self, bytes: &[u8], host: &mut H) -> bool {
        if !self.shortcuts.plain {
            return false;
        }
        if !self.is_instant() {
            self.far_end.queue.extend(bytes, u8::MAX);
            self.start_far_end();
            return true;
        }
        // While the receiver is open and has room, nothing waits in the queue.
        if bytes.len() > self.rx.room().into()
            || !self.guest.is_reading()
            || !self.is_open_at_once()
            || !self.ratings.is_empty()
        {
            return false;
        }
        let before = self.outputs();
        bytes.iter().for_each(|&byte| host.received(self.now, self.settings.rx.cut(byte.into())));
        if !bytes.is_empty() {
            host.input_wanted(self.now);
        }
        self.rx.extend(bytes, self.settings.rx.data_mask() as u8, &mut self.irq);
        self.time_out_at_once();
        self.irq.report(self.now, host);
        self.report_outputs(self.now, before, host);
        true
    }

    #[inline(always)]
    pub(super) fn quick_rbr_at_once<H: Host + ?Sized>(&mut self, host: &mut H) -> u8 {
        if self.rx.level() <= 1 {
            return self.drain_rbr(host);
        }
        let before = self.outputs();
        let byte = self.rx.pop_good();
        if self.rx.short_of_trigger() > 0 {
            self.irq.clear(Causes::DATA);
            self.irq.renew(Causes::TIMEOUT, self.now, host);
        }
        self.report_outputs(self.now, before, host);
        byte
    }

    #[inline(always)]
    pub(super) fn quick_rbr<H: Host + ?Sized>(&mut self, host: &mut H) -> u8 {
        if self.rx.level() == 1 { self.drain_rbr(host) } else { self.read_rbr_in_burst(host) }
    }

    /// A read of RBR that leaves characters behind, or finds none. It is kept out of line for the
    /// sake of a guest that polls.
    #[inline(never)]
    fn read_rbr_in_burst<H: Host + ?Sized>(&mut self, host: &mut H) -> u8 {
        if self.rx.is_empty() {
            return self.rx.peek();
        }
        let before = self.outputs();
        let byte = self.rx.pop_good();
        self.rx.note_read(&mut self.irq);
        self.irq.report_fall(self.now, host);
        self.report_outputs(self.now, before, host);
        self.quick_restart_timeout();
        byte
    }

    /// [`Self::restart_timeout_now`], in real pacing and for a FIFO that holds something.
    #[inline(never)]
    fn quick_restart_timeout(&mut self) {
        self.restart_timeout(self.rx_tick());
        self.wake_receiver_by(self.timeout);
    }

    /// A read of RBR that leaves it empty.
    #[inline(always)]
    fn drain_rbr<H: Host + ?Sized>(&mut self, host: &mut H) -> u8 {
        let before = self.outputs();
        let byte = self.rx.pop_good();
        self.irq.clear(Causes::DATA | Causes::TIMEOUT);
        self.irq.report_fall(self.now, host);
        self.report_outputs(self.now, before, host);
        byte
    }

    #[inline(always)]
    pub(super) fn quick_thr_at_once<H: Host + ?Sized>(&mut self, value: u8, host: &mut H) {
        let character = self.settings.tx.cut(value.into());
        if host.transmit(self.now, character).is_err() {
            self.keep_refused(character);
        }
        self.irq.renew(Causes::THRE, self.now, host);
    }

    #[inline(always)]
    pub(super) fn quick_thr<H: Host + ?Sized>(&mut self, value: u8, host: &mut H) {
        let before = self.outputs();
        if self.tx.waiting() == 0 {
            if self.tx.shifter() == Shifter::Empty {
                return self.write_thr(value, host);
            }
            self.tx.push_plain(value.into(), &mut self.irq);
            self.irq.report_fall(self.now, host);
        } else if self.tx.is_full() {
            return self.write_thr(value, host);
        } else {
            self.tx.push_plain(value.into(), &mut self.irq);
        }
        self.report_outputs(self.now, before, host);
    }
}
