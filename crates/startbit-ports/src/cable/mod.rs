//! A null-modem cable between two programs.
//!
//! This file is the loop that meets the outside world. `pair` is the simulation: two `station`s, each
//! a chip and its driver, and the `wire` from each to the other.

mod clock;
mod faults;
mod monitor;
mod options;
mod pair;
mod plug;
mod station;
mod totals;
mod wire;

use std::time::Duration;

use self::clock::Clock;
pub use self::faults::Faults;
pub use self::options::CableOptions;
use self::pair::Pair;
use self::plug::Plug;
pub use self::totals::Totals;
use crate::end::{Address, End, Port};
use crate::error::Error;
use crate::log::Log;
use crate::poll::{Poll, Ready};
use crate::stop::{Request, Stopper};

/// The shortest sleep. At high rates, characters move in batches of this length.
const BATCH: Duration = Duration::from_millis(1);

/// At the finish, how long a reader gets to take the last bytes, and how long a stalled one gets.
const GRACE: Duration = Duration::from_millis(100);
const PATIENCE: Duration = Duration::from_secs(2);

/// A null-modem cable with an OX16C950 at each end. The ends are called `a` and `b`.
///
/// TX goes to RX, RTS to CTS, and DTR to DSR and DCD. Each chip follows the rate and format that its
/// program sets. Dropping the cable removes its links. The [crate's example](crate) runs one.
#[derive(Debug)]
pub struct Cable {
    ports: [Port; 2],
    options: CableOptions,
    log: Log,
    stopper: Stopper,
}

impl Cable {
    /// Opens both ends. Programs may attach from now on, and data moves once it runs.
    ///
    /// # Errors
    ///
    /// If an end cannot be opened, or a fault is out of range.
    pub fn open(ends: &[End; 2], options: CableOptions, log: &Log) -> Result<Self, Error> {
        options.faults.check()?;
        let ports = Port::open_all(ends, log)?.try_into().expect("each end has a port");
        Ok(Self { ports, options, log: log.clone(), stopper: Stopper::new()? })
    }

    /// Where programs reach `a` and `b`.
    pub fn addresses(&self) -> [Address; 2] {
        self.ports.each_ref().map(Port::address)
    }

    /// What ends [`Self::run`].
    pub fn stopper(&self) -> Stopper {
        self.stopper.clone()
    }

    /// Carries data until it is stopped, or standard output is an end and is closed. Returns the
    /// totals from `a` to `b`, and from `b` to `a`.
    ///
    /// # Errors
    ///
    /// If the system fails an end, or the trace could not be written.
    pub fn run(self) -> Result<[Totals; 2], Error> {
        let Self { ports, options, log, stopper } = self;
        let mut clock = Clock::new(options.instant, &log);
        let mut plug = Plug::new(&options.faults);
        let hangs_up = options.faults.hang_up;
        let mut pair = Pair::new(ports, options, &log);
        let mut quiet_since = None;
        let mut timeout = Some(Duration::ZERO);
        loop {
            let mut poll = Poll::default();
            stopper.watch(&mut poll);
            pair.ports().for_each(|port| port.watch(&mut poll));
            let ready = poll.wait(timeout)?;

            // Time passes before new data is read, so that nothing is sent before it was written.
            let elapsed = clock.elapsed();
            let caught_up = clock.run(&mut pair, elapsed);
            if let Some(plugged) = plug.change(elapsed) {
                pair.set_plugged(plugged);
                if hangs_up {
                    pair.ports_mut().try_for_each(|port| port.set_present(plugged))?;
                }
            }
            serve(&mut pair, &ready)?;
            pair.exchange();

            let mut wake = if caught_up { clock.next_wake(&pair) } else { Some(elapsed) };
            wake = wake.into_iter().chain(plug.next_change()).min();
            match stopper.request(&ready) {
                _ if pair.ports().any(Port::is_over) => break,
                Request::Stop => break,
                Request::Run => {}
                Request::Finish => {
                    if pair.take_parting_progress() {
                        quiet_since = None;
                    }
                    let limit = if pair.is_parting() { PATIENCE } else { GRACE };
                    let end = *quiet_since.get_or_insert(elapsed) + limit;
                    if end <= elapsed {
                        break;
                    }
                    wake = wake.into_iter().chain([end]).min();
                }
            }
            let soonest = if caught_up && !clock.is_instant() { elapsed + BATCH } else { elapsed };
            timeout = wake.map(|wake| wake.max(soonest).saturating_sub(clock.elapsed()));
        }
        pair.close()
    }
}

/// Takes in what the programs have done.
///
/// What is read may have been written after the poll, to a program that had opened the other end by
/// then. That one must be attached before time passes, or it loses the first batch, so vacant ends
/// get another look. One that has only just been left gets none, so that its DTR falls.
fn serve(pair: &mut Pair, ready: &Ready) -> Result<(), Error> {
    let mut vacant = Vec::new();
    for port in pair.ports_mut() {
        let was_vacant = port.is_vacant();
        port.serve(ready)?;
        vacant.extend((was_vacant && port.is_vacant()).then_some(port));
    }
    // The first to come may bring data for the second.
    for _ in 0..vacant.len() {
        let mut poll = Poll::default();
        vacant.iter().for_each(|port| port.watch(&mut poll));
        let ready = poll.wait(Some(Duration::ZERO))?;
        vacant.iter_mut().try_for_each(|port| port.serve(&ready))?;
        vacant.retain(|port| port.is_vacant());
    }
    Ok(())
}
