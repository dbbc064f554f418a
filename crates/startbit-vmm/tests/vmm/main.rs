//! The port as a VMM meets it, beside the real `vm-superio` wherever that has a say.

mod bus;
mod differences;
mod extras;
mod renamed;
mod snapshot;
mod state;
mod support;
