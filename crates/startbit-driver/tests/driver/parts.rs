//! One channel of a part with several.

use embedded_io::Write;
use startbit::registers::{Register, offset};
use startbit::{Model, Outputs, Uart};
use startbit_driver::{Buffered, Driver, Registers, Slot};

use crate::support::{Watched, chip, config};

/// N3: with AFR bit 0 set, the writes that follow would spoil the other channel.
#[test]
fn no_probe_sets_a_bit_of_the_pc16552ds_afr() {
    let bus = Watched(chip(Model::PC16552D), |uart: &Uart| {
        assert!(uart.register_read_at(offset::AFR) != Register::Afr || uart.peek(offset::AFR) == 0);
    });
    let mut driver = Driver::new(bus, config()).unwrap();
    driver.write_all(b"a").and_then(|()| driver.configure(config())).unwrap();
    assert_eq!((driver.model(), driver.fifo_depth()), (Model::PC16552D, 16));
}

#[test]
fn any_afr_is_cleared_so_that_mf_carries_out2() {
    for (afr, lcr) in (0..8).flat_map(|afr| [(afr, 0x03), (afr, 0x83), (afr, 0xBF)]) {
        let mut chip = chip(Model::PC16552D);
        for (at, value) in [(offset::LCR, 0x83), (offset::AFR, afr), (offset::LCR, lcr)] {
            chip.write(at, value);
        }
        let (mut input, mut output) = ([Slot::EMPTY; 1], [Slot::EMPTY; 1]);
        Buffered::new(Driver::new(&mut chip, config()).unwrap(), &mut input, &mut output);
        assert!(chip.uart().outputs().contains(Outputs::OUT2));
        chip.write(offset::LCR, 0x83);
        assert_eq!(chip.read(offset::AFR), 0);
    }
}
