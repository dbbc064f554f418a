//! From the RX pin and the input queue to RBR.

use super::Uart;
use crate::blocks::far_end;
use crate::blocks::interrupts::Causes;
use crate::character::Character;
use crate::clock::{HALF_BIT, NEVER, Tick};
use crate::config::InputFlow;
use crate::format::Parity;
use crate::host::{Full, Host};
use crate::pins::Outputs;
use crate::registers::LineStatus;
use crate::signal::Signal;
use crate::time::Instant;
use crate::warning::Warning;

impl Uart {
    /// How many characters the input queue holds.
    pub const INPUT_CAPACITY: usize = far_end::CAPACITY;

    /// Queues input for the guest, and returns how many of the bytes there was room for.
    ///
    /// They reach the receiver back to back, in its own rate and format, as the
    /// [`InputFlow`] allows. [`Host::input_wanted`] says when the queue has run empty.
    #[inline]
    #[must_use = "the bytes beyond the returned count were not taken"]
    pub fn receive<H: Host + ?Sized>(&mut self, now: Instant, bytes: &[u8], host: &mut H) -> usize {
        self.advance(now, host);
        let bytes = &bytes[..bytes.len().min(self.input_room())];
        let at_once = bytes.len().min(self.room_at_once());
        let (direct, queued) = bytes.split_at(at_once);
        if !direct.is_empty() {
            self.reporting(host, |uart, host| {
                uart.check_ratings(host);
                uart.rx.extend(direct, uart.format.data_mask() as u8, &mut uart.irq);
                uart.time_out_at_once();
            });
        }
        if !queued.is_empty() {
            self.far_end.queue.extend(queued, u8::MAX);
            self.pull_input(host);
        }
        bytes.len()
    }

    /// Queues one character, which may carry errors or be [`Character::BREAK`].
    ///
    /// The errors are those that the present format can show: PE is dropped without parity, and a
    /// break gets the flags that it would have on the line.
    ///
    /// # Errors
    ///
    /// If the input queue is full.
    pub fn receive_character<H: Host + ?Sized>(
        &mut self,
        now: Instant,
        character: Character,
        host: &mut H,
    ) -> Result<(), Full> {
        self.advance(now, host);
        if self.input_room() == 0 {
            return Err(Full);
        }
        let character = if character.errors().contains(LineStatus::BI) {
            Character::break_in(self.format)
        } else if self.format.parity() == Parity::None {
            character.with_errors(character.errors() - LineStatus::PE)
        } else {
            character
        };
        if self.room_at_once() > 0 {
            self.reporting(host, |uart, host| uart.accept(character.cut_to(uart.format), 0, host));
        } else {
            self.far_end.queue.push(character);
            self.pull_input(host);
        }
        Ok(())
    }

    /// How many more characters the input queue would take.
    #[inline]
    pub fn input_room(&self) -> usize {
        self.far_end.queue.room()
    }

    /// Drives the RX pin. The receiver samples it at its own rate, in either pacing.
    #[inline]
    pub fn set_rx<H: Host + ?Sized>(&mut self, now: Instant, signal: Signal, host: &mut H) {
        self.advance(now, host);
        self.rx_pin = signal;
        if !self.in_loopback() {
            self.listen_to_pin();
        }
    }

    /// Whether a sender that waits for this chip may hand it a character now.
    pub(crate) fn is_ready_for_input(&self) -> bool {
        if self.is_instant() { self.room_at_once() > 0 } else { self.far_end.queue.is_empty() }
    }

    /// What the receiver samples (R25). In instant pacing, loopback passes whole characters.
    #[inline]
    fn rx_source(&self) -> Signal {
        match (self.in_loopback(), self.is_instant()) {
            (false, _) => self.rx_pin,
            (true, false) => self.serial_output(),
            (true, true) => Signal::MARK,
        }
    }

    #[inline(never)]
    fn listen_to_pin(&mut self) {
        self.receiver.listen(self.now, &self.rx_pin, self.generator.clock(), self.format);
        self.schedule_rx();
    }

    /// The receiver's source may have a new signal, or the receiver new settings.
    #[inline(never)]
    pub(super) fn listen(&mut self) {
        self.receiver.listen(self.now, &self.rx_source(), self.generator.clock(), self.format);
        self.schedule_rx();
    }

    #[inline(never)]
    pub(super) fn read_rbr<H: Host + ?Sized>(&mut self, host: &mut H) -> u8 {
        self.reporting(host, |uart, host| {
            let byte = uart.rx.pop(&mut uart.irq);
            if uart.rx.has_errors() {
                uart.find_shortcuts();
            }
            // An edge-triggered guest needs to see the read end its interrupt.
            uart.irq.report(uart.now, host);
            if !uart.rx.is_empty() && !uart.is_instant() {
                uart.restart_timeout_now();
            }
            uart.pull_input(host);
            byte
        })
    }

    /// Does what the receiver has to do at `tick`, if anything. A character that arrives in the
    /// same tick as a time-out prevents it.
    #[inline]
    pub(super) fn run_receiver<H: Host + ?Sized>(&mut self, tick: Tick, host: &mut H) {
        if self.receiver.due() == tick {
            let character = self.receiver.take(self.generator.clock(), self.format);
            self.accept(character, tick, host);
        }
        if self.far_end.due() == tick {
            self.deliver_queued(tick, host);
        }
        if self.timeout_due() == tick {
            self.timeout = NEVER;
            self.rx.time_out(&mut self.irq);
        }
    }

    /// The receiver has completed a character. `tick` counts only in real pacing.
    #[inline(always)]
    pub(super) fn accept<H: Host + ?Sized>(
        &mut self,
        character: Character,
        tick: Tick,
        host: &mut H,
    ) {
        self.check_ratings(host);
        if self.rx.room() > 0 && !character.is_faulty() {
            self.rx.push_good(character, &mut self.irq);
        } else {
            self.accept_with_error(character, host);
        }
        if self.is_instant() {
            self.time_out_at_once();
        } else {
            self.restart_timeout(tick);
        }
    }

    #[cold]
    fn accept_with_error<H: Host + ?Sized>(&mut self, character: Character, host: &mut H) {
        if self.rx.room() > 0 {
            self.rx.push(character, &mut self.irq);
        } else {
            let lost = self.rx.overrun(character, &mut self.irq);
            host.warn(self.now, Warning::Overrun { lost });
        }
        self.find_shortcuts();
    }

    /// F4: four whole frames, and half a bit for the interrupt to come.
    #[inline(always)]
    pub(super) fn restart_timeout(&mut self, tick: Tick) {
        self.timeout = tick + 4 * self.format.frame_ticks() + HALF_BIT;
    }

    #[inline(never)]
    pub(super) fn restart_timeout_now(&mut self) {
        self.restart_timeout(self.tick());
        self.wake_receiver_by(self.timeout_due());
    }

    #[inline]
    pub(super) fn timeout_due(&self) -> Tick {
        if self.rx.can_time_out() { self.timeout } else { NEVER }
    }

    /// In instant pacing, the time-out stands whenever the FIFO holds too little for the trigger.
    #[inline]
    fn time_out_at_once(&mut self) {
        if self.rx.short_of_trigger() == 0 {
            self.irq.clear(Causes::TIMEOUT);
        } else if self.rx.can_time_out() {
            self.rx.time_out(&mut self.irq);
        }
    }

    /// Lets queued input move on, as far as it now can.
    #[inline(always)]
    pub(super) fn pull_input<H: Host + ?Sized>(&mut self, host: &mut H) {
        if self.is_instant() {
            self.pull_input_at_once(host);
        } else {
            self.start_far_end();
        }
    }

    #[inline(always)]
    fn start_far_end(&mut self) {
        let may_go =
            if self.far_end.is_held() { self.far_end_may_end() } else { self.far_end_may_start() };
        if self.far_end.is_stalled() && may_go {
            let was_held = self.far_end.is_held();
            self.far_end.start(self.tick(), self.format);
            if was_held {
                self.find_shortcuts();
            }
            self.wake_receiver_by(self.far_end.due());
        }
    }

    #[inline(never)]
    fn pull_input_at_once<H: Host + ?Sized>(&mut self, host: &mut H) {
        if self.is_open_at_once() {
            while self.rx.room() > 0
                && let Some(character) = self.far_end.queue.pop()
            {
                self.accept_queued(character, 0, host);
            }
        }
        self.time_out_at_once();
    }

    /// The far end's character is complete.
    #[inline]
    fn deliver_queued<H: Host + ?Sized>(&mut self, tick: Tick, host: &mut H) {
        if !self.far_end_may_end() {
            self.far_end.hold();
            return self.find_shortcuts();
        }
        if let Some(character) =
            self.far_end.take(self.format.frame_ticks(), self.far_end_may_start())
        {
            self.accept_queued(character, tick, host);
        }
    }

    #[inline(always)]
    fn accept_queued<H: Host + ?Sized>(&mut self, character: Character, tick: Tick, host: &mut H) {
        if !self.in_loopback() {
            self.accept(character.cut_to(self.format), tick, host);
        }
        if self.far_end.queue.is_empty() {
            host.input_wanted(self.now);
        }
    }

    #[inline]
    pub(super) fn far_end_may_start(&self) -> bool {
        self.config.input_flow != InputFlow::WaitForRts
            || self.modem.outputs().contains(Outputs::RTS)
    }

    #[inline]
    fn far_end_may_end(&self) -> bool {
        (self.rx.room() > 0 && !self.in_loopback())
            || self.config.input_flow == InputFlow::Unchecked
    }

    #[inline]
    fn is_open_at_once(&self) -> bool {
        self.is_instant() && !self.in_loopback() && self.far_end_may_start()
    }

    /// How many characters would go straight to the receiver. While any can, the queue is empty.
    #[inline]
    fn room_at_once(&self) -> usize {
        if self.is_open_at_once() { self.rx.room() } else { 0 }
    }
}
