//! Snapshots of every kind, and `SerialState`. Lengths and checksums are mended, and whatever is
//! accepted must work.
//!
//! An input is a snapshot, and after `\n%%` the time at which to restore it and what to do to it.

#![no_main]

mod port;

use startbit::{BusInterface, Config, Dual, Instant, Link, Model, Snapshot, Uart};
use startbit_fuzz::board::{Board, Chips, Witness};
use startbit_fuzz::{Choices, split};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (stored, steps) = split(input);
    let _ = Snapshot::from_bytes(stored);
    let _ = startbit_vmm::Snapshot::from_bytes(stored);
    if stored.starts_with(b"STARTBIT") {
        let mended = mend(stored);
        restore(&mended, &mut Choices(steps));
        port::from_chip(&mended, &mut Choices(steps));
    } else if stored.starts_with(port::MAGIC) {
        port::from_snapshot(stored, &mut Choices(steps));
    } else {
        port::from_state(stored, &mut Choices(steps));
    }
});

/// A chip's snapshot, with the right length and checksum.
fn mend(stored: &[u8]) -> Vec<u8> {
    let mut bytes = stored.to_vec();
    if let Some(length) = bytes.get_mut(8..12) {
        length.copy_from_slice(&(stored.len() as u32).to_le_bytes());
    }
    if let Some((sealed, checksum)) = bytes.split_last_chunk_mut() {
        *checksum = crc32fast::hash(sealed).to_le_bytes();
    }
    bytes
}

fn restore(bytes: &[u8], choices: &mut Choices<'_>) {
    let (now, mut hosts) = (Instant::from_nanos(choices.number()), <[Witness; 2]>::default());
    let (fresh, mut bus) = (Config::new(Model::SC16C2550), BusInterface::default());
    let chips = if let Ok(uart) = Uart::restore(now, bytes, &mut hosts[0]) {
        Chips::Apart([uart, Uart::new(fresh).unwrap()])
    } else if let Ok(link) = Link::restore(now, bytes, &mut hosts) {
        Chips::Linked(link)
    } else if let Ok(dual) = Dual::restore(now, bytes, &mut hosts) {
        Chips::Dual(dual)
    } else if let Ok(restored) = BusInterface::restore(bytes) {
        bus = restored;
        Chips::Dual(Dual::new(fresh).unwrap())
    } else {
        return;
    };
    Board { chips, hosts, bus, now }.run(choices);
}
