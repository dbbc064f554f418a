//! A cable between two programs, and a bus between more.
//!
//! `rig` is the loop that meets the outside world. `network` is the simulation: a `station` for each
//! end, which is a chip and its driver, on a [net](startbit_sim::net).

mod bus;
mod clock;
mod control;
mod faults;
mod finish;
mod following;
mod monitor;
mod network;
mod options;
mod reports;
mod rig;
mod station;
mod totals;
mod unplugging;
mod wiring;

use startbit_sim::net::Wires;

pub use self::bus::Bus;
#[cfg(fuzzing)]
pub use self::control::words::is_command;
pub use self::control::{Control, ControlSocket};
pub use self::faults::Faults;
pub use self::options::CableOptions;
use self::rig::Rig;
pub use self::totals::Totals;
pub use self::wiring::{ParseWiringError, Wiring};
use crate::end::{Address, End};
use crate::error::Error;
use crate::log::Log;
use crate::stop::Stopper;
use crate::whole::Filter;

/// A cable with an OX16C950 at each end. The ends are called `a` and `b`.
///
/// It is a null modem, unless it has another [`Wiring`] or one end is a `plug`. Each chip follows the
/// rate and format that its program sets. Dropping the cable removes its links. The
/// [crate's example](crate) runs one.
#[derive(Debug)]
pub struct Cable(Rig);

impl Cable {
    /// Opens both ends. Programs may attach from now on, and data moves once it runs.
    ///
    /// # Errors
    ///
    /// If an end cannot be opened, a fault is out of range, or a plug is given a wiring.
    pub fn open(ends: &[End; 2], options: CableOptions, log: &Log) -> Result<Self, Error> {
        let wires = match (ends.iter().position(End::is_plug), &options.wiring) {
            (None, wiring) => wiring.clone().unwrap_or_default().into_wires(log),
            (Some(plug), None) => Wires::none(2).cross(1 - plug, 1 - plug),
            (Some(_), Some(_)) => {
                return Err(Error::invalid("cannot wire the cable", "a plug has its own wiring"));
            }
        };
        Rig::open(ends, wires, false, options, log).map(Self)
    }

    /// Where programs reach `a` and `b`.
    pub fn addresses(&self) -> [Address; 2] {
        self.0.addresses().try_into().expect("a cable has two ends")
    }

    /// What ends [`Self::run`].
    pub fn stopper(&self) -> Stopper {
        self.0.stopper.clone()
    }

    /// What acts on the cable while it runs.
    pub fn control(&self) -> Control {
        self.0.control.clone()
    }

    /// Makes the ptys whole ports, to the programs under `filter`.
    pub fn answer(&mut self, filter: Filter) {
        self.0.answer(filter);
    }

    /// Carries data until it is stopped, or standard output is an end and is closed. Returns the
    /// totals from `a` to `b`, and from `b` to `a`. Those of an end with a plug lead back to itself.
    ///
    /// # Errors
    ///
    /// If the system fails an end, if the trace is incomplete, or if [`Stopper::finish`] could not
    /// get all the data to a program that is attached. The error has the [totals](Error::totals).
    pub fn run(self) -> Result<[Totals; 2], Error> {
        self.0.run().map(|totals| totals.try_into().expect("a cable has two ends"))
    }
}
