//! The baud generator, and the choice of a clock for each direction (INS8250 §8.3, OX16C950 §14 and
//! §15.8).

use crate::codec::{Loaded, Reader, Writer};
use crate::line::{
    Clock, ClockInput, ClockOutput, ClockSignal, FIRST_TICK, Hertz, Instant, TICK_CYCLE,
};
use crate::model::Model;
use crate::registers::{ClockAlteration, ClockSelect, ModemStatus};

/// What a divisor of 0 acts as (R8).
const DIVISOR_FOR_ZERO: u32 = 33;

/// Nothing that the generator can divide by.
const RESTART: u32 = u32::MAX;

/// What the registers ask of the clocks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Routing {
    pub(crate) divisor: u16,
    /// Sixteenths to add to that (D7).
    pub(crate) fraction: u8,
    /// A divisor of 0 stops the generator (D6).
    pub(crate) zero_stops: bool,
    /// In eighths.
    pub(crate) prescaler: u8,
    pub(crate) cks: ClockSelect,
    pub(crate) cka: ClockAlteration,
}

impl Routing {
    /// What the generator divides by in sixteenths, and whether it takes CLKSEL in place of the
    /// crystal.
    fn generator(&self) -> (u32, bool) {
        let by = |divisor: u32| 2 * divisor * u32::from(self.prescaler) + u32::from(self.fraction);
        let sixteenths = match self.divisor {
            0 if self.zero_stops => 0,
            0 => by(DIVISOR_FOR_ZERO),
            divisor => by(divisor.into()),
        };
        (sixteenths, self.cka.contains(ClockAlteration::FROM_CLKSEL))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Clocks {
    crystal: ClockSignal,
    /// What the host has put on each [`ClockInput`]. A pin with nothing on it is stopped.
    inputs: [ClockSignal; 4],
    /// RCLK has a clock of the host's, and is not tied to BAUDOUT (X54).
    rclk_is_driven: bool,
    /// The clock on DSR has come by a null-modem cable, and so is on DCD too.
    dsr_is_on_dcd: bool,
    /// What the generator last divided by, or [`RESTART`], and whether it took CLKSEL.
    sixteenths: u32,
    from_clksel: bool,
    generator: ClockSignal,
    pub(crate) tx: Clock,
    pub(crate) rx: Clock,
}

impl Clocks {
    /// Only the crystal runs, until [`Self::route`].
    pub(crate) fn new(crystal: Hertz) -> Self {
        Self {
            crystal: ClockSignal::new(crystal, Instant::ZERO).unwrap_or(ClockSignal::STOPPED),
            inputs: [ClockSignal::STOPPED; 4],
            rclk_is_driven: false,
            dsr_is_on_dcd: false,
            sixteenths: RESTART,
            from_clksel: false,
            generator: ClockSignal::STOPPED,
            tx: Clock::STOPPED,
            rx: Clock::STOPPED,
        }
    }

    pub(crate) const fn input(&self, pin: ClockInput) -> &ClockSignal {
        &self.inputs[pin as usize]
    }

    pub(crate) fn set_crystal(&mut self, crystal: ClockSignal) {
        self.crystal = crystal;
        if !self.from_clksel {
            self.restart();
        }
    }

    pub(crate) fn set_input(&mut self, pin: ClockInput, clock: Option<ClockSignal>) {
        self.inputs[pin as usize] = clock.unwrap_or(ClockSignal::STOPPED);
        match pin {
            ClockInput::Rclk => self.rclk_is_driven = clock.is_some(),
            ClockInput::Clksel if self.from_clksel => self.restart(),
            ClockInput::Dsr => self.dsr_is_on_dcd = false,
            ClockInput::Clksel | ClockInput::Ri => {}
        }
    }

    /// Puts one clock on DSR and DCD. Every model has those pins, and sees them change.
    pub(crate) fn set_dsr_and_dcd(&mut self, clock: Option<ClockSignal>) {
        self.set_input(ClockInput::Dsr, clock);
        self.dsr_is_on_dcd = clock.is_some();
    }

    /// The clock on each modem input, with the delta that each of its cycles sets.
    pub(crate) fn on_modem_inputs(&self) -> [(&ClockSignal, ModemStatus); 2] {
        let mut dsr = ModemStatus::DDSR;
        dsr.set(ModemStatus::DDCD, self.dsr_is_on_dcd);
        [(self.input(ClockInput::Dsr), dsr), (self.input(ClockInput::Ri), ModemStatus::TERI)]
    }

    /// The counter starts again, so the next tick is a whole divisor away (R9).
    pub(crate) fn restart(&mut self) {
        self.sixteenths = RESTART;
    }

    /// Gives each direction the clock that `routing` selects. Says whether either has changed.
    pub(crate) fn route(&mut self, now: Instant, routing: &Routing) -> bool {
        let (sixteenths, from_clksel) = routing.generator();
        if (self.sixteenths, self.from_clksel) != (sixteenths, from_clksel) {
            (self.sixteenths, self.from_clksel) = (sixteenths, from_clksel);
            self.generator = self.system(routing).as_of(now).divided(sixteenths);
        }
        let cks = routing.cks;
        let from_ri = cks.contains(ClockSelect::TX_FROM_RI);
        let tx = if from_ri { *self.input(ClockInput::Ri) } else { self.generator };
        let rx = match (
            cks.contains(ClockSelect::RX_INTERNAL),
            cks.contains(ClockSelect::RX_FROM_DSR),
        ) {
            (false, false) if self.rclk_is_driven => *self.input(ClockInput::Rclk),
            (false, false) => self.baudout(cks).unwrap_or(ClockSignal::STOPPED),
            (false, true) => *self.input(ClockInput::Dsr),
            (true, false) => self.generator,
            (true, true) => tx,
        };
        // Either direction may use the other edge of its clock (X55).
        let edge = |clock: ClockSignal, invert| {
            if routing.cka.contains(invert) { clock.inverted(now) } else { clock }
        };
        self.tx.follow(now, &edge(tx, ClockAlteration::INVERT_TX))
            | self.rx.follow(now, &edge(rx, ClockAlteration::INVERT_RX))
    }

    /// The clock on an output pin. `tx_samples` is the transmitter's ticks in a bit.
    pub(crate) fn output(
        &self,
        pin: ClockOutput,
        routing: &Routing,
        tx_samples: u8,
    ) -> Option<ClockSignal> {
        let Routing { cks, cka, .. } = *routing;
        let clock = match pin {
            ClockOutput::Baudout => self.baudout(cks),
            ClockOutput::Dtr if cks.contains(ClockSelect::DTR_BAUDOUT) => Some(self.generator),
            ClockOutput::Dtr => {
                cks.contains(ClockSelect::DTR_BIT_CLOCK).then(|| self.tx.every(tx_samples))
            }
            ClockOutput::Txrdy => {
                cka.contains(ClockAlteration::ON_TXRDY).then(|| self.system(routing))
            }
        };
        clock.filter(ClockSignal::runs)
    }

    /// The generator's input.
    pub(crate) fn system(&self, routing: &Routing) -> ClockSignal {
        let (_, from_clksel) = routing.generator();
        if from_clksel { *self.input(ClockInput::Clksel) } else { self.crystal }
    }

    fn baudout(&self, cks: ClockSelect) -> Option<ClockSignal> {
        (!cks.contains(ClockSelect::NO_BAUDOUT)).then_some(self.generator)
    }
}

/// Snapshots.
impl Clocks {
    pub(crate) fn save(&self, now: Instant, out: &mut Writer<'_>) {
        self.crystal.save(now, out);
        ClockInput::ALL.into_iter().for_each(|pin| self.input(pin).save(now, out));
        out.put((self.rclk_is_driven, self.dsr_is_on_dcd));
        self.generator.save(now, out);
        out.put((self.tx.tick_at(now) % TICK_CYCLE) as u32);
    }

    /// [`Self::route`] must follow.
    pub(crate) fn load(
        &mut self,
        now: Instant,
        (model, routing): (&Model, &Routing),
        from: &mut Reader<'_>,
    ) -> Loaded<()> {
        let crystal = ClockSignal::load(now, from)?.in_terms_of(&self.crystal);
        self.crystal =
            from.require(crystal, "the crystal does not run at the input clock's rate")?;
        from.ensure(self.crystal.is_under_way(now), "the crystal is more than a cycle away")?;

        for pin in ClockInput::ALL {
            self.inputs[pin as usize] = ClockSignal::load(now, from)?;
        }
        (self.rclk_is_driven, self.dsr_is_on_dcd) = (from.get()?, from.get_since(2)?);
        let takes = |pin| model.takes_clock(pin) || (pin == ClockInput::Dsr && self.dsr_is_on_dcd);
        let possible = ClockInput::ALL.into_iter().all(|pin| takes(pin) || !self.input(pin).runs());
        from.ensure(possible, "a pin that takes no clock has one")?;
        let possible = match self.rclk_is_driven {
            true => model.takes_clock(ClockInput::Rclk),
            false => !self.input(ClockInput::Rclk).runs(),
        };
        from.ensure(possible, "RCLK is both driven and tied to BAUDOUT")?;

        let (sixteenths, from_clksel) = routing.generator();
        let divided = self.system(routing).divided(sixteenths);
        let saved = ClockSignal::load(now, from)?;
        // In version 1, a divisor of 0 acted as 65536. Its counter starts again.
        let restarts = from.version == 1 && routing.divisor == 0;
        let generator = if restarts { Some(divided) } else { saved.in_terms_of(&divided) };
        self.generator =
            from.require(generator, "the baud generator does not run at the divisor's rate")?;
        (self.sixteenths, self.from_clksel) = (sixteenths, from_clksel);
        // A clock on a pin may be set to start later, and the generator then waits with it.
        let may_wait = from_clksel || !self.generator.runs();
        from.ensure(
            may_wait || self.generator.is_under_way(now),
            "the baud generator is more than a cycle away",
        )?;

        let phase = u64::from(from.get::<u32>()?);
        from.ensure(phase < TICK_CYCLE, "the transmitter's tick count is out of range")?;
        self.tx = Clock::after(FIRST_TICK + phase, ClockSignal::STOPPED);
        self.rx = Clock::after(FIRST_TICK, ClockSignal::STOPPED);
        Ok(())
    }
}
