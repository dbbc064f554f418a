//! Decodes lines and files that the tests make themselves.

mod csv;
mod detection;
mod hostile;
mod receiving;
mod sigrok;
mod support;
mod vcd;
