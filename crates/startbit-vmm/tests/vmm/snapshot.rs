//! Full snapshots.

use proptest::prelude::*;
use startbit::{Config, Model, Uart};
use startbit_vmm::{Options, Snapshot, SnapshotError, WhenFull};

use crate::extras::blocked;
use crate::state::{Op, apply, ops};
use crate::support::*;

/// Saved by release 0.1.0 from [`busy_port`]. Never replace it.
const FIXTURE: &[u8] = include_bytes!("../fixtures/v1.snapshot");

fn revive(bytes: &[u8]) -> Ours {
    let snapshot = Snapshot::from_bytes(bytes).unwrap();
    Ours::from_snapshot(&snapshot, Irq::default(), Log::default(), Pipe::default()).unwrap()
}

/// It has a trigger level of 14, input with a break in it, and output that waits.
fn busy_port() -> Ours {
    let mut port = blocked(WhenFull::KeepNewest(4));
    port.write(FCR, 0xC1).unwrap();
    port.write(IER, 0x01).unwrap();
    port.enqueue_raw_bytes(b"in").unwrap();
    port.enqueue_break().unwrap();
    b"logout".iter().for_each(|&byte| port.write(THR, byte).unwrap());
    port
}

/// `bytes` with one changed, and a checksum to suit.
fn forged(bytes: &[u8], index: usize, value: u8) -> Vec<u8> {
    let mut bytes = bytes[..bytes.len() - 4].to_vec();
    bytes[index] = value;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

#[test]
fn a_fresh_snapshot_and_the_fixture_keep_what_a_state_cannot() {
    for mut port in [revive(&busy_port().snapshot()), revive(FIXTURE)] {
        assert_eq!((port.interrupt_evt().edges.get(), port.read(IIR)), (1, 0xCC));
        assert_eq!([RBR, RBR, LSR].map(|offset| port.read(offset)), [b'i', b'n', 0xF9]);
        assert!(port.is_stalled());
        port.resume().unwrap();
        assert_eq!(port.writer().bytes, b"gout");
    }
}

#[test]
fn held_output_survives() {
    let mut port = blocked(WhenFull::HoldBack);
    b"held".iter().for_each(|&byte| port.write(THR, byte).unwrap());
    let mut port = revive(&port.snapshot());
    assert_eq!(port.read(LSR), 0x00);
    port.resume().unwrap();
    assert_eq!((port.read(LSR), &port.writer().bytes[..]), (0x60, &b"held"[..]));
}

#[test]
fn every_truncation_and_every_changed_bit_is_refused() {
    for index in 0..FIXTURE.len() {
        assert_eq!(Snapshot::from_bytes(&FIXTURE[..index]), Err(SnapshotError::Truncated));
        for bit in 0..8 {
            let mut bytes = FIXTURE.to_vec();
            bytes[index] ^= 1 << bit;
            assert!(Snapshot::from_bytes(&bytes).is_err(), "byte {index}, bit {bit}");
        }
    }
    assert_eq!(Snapshot::from_bytes(&[FIXTURE, &[0]].concat()), Err(SnapshotError::Corrupt));
}

#[test]
fn a_refusal_gives_its_cause() {
    for (index, value, cause) in [
        (0, b'X', "not a snapshot"),
        (4, 2, "format version 2"),
        (6, 3, "choice for a full writer"),
        (6, 0, "no use for it"),
        (7, 2, "unknown flag"),
        (7, 0, "is not stalled"),
        (8, 3, "more output than"),
        (11, 0x7F, "out of range"),
        (20, 0, "chip cannot be restored"),
    ] {
        let message = Snapshot::from_bytes(&forged(FIXTURE, index, value)).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn held_output_that_nobody_would_resume_is_refused() {
    let mut port = blocked(WhenFull::HoldBack);
    port.write(THR, b'x').unwrap();
    for index in [6, 7] {
        let message = Snapshot::from_bytes(&forged(&port.snapshot(), index, 0)).unwrap_err();
        assert!(message.to_string().contains("holds output back"), "{message}");
    }
}

#[test]
fn a_chip_in_real_pacing_is_refused() {
    let chip = Uart::new(Config::new(Model::NS16550A)).unwrap().snapshot();
    let size = (chip.len() as u32).to_le_bytes();
    let bytes = [&b"SBVM\x01\0\0\0\0\0\0\0"[..], &size, &[0; 4], &chip, &[0; 4]].concat();
    let message = Snapshot::from_bytes(&forged(&bytes, 0, b'S')).unwrap_err().to_string();
    assert!(message.ends_with("not in instant pacing"), "{message}");
}

#[test]
fn serde_carries_a_snapshot_and_checks_it() {
    let snapshot = busy_port().snapshot();
    let json = serde_json::to_string(&snapshot).unwrap();
    assert_eq!(serde_json::from_str::<Snapshot>(&json).unwrap(), snapshot);
    assert!(serde_json::from_str::<Snapshot>("[83]").unwrap_err().to_string().contains("short"));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_restored_port_behaves_as_the_original(
        model in prop::sample::select(Model::ALL),
        when_full in prop::sample::select(
            &[WhenFull::Drop, WhenFull::HoldBack, WhenFull::KeepNewest(3)][..]
        ),
        before in ops(),
        after in ops(),
    ) {
        let mut original = with(Options::default().chip(Config::new(model)).when_full(when_full));
        original.writer_mut().limit = Some(0);
        before.iter().for_each(|op| _ = apply!(original, op));
        let mut port = revive(&original.snapshot());
        prop_assert_eq!(port.interrupt_evt().edges.get(), u32::from(original.chip().interrupt()));
        original.writer_mut().limit = None;
        prop_assert_eq!(port.resume().is_ok(), original.resume().is_ok());
        for op in &after {
            prop_assert_eq!(apply!(port, op), apply!(original, op));
            prop_assert_eq!(port.chip().interrupt(), original.chip().interrupt());
        }
        prop_assert_eq!(&port.writer().bytes, &original.writer().bytes);
    }
}
