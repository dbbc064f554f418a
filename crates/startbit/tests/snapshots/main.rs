//! Snapshots that were stored, and those that must be refused. `tests/reference` shows that a
//! restored chip behaves as the original.

mod bounds;
mod extremes;
mod fixtures;
mod forge;
mod layout;
mod moments;
mod refusals;

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use startbit::registers::offset::*;
use startbit::*;

const CLOCK: Hertz = Hertz::new(1_843_200);

/// What a chip has told its host.
#[derive(Debug, Default)]
struct Board {
    sent: Vec<u8>,
    interrupts: Vec<bool>,
    full: bool,
}

impl Host for Board {
    fn transmit(&mut self, _: Instant, character: Character) -> Result<(), Full> {
        if self.full {
            return Err(Full);
        }
        self.sent.push(character.byte());
        Ok(())
    }

    fn interrupt(&mut self, _: Instant, on: bool) {
        self.interrupts.push(on);
    }
}

/// The time after so many bits at 9600 baud.
fn bits(count: u64) -> Instant {
    Instant::from_cycles(count * 16 * 12, CLOCK)
}

fn write_all(uart: &mut Uart, writes: &[(u8, u8)]) {
    for &(offset, value) in writes {
        uart.write(uart.now(), offset, value, &mut ());
    }
}

/// 9600 baud and 8N1, with the FIFOs on and interrupts for the receiver and the modem.
fn opened(config: Config) -> Uart {
    let mut uart = Uart::new(config).unwrap();
    write_all(&mut uart, &[(LCR, 0x80), (DLL, 12), (LCR, 0x03), (FCR, 0x01), (MCR, 0x0B)]);
    write_all(&mut uart, &[(IER, 0x0D), (SCR, 0x5A)]);
    uart.read(uart.now(), MSR, &mut ());
    uart
}

/// [`opened`], and with this in EFR.
fn enhanced(model: Model, efr: u8) -> Uart {
    let mut uart = opened(Config::new(model));
    write_all(&mut uart, &[(LCR, 0xBF), (EFR, efr), (LCR, 0x03)]);
    uart
}

/// A chip that has received `i` and is halfway through `n`, is halfway through sending `o` with `k`
/// to follow, and has just lost DCD.
fn busy(model: Model) -> Uart {
    let mut uart = opened(Config::new(model));
    assert_eq!(uart.receive(bits(0), b"in", &mut ()), 2);
    uart.write(bits(9), THR, b'o', &mut ());
    uart.write(bits(12), THR, b'k', &mut ());
    uart.set_input(bits(15), Input::Dcd, false, &mut ());
    uart
}

#[test]
fn the_largest_snapshot_fits() {
    let mut uart = opened(Config::new(Model::OX16C950).straps(Straps::all()));
    for pin in [ClockInput::Rclk, ClockInput::Dsr, ClockInput::Ri, ClockInput::Clksel] {
        uart.set_clock(bits(0), pin, ClockSignal::new(CLOCK, bits(0)), &mut ());
    }
    for round in 0..4 {
        let _ = uart.receive(bits(700 * round), &[0; 64], &mut ());
    }
    write_all(&mut uart, &[(THR, 0); 128]);
    uart.write(bits(2105), THR, 0, &mut ());
    uart.set_rx(bits(2105), uart.tx_line(), &mut ());
    uart.write(bits(2105), LCR, 0x43, &mut ());
    assert_eq!((uart.tx_level(), uart.rx_level(), uart.input_room()), (128, 128, 0));

    let snapshot = Link::new(bits(2105), [uart.clone(), uart], &mut [(), ()]).snapshot();
    // What is left is more than all the optional fields of both chips.
    assert!(snapshot.len() + 160 < Snapshot::MAX_SIZE, "{}", snapshot.len());
}

#[test]
fn the_deepest_link_and_the_deepest_quad_fit() {
    fn fill<const N: usize>(uart: &mut Uart<N>) {
        let full = &mut Board { full: true, ..Board::default() };
        uart.write(Instant::ZERO, FCR, 0x01, full);
        for _ in 0..=N {
            uart.write(Instant::ZERO, THR, 0, full);
            let _ = uart.receive(Instant::ZERO, &[0; 2], full);
        }
        assert_eq!((uart.tx_level().into(), uart.rx_level().into(), uart.input_room()), (N, N, 0));
    }
    let instant = |model| Config::new(model).pacing(Pacing::Instant);
    let mut core = Uart::<256>::new_sized(instant(Model::dw_apb(256, false))).unwrap();
    fill(&mut core);
    let link = Link::new(Instant::ZERO, [core.clone(), core], &mut [(), ()]).snapshot();
    let restored = Link::<256>::restore_sized(Instant::ZERO, &link, &mut [(), ()]).unwrap();
    assert_eq!(restored.uart(End::B).rx_level(), 256);

    let mut quad = Quad::new(instant(Model::TL16C554.with_fifos(128, [1; 4]))).unwrap();
    quad.channels_mut().iter_mut().for_each(fill);
    // What is left is more than all the optional fields of four chips.
    assert!(link.len().max(quad.snapshot().len()) + 4 * 160 < Snapshot::MAX_SIZE);
}

#[test]
fn a_refused_character_waits_for_resume() {
    let mut uart = opened(Config::new(Model::NS16550A).pacing(Pacing::Instant));
    let full = &mut Board { full: true, ..Board::default() };
    b"ab".iter().for_each(|&byte| uart.write(Instant::ZERO, THR, byte, full));

    let board = &mut Board::default();
    let mut uart = Uart::restore(Instant::ZERO, &uart.snapshot(), board).unwrap();
    assert_eq!((&board.sent[..], &board.interrupts[..]), (&b""[..], &[false][..]));
    uart.resume(Instant::ZERO, board);
    assert_eq!(board.sent, b"ab");
}

#[test]
fn a_derived_model_is_restored_as_derived() {
    let model = Model::NS16550A.with_fifos(64, [1, 16, 32, 56]).without_quirks(Quirks::LATE_THRE);
    let restored = Uart::restore(Instant::ZERO, &busy(model).snapshot(), &mut ()).unwrap();
    assert_eq!(*restored.model(), model);
}

#[test]
fn the_phase_of_a_long_irda_break_is_kept() {
    let mut uart = enhanced(Model::SC16C2550, 0x10);
    write_all(&mut uart, &[(LCR, 0x43), (MCR, 0x40)]);
    let now = bits(1_000_000_007);
    uart.advance(now, &mut ());
    let restored = Uart::restore(Instant::ZERO, &uart.snapshot(), &mut ()).unwrap();
    let wait = uart.tx_line().next_edge(now).unwrap().saturating_duration_since(now);
    assert_eq!(restored.tx_line().next_edge(Instant::ZERO), Some(Instant::ZERO + wait));
}

#[test]
fn a_frame_that_began_in_1x_mode_and_goes_on_as_irda_is_restored() {
    const CKS: u8 = 0x03;
    let mut uart = enhanced(Model::OX16C950, 0x10);
    write_all(&mut uart, &[(MCR, 0x4B), (SCR, CKS), (ICR, 0x80), (THR, 0x55)]);
    uart.advance(Instant::from_cycles(3 * 12, CLOCK), &mut ());
    write_all(&mut uart, &[(ICR, 0x00)]);
    uart.set_rx(uart.now(), uart.tx_line(), &mut ());

    let snapshot = uart.snapshot();
    let layout = layout::Layout::of(&snapshot);
    assert_eq!((layout.values("RX pin")[0], layout.values("frame")[2]), (3, 1));
    let mut restored = Uart::restore(Instant::ZERO, &snapshot, &mut ()).unwrap();
    uart.advance(uart.now() + Duration::from_millis(5), &mut ());
    restored.advance(Instant::ZERO + Duration::from_millis(5), &mut ());
    assert_eq!(restored.snapshot(), uart.snapshot());
}

#[test]
fn serde_carries_the_bytes_and_checks_them() {
    let snapshot = busy(Model::NS16550A).snapshot();
    let json = serde_json::to_string(&snapshot).unwrap();
    assert_eq!(serde_json::from_str::<Snapshot>(&json).unwrap(), snapshot);

    let error = |json: &str| serde_json::from_str::<Snapshot>(json).unwrap_err().to_string();
    assert!(error(&json.replace(",90,", ",91,")).contains("corrupt"));
    let too_long = error(&format!("{:?}", [0; 5000]));
    assert!(too_long.contains("length 4097") && too_long.contains("at most 4096 bytes"));
}

#[test]
fn a_write_on_the_bus_is_not_made_again_after_a_restore() {
    let mut dual = Dual::new(Config::new(Model::SC16C2550)).unwrap();
    let (mut bus, hosts) = (BusInterface::default(), &mut [(), ()]);
    let writing = BusInputs::new(BusPins::IDLE - BusPins::CSA_N - BusPins::WR_N, SCR, 0x5A);
    bus.update_dual(Instant::ZERO, writing, &mut dual, hosts);
    assert_eq!(dual.channel(Channel::A).peek(SCR), 0x5A);
    dual.write_both(Instant::ZERO, SCR, 0x11, hosts);

    let mut bus = BusInterface::restore(&bus.snapshot()).unwrap();
    bus.update_dual(Instant::ZERO, writing, &mut dual, hosts);
    assert_eq!(dual.channel(Channel::A).peek(SCR), 0x11);
}

#[test]
fn a_snapshot_prints_as_its_bytes() {
    let snapshot = BusInterface::default().snapshot();
    let hex: String = snapshot.iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(format!("{snapshot:?}"), format!("Snapshot({hex})"));
}

#[test]
fn snapshots_are_equal_and_hash_alike_as_their_bytes_do() {
    let [a, b] = [Model::NS16450, Model::NS16550].map(|model| busy(model).snapshot());
    assert_ne!(a, b);
    let hasher = RandomState::new();
    assert_eq!(hasher.hash_one(&a), hasher.hash_one(&a[..]));
}
