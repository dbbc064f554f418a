//! A 16550 driver on the DesignWare UART, and the same one mended.

use startbit::Model;
use startbit::registers::offset::dw::{CPR, CTR, DLF, FAR, HTX, RFW, SBCR, SRR, USR};
use startbit_sim::bench::{Bench, Problem, Sensing, Start};

use crate::*;

fn from(start: Start) -> Bench {
    Bench::new().models([Model::DW_APB]).starts([start])
}

fn mended_open(rig: &Rig) -> Port {
    let port = rig.port();
    while port.read32(USR) & 1 != 0 {
        port.write32(SRR, 0x02);
    }
    [DLF, HTX].into_iter().for_each(|offset| port.write32(offset, 0));
    open(rig, 12, 0x03)
}

fn greet(rig: &Rig, port: &Port) {
    put(port, b"hello");
    rig.settle();
    assert_eq!(rig.take_received(), b"hello");
}

#[test]
fn a_driver_that_writes_lcr_with_input_unread_is_told_so() {
    let naive = |rig: &Rig| greet(rig, &open(rig, 12, 0x03));
    Bench::new().run(naive);
    from(Start::PowerOn).run(naive);
    from(Start::InUse).models([Model::dw_apb(64, true)]).run(naive);

    let failure = Bench::new().all_models().try_run(naive).unwrap_err();
    assert_eq!((failure.model(), failure.start()), (Model::DW_APB, Start::InUse));
    assert_eq!(failure.warnings()[0].kind(), Kind::WriteRefused);
    let said = "0x80 is not written to LCR, since the chip is busy";
    assert!(failure.to_string().contains(said), "{failure}");
}

#[test]
fn a_driver_that_looks_at_usr_first_passes() {
    for start in [Start::PowerOn, Start::InUse, Start::Customised] {
        from(start).run(|rig| greet(rig, &mended_open(rig)));
    }
}

#[test]
fn a_handler_that_knows_nothing_of_interrupt_7_is_told_to_read_usr() {
    let bench = from(Start::PowerOn).sensing(Sensing::Level);
    let test = |rig: &Rig, reads_usr: bool| {
        let port = mended_open(rig);
        put(&port, b"a");
        port.write(LCR, 0x03);
        while rig.interrupt() {
            if port.read(IIR) & 0x0F == 0x07 && reads_usr {
                port.read32(USR);
            }
        }
    };
    bench.run(|rig| test(rig, true));
    let failure = bench.try_run(|rig| test(rig, false)).unwrap_err();
    assert!(failure.problem() == Problem::Storm && failure.to_string().contains("read USR"));
}

#[test]
fn a_hang_names_the_settings_that_earlier_software_left() {
    let bench = from(Start::Customised).patience(std::time::Duration::from_millis(1));
    let report = bench.try_run(|rig| put(&rig.port(), b"a")).unwrap_err().to_string();
    for note in ["the chip is busy", "PTIME is on", "HTX holds"] {
        assert!(report.contains(note), "{report}");
    }
}

#[test]
fn accesses_have_32_bits() {
    from(Start::PowerOn).models([Model::dw_apb(128, false)]).run(|rig| {
        let port = mended_open(rig);
        assert_eq!([CTR, CPR].map(|offset| port.read32(offset)), [0x4457_0110, 0x0008_1F32]);
        port.write32(FAR, 1);
        port.write32(RFW, 0x241);
        assert_eq!(get(&port), Character::new(0x41).with_errors(LineStatus::FE));
    });
}

#[test]
fn a_break_by_the_shadow_register_is_no_mistake() {
    from(Start::PowerOn).run(|rig| {
        let port = mended_open(rig);
        port.write32(SBCR, 1);
        rig.wait(std::time::Duration::from_millis(3));
        port.write32(SBCR, 0);
        rig.settle();
        assert!(rig.take_received_characters()[0].errors().contains(LineStatus::BI));
    });
}
