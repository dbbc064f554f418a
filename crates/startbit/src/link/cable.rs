//! Carries signals, handshake lines and whole characters from one chip to the other.

use core::mem;

use super::outbox::Changes;
use super::{Link, Side};
use crate::host::Host;
use crate::line::{Character, ClockOutput, Input, Outputs};

/// The handshake wires of a null-modem cable.
const WIRES: [(Outputs, Input); 3] =
    [(Outputs::RTS, Input::Cts), (Outputs::DTR, Input::Dsr), (Outputs::DTR, Input::Dcd)];

impl Link {
    /// Carries what each chip has put out to the other, until neither has more to say.
    #[inline(never)]
    pub(super) fn settle<H: Host>(&mut self, hosts: &mut [H; 2]) {
        while self.carry(0, hosts) || self.carry(1, hosts) {}
    }

    /// Carries one thing from side `from`, if there is any.
    #[inline(always)]
    fn carry<H: Host>(&mut self, from: usize, hosts: &mut [H; 2]) -> bool {
        let side = &self.sides[from];
        if side.handshake != side.uart.modem_outputs()
            || side.outbox.changes.contains(Changes::CLOCK)
        {
            self.carry_handshake(from, hosts);
            true
        } else if side.outbox.changes.contains(Changes::BY_CHARACTER) {
            self.carry_character(from, hosts)
        } else {
            self.carry_signal(from, hosts)
        }
    }

    /// Carries a new signal, if that is the only change.
    #[inline(always)]
    pub(super) fn carry_signal<H: Host>(&mut self, from: usize, hosts: &mut [H; 2]) -> bool {
        let side = &mut self.sides[from];
        if side.outbox.changes != Changes::SIGNAL {
            return false;
        }
        side.outbox.changes = Changes::empty();
        self.sides[1 - from].uart.skip_to(self.now);
        match self.sides[from].uart.plain_frame() {
            Some(frame) => self.call(
                1 - from,
                hosts,
                #[inline(always)]
                |uart, _, host| uart.drive_rx(frame, host),
            ),
            None => self.carry_any_signal(from, hosts),
        }
        true
    }

    #[inline(never)]
    fn carry_any_signal<H: Host>(&mut self, from: usize, hosts: &mut [H; 2]) {
        let signal = self.sides[from].uart.tx_line();
        self.call(1 - from, hosts, |uart, now, host| uart.set_rx(now, signal, host));
    }

    #[inline(never)]
    pub(super) fn carry_handshake<H: Host>(&mut self, from: usize, hosts: &mut [H; 2]) {
        let outputs = self.sides[from].uart.modem_outputs();
        self.sides[from].handshake = outputs;
        for (output, input) in WIRES {
            let on = outputs.contains(output);
            self.call(1 - from, hosts, |uart, now, host| uart.set_input(now, input, on, host));
        }
        if self.sides[from].outbox.changes.contains(Changes::CLOCK) {
            self.sides[from].outbox.changes -= Changes::CLOCK;
            let clock = self.sides[from].uart.clock(ClockOutput::Dtr);
            self.call(1 - from, hosts, |uart, _, host| uart.set_far_dtr_clock(clock, host));
        }
    }

    #[inline(never)]
    fn carry_character<H: Host>(&mut self, from: usize, hosts: &mut [H; 2]) -> bool {
        let has_room = self.sides[1 - from].uart.is_ready_for_input();
        let Side { uart, outbox, .. } = &mut self.sides[from];
        outbox.has_room = has_room;
        let in_break = uart.sends_break() && !uart.in_loopback();
        outbox.break_waits |= !mem::replace(&mut outbox.in_break, in_break) && in_break;
        // A break takes its turn after the characters that were written before it.
        let next = outbox.character.take().or_else(|| {
            (!outbox.refused && mem::take(&mut outbox.break_waits)).then_some(Character::BREAK)
        });
        if let Some(character) = next {
            // Only breaks go without waiting for room. Those that outrun the queue merge into one.
            let _ = self.call(1 - from, hosts, |uart, now, host| {
                uart.receive_character(now, character, host)
            });
        } else if outbox.refused && has_room {
            outbox.refused = false;
            self.call(from, hosts, |uart, now, host| uart.resume(now, host));
        } else {
            return false;
        }
        true
    }
}
