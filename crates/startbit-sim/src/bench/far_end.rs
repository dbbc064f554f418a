//! How the other end of the cable behaves.

use startbit::{Format, Parity};

use super::Fault;

/// The fastest far end: four times the fastest chip's rating.
const MAX_BAUD: u32 = 60_000_000;

/// The largest clock error, in percent.
const MAX_CLOCK_ERROR: f64 = 50.0;

/// What a far end stops for, and how it asks the chip to stop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flow {
    /// It never stops.
    #[default]
    None,
    /// It stops while the chip's RTS is off, and asks with CTS.
    RtsCts,
    /// It stops while the chip's DTR is off, and asks with DSR.
    DtrDsr,
    /// It stops from 0x13 to 0x11, and asks with the same. Neither counts as received data.
    XonXoff,
}

/// The device at the other end of the cable. It has CTS, DSR and DCD on.
///
/// ```
/// use startbit_sim::bench::{Bench, FarEnd, Fault};
///
/// let far_end = FarEnd::new(9600, "8E1".parse()?).fault(Fault::Parity, 1.0);
/// Bench::new().far_end(far_end).run(|rig| {
///     let port = rig.port();
///     for (offset, value) in [(3, 0x80), (0, 12), (1, 0), (3, 0x1B), (1, 0), (2, 0)] {
///         port.write(offset, value); // 9600 baud, 8E1, no interrupts, no FIFOs
///     }
///     while port.read(5) & 0x01 != 0 {
///         port.read(0); // what earlier software left
///     }
///     rig.send("?");
///     rig.settle();
///     assert_eq!(port.read(5) & 0x05, 0x05); // DR and PE
/// });
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, derive_setters::Setters)]
#[must_use]
pub struct FarEnd {
    #[setters(skip)]
    pub(super) baud: u32,
    #[setters(skip)]
    pub(super) format: Format,
    /// Makes its clock fast by so many percent, or slow if negative. The limit is ±50.
    pub(super) clock_error: f64,
    /// The flow control that it obeys.
    pub(super) flow: Flow,
    /// How many more characters it starts after it is told to stop, as a FIFO or USB adapter does.
    pub(super) overshoot: u32,
    /// Whether it sends and receives IrDA pulses.
    pub(super) irda: bool,
    #[setters(skip)]
    pub(super) faults: Vec<(Fault, f64)>,
}

/// 9600 baud, 8N1.
impl Default for FarEnd {
    fn default() -> Self {
        Self::new(9600, Format::default())
    }
}

impl FarEnd {
    /// One that sends back to back at 1 to 60,000,000 baud, with no faults and no flow control.
    pub fn new(baud: u32, format: Format) -> Self {
        Self {
            baud,
            format,
            clock_error: 0.0,
            flow: Flow::None,
            overshoot: 0,
            irda: false,
            faults: Vec::new(),
        }
    }

    /// Gives each character a `chance`, from 0 to 1, of this fault. None gets more than one.
    pub fn fault(mut self, fault: Fault, chance: f64) -> Self {
        self.faults.push((fault, chance));
        self
    }

    /// Its rate, with the error of its clock.
    pub(super) fn true_baud(&self) -> f64 {
        f64::from(self.baud) * (1.0 + self.clock_error / 100.0)
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if !(1..=MAX_BAUD).contains(&self.baud) {
            return Err(format!("the far end's {} baud is not from 1 to {MAX_BAUD}", self.baud));
        }
        if !(-MAX_CLOCK_ERROR..=MAX_CLOCK_ERROR).contains(&self.clock_error) {
            let error = self.clock_error;
            return Err(format!("a clock error of {error}% is not within ±{MAX_CLOCK_ERROR}%"));
        }
        self.faults.iter().try_for_each(|&(fault, chance)| {
            if !(0.0..=1.0).contains(&chance) {
                return Err(format!("the chance of Fault::{fault:?} is {chance}, not from 0 to 1"));
            }
            self.check_fault(fault)
        })
    }

    pub(super) fn check_fault(&self, fault: Fault) -> Result<(), String> {
        match fault {
            Fault::Parity if self.format.parity() == Parity::None => {
                Err(format!("Fault::Parity needs a parity bit, and {} has none", self.format))
            }
            Fault::Glitch if self.irda => Err("with IrDA, Fault::Glitch is a start bit".to_owned()),
            Fault::Framing if self.irda => {
                Err("with IrDA, Fault::Framing is a start bit too".to_owned())
            }
            _ => Ok(()),
        }
    }
}
