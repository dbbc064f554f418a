//! Decodes lines and files that the tests make themselves.

mod changes;
mod conversation;
mod corpus;
mod csv;
mod detection;
mod doubt;
mod formats;
mod hostile;
mod irda;
mod nine_bits;
mod receiving;
mod scopes;
mod sigrok;
mod support;
mod vcd;
