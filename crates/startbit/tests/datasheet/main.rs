//! One behaviour a test, seen only through registers, pins and the host. A number names a rule in
//! `docs/chips/`: R and F in `classic.md`, S in `sc16c2550.md`, X in `ox16c950.md`, A and B in
//! `16c650-16c750.md`, D in `dw-apb.md`, and T, Q and N in `16c554.md`.

mod baud_tables;
mod bench;
mod bus;
mod clocks;
mod derived;
mod dw_busy;
mod dw_fifos;
mod dw_registers;
mod features_page;
mod fifos;
mod handshake;
mod host;
mod infrared;
mod instant;
mod interrupts;
mod later;
mod later_fifos;
mod later_instant;
mod later_interrupts;
mod later_registers;
mod link;
mod modem;
mod nine_bits;
mod parts;
mod printing;
mod receiver;
mod registers;
mod starting;
mod time;
mod tl16c550;
mod transfers;
mod transmitter;
mod typed_ahead;
mod values;
mod views;
mod waiting;
mod xon_xoff;
