//! Memory-mapped registers, on ordinary memory.

#![allow(unsafe_code)]

use std::fmt::Debug;
use std::ptr::NonNull;

use startbit_driver::{Driver, Error, Mmio, Registers, Width};

use crate::support::config;

fn check_layout<W: Width + PartialEq + Debug>(words_apart: usize) {
    let mut memory = vec![W::from(0xEE); 8 * words_apart];
    let base = NonNull::new(memory.as_mut_ptr()).unwrap();
    // SAFETY: the vector covers all eight addresses, and is left alone until the last access.
    let mut registers = unsafe { Mmio::new(base, words_apart * size_of::<W>()) };
    (0..8).for_each(|offset| registers.write(offset, 0x10 + offset));
    assert_eq!([3, 8 + 3].map(|offset| registers.read(offset)), [0x13; 2]);
    for (index, word) in memory.into_iter().enumerate() {
        let expected =
            if index % words_apart == 0 { 0x10 + (index / words_apart) as u8 } else { 0xEE };
        assert_eq!(word, W::from(expected));
    }
}

#[test]
fn every_width_and_stride_reaches_its_own_words() {
    for words_apart in [1, 2, 3, 4] {
        check_layout::<u8>(words_apart);
        check_layout::<u16>(words_apart);
        check_layout::<u32>(words_apart);
        check_layout::<u64>(words_apart);
    }
}

#[test]
fn only_a_designware_bus_reaches_above_offset_7() {
    let mut memory = [7_u32; 65];
    let base = NonNull::from(&mut memory).cast::<u32>();
    // SAFETY: the array covers every address, and is left alone until the last access.
    let mut eight = unsafe { Mmio::new(base, 4) };
    eight.write_extended(8, 0);
    assert_eq!(eight.read_extended(8), None);
    // SAFETY: as above.
    let mut all = unsafe { Mmio::designware(base) };
    [63, 64].into_iter().for_each(|offset| all.write_extended(offset, 0x1234_5678));
    assert_eq!([63, 64].map(|offset| all.read_extended(offset)), [Some(0x1234_5678), None]);
    assert_eq!(Driver::new(all, config()).err(), Some(Error::Absent));
    assert_eq!([memory[8], memory[63], memory[64]], [7, 0x1234_5678, 7]);
}

#[test]
fn plain_memory_is_no_uart() {
    for filling in [0x00, 0x60, 0xFF] {
        let mut memory = [filling; 8];
        // SAFETY: the array covers all eight addresses, and outlives the driver.
        let registers = unsafe { Mmio::<u8>::new(NonNull::from(&mut memory).cast(), 1) };
        assert_eq!(Driver::new(registers, config()).err(), Some(Error::Absent));
    }
}
