//! The driver on a model, with nothing between them. `startbit-sim` has the tests on the bench.

mod adopting;
mod buses;
mod depths;
mod designware;
mod features;
mod halves;
mod interrupts;
mod parts;
mod readiness;
mod receiving;
mod solver;
mod starting;
mod support;
mod timeouts;
mod waiting;
