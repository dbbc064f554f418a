//! From the RX pin and the input queue to RBR.

use super::Uart;
use crate::chip::flow::Pairs;
use crate::chip::ratings::Ratings;
use crate::host::{Full, Host};
use crate::line::{Character, Coding, Instant, Level, Signal, Tick};
use crate::model::Behaviours;

impl<const N: usize> Uart<N> {
    /// Queues input for the guest, and returns how many of the bytes there was room for.
    ///
    /// They reach the receiver back to back, in its own rate and format, as the
    /// [`InputFlow`](crate::InputFlow) allows. [`Host::input_wanted`] says when the queue has run
    /// empty.
    #[inline]
    #[must_use = "the bytes beyond the returned count were not taken"]
    pub fn receive<H: Host + ?Sized>(&mut self, now: Instant, bytes: &[u8], host: &mut H) -> usize {
        self.advance(now, host);
        let bytes = &bytes[..bytes.len().min(self.input_room())];
        if !self.fast_receive(bytes, host) {
            self.input.queue.extend(bytes, u8::MAX);
            self.take_input(host);
        }
        bytes.len()
    }

    /// Queues one character, which may have a ninth bit or errors, or be [`Character::BREAK`].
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
        self.input.queue.push(self.receiver.framing.possible_errors(character));
        self.take_input(host);
        Ok(())
    }

    #[inline(never)]
    fn take_input<H: Host + ?Sized>(&mut self, host: &mut H) {
        self.apply(host, |_, _| ());
    }

    /// How many more characters the input queue would take.
    #[inline]
    pub fn input_room(&self) -> usize {
        self.input.queue.room()
    }

    /// Drives the RX pin. The receiver samples it at its own rate, in either pacing.
    #[inline]
    pub fn set_rx<H: Host + ?Sized>(&mut self, now: Instant, signal: Signal, host: &mut H) {
        self.advance(now, host);
        self.drive_rx(signal, host);
    }

    /// [`Self::set_rx`], for a chip that has caught up.
    #[inline(always)]
    pub(crate) fn drive_rx<H: Host + ?Sized>(&mut self, signal: Signal, host: &mut H) {
        self.rx_pin = signal;
        if !self.fast.pins {
            self.note_new_signal(host);
        } else if !self.expect_next_frame() {
            self.listen_to_pin();
        }
    }

    #[inline(never)]
    fn listen_to_pin(&mut self) {
        self.receiver.listen(self.now, &self.rx_pin, &self.clocks.rx);
        self.schedule_rx();
    }

    #[inline(never)]
    fn note_new_signal<H: Host + ?Sized>(&mut self, host: &mut H) {
        if self.rx_pin.steady_level() != Some(Level::Mark) {
            self.wake_from_sleep();
            self.irq.report_rise(self.now, host);
        }
        self.listen(self.now);
    }

    /// Whether a sender that waits for this chip may hand it a character now.
    /// Xon and Xoff need no room (S19), so a chip that obeys them takes one more into its queue.
    pub(crate) fn is_ready_for_input(&self) -> bool {
        let may_fit = !self.rx.is_full() || self.flow.rules.obey != Pairs::None;
        self.input.queue.is_empty()
            && (!self.is_instant() || (self.input.is_open(self.readiness()) && may_fit))
    }

    /// The receiver's source may have a new signal, or the receiver new settings. In instant
    /// pacing, loopback passes whole characters, and so no signal. An IrDA decoder that this switches
    /// on counts the edges later than `deaf`.
    #[inline(never)]
    pub(super) fn listen(&mut self, deaf: Instant) {
        let source = match (self.in_loopback(), self.is_instant()) {
            (true, false) => self.tx.output(&self.clocks.tx, Coding::Levels),
            (false, _) if !self.mode().mutes(self.tx.is_sending()) && !self.held_in_reset => {
                self.rx_pin
            }
            _ => Signal::MARK,
        };
        self.receiver.catch_up(self.now, &self.clocks.rx);
        self.receiver.decode_pulses(self.mode().pulse_level(self.tx.is_sending()), deaf, &source);
        self.receiver.listen(self.now, &source, &self.clocks.rx);
        self.schedule_rx();
    }

    #[inline(never)]
    pub(super) fn read_rbr<H: Host + ?Sized>(&mut self, host: &mut H) -> u8 {
        self.apply(host, |uart, host| {
            let byte = uart.rx.pop(&mut uart.irq);
            if uart.input.guest.has_offer() {
                uart.input.guest.note_read(uart.readiness());
                uart.input.pop(uart.now, host);
            }
            uart.restart_timeout();
            byte
        })
    }

    /// Does what the receiving half has to do at `tick`, if anything. A character that arrives in
    /// the same tick as a time-out prevents it.
    pub(super) fn run_receiver<H: Host + ?Sized>(&mut self, tick: Tick, host: &mut H) {
        if self.receiver.due() == tick
            && let Some(character) = self.receiver.take(&self.clocks.rx)
        {
            if self.must_wait(character) {
                self.input.queue.push(character);
            } else {
                self.accept(character, host);
            }
        }
        if self.input.due() == tick {
            if let Some(character) = self.deliverable() {
                // What this one does to RTS may keep the next back, so `propagate` starts that.
                self.input.end(self.receiver.framing);
                self.accept_queued(character, host);
            } else {
                self.input.hold();
            }
        }
        self.rx.run(tick, &mut self.irq);
    }

    /// In instant pacing, even what comes by the pin waits for room, and for its turn. Only a lone
    /// Xon or Xoff may pass the queue. Half of a sequence may yet prove to be data, or pair with a
    /// character that it passed (S20).
    fn must_wait(&self, character: Character) -> bool {
        let may_pass = match self.input.queue.is_empty() {
            true => self.has_room_for(character),
            false => {
                self.flow.rules.obey != Pairs::Sequence
                    && self.flow.room_needed(character, self.model()) == 0
            }
        };
        self.is_instant() && !may_pass && self.input_room() > 0
    }

    /// The receiver has completed a character.
    pub(super) fn accept<H: Host + ?Sized>(&mut self, character: Character, host: &mut H) {
        self.check_ratings(Ratings::all() - Ratings::FORMAT, host);
        host.received(self.now, character.with_errors(character.errors()));
        let data =
            self.flow.receive(character, !self.rx.is_full(), &self.config.model, &mut self.irq);
        for character in data.into_iter().flatten() {
            self.store_character(character, host);
        }
        if !self.model().does(Behaviours::TIMEOUT_FROM_STORE) {
            self.restart_timeout();
        }
    }

    pub(super) fn store_character<H: Host + ?Sized>(&mut self, character: Character, host: &mut H) {
        if self.rx.is_full() {
            host.warn(self.now, self.rx.overrun(character, &mut self.irq));
        } else {
            self.rx.push(character, &mut self.irq);
            self.restart_timeout();
        }
    }

    /// Whether `character` would cause no overrun.
    fn has_room_for(&self, character: Character) -> bool {
        self.rx.fits(self.flow.room_needed(character, self.model()))
    }

    /// A character has come or gone just now.
    #[inline(never)]
    pub(super) fn restart_timeout(&mut self) {
        if !self.is_instant() {
            self.restart_paced_timeout();
        }
    }

    #[inline(always)]
    pub(super) fn restart_paced_timeout(&mut self) {
        self.rx.restart_timeout(self.rx_tick());
        if self.rx.timeout_due() < self.schedule.rx.tick {
            self.schedule_rx();
        }
    }

    /// In real pacing, lets queued input move on if it now can.
    #[inline(always)]
    pub(super) fn start_input(&mut self) {
        let may_move = || match self.input.is_held() {
            true => self.deliverable().is_some(),
            false => self.input.may_start(self.readiness()),
        };
        if self.input.is_stalled() && may_move() {
            self.wake_from_sleep();
            self.start_queued();
        }
    }

    #[inline(always)]
    pub(super) fn start_queued(&mut self) {
        self.input.start(self.rx_tick(), self.receiver.framing);
        if self.input.due() != self.schedule.rx.tick {
            self.schedule_rx();
        }
    }

    /// In instant pacing, takes one character from the queue if there is one that may come.
    #[inline]
    pub(super) fn receive_one_instant<H: Host + ?Sized>(&mut self, host: &mut H) -> bool {
        let may_come = |character: &Character| {
            self.input.is_open(self.readiness()) && self.has_room_for(*character)
        };
        let Some(character) = self.input.next(self.receiver.framing).filter(may_come) else {
            return false;
        };
        self.wake_from_sleep();
        self.accept_queued(character, host);
        true
    }

    /// The character at the front of the queue, if it may come in once it is complete.
    fn deliverable(&self) -> Option<Character> {
        let next = self.input.next(self.receiver.framing);
        next.filter(|&next| self.input.may_end(self.readiness(), self.has_room_for(next)))
    }

    /// The front of the queue has arrived, as `character`. It is no offer if flow control has had a
    /// hand in what is stored.
    fn accept_queued<H: Host + ?Sized>(&mut self, character: Character, host: &mut H) {
        if !self.in_loopback() {
            self.accept(character, host);
        }
        if self.input.guest.is_reading() || self.rx.level() != 1 {
            self.input.pop(self.now, host);
        } else {
            self.input.guest.note_offer();
        }
    }
}
