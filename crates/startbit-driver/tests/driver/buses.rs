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
fn plain_memory_is_no_uart() {
    for filling in [0x00, 0x60, 0xFF] {
        let mut memory = [filling; 8];
        // SAFETY: the array covers all eight addresses, and outlives the driver.
        let registers = unsafe { Mmio::<u8>::new(NonNull::from(&mut memory).cast(), 1) };
        assert_eq!(Driver::new(registers, config()).err(), Some(Error::Absent));
    }
}
