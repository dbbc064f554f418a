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
