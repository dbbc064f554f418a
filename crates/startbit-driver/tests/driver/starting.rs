//! Identifying a chip and taking it over.

use embedded_io::Write;
use startbit::registers::Register;
use startbit::registers::offset::{self, dw};
use startbit::{ClockInput, ClockSignal, Features, Hertz, Model, Outputs, Straps};
use startbit_driver::{Driver, Registers};

use crate::support::{CHARACTER, Chip, chip, chip_with, config, depth, feed, good, received, seen};

/// Checks the model, that nothing old is left, and that a FIFO's worth passes each way.
fn assert_works(mut chip: Chip, model: Model, seed: u64) {
    let mut driver = Driver::new(&mut chip, config())
        .unwrap_or_else(|error| panic!("{model}, seed {seed}: {error}"));
    assert_eq!(driver.model(), seen(model), "seed {seed}");
    *driver.registers_mut().parts_mut().1 = Default::default();
    assert_eq!(received(|| driver.receive()), [], "{model}, seed {seed}");

    let bytes: Vec<u8> = (0..depth(model)).collect();
    feed(driver.registers_mut(), bytes.iter().copied());
    assert_eq!(received(|| driver.receive()), good(0..depth(model)), "{model}, seed {seed}");
    driver.write_all(&bytes).and_then(|()| driver.flush()).unwrap();

    assert!(chip.host().sent.iter().copied().eq(0..depth(model).into()), "{model}, seed {seed}");
    assert_eq!(chip.host().warnings, [], "{model}, seed {seed}");
    let uart = chip.uart();
    assert_eq!(
        [uart.tx_baud(), uart.rx_baud()].map(|baud| baud.unwrap().ratio()),
        [(57_600, 1); 2]
    );
    assert!(
        uart.outputs().contains(Outputs::DTR | Outputs::RTS) && !uart.interrupt(),
        "{model}, seed {seed}"
    );
}

#[test]
fn every_model_starts_from_power_on_with_any_straps() {
    for &model in Model::ALL {
        for straps in (0..=Straps::all().bits()).map(Straps::from_bits_retain) {
            let config = startbit::Config::new(model);
            assert_works(
                chip_with(if model == Model::OX16C950 { config.straps(straps) } else { config }),
                model,
                0,
            );
        }
    }
}

fn supply(chip: &mut Chip, pin: ClockInput, rate: Hertz) {
    let (uart, log) = chip.parts_mut();
    uart.set_clock(uart.now(), pin, ClockSignal::new(rate, uart.now()), log);
}

/// OX16C950 Table 7 and §15.8.
#[test]
fn a_950_keeps_its_clock_from_clksel_and_needs_none_on_rclk() {
    let model = Model::OX16C950;
    let mut chip = chip_with(startbit::Config::new(model).clock(Hertz::new(1000)));
    supply(&mut chip, ClockInput::Clksel, startbit::Config::DEFAULT_CLOCK);
    supply(&mut chip, ClockInput::Rclk, Hertz::new(1000));
    chip.write(offset::SCR, Register::Cka.index().unwrap());
    chip.write(offset::ICR, 0x1F);
    assert_works(chip, model, 0);
}

/// Random values in every register, with characters in both directions and any bank open.
fn scramble(chip: &mut Chip, model: Model, random: &mut fastrand::Rng) {
    let mut write_any = |chip: &mut Chip, offsets: &[u8]| {
        offsets.iter().for_each(|&at| chip.write(at, random.u8(..)))
    };
    if model.features().contains(Features::EFR) {
        chip.write(offset::LCR, 0xBF);
        write_any(chip, &[offset::EFR, offset::XON1, offset::XON2, offset::XOFF1, offset::XOFF2]);
        chip.write(offset::LCR, 0x03);
        write_any(chip, &[offset::IRPW, offset::XFR]);
    }
    write_any(chip, &[offset::IER, offset::FCR, offset::MCR]);
    if model.features().contains(Features::INDEXED) {
        supply(chip, ClockInput::Clksel, startbit::Config::DEFAULT_CLOCK);
        for index in (0..20).rev().filter(|&index| Some(index) != Register::Csr.index()) {
            chip.write(offset::SCR, index);
            write_any(chip, &[offset::ICR]);
        }
    }
    write_any(chip, &[offset::SCR, offset::THR, offset::THR]);
    if model.features().contains(Features::DESIGNWARE) {
        write_any(chip, &[dw::DLF, dw::HTX]);
    }
    if model.features().contains(Features::AFR) {
        chip.write(offset::LCR, 0x83);
        write_any(chip, &[offset::AFR]);
    }
    chip.write(offset::LCR, 0x83);
    chip.write(offset::DLL, random.u8(..4));
    chip.write(offset::DLM, 0);
    chip.write(offset::LCR, if random.u8(..3) == 0 { 0xBF } else { random.u8(..) });
    if chip.uart().rx_baud().is_some_and(|baud| baud.as_f64() > 38_000.0) {
        feed(chip, (0..random.u8(..20)).map(|_| random.u8(..)));
        chip.wait(CHARACTER * 20);
    }
    chip.write_extended(dw::FAR, (random.u8(..4) == 0).into());
}

#[test]
fn every_model_starts_from_any_state() {
    for &model in Model::ALL {
        for seed in 0..if model == Model::OX16C950 { 400 } else { 60 } {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut config = startbit::Config::new(model).connected(random.bool());
            if model == Model::OX16C950 {
                config = config.straps(Straps::from_bits_truncate(random.u8(..)));
            }
            let mut chip = chip_with(config);
            scramble(&mut chip, model, &mut random);
            assert_works(chip, model, seed);
        }
    }
}

#[test]
fn a_boot_loaders_last_character_leaves_whole() {
    for &model in Model::ALL {
        // At 50 baud, it takes far longer than the time-out.
        for (dlm, last_lcr) in [(0, 0x03), (0, 0x83), (9, 0x03)] {
            let mut chip = chip(model);
            for (at, value) in [
                (offset::LCR, 0x83),
                (offset::DLL, 12),
                (offset::DLM, dlm),
                (offset::LCR, 0x03),
                (offset::THR, 0xE5),
                (offset::LCR, last_lcr),
            ] {
                chip.write(at, value);
            }
            Driver::new(&mut chip, config()).unwrap();
            assert_eq!(chip.host().sent, [0xE5], "{model}");
            assert!(
                chip.uart().now().as_nanos() > 86_800 * (12 + 256 * u64::from(dlm)),
                "{model} hurried it"
            );
        }
    }
}
