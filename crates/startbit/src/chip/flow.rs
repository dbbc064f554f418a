//! Automatic flow control and special characters (SC16C2550 §6.4 to §6.6, OX16C950 §13).

use crate::chip::interrupts::{Causes, Interrupts};
use crate::chip::restoring::Restoring;
use crate::codec::{Loaded, Reader, Writer, countdown};
use crate::line::{Character, LONGEST_FRAME, NEVER, Tick};
use crate::model::{Behaviours, Features, Model};
use crate::registers::AdditionalStatus as Asr;

/// Which Xon and Xoff characters are in use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Pairs {
    #[default]
    None,
    First,
    Second,
    /// Either pair, one character at a time.
    Either,
    /// The first character and then the second.
    Sequence,
}

/// What the registers ask for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct FlowRules {
    /// The sender is stopped when the receive FIFO reaches `stop_at`, and may go on when it comes
    /// down to `go_at`. Xoff has a level of its own (A3).
    pub(crate) stop_at: u16,
    pub(crate) xoff_at: u16,
    pub(crate) go_at: u16,
    /// The ticks from reaching that level to asking for the transmitter (A3).
    pub(crate) xoff_delay: u16,
    /// Whether RTS or DTR follows the level. If not, it starts afresh when one does.
    pub(crate) handshake: bool,
    /// A character counts toward the level from the middle of its first data bit (T5).
    pub(crate) looks_ahead: bool,
    pub(crate) send: Pairs,
    pub(crate) obey: Pairs,
    pub(crate) xon_any: bool,
    /// Xon1, Xon2, Xoff1 and Xoff2, with their ninth bits where they are special characters.
    pub(crate) characters: [u16; 4],
    /// Which of those are special characters.
    pub(crate) special: [bool; 4],
    /// The bits of them that the format carries, and that are compared.
    pub(crate) mask: u16,
}

impl FlowRules {
    /// Xon1 and Xon2, or Xoff1 and Xoff2.
    fn pair(&self, xoff: bool) -> [u16; 2] {
        let [xon1, xon2, xoff1, xoff2] = self.characters;
        if xoff { [xoff1, xoff2] } else { [xon1, xon2] }
    }
}

/// Where the wait before an Xoff stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Delay {
    #[default]
    Off,
    Running,
    /// The last bit of it. An idle transmitter spends that as its start delay.
    LastBit,
    Over,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Flow {
    pub(crate) rules: FlowRules,
    /// The receive FIFO is too full for RTS and DTR.
    stopping: bool,
    /// The characters in which the chip has last sent Xoff, unless Xon has followed.
    xoff_sent: Pairs,
    /// The guest has asked for Xon (X39).
    xon_forced: bool,
    delay: Delay,
    /// When the delay moves on, if it is under way.
    delay_due: Tick,
    /// The rest of a sequence that is being sent (S18).
    second: Option<u8>,
    xoff_received: bool,
    /// A character that may be the first half of a sequence (S20).
    held: Option<Character>,
    /// A special character has come since ASR was last read.
    pub(crate) special_seen: bool,
}

impl Flow {
    pub(crate) const fn is_stopping(&self) -> bool {
        self.stopping
    }

    pub(crate) fn has_sent_xoff(&self) -> bool {
        self.xoff_sent != Pairs::None
    }

    pub(crate) const fn has_received_xoff(&self) -> bool {
        self.xoff_received
    }

    /// Whether it owes the line nothing, so that with flow control off it can be left out.
    pub(crate) fn is_quiet(&self) -> bool {
        !self.has_sent_xoff() && self.second.is_none()
    }

    pub(crate) const fn due(&self) -> Tick {
        if let Delay::Running | Delay::LastBit = self.delay { self.delay_due } else { NEVER }
    }

    /// Lets go of what new rules no longer hold: an Xoff, and half of a sequence, which it returns.
    pub(crate) fn release(&mut self, irq: &mut Interrupts) -> Option<Character> {
        if self.rules.obey == Pairs::None {
            self.resume(irq);
        }
        self.held.take_if(|_| self.rules.obey != Pairs::Sequence)
    }

    /// Stops the sender at one level, and lets it go at another (S15 and X32). `now` gives
    /// the transmitter's latest tick.
    pub(crate) fn note_level(&mut self, level: u16, now: impl FnOnce() -> Tick) {
        let rules = self.rules;
        let full = level >= rules.stop_at || (self.stopping && level > rules.go_at);
        self.stopping = rules.handshake && full;
        if level <= rules.go_at || rules.xoff_delay == 0 || self.has_sent_xoff() {
            self.delay = Delay::Off;
        } else if level >= rules.xoff_at && self.delay == Delay::Off {
            (self.delay, self.delay_due) = (Delay::Running, now() + Tick::from(rules.xoff_delay));
        }
    }

    /// Moves the wait before an Xoff on, if that is due at `tick`.
    pub(crate) fn run(&mut self, tick: Tick, bit: Tick) {
        if self.due() == tick {
            self.delay = if self.delay == Delay::Running { Delay::LastBit } else { Delay::Over };
            self.delay_due = tick + bit;
        }
    }

    /// Whether a flow character should go out at the next chance.
    pub(crate) fn wants_line(&self, level: u16) -> bool {
        let rules = self.rules;
        let full = level >= rules.xoff_at;
        self.second.is_some()
            || match (self.has_sent_xoff(), rules.send) {
                (true, Pairs::None) => true,
                (true, _) => self.xon_forced || (level <= rules.go_at && !full),
                (false, Pairs::None) => false,
                (false, _) if rules.xoff_delay > 0 => {
                    matches!(self.delay, Delay::LastBit | Delay::Over)
                }
                (false, _) => full,
            }
    }

    /// The flow character that starts now, if one should (S18 and X36).
    pub(crate) fn next_character(&mut self, level: u16) -> Option<u8> {
        let rules = self.rules;
        let early = self.delay == Delay::LastBit;
        if early || !self.wants_line(level) || self.second.is_some() {
            return self.second.take();
        }
        let xoff = !self.has_sent_xoff();
        // With flow control turned off, Xon goes out in the characters that Xoff had.
        let pairs = if rules.send == Pairs::None { self.xoff_sent } else { rules.send };
        let [first, second] = rules.pair(xoff).map(|character| character as u8);
        self.xoff_sent = if xoff { pairs } else { Pairs::None };
        self.xon_forced = false;
        self.second = (pairs == Pairs::Sequence).then_some(second);
        Some(if pairs == Pairs::Second { second } else { first })
    }

    /// A 0 in either of ASR's low bits undoes that Xoff (X39).
    pub(crate) fn write_asr(&mut self, asr: Asr, irq: &mut Interrupts) {
        if !asr.contains(Asr::XOFF_RECEIVED) {
            self.resume(irq);
        }
        if !asr.contains(Asr::XOFF_SENT) {
            self.xon_forced = self.has_sent_xoff();
        }
    }

    /// Lifts the hold of a received Xoff.
    fn resume(&mut self, irq: &mut Interrupts) {
        self.xoff_received = false;
        irq.clear(Causes::XOFF);
    }

    /// A FIFO reset drops a held character too (S20).
    pub(crate) fn drop_held(&mut self) {
        self.held = None;
    }

    /// The places that `character` would take in the FIFO. Xon and Xoff need none (S19), and the end
    /// of a false sequence needs two (S20).
    pub(crate) fn room_needed(&self, character: Character, model: &Model) -> u16 {
        if self.rules.obey == Pairs::None && self.held.is_none() {
            return (!character.is_unwanted()).into();
        }
        let data = self.clone().receive(character, true, model, &mut Interrupts::default());
        data.into_iter().flatten().count() as u16
    }

    /// Matches a received character with Xon, Xoff and the special ones, and returns those that are
    /// data. `has_room` says whether one could be stored.
    pub(crate) fn receive(
        &mut self,
        character: Character,
        has_room: bool,
        model: &Model,
        irq: &mut Interrupts,
    ) -> [Option<Character>; 2] {
        let rules = self.rules;
        let counts = character.errors().is_empty() || model.does(Behaviours::FAULTY_MATCHES);
        let equal = |a: Character, b: u16| (a.data() ^ b) & rules.mask == 0;
        let is = |wanted: u16| counts && equal(character, wanted);

        if model.does(Behaviours::NEXT_ENDS_SPECIAL) {
            irq.clear(Causes::SPECIAL);
        }
        let mut specials = rules.characters.into_iter().zip(rules.special);
        let stores_special = model.does(Behaviours::SPECIAL_MEANS_STORED);
        let is_lost = character.is_unwanted() || (stores_special && !has_room);
        let special = !is_lost && specials.any(|(wanted, on)| on && is(wanted));
        if special {
            self.special_seen = true;
            irq.latch(Causes::SPECIAL);
        }

        let held = self.held.take();
        let says = |xoff: bool| {
            let [first, second] = rules.pair(xoff);
            match rules.obey {
                Pairs::None => false,
                Pairs::First => is(first),
                Pairs::Second => is(second),
                Pairs::Either => is(first) || is(second),
                Pairs::Sequence => held.is_some_and(|held| equal(held, first)) && is(second),
            }
        };
        if says(false) {
            self.resume(irq);
            return [None; 2];
        }
        if says(true) {
            self.xoff_received = true;
            if model.does(Behaviours::XOFF_IS_LEVEL) {
                irq.raise(Causes::XOFF)
            } else {
                irq.latch(Causes::XOFF)
            }
            return [None, (special && stores_special).then_some(character)];
        }
        if rules.xon_any {
            self.resume(irq);
        }
        if rules.obey == Pairs::Sequence && (is(rules.pair(false)[0]) || is(rules.pair(true)[0])) {
            self.held = Some(character);
            return [held, None];
        }
        [held, (!character.is_unwanted()).then_some(character)]
    }
}

/// Snapshots. A model without EFR has only the first field.
impl Flow {
    const SENT_IN: [Pairs; 4] = [Pairs::None, Pairs::First, Pairs::Second, Pairs::Sequence];

    pub(crate) fn save(&self, model: &Model, now: Tick, out: &mut Writer<'_>) {
        out.put(self.stopping);
        if !model.has(Features::EFR) {
            return;
        }
        out.choice(self.xoff_sent, &Self::SENT_IN);
        out.put((self.xon_forced, self.second, self.xoff_received, self.held));
        out.put(self.special_seen);
        out.put(countdown(self.due(), now));
        out.put(matches!(self.delay, Delay::LastBit | Delay::Over));
    }

    pub(crate) fn load(&mut self, chip: &Restoring, from: &mut Reader<'_>) -> Loaded<()> {
        self.stopping = from.get()?;
        if !chip.model.has(Features::EFR) {
            return Ok(());
        }
        self.xoff_sent = from.choice(&Self::SENT_IN, "Xoff was sent in unknown characters")?;
        (self.xon_forced, self.second, self.xoff_received, self.held) = from.get()?;
        let halves =
            self.second.is_some() || self.held.is_some() || self.xoff_sent == Pairs::Sequence;
        let possible = (!halves || chip.model.does(Behaviours::FLOW_SEQUENCES))
            && !self.held.is_some_and(Character::is_unwanted);
        from.ensure(possible, "flow control is in a sequence that the model lacks")?;
        chip.check_widths(self.held, from)?;
        self.special_seen = from.get()?;
        let soon = 0..=chip.if_paced(2 * LONGEST_FRAME);
        self.delay_due = from.countdown(chip.tx_tick, soon, "Xoff is due too late")?;
        self.delay = match (self.delay_due, from.get()?) {
            (NEVER, false) => Delay::Off,
            (NEVER, true) => Delay::Over,
            (_, false) => Delay::Running,
            (_, true) => Delay::LastBit,
        };
        Ok(())
    }
}
