//! The fast paths through what a guest does for every character, and the state that opens them.
//! Debug builds check that on every call.

use super::Uart;
use crate::chip::fast_paths::{Allowed, FastPaths, Gate};
use crate::chip::interrupts::Causes;
use crate::chip::tx::Shifter;
use crate::host::Host;
use crate::line::{Character, Instant};
use crate::registers::{Register, offset};

impl<const N: usize> Uart<N> {
    /// What follows from the settings alone.
    pub(super) fn allowed_fast_paths(&self) -> FastPaths {
        let allowed = Allowed::by(self.model(), &self.registers);
        let reads =
            |offset, register| allowed >= Allowed::Polls && self.decode(offset, false) == register;
        FastPaths {
            allowed,
            reaches_data: reads(offset::RBR, Register::Rbr)
                && self.register_written_at(offset::THR) == Register::Thr,
            reaches_lsr: reads(offset::LSR, Register::Lsr),
            iir: Gate::at(offset::IIR, reads(offset::IIR, Register::Iir)),
            msr: Gate::at(offset::MSR, reads(offset::MSR, Register::Msr)),
            tx: self.clocks.tx.stride(self.tx.mode().framing.frame()),
            rx: self.clocks.rx.stride(self.receiver.framing.frame()),
            ..FastPaths::default()
        }
    }

    /// `fast`, with the paths open that the blocks' state allows. The general path ends with this,
    /// and no fast path changes what it depends on.
    #[inline(always)]
    pub(super) fn opened(&self, mut fast: FastPaths) -> FastPaths {
        let (instant, rated) = (self.is_instant(), self.ratings.is_empty());
        let (clean, reading) = (!self.rx.has_errors(&self.irq), self.input.guest.is_reading());
        fast.characters = fast.allowed == Allowed::Characters && self.flow.is_quiet();
        fast.pins = fast.characters && !self.in_loopback() && !self.held_in_reset;
        fast.input = fast.characters
            && reading
            && self.input.is_open(self.readiness())
            && self.input.old_framing().is_none();
        fast.lsr =
            Gate::at(offset::LSR, fast.reaches_lsr && clean && !self.input.guest.heeds_polls());

        let data = fast.characters && fast.reaches_data;
        let rbr = data && clean && reading && !self.rx.has_faulty_behind_top();
        fast.rbr_instant = Gate::at(offset::RBR, rbr && instant && self.input.queue.is_empty());
        fast.rbr = Gate::at(offset::RBR, rbr && !instant && !self.input.is_held());

        let simple = self.tx.interrupts_at_empty();
        let free = self.tx.reaches_pin() && self.tx.shifter() == Shifter::Empty;
        fast.thr_instant = Gate::at(offset::THR, data && simple && instant && free && rated);
        fast.thr = Gate::at(offset::THR, data && simple && !instant);

        let events = fast.characters && rated && !instant && self.schedule.modem == Instant::NEVER;
        fast.tx.allow(events && simple && self.tx.keeps_framing());
        fast.rx.allow(events && fast.input);
        fast
    }

    /// Takes input, and says whether it did.
    #[inline(always)]
    pub(super) fn fast_receive<H: Host + ?Sized>(&mut self, bytes: &[u8], host: &mut H) -> bool {
        if !self.fast.input {
            return false;
        }
        if !self.is_instant() {
            if self.input.is_held() {
                return false;
            }
            self.input.queue.extend(bytes, u8::MAX);
            if self.input.is_stalled() {
                self.start_queued();
            }
            return true;
        }
        // While the receiver is open and has room, nothing waits in the queue.
        if bytes.len() + usize::from(self.rx.level()) > self.rx.depth().into()
            || !self.ratings.is_empty()
        {
            return false;
        }
        let before = self.outputs();
        for &byte in bytes {
            host.received(self.now, self.receiver.framing.cut(byte.into()));
        }
        if !bytes.is_empty() {
            host.input_wanted(self.now);
        }
        self.rx.extend(bytes, self.receiver.framing.data_mask() as u8, &mut self.irq);
        self.rx.time_out_instantly(&mut self.irq);
        self.irq.report(self.now, host);
        self.report_outputs(self.now, before, host);
        true
    }

    /// A read of RBR that leaves characters behind, or finds none. It is kept out of line for the
    /// sake of a guest that polls.
    #[inline(never)]
    pub(super) fn read_rbr_in_burst<H: Host + ?Sized>(&mut self, host: &mut H) -> u8 {
        if self.rx.level() < 2 {
            return self.rx.peek();
        }
        let before = self.outputs();
        let byte = self.rx.pop_good();
        self.rx.note_read(&mut self.irq);
        self.restart_paced_timeout();
        self.irq.report_fall(self.now, host);
        self.report_outputs(self.now, before, host);
        byte
    }

    /// A read of RBR that leaves it empty.
    #[inline(always)]
    pub(super) fn drain_rbr<H: Host + ?Sized>(&mut self, host: &mut H) -> u8 {
        let before = self.outputs();
        let byte = self.rx.pop_good();
        self.irq.clear(Causes::DATA | Causes::TIMEOUT);
        self.irq.report_fall(self.now, host);
        self.report_outputs(self.now, before, host);
        byte
    }

    #[cold]
    pub(super) fn keep_refused(&mut self, character: Character) {
        self.tx.refuse(character);
        self.fast = self.opened(self.fast);
    }

    #[inline(always)]
    pub(super) fn fast_thr<H: Host + ?Sized>(&mut self, value: u8, host: &mut H) {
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
