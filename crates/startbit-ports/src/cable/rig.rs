//! The loop in which a cable or a bus meets the outside world.

use std::time::Duration;

use startbit_sim::net::Wires;

use super::clock::Clock;
use super::control::{Control, Orders};
use super::finish::Finish;
use super::network::Network;
use super::unplugging::Unplugging;
use super::{CableOptions, Totals};
use crate::end::{Address, End, LOOKS, Port};
use crate::error::Error;
use crate::log::Log;
use crate::poll::Poll;
use crate::stop::{Request, Stopper};
use crate::whole::{Calls, Filter};

/// The shortest sleep. At high rates, characters move in batches of this length.
const BATCH: Duration = Duration::from_millis(1);

#[derive(Debug)]
pub(super) struct Rig {
    ports: Vec<Port>,
    wires: Wires,
    is_bus: bool,
    options: CableOptions,
    log: Log,
    pub(super) stopper: Stopper,
    pub(super) control: Control,
    orders: Orders,
    calls: Option<Calls>,
}

impl Rig {
    pub(super) fn open(
        ends: &[End],
        wires: Wires,
        is_bus: bool,
        options: CableOptions,
        log: &Log,
    ) -> Result<Self, Error> {
        options.faults.check()?;
        let mut ports = Port::open_all(ends, is_bus, log)?;
        if !options.instant {
            ports.iter_mut().for_each(Port::set_paced);
        }
        let (stopper, (control, orders)) = (Stopper::new()?, Control::new(ends.len())?);
        let log = log.clone();
        Ok(Self { ports, wires, is_bus, options, log, stopper, control, orders, calls: None })
    }

    pub(super) fn addresses(&self) -> Vec<Address> {
        self.ports.iter().map(Port::address).collect()
    }

    pub(super) fn answer(&mut self, filter: Filter) {
        self.calls = Some(Calls::new(filter, &mut self.ports, &self.log));
    }

    pub(super) fn run(self) -> Result<Vec<Totals>, Error> {
        let Self { ports, wires, is_bus, options, log, stopper, mut orders, mut calls, .. } = self;
        let mut clock = Clock::new(options.instant, &log);
        let mut unplugging = Unplugging::new(&options.faults);
        let mut network = Network::new(ports, wires, is_bus, options, &log);
        let mut finish = None;
        let mut timeout = Some(Duration::ZERO);
        let outcome = loop {
            let mut poll = Poll::default();
            stopper.watch(&mut poll);
            orders.watch(&mut poll);
            calls.iter().for_each(|calls| calls.watch(&mut poll));
            network.ports().for_each(|port| port.watch(&mut poll));
            let ready = match poll.wait(timeout) {
                Ok(ready) => ready,
                Err(error) => break Err(error),
            };
            let request = stopper.request(&ready);
            orders.notice(&ready);
            calls.iter_mut().for_each(|calls| calls.notice(&ready));

            // Time passes before new data is read, so that nothing is sent before it was written.
            let elapsed = clock.elapsed();
            let caught_up = clock.run(&mut network, elapsed);
            if let Some(plugged) = unplugging.change(elapsed) {
                network.set_plugged(plugged);
            }
            let written = network.written();
            network.ports_mut().for_each(|port| port.serve(&ready));
            network.exchange();
            if request == Request::Finish {
                finish
                    .get_or_insert_with(|| {
                        Finish::begin(&mut network, elapsed, !clock.is_instant())
                    })
                    .read(&mut network, elapsed);
                network.exchange();
            }
            while calls.as_mut().is_some_and(|calls| calls.advance(network.ports_mut()))
                || orders.advance(&mut network)
            {
                network.exchange();
            }
            let has_news = look_again(&mut network, written);
            if request == Request::Stop && finish.is_some() {
                break Finish::check_stop(&network);
            } else if request == Request::Stop || network.ports().any(Port::is_over) {
                break Ok(());
            }

            let mut wake = if caught_up { clock.next_wake(&network) } else { Some(elapsed) };
            wake = wake.into_iter().chain(unplugging.next_change()).min();
            if let Some(finish) = &mut finish {
                let Some(next) = finish.next_wake(&network, elapsed) else {
                    break finish.check(&network);
                };
                wake = wake.into_iter().chain([next]).min();
            }
            wake = wake.into_iter().chain(has_news.then_some(elapsed)).min();
            let soonest = if caught_up && !clock.is_instant() { elapsed + BATCH } else { elapsed };
            timeout = wake.map(|wake| wake.max(soonest).saturating_sub(clock.elapsed()));
        };
        network.close(outcome)
    }
}

/// What a turn reads may have been written after its poll, to a program that has come since. So the
/// ends get another look before time passes and that data arrives. The pins follow after each, so DTR
/// falls between two programs. Returns whether there was any news, for which a call may be waiting.
fn look_again(network: &mut Network, mut written: u64) -> bool {
    for look in 0..LOOKS {
        let has_data = std::mem::replace(&mut written, network.written()) != written;
        let mut has_changed = false;
        for port in network.ports_mut().filter(|port| has_data || !port.has_writer()) {
            has_changed |= port.look_again();
        }
        if !has_changed && network.written() == written {
            return look > 0;
        }
        network.exchange();
    }
    true
}
