//! Models derived from the built-in ones, and configurations that make no chip.

use crate::later::*;

const NS16550A: Model = Model::NS16550A;

#[test]
fn a_derived_model_has_the_fifos_that_it_was_given() {
    for (base, depth, triggers) in
        [(NS16550A, 2, [1, 1, 2, 2]), (NS16550A, 128, [3, 9, 70, 128]), (C2550, 64, [2, 8, 32, 60])]
    {
        for (fcr, trigger) in [0x01, 0x41, 0x81, 0xC1].into_iter().zip(triggers) {
            let mut chip = Bench::later(base.with_fifos(depth, triggers), 0, fcr);
            chip.write(IER, 0x01);
            assert_eq!(chip.fill_until(|chip| chip.uart.interrupt()), trigger.into());
            chip.arrive(text(130));
            chip.load(text(130));
            assert_eq!([chip.drain().len(), chip.sent_in(130).len()], [depth.into(); 2]);
        }
    }
}

/// F9.
#[test]
fn a_quirk_can_be_switched_on_or_off() {
    let late = Quirks::LATE_THRE;
    for (model, wait) in [(NS16550A.without_quirks(late), BIT), (C2550.with_quirks(late), CHAR)] {
        let mut chip = Bench::later(model, 0, 0x01);
        chip.writes(&[(THR, 0), (IER, 0x02)]);
        assert_eq!(chip.wait_until(Uart::interrupt), wait);
    }
}

#[test]
fn an_impossible_configuration_names_its_cause() {
    let fifos = |model: Model, depth, triggers| config(model.with_fifos(depth, triggers));
    let quirk = |model: Model, quirk| config(model.with_quirks(quirk));
    for (config, variant, words) in [
        (config(C950).clock(Hertz::new(0)), "ClockStopped", "1 Hz"),
        (config(C950).clock(Hertz::new(960_000_001)), "ClockTooFast", "960000000 Hz"),
        (config(C750).straps(Straps::FIFOSEL), "NoStraps", "strap"),
        (fifos(Model::NS16450, 16, [1; 4]), "NoFifos", "FIFO control"),
        (fifos(NS16550A, 1, [1; 4]), "FifoDepth", "not 1"),
        (fifos(NS16550A, 129, [1; 4]), "FifoDepth", "not 129"),
        (fifos(NS16550A, 8, [1, 2, 4, 9]), "LevelBeyondFifo", "level of 9"),
        (fifos(C2550, 8, [1; 4]), "LevelBeyondFifo", "level of 12"),
        (fifos(C650, 28, [8, 16, 24, 28]), "LevelBeyondFifo", "level of 30"),
        (fifos(NS16550A, 8, [0, 1, 2, 3]), "TriggerTooLow", "level of 0"),
        (fifos(C650, 32, [8, 8, 24, 28]), "TriggerTooLow", "above 8"),
        (quirk(NS16550A, Quirks::WRITABLE_STATUS), "Quirk", "WRITABLE_STATUS"),
        (quirk(Model::INS8250, Quirks::LATE_THRE), "Quirk", "LATE_THRE"),
        (quirk(Model::INS8250, Quirks::UNRELIABLE_FIFOS), "Quirk", "UNRELIABLE_FIFOS"),
        (quirk(C650, Quirks::LATE_THRE), "Quirk", "transmit triggers"),
        (quirk(C950, Quirks::TSRE), "Quirk", "RS-485"),
    ] {
        let error = Uart::new(config).unwrap_err();
        assert!(format!("{error:?}").starts_with(variant), "{error:?}");
        assert!(error.to_string().contains(words), "{error}");
    }
    assert_eq!(Dual::new(config(C950)).unwrap_err(), ConfigError::OneChannel);
}

#[test]
fn a_sized_chip_holds_2048_characters_each_way_also_across_a_snapshot() {
    let config = Config::new(NS16550A.with_fifos(2048, [1, 512, 1024, 2046])).after_firmware();
    let error = Uart::new(config).unwrap_err();
    assert_eq!(error.to_string(), "a FIFO holds 2 to 128 characters, not 2048");

    let (mut uart, mut now) = (Uart::<2048>::new_sized(config).unwrap(), Instant::ZERO);
    uart.write(now, FCR, 0xC1, &mut ());
    uart.write(now, IER, 0x01, &mut ());
    for count in 1..=2048_u16 {
        assert_eq!(uart.receive(now, &[count as u8], &mut ()), 1);
        now += std::time::Duration::from_micros(100);
        uart.advance(now, &mut ());
        assert_eq!((uart.rx_level(), uart.interrupt()), (count, count >= 2046));
    }
    (0..2048).for_each(|_| uart.write(now, THR, 0, &mut ()));

    let mut stored = [0; 4 * 2048 + 2048];
    let length = uart.snapshot_into(&mut stored);
    assert_eq!(uart.snapshot_into(&mut [0; 100]), length);
    assert!(Uart::restore(now, &stored[..length], &mut ()).is_err());
    let mut copy = Uart::<2048>::restore_sized(now, &stored[..length], &mut ()).unwrap();
    assert_eq!(copy.tx_level(), 2048);
    assert!((1..=2048_u16).all(|count| copy.read(now, RBR, &mut ()) == count as u8));
    uart.reset(Instant::ZERO, &mut ());
    assert_eq!(uart.now(), Instant::ZERO);
}

#[test]
fn a_package_has_as_many_channels_as_its_model() {
    let error = startbit::Package::<4>::new(Config::new(C2550)).unwrap_err();
    assert_eq!(error.to_string(), "this model has 2 channels");
}
