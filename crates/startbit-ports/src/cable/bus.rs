//! A two-wire RS-485 bus.

use startbit::Outputs;
use startbit_sim::net::Wires;

use super::rig::Rig;
use super::station::DRIVING;
use super::{CableOptions, Control, Totals};
use crate::end::{Address, End, MOST_ENDS};
use crate::error::Error;
use crate::log::Log;
use crate::stop::Stopper;
use crate::whole::Filter;

/// A two-wire RS-485 bus, with an OX16C950 at each end. The ends are called `a`, `b` and so on.
///
/// An end drives the bus while it sends, and all the others hear it. Where two drive at once, space
/// wins over mark, and the log names them. The [options](End) `echo` and `rts` change an end.
///
/// ```
/// use startbit_ports::{Bus, CableOptions, Log};
///
/// let ends = ["tcp:0,baud=19200".parse()?, "tcp:0".parse()?, "tcp:0,echo".parse()?];
/// let bus = Bus::open(&ends, CableOptions::new(), &Log::new(std::io::sink())?)?;
/// assert_eq!(bus.addresses().len(), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Bus(Rig);

impl Bus {
    /// Opens the ends. Programs may attach from now on, and data moves once it runs.
    ///
    /// # Errors
    ///
    /// If there are not 2 to 26 ends, one is a plug or cannot be opened, a fault is out of range, or
    /// the options have a wiring.
    pub fn open(ends: &[End], options: CableOptions, log: &Log) -> Result<Self, Error> {
        let refuse = |why: &str| Err(Error::invalid("cannot make the bus", why));
        if !(2..=MOST_ENDS).contains(&ends.len()) {
            return refuse(&format!("it takes 2 to {MOST_ENDS} ends, not {}", ends.len()));
        } else if ends.iter().any(End::is_plug) {
            return refuse("a plug does not fit; an end with `echo` hears itself");
        } else if options.wiring.is_some() {
            return refuse("only a cable has a choice of wiring");
        }
        let enable = |end: &End| if end.drives_by_rts { Outputs::RTS } else { DRIVING };
        let wires = Wires::bus(ends.iter().map(|end| (enable(end), end.echoes)));
        Rig::open(ends, wires, true, options, log).map(Self)
    }

    /// Where programs reach each end.
    pub fn addresses(&self) -> Vec<Address> {
        self.0.addresses()
    }

    /// What ends [`Self::run`].
    pub fn stopper(&self) -> Stopper {
        self.0.stopper.clone()
    }

    /// What acts on the bus while it runs.
    pub fn control(&self) -> Control {
        self.0.control.clone()
    }

    /// Makes the ptys whole ports, to the programs under `filter`.
    pub fn answer(&mut self, filter: Filter) {
        self.0.answer(filter);
    }

    /// Carries data as [a cable does](crate::Cable::run). Returns what each end has sent and received.
    ///
    /// # Errors
    ///
    /// As a cable does. The error has the [totals](Error::all_totals).
    pub fn run(self) -> Result<Vec<Totals>, Error> {
        self.0.run()
    }
}
