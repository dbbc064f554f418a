use crate::bench::*;

/// INS8250 §8.8.
#[test]
fn msr_shows_each_input_and_latches_its_changes() {
    let lines = [
        (Input::Cts, Msr::CTS | Msr::DCTS, Msr::DCTS),
        (Input::Dsr, Msr::DSR | Msr::DDSR, Msr::DDSR),
        (Input::Dcd, Msr::DCD | Msr::DDCD, Msr::DDCD),
        (Input::Ri, Msr::RI, Msr::TERI),
    ];
    let mut chip = Bench::new(Model::INS8250);
    for (input, on, off) in lines {
        chip.set(input, true);
        assert_eq!([chip.msr(), chip.msr()], [on, on - Msr::DELTAS]);
        chip.set(input, false);
        assert_eq!([chip.msr(), chip.msr()], [off, Msr::empty()]);
    }
}

/// INS8250 §8.7, and R26.
#[test]
fn mcr_drives_the_outputs_and_in_loopback_only_on_the_ins8250() {
    for model in CLASSICS {
        let mut chip = Bench::new(model);
        for (bit, pin) in
            [Outputs::DTR, Outputs::RTS, Outputs::OUT1, Outputs::OUT2].into_iter().enumerate()
        {
            chip.write(MCR, 1 << bit);
            assert_eq!(chip.uart.outputs() - Outputs::TXRDY, pin);
            chip.write(MCR, 1 << bit | 0x10);
            assert_eq!(chip.is_on(pin), model == Model::INS8250);
        }
    }
}

/// R27.
#[test]
fn loopback_swaps_the_inputs_for_mcr_and_that_counts_as_a_change() {
    let mut chip = Bench::with(Config::new(Model::NS16550A));
    let pins = Msr::CTS | Msr::DSR | Msr::DCD;
    assert_eq!(chip.msr(), pins);
    chip.write(MCR, 0x15);
    assert_eq!(chip.msr(), Msr::DSR | Msr::RI | Msr::DCTS | Msr::DDCD);
    chip.write(MCR, 0x05);
    assert_eq!(chip.msr(), pins | Msr::DCTS | Msr::DDCD | Msr::TERI);
}
