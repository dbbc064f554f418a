//! The console itself.

use alloc::format;
use alloc::string::ToString;
use alloc::vec;
use alloc::vec::Vec;
use core::mem;

use startbit::registers::offset::{IER, LCR};
use startbit::registers::{Cause, InterruptEnable, LineControl};
use startbit::{
    Baud, Character, ConfigError, Format, Hertz, Inside, Instant, Pacing, Uart, Warning, Watch,
};

use crate::description::{Description, Error};
use crate::queues::Queues;

/// Its FIFOs have room for any model's.
type Chip = Uart<256>;

/// A chip on a bus, with a keyboard's input on one side and a screen's output on the other.
///
/// It starts, and resets, as firmware would have left it: 8N1 at 115200 baud, or as near as a whole
/// divisor allows. Unless it is [timed](Description::timed), time does not matter, and [`Instant::ZERO`] will do.
///
/// After each call, look at [`Self::interrupt`] or [`Self::take_pulse`]. No access can make it panic.
#[derive(Clone, Debug)]
pub struct Console {
    uart: Chip,
    description: Description,
    queues: Queues,
    /// What IIR would have shown after the last call, and how much the receiver held.
    seen: (Option<Cause>, u16),
    /// How much the chip's own input queue takes when it is empty.
    input_room: usize,
    pulse: bool,
    told: Option<Settings>,
}

/// The rate and the format that a guest has set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// The rate.
    pub baud: Baud,
    /// The format.
    pub format: Format,
}

impl Console {
    /// How many bytes of input, and of output, may wait.
    pub const LIMIT: usize = Queues::LIMIT;

    /// A console at time 0.
    ///
    /// # Errors
    ///
    /// If the registers would overlap, or a number is out of range.
    pub fn new(description: Description) -> Result<Self, Error> {
        description.layout.check().map_err(Error)?;
        let uart = Chip::new_sized(description.config());
        let uart = uart.map_err(|error| Error(error.to_string()))?;
        let (queues, told) = (Queues::default(), settings(&uart));
        let input_room = uart.input_room();
        Ok(Self { uart, description, queues, seen: (None, 0), input_room, pulse: false, told })
    }

    /// What it was made from, with the present clock.
    pub const fn description(&self) -> &Description {
        &self.description
    }

    /// Its chip, to look at.
    pub const fn uart(&self) -> &Chip {
        &self.uart
    }

    // The guest's side.

    /// A load of any size at `offset` from the base. `bytes` get what memory would hold, and 0 where
    /// there is no register. A register notices only a load that has its lowest byte.
    pub fn read(&mut self, now: Instant, offset: u64, bytes: &mut [u8]) {
        self.advance(now);
        let places = (0..bytes.len()).map(|index| self.decode(offset, index));
        // The upper bytes are looked at first, since the read may change them.
        for (byte, place) in bytes.iter_mut().zip(places) {
            let upper = place.filter(|&(_, byte)| byte > 0);
            *byte =
                upper.map_or(0, |(register, byte)| self.uart.peek32(register).to_le_bytes()[byte]);
        }
        for (index, byte) in bytes.iter_mut().enumerate() {
            if let Some((register, 0)) = self.decode(offset, index) {
                *byte = self.uart.read(now, register, &mut self.queues);
                self.queues.lent = self.queues.lent.filter(|_| self.holds_input());
                self.settle();
            }
        }
    }

    /// A store of any size. It reaches each register whose lowest byte it has, and bytes of that
    /// register that it lacks count as 0.
    pub fn write(&mut self, now: Instant, offset: u64, bytes: &[u8]) {
        self.advance(now);
        for index in 0..bytes.len() {
            let Some((register, 0)) = self.decode(offset, index) else { continue };
            let mut value = [0; 4];
            for (other, &given) in
                bytes.iter().enumerate().take(index + 4).skip(index.saturating_sub(3))
            {
                if let Some((_, byte)) =
                    self.decode(offset, other).filter(|place| place.0 == register)
                {
                    value[byte] = given;
                }
            }
            self.uart.write32(now, register, u32::from_le_bytes(value), &mut self.queues);
            self.settle();
        }
    }

    /// The level of the interrupt line.
    pub fn interrupt(&self) -> bool {
        self.uart.interrupt()
    }

    /// Whether the interrupt has had a new cause since this was last called, even if the line was on
    /// already. Use it in place of the level for a controller that latches, or for a guest such as
    /// xv6 that never reads IIR. A cause that another had hidden counts as new, and so, while the
    /// line is on, does each character.
    pub fn take_pulse(&mut self) -> bool {
        mem::take(&mut self.pulse)
    }

    /// Pulses the reset pin. Waiting input and output is kept. A `now`
    /// before the last starts a new time line.
    pub fn reset(&mut self, now: Instant) {
        self.uart.reset(now, &mut self.queues);
        self.settle();
    }

    // The host's side.

    /// Keeps `bytes` until the guest is ready for them. Returns how many it took, which is all of
    /// them up to [`Self::LIMIT`].
    pub fn input(&mut self, now: Instant, bytes: &[u8]) -> usize {
        self.input_characters(now, bytes.iter().copied().map(Character::from))
    }

    /// The same for characters that may be faulty, or [breaks](Character::BREAK).
    pub fn input_characters(
        &mut self,
        now: Instant,
        characters: impl IntoIterator<Item = Character>,
    ) -> usize {
        self.advance(now);
        let before = self.input_waiting();
        self.queues.input.extend(characters.into_iter().take(Self::LIMIT - before));
        let taken = self.input_waiting() - before;
        self.settle();
        taken
    }

    /// How much input has yet to reach the chip.
    pub fn input_waiting(&self) -> usize {
        self.queues.input.len()
    }

    /// Takes the oldest output, and returns how many bytes that is. While [`Self::LIMIT`] bytes wait,
    /// the guest sees a busy transmitter.
    pub fn take_output(&mut self, now: Instant, bytes: &mut [u8]) -> usize {
        self.advance(now);
        let count = bytes.len().min(self.output_waiting());
        bytes.iter_mut().zip(self.queues.output.drain(..count)).for_each(|(to, from)| *to = from);
        if count > 0 {
            self.uart.resume(now, &mut self.queues);
            self.settle();
        }
        count
    }

    /// How much output there is to take.
    pub fn output_waiting(&self) -> usize {
        self.queues.output.len()
    }

    /// The rate and the format, if they have changed since the start or since this last gave them. It
    /// gives none while the guest is in the middle of setting the divisor.
    pub fn take_settings(&mut self) -> Option<Settings> {
        let settings = settings(&self.uart)?;
        (self.told.replace(settings) != Some(settings)).then_some(settings)
    }

    /// The first thing since this was last called that the real chip would have punished silently.
    pub fn take_warning(&mut self) -> Option<Warning> {
        self.queues.warning.take()
    }

    // Time.

    /// Brings a timed console up to `now`.
    pub fn advance(&mut self, now: Instant) {
        // The chip's own queue must be topped up as it empties, however long the step is.
        while !self.queues.input.is_empty()
            && let Some(next) = self.next_event().filter(|&next| next < now)
        {
            self.uart.advance(next, &mut self.queues);
            self.settle();
        }
        self.uart.advance(now, &mut self.queues);
        self.settle();
    }

    /// When to call [`Self::advance`]. There is no such time unless it is timed and busy.
    pub fn next_event(&self) -> Option<Instant> {
        // A line that is on already may get a new cause at any event.
        self.uart.next_event(if self.interrupt() { Watch::All } else { Watch::Bus })
    }

    /// Changes the input clock, and with it the rate.
    ///
    /// # Errors
    ///
    /// If it is 0, or above [`Config::MAX_CLOCK`](startbit::Config::MAX_CLOCK).
    pub fn set_clock(&mut self, now: Instant, clock: Hertz) -> Result<(), ConfigError> {
        self.advance(now);
        self.uart.set_crystal(now, clock, &mut self.queues)?;
        self.description.clock = clock;
        self.settle();
        Ok(())
    }

    // Snapshots.

    /// The chip's [snapshot](Uart::snapshot). The input and the output that wait are the host's, and
    /// are not in it. What the chip has been given is.
    pub fn snapshot(&self) -> Vec<u8> {
        let mut bytes = vec![0; self.uart.snapshot_into(&mut [])];
        let _ = self.uart.snapshot_into(&mut bytes);
        bytes
    }

    /// Replaces the chip with a snapshot's, which carries on from `now`.
    ///
    /// # Errors
    ///
    /// If it cannot be read, or is of another model. Nothing changes then.
    pub fn restore(&mut self, now: Instant, snapshot: &[u8]) -> Result<(), Error> {
        let uart = Chip::restore_sized(now, snapshot, &mut ());
        let uart = uart.map_err(|error| Error(error.to_string()))?;
        let (ours, theirs) = (self.description.model.name(), uart.model().name());
        if ours != theirs {
            return Err(Error(format!("the snapshot is of a {theirs}, not a {ours}")));
        }
        (self.description.model, self.description.clock) = (*uart.model(), uart.crystal());
        let is_lent = uart.pacing() == Pacing::Instant && uart.rx_level() == 1;
        self.queues.lent = Inside(&uart).received().next().filter(|_| is_lent);
        (self.uart, self.seen) = (uart, (None, 0));
        self.uart.resume(now, &mut self.queues);
        self.settle();
        Ok(())
    }

    #[inline]
    fn decode(&self, offset: u64, index: usize) -> Option<(u8, usize)> {
        self.description
            .layout
            .decode(offset.checked_add(index as u64)?, self.uart.model().offsets())
    }

    fn holds_input(&self) -> bool {
        self.uart.rx_level() > 0 || self.uart.input_room() < self.input_room
    }

    fn settle(&mut self) {
        self.feed();
        self.look_for_pulse();
    }

    /// A timed chip has the next character on its line. Any other has one at a time, which is sent
    /// again if it has gone with no read, so that a flush loses nothing.
    fn feed(&mut self) {
        let is_timed = self.uart.pacing() == Pacing::Real;
        while if is_timed { self.uart.input_room() == self.input_room } else { !self.holds_input() }
        {
            let next = self.queues.lent.take().or_else(|| self.queues.input.pop_front());
            let Some(character) = next else { return };
            let queued = self.uart.receive_character(self.uart.now(), character, &mut self.queues);
            debug_assert!(queued.is_ok(), "there was room");
            // Flow control may have taken it for itself.
            self.queues.lent = Some(character).filter(|_| !is_timed && self.holds_input());
        }
    }

    /// A cause that is hidden by another, or that ends and returns at once, leaves IIR as it was. So
    /// each character that comes or goes counts too, if its interrupt is enabled.
    fn look_for_pulse(&mut self) {
        let Queues { has_risen, has_received, has_sent, .. } = &mut self.queues;
        let [has_risen, has_received, has_sent] =
            [has_risen, has_received, has_sent].map(mem::take);
        let is_on = self.uart.interrupt();
        let (cause, level) = (self.uart.pending_cause().filter(|_| is_on), self.uart.rx_level());
        let before = mem::replace(&mut self.seen, (cause, level));
        let has_data = level > 0 && (has_received || level != before.1);
        let enables = |bit| InterruptEnable::from_bits_retain(self.uart.peek(IER)).contains(bit);
        self.pulse = is_on
            && (self.pulse
                || has_risen
                || cause != before.0
                || (has_data && enables(InterruptEnable::DATA))
                || (has_sent && enables(InterruptEnable::THRE)));
    }
}

fn settings(uart: &Chip) -> Option<Settings> {
    let is_open = LineControl::from_bits_retain(uart.peek(LCR)).contains(LineControl::DLAB);
    Some(Settings { baud: uart.tx_baud().filter(|_| !is_open)?, format: uart.format() })
}
