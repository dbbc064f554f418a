//! The files in `v1` and `v2` were written in those versions of the format. They are never to be
//! changed: every later release must open them.

use std::fs;
use std::ops::RangeInclusive;

use crate::*;

/// Some time that has nothing to do with the one at which they were saved.
const LATER: Instant = Instant::from_nanos(123_456_789_012_345);

fn after(count: u64) -> Instant {
    Instant::from_nanos(LATER.as_nanos() + bits(count).as_nanos())
}

const VERSIONS: RangeInclusive<u16> = 1..=Snapshot::VERSION;

/// How many of the models are in every version. A later model is in the versions from its own on.
const FIRST_MODELS: usize = 8;

fn path(version: u16, name: &str) -> String {
    format!("{}/tests/snapshots/v{version}/{name}.snapshot", env!("CARGO_MANIFEST_DIR"))
}

fn stored(version: u16, name: &str) -> Vec<u8> {
    let path = path(version, name);
    fs::read(&path).unwrap_or_else(|error| panic!("{path}: {error}"))
}

/// Over IrDA, an OX16C950 is in mid-character, and a 16C650 is sending it Xoff.
pub fn link() -> Link {
    let chips = [Model::OX16C950, Model::ST16C650].map(|model| {
        let mut uart = opened(Config::new(model));
        write_all(&mut uart, &[(LCR, 0xBF), (EFR, 0x1A), (XON1, 0x11), (XOFF1, 0x13)]);
        write_all(&mut uart, &[(LCR, 0x03), (MCR, 0x4B)]);
        uart
    });
    let hosts = &mut [(), ()];
    let mut link = Link::new(bits(0), chips, hosts);
    (b'a'..=b'p').for_each(|byte| link.write(bits(20), End::A, THR, byte, hosts));
    link.advance(bits(126), hosts);
    link
}

/// A dual part in the middle of a read of channel B's RBR.
pub fn dual() -> (Dual, BusInterface) {
    let (mut dual, mut bus) =
        (Dual::new(Config::new(Model::SC16C2550)).unwrap(), BusInterface::default());
    *dual.channel_mut(Channel::B) = busy(Model::SC16C2550);
    let pins = BusPins::IDLE - BusPins::CSB_N - BusPins::RD_N;
    bus.update_dual(bits(15), BusInputs::new(pins, RBR, 0), &mut dual, &mut [(), ()]);
    (dual, bus)
}

/// A quad part in the middle of a read of channel D's RBR.
fn quad() -> (Quad, BusInterface) {
    let (mut quad, mut bus) =
        (Quad::new(Config::new(Model::TL16C554)).unwrap(), BusInterface::default());
    quad.channels_mut()[3] = busy(Model::TL16C554);
    bus.update_package(bits(15), reading_d(), &mut quad, &mut [(); 4]);
    (quad, bus)
}

fn reading_d() -> BusInputs {
    BusInputs::new(BusPins::IDLE - BusPins::CSD_N - BusPins::RD_N, RBR, 0)
}

/// A DesignWare UART with a fraction, which holds `ok` back and has refused a write to LCR.
pub fn halted() -> Uart {
    let mut uart = opened(Config::new(Model::dw_apb(64, false)));
    write_all(&mut uart, &[(dw::DLF, 5), (dw::HTX, 1), (THR, b'o'), (THR, b'k'), (LCR, 0x1B)]);
    uart
}

/// A new format needs a new version, and fixtures of its own.
#[test]
fn this_release_writes_the_fixtures_of_its_version() {
    let chips = Model::ALL.iter().map(|&model| (model.name(), busy(model).snapshot()));
    let others = [
        ("link", link().snapshot()),
        ("dual", dual().0.snapshot()),
        ("bus", dual().1.snapshot()),
        ("quad", quad().0.snapshot()),
        ("quad-bus", quad().1.snapshot()),
        ("halted", halted().snapshot()),
    ];
    for (name, snapshot) in chips.chain(others) {
        let path = path(Snapshot::VERSION, name);
        if !fs::exists(&path).unwrap() {
            fs::write(&path, &snapshot).unwrap();
            panic!("{path} was missing and has been written: commit it");
        }
        assert_eq!(*snapshot, stored(Snapshot::VERSION, name), "{name}");
    }
}

#[test]
fn each_model_carries_on_from_every_version() {
    VERSIONS.for_each(each_model_carries_on);
}

fn each_model_carries_on(version: u16) {
    for (place, name) in Model::ALL.iter().map(Model::name).enumerate() {
        if place >= FIRST_MODELS && !fs::exists(path(version, name)).unwrap() {
            continue;
        }
        let board = &mut Board::default();
        let mut uart = Uart::restore(LATER, &stored(version, name), board).unwrap();
        assert_eq!((uart.model().name(), uart.divisor()), (name, 12));
        assert_eq!(board.interrupts, [true], "{name}");
        let first = [LCR, MSR, RBR, LSR].map(|offset| uart.read(LATER, offset, board));
        assert_eq!(first, [0x03, 0x38, b'i', 0x00], "{name}");

        assert_eq!(uart.read(after(4), LSR, board), 0x00, "{name}");
        assert_eq!(uart.read(after(6), RBR, board), b'n', "{name}");
        assert_eq!(board.sent, b"o", "{name}");
        assert_eq!(uart.read(after(16), LSR, board), 0x60, "{name}");
        assert_eq!(board.sent, b"ok", "{name}");
    }
}

#[test]
fn a_link_carries_on_from_every_version() {
    VERSIONS.for_each(a_link_carries_on);
}

fn a_link_carries_on(version: u16) {
    let hosts = &mut [(), ()];
    let mut link = Link::restore(LATER, &stored(version, "link"), hosts).unwrap();
    let mut drain = |now| {
        link.advance(now, hosts);
        let level = link.uart(End::B).rx_level();
        (0..level).map(|_| link.read(now, End::B, RBR, hosts)).collect::<Vec<_>>()
    };
    assert_eq!(drain(after(500)), b"abcdefghijk");
    assert_eq!(drain(after(1000)), b"lmnop");
}

#[test]
fn a_dual_part_and_its_bus_carry_on_from_every_version() {
    VERSIONS.for_each(a_dual_part_and_its_bus_carry_on);
}

fn a_dual_part_and_its_bus_carry_on(version: u16) {
    let boards = &mut [Board::default(), Board::default()];
    let mut dual = Dual::restore(LATER, &stored(version, "dual"), boards).unwrap();
    let mut bus = BusInterface::restore(&stored(version, "bus")).unwrap();
    assert_eq!(boards.each_ref().map(|board| board.interrupts.clone()), [[false], [true]]);

    let reading = BusInputs::new(BusPins::IDLE - BusPins::CSB_N - BusPins::RD_N, RBR, 0);
    assert_eq!(bus.update_dual(after(16), reading, &mut dual, boards).data, Some(b'i'));
    assert_eq!((dual.channel(Channel::B).peek(RBR), &boards[1].sent[..]), (b'n', &b"ok"[..]));
}

#[test]
fn a_quad_part_and_its_bus_carry_on_from_version_2() {
    let hosts = &mut [(); 4];
    let mut quad = Quad::restore(LATER, &stored(2, "quad"), hosts).unwrap();
    let mut bus = BusInterface::restore(&stored(2, "quad-bus")).unwrap();
    assert_eq!(bus.update_package(after(16), reading_d(), &mut quad, hosts).data, Some(b'i'));
    assert_eq!(quad.channels()[3].peek(RBR), b'n');
    assert!(Dual::restore(LATER, &stored(2, "quad"), &mut [(); 2]).is_err());
}

#[test]
fn a_halted_designware_uart_carries_on_from_version_2() {
    let board = &mut Board::default();
    let mut uart = Uart::restore(LATER, &stored(2, "halted"), board).unwrap();
    assert_eq!(*uart.model(), Model::dw_apb(64, false));
    assert_eq!([IIR, LCR, dw::DLF, dw::TFL].map(|offset| uart.peek(offset)), [0xC7, 0x03, 5, 2]);
    uart.write(after(30), dw::HTX, 0, board);
    uart.advance(after(60), board);
    assert_eq!(board.sent, b"ok");
}

/// It was halfway through the third bit of `z`, at 1.76 baud.
#[test]
fn a_divisor_of_0_from_version_1_carries_on_at_the_present_rate() {
    let board = &mut Board::default();
    let mut uart = Uart::restore(LATER, &stored(1, "divisor-0"), board).unwrap();
    uart.advance(LATER + Duration::from_millis(3), board);
    assert_eq!((uart.divisor(), &board.sent[..]), (0, &b"z"[..]));
}

/// It had 13 cycles to go, and now has two of grace as well.
#[test]
fn an_irda_pulse_from_version_1_lasts_as_long() {
    let mut uart = Uart::restore(LATER, &stored(1, "irda-pulse"), &mut ()).unwrap();
    assert_eq!(layout::Layout::of(&uart.snapshot()).values("IrDA"), [15]);
    assert_eq!(uart.read(after(11), RBR, &mut ()), 0xFF);
}

#[test]
fn a_clock_on_a_link_from_version_1_reaches_dcd() {
    let mut link = Link::restore(LATER, &stored(1, "dtr-clock"), &mut [(), ()]).unwrap();
    assert_eq!(link.read(after(1), End::B, MSR, &mut [(), ()]), 0x0A);
}
