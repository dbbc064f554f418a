//! One behaviour a test, seen only through registers, pins and the host. A number such as R15 or
//! F4 names a rule in `docs/chips/classic.md`.

mod bench;
mod fifos;
mod host;
mod instant;
mod interrupts;
mod link;
mod modem;
mod receiver;
mod registers;
mod time;
mod transmitter;
