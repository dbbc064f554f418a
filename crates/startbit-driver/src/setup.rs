//! From a [`Config`] to register values, and the order in which they are written.

use core::time::Duration;

use startbit::registers::{
    AdditionalControl as Acr, EnhancedFeatures as Efr, ExtraFeatures as Xfr, FifoControl as Fcr,
    LineControl, ModemControl, NineBitMode, Register, offset,
};
use startbit::{Features, Format, Model, Parity, Quirks};

use crate::bus::Named;
use crate::designware::Build;
use crate::solver::{MOST_SAMPLES, NO_PRESCALER};
use crate::{
    Config, Divider, Error, Feature, FlowControl, Rate, Registers, Rs485, Solver, Trigger,
};

const XON: u8 = 0x11;
const XOFF: u8 = 0x13;

/// The OX16C950 stops the sender with room for 32 more, unless its trigger is higher still.
const STOP_LEVEL: u8 = 96;
const GO_LEVEL: u8 = 32;

/// The ST16C650A always interrupts ahead of an empty transmit FIFO. This is its lowest level.
const ST16C650_TX_TRIGGER: (Fcr, u8) = (Fcr::TX_TRIGGER0, 8);
/// Its highest level, and so the least that a FIFO of its kind can hold.
const ST16C650_LEAST_DEPTH: u8 = 30;

/// A configuration that one model is known to accept.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Setup {
    pub(crate) model: Model,
    /// That of a DesignWare UART.
    pub(crate) build: Option<Build>,
    pub(crate) config: Config,
    pub(crate) divider: Divider,
    pub(crate) lcr: LineControl,
    /// How many characters the receiver holds.
    pub(crate) depth: u16,
    /// How many the driver gives an empty transmitter.
    pub(crate) load: u8,
    /// The chip has a boot loader's settings, which stay. Its kind, clock and rate are not known.
    pub(crate) is_adopted: bool,
}

/// The deepest FIFO that the driver measures or fills.
pub(crate) const MOST_DEPTH: u8 = 128;

fn usual_depth(model: Model) -> u8 {
    model.max_fifo_depth().min(MOST_DEPTH.into()) as u8
}

impl Setup {
    pub(crate) fn new(model: Model, build: Option<Build>, config: Config) -> Result<Self, Error> {
        let lcr = line_control(config.format).ok_or(Error::Format(config.format))?;
        check_features(model, &config)?;
        if config.flow_control == FlowControl::RtsCts && build.is_some_and(|it| !it.has_auto_flow) {
            return Err(Error::Unsupported { model, feature: Feature::RtsCts });
        }
        // OX16C950 §11.1, MCR[6]: IrDA "requires a 16x clock".
        let min_samples = if config.irda { MOST_SAMPLES } else { config.min_samples };
        let solver = Solver::new(model, config.clock)
            .beyond_rating(config.beyond_rating)
            .min_samples(min_samples)
            .fractions(build.is_some_and(|build| build.fraction_shift.is_some()));
        let divider = solver.solve(config.rate)?;
        let unreliable = model.quirks().contains(Quirks::UNRELIABLE_FIFOS);
        let usual = if unreliable { 1 } else { usual_depth(model) };
        let (depth, load) = match config.fifo_depth {
            Some(given) if usual > 1 => {
                let depth = given.clamp(2, MOST_DEPTH);
                (depth.into(), depth)
            }
            _ if model.features().contains(Features::XFR) => (usual.into(), ST16C650_LEAST_DEPTH),
            _ => (build.and_then(Build::depth).unwrap_or(usual.into()), usual),
        };
        Ok(Self { model, build, config, divider, lcr, depth, load, is_adopted: false })
    }

    /// Whether a port that is adopted with `mcr` can do what `config` asks.
    pub(crate) fn check_adoption(config: &Config, mcr: ModemControl) -> Result<(), Error> {
        let has_flow = match config.flow_control {
            FlowControl::None => true,
            // Where this bit means automatic flow control, the return of CTS does not interrupt.
            FlowControl::SoftRtsCts => !mcr.contains(ModemControl::FLOW),
            FlowControl::RtsCts | FlowControl::DtrDsr | FlowControl::XonXoff => false,
        };
        let needs_no_write = has_flow && config.rs485 == Rs485::Off && !config.irda;
        if needs_no_write { Ok(()) } else { Err(Error::Adopted) }
    }

    /// For a chip that is running with `lcr`, and whose receiver seems to hold `depth` characters.
    pub(crate) fn adopted(
        model: Model,
        build: Option<Build>,
        config: Config,
        lcr: LineControl,
        depth: u16,
    ) -> Result<Self, Error> {
        let config = config.format(lcr.into());
        let divider = Solver::new(model, config.clock).beyond_rating(true).nearest(config.rate)?;
        let given = config.fifo_depth.map(|given| given.clamp(2, MOST_DEPTH).into());
        let known = given.or(build.and_then(Build::depth)).filter(|_| depth > 1);
        let load = known.map_or(1, |known| known.min(MOST_DEPTH.into()) as u8);
        let depth = known.unwrap_or(depth);
        Ok(Self { model, build, config, divider, lcr, depth, load, is_adopted: true })
    }

    /// Other settings for the same chip, with what has been measured of it.
    pub(crate) fn with_config(&self, config: Config) -> Result<Self, Error> {
        if self.is_adopted {
            return Err(Error::Adopted);
        }
        let new = Self::new(self.model, self.build, config)?;
        let is_given = config.fifo_depth.is_some();
        Ok(if is_given { new } else { Self { depth: self.depth, load: self.load, ..new } })
    }

    /// With the measured depth of the receive FIFO. That is no proof of a transmit FIFO which is
    /// deeper than usual. One that could not be measured gets a character at a time.
    pub(crate) fn with_depth(self, depth: Option<u8>) -> Self {
        match depth {
            Some(depth) => {
                Self { depth: depth.into(), load: depth.min(usual_depth(self.model)), ..self }
            }
            None => Self { load: 1, ..self },
        }
    }

    /// As fast as the part is rated for and with no flow control, to be soon done with loopback.
    pub(crate) fn at_top_rate(self) -> Self {
        let solver = Solver::new(self.model, self.config.clock).min_samples(MOST_SAMPLES);
        let divider = solver.nearest(Rate::new(self.model.max_baud())).unwrap_or(self.divider);
        let config = self.config.rate(divider.rate()).flow_control(FlowControl::None);
        Self { config, divider, ..self }
    }

    /// The longest that a transmitter takes to empty, if nothing holds it: a full FIFO, the shift
    /// register, and a margin for the start delay and the rate's error.
    pub(crate) fn sending_time(&self) -> Duration {
        // A boot loader may have filled a FIFO of any kind.
        let held =
            if self.is_adopted { self.depth.max(MOST_DEPTH.into()) } else { self.load.into() };
        self.config.time_of(held + held / 16 + 2)
    }

    pub(crate) const fn has(&self, features: Features) -> bool {
        self.model.features().contains(features)
    }

    pub(crate) const fn nine_bits(&self) -> bool {
        self.config.format.data_bits() == 9
    }

    pub(crate) fn soft_handshake(&self) -> bool {
        self.config.flow_control == FlowControl::SoftRtsCts
    }

    /// OX16C950 §10.4: "Sleep mode operation is not available in IrDA mode."
    pub(crate) const fn check_sleep(&self, sleeps: bool) -> Result<(), Error> {
        if sleeps && self.config.irda && self.has(Features::INDEXED) {
            return Err(Error::Conflict(Feature::Irda, Feature::Sleep));
        }
        Ok(())
    }

    /// The room that a THRE interrupt vouches for, even if LSR shows no empty FIFO.
    pub(crate) const fn early_room(&self) -> u8 {
        if self.has(Features::XFR) {
            self.load.saturating_sub(ST16C650_TX_TRIGGER.1)
        } else {
            self.may_have_tx_trigger() as u8
        }
    }

    /// Whether a boot loader may have left a transmit trigger at a level that is not known.
    pub(crate) const fn may_have_tx_trigger(&self) -> bool {
        self.is_adopted && self.depth > 1
    }

    /// Clears what earlier software may have set, and no [`Config`] speaks of.
    pub(crate) fn write_defaults(&self, chip: &mut impl Registers) {
        if self.has(Features::INDEXED) {
            for register in [Register::Mdm, Register::Dms] {
                chip.set_indexed(register, 0);
            }
        }
        if self.has(Features::XFR) {
            chip.write(offset::IRPW, 0);
        }
        if self.has(Features::EFR) {
            chip.set_lcr(LineControl::ENHANCED_BANK);
            chip.write(offset::XON1, XON);
            chip.write(offset::XOFF1, XOFF);
            chip.set_lcr(self.lcr);
        }
    }

    /// Writes all that a [`Config`] speaks of, but for what a DesignWare UART may refuse. What the
    /// FIFOs hold stays in them.
    pub(crate) fn write(&self, chip: &mut impl Registers, outputs: ModemControl) {
        if self.has(Features::INDEXED) {
            self.write_indexed(chip);
        }
        if self.has(Features::XFR) {
            chip.write(offset::XFR, self.xfr().bits());
        }
        if self.build.is_none() {
            self.write_rate(chip, outputs);
        }
        if self.depth > 1 {
            self.write_fcr(chip, Fcr::empty());
        }
        if self.has(Features::EFR) {
            chip.open_bank_and_set_efr(self.efr());
            chip.set_lcr(self.lcr);
        }
        chip.set_mcr(self.mcr(outputs));
    }

    /// Writes the baud generator's setting, and the format.
    pub(crate) fn write_rate(&self, chip: &mut impl Registers, outputs: ModemControl) {
        let prescales = self.has(Features::PRESCALER);
        if prescales {
            // MCR's prescaler bit is locked without enhanced mode.
            chip.open_bank_and_set_efr(self.efr());
        }
        chip.set_lcr(self.lcr | LineControl::DLAB);
        chip.set_divisor(self.divider.divisor().to_le_bytes());
        chip.set_lcr(self.lcr);
        if self.has(Features::INDEXED) {
            // OX16C950 Table 16: 16 samples are written as 0.
            chip.set_indexed(Register::Tcr, self.divider.samples() % MOST_SAMPLES);
            chip.set_indexed(Register::Cpr, self.divider.prescaler_eighths());
        }
        if prescales {
            chip.set_mcr(self.mcr(outputs));
        }
    }

    /// Switches the FIFOs on, and empties those that `resets` names.
    pub(crate) fn write_fcr(&self, chip: &mut impl Registers, resets: Fcr) {
        let trigger = match self.config.trigger {
            Trigger::Lowest => Fcr::empty(),
            Trigger::Low => Fcr::RX_TRIGGER0,
            Trigger::High => Fcr::RX_TRIGGER1,
            Trigger::Highest => Fcr::RX_TRIGGER0 | Fcr::RX_TRIGGER1,
        };
        let fcr = Fcr::ENABLE | trigger | resets;
        if self.has(Features::XFR) {
            chip.set_fcr(fcr | ST16C650_TX_TRIGGER.0);
        } else if self.has(Features::DEEP_FIFOS) && !self.has(Features::EFR) {
            // The TL16C750 takes this bit only with DLAB set.
            chip.set_lcr(self.lcr | LineControl::DLAB);
            chip.set_fcr(fcr | Fcr::DEEP);
            chip.set_lcr(self.lcr);
        } else {
            chip.set_fcr(fcr);
        }
    }

    /// MCR, given its four outputs and the loopback bit.
    pub(crate) fn mcr(&self, mut outputs: ModemControl) -> ModemControl {
        if self.is_adopted {
            return outputs;
        }
        let handshakes = self.config.flow_control == FlowControl::RtsCts;
        outputs.set(ModemControl::FLOW, handshakes && !self.has(Features::EFR));
        outputs.set(ModemControl::IRDA, self.config.irda);
        outputs.set(ModemControl::PRESCALE, self.divider.prescaler_eighths() != NO_PRESCALER);
        outputs
    }

    fn efr(&self) -> Efr {
        Efr::ENHANCED
            | match self.config.flow_control {
                FlowControl::RtsCts => Efr::AUTO_RTS | Efr::AUTO_CTS,
                FlowControl::XonXoff => Efr::SEND_PAIR1 | Efr::OBEY_PAIR1,
                FlowControl::None | FlowControl::SoftRtsCts | FlowControl::DtrDsr => Efr::empty(),
            }
    }

    fn xfr(&self) -> Xfr {
        match self.config.rs485 {
            Rs485::Off => Xfr::empty(),
            Rs485::ActiveHigh => Xfr::RS485,
            Rs485::ActiveLow => Xfr::RS485 | Xfr::RS485_INVERT,
        }
    }

    fn write_indexed(&self, chip: &mut impl Registers) {
        let trigger = match self.config.trigger {
            Trigger::Lowest => 1,
            Trigger::Low => 32,
            Trigger::High => 64,
            Trigger::Highest => 112,
        };
        let dtr = match (self.config.rs485, self.config.flow_control) {
            (Rs485::ActiveHigh, _) => Acr::RS485 | Acr::AUTO_DTR,
            (Rs485::ActiveLow, _) => Acr::RS485,
            (Rs485::Off, FlowControl::DtrDsr) => Acr::AUTO_DTR | Acr::AUTO_DSR,
            (Rs485::Off, _) => Acr::empty(),
        };
        let nmr = if self.nine_bits() { NineBitMode::ENABLE } else { NineBitMode::empty() };
        for (register, value) in [
            (Register::Ttl, 1),
            (Register::Rtl, trigger),
            (Register::Fcl, GO_LEVEL),
            (Register::Fch, STOP_LEVEL.max(trigger)),
            (Register::Nmr, nmr.bits()),
            (Register::Acr, (Acr::OWN_LEVELS | dtr).bits()),
        ] {
            chip.set_indexed(register, value);
        }
    }
}

/// With nine data bits, LCR chooses only the stop bits (OX16C950 §15.9).
fn line_control(format: Format) -> Option<LineControl> {
    match (format.data_bits(), format.parity()) {
        (9, Parity::None) => Format::new(8, Parity::None, format.stop_bits()).ok()?.line_control(),
        _ => format.line_control(),
    }
}

fn check_features(model: Model, config: &Config) -> Result<(), Error> {
    let flow = match config.flow_control {
        FlowControl::None | FlowControl::SoftRtsCts => None,
        FlowControl::RtsCts => Some(Feature::RtsCts),
        FlowControl::DtrDsr => Some(Feature::DtrDsr),
        FlowControl::XonXoff => Some(Feature::XonXoff),
    };
    let nine_bits = (config.format.data_bits() == 9).then_some(Feature::NineBits);
    let rs485 = (config.rs485 != Rs485::Off).then_some(Feature::Rs485);
    let wanted = [flow, nine_bits, rs485, config.irda.then_some(Feature::Irda)];
    wanted.into_iter().flatten().try_for_each(|feature| feature.require(model))?;

    // In software, the handshake needs nothing of the chip but the pin.
    let soft = (config.flow_control == FlowControl::SoftRtsCts).then_some(Feature::RtsCts);
    let wanted = [flow.or(soft), nine_bits, rs485];
    let direction_is_dtr = model.features().contains(Features::INDEXED);
    let same_pin = if direction_is_dtr { Feature::DtrDsr } else { Feature::RtsCts };
    for (one, other) in [(Feature::Rs485, same_pin), (Feature::NineBits, Feature::XonXoff)] {
        if wanted.contains(&Some(one)) && wanted.contains(&Some(other)) {
            return Err(Error::Conflict(one, other));
        }
    }
    Ok(())
}
