//! A null-modem cable between two programs.
//!
//! This file is the loop that meets the outside world. `pair` is the simulation: two `station`s, each
//! a chip and its driver, on a [net](startbit_sim::net).

mod clock;
mod faults;
mod finish;
mod monitor;
mod options;
mod pair;
mod plug;
mod station;
mod totals;

use std::time::Duration;

use self::clock::Clock;
pub use self::faults::Faults;
use self::finish::Finish;
pub use self::options::CableOptions;
use self::pair::Pair;
use self::plug::Plug;
pub use self::totals::Totals;
use crate::end::{Address, End, LOOKS, Port};
use crate::error::Error;
use crate::log::Log;
use crate::poll::Poll;
use crate::stop::{Request, Stopper};

/// The shortest sleep. At high rates, characters move in batches of this length.
const BATCH: Duration = Duration::from_millis(1);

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
    /// If the system fails an end, if the trace is incomplete, or if [`Stopper::finish`] could not
    /// get all the data to a program that is attached. The error has the [totals](Error::totals).
    pub fn run(self) -> Result<[Totals; 2], Error> {
        let Self { ports, options, log, stopper } = self;
        let mut clock = Clock::new(options.instant, &log);
        let mut plug = Plug::new(&options.faults);
        let hangs_up = options.faults.hang_up;
        let mut pair = Pair::new(ports, options, &log);
        let mut finish = None;
        let mut timeout = Some(Duration::ZERO);
        let outcome = loop {
            let mut poll = Poll::default();
            stopper.watch(&mut poll);
            pair.ports().for_each(|port| port.watch(&mut poll));
            let ready = match poll.wait(timeout) {
                Ok(ready) => ready,
                Err(error) => break Err(error),
            };
            let request = stopper.request(&ready);

            // Time passes before new data is read, so that nothing is sent before it was written.
            let elapsed = clock.elapsed();
            let caught_up = clock.run(&mut pair, elapsed);
            if let Some(plugged) = plug.change(elapsed) {
                pair.set_plugged(plugged);
                if hangs_up {
                    pair.ports_mut().for_each(|port| port.set_present(plugged));
                }
            }
            pair.ports_mut().for_each(|port| port.serve(&ready));
            pair.exchange();
            if request == Request::Finish {
                finish
                    .get_or_insert_with(|| Finish::begin(&mut pair, elapsed))
                    .read(&mut pair, elapsed);
                pair.exchange();
            }
            attach_latecomers(&mut pair);
            if request == Request::Stop || pair.ports().any(Port::is_over) {
                break Ok(());
            }

            let mut wake = if caught_up { clock.next_wake(&pair) } else { Some(elapsed) };
            wake = wake.into_iter().chain(plug.next_change()).min();
            if let Some(finish) = &mut finish {
                let Some(next) = finish.next_wake(&pair, elapsed) else {
                    break finish.check(&pair);
                };
                wake = wake.into_iter().chain([next]).min();
            }
            let soonest = if caught_up && !clock.is_instant() { elapsed + BATCH } else { elapsed };
            timeout = wake.map(|wake| wake.max(soonest).saturating_sub(clock.elapsed()));
        };
        pair.close(outcome)
    }
}

/// Gives each end that has no program another look, before time passes and data arrives there. The
/// pins follow after each, so DTR falls between two programs.
fn attach_latecomers(pair: &mut Pair) {
    for _ in 0..LOOKS {
        let mut has_changed = false;
        for port in pair.ports_mut().filter(|port| !port.has_writer()) {
            let waiting = port.waiting();
            has_changed |= port.look_again() || port.waiting() != waiting;
        }
        if !has_changed {
            break;
        }
        pair.exchange();
    }
}
