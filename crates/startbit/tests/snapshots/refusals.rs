//! Bytes that are no good snapshot.

use crate::forge::resealed;
use crate::*;

fn refusal(bytes: &[u8]) -> SnapshotError {
    let board = &mut Board::default();
    let error = Uart::restore(Instant::ZERO, bytes, board).unwrap_err();
    assert!(board.interrupts.is_empty());
    error
}

/// A busy 16550A's snapshot, changed and sealed again.
fn forged(change: impl FnOnce(&mut Vec<u8>)) -> String {
    refusal(&resealed(&busy(Model::NS16550A).snapshot(), change)).to_string()
}

#[test]
fn every_truncation_is_called_one() {
    let snapshot = busy(Model::OX16C950).snapshot();
    for cut in 0..snapshot.len() {
        let error = refusal(&snapshot[..cut]);
        assert!(matches!(error, SnapshotError::Truncated { length, .. } if length == cut));
        assert_eq!(Snapshot::from_bytes(&snapshot[..cut]), Err(error));
    }
}

#[test]
fn every_flipped_bit_is_noticed() {
    let snapshot = busy(Model::ST16C650).snapshot();
    for bit in 0..8 * snapshot.len() {
        let mut bytes = snapshot.to_vec();
        bytes[bit / 8] ^= 1 << (bit % 8);
        match (bit / 8, refusal(&bytes)) {
            (0..8, SnapshotError::NotASnapshot) | (8..12, SnapshotError::Truncated { .. }) => {}
            (_, error) => assert_eq!(error, SnapshotError::Corrupt),
        }
    }
    assert_eq!(refusal(&[&snapshot[..], &[0]].concat()), SnapshotError::Corrupt);
}

#[test]
fn a_newer_one_is_called_so_however_long_it_is() {
    let message = forged(|bytes| {
        bytes[12] = 3;
        bytes.resize(10_000, 0);
    });
    assert_eq!(message, "the snapshot has format version 3, and this release reads up to 2");
}

#[test]
fn one_of_something_else_names_both() {
    let error = refusal(&Dual::new(Config::new(Model::SC16C2550)).unwrap().snapshot());
    assert_eq!(
        error.to_string(),
        "the snapshot is of a part with several channels, not of a single chip"
    );
}

/// The offsets follow from `docs/snapshots.md`.
#[test]
fn an_impossible_one_gives_the_reason() {
    let cases = [
        (12, 0, "there is no version 0"),
        (14, 9, "of no known kind"),
        (16, b'2', "a model that this release does not have"),
        (23, 0x01, "unknown quirks"),
        (22, 0x80, "BUSY_DETECT needs a chip with USR"),
        (26, 200, "a FIFO holds 2 to 128 characters, not 200"),
        (31, 1, "the crystal does not run at the input clock's rate"),
        (40, 2, "the pacing is unknown"),
        (40, 1, "the transmitter's timing is out of range"),
        (43, 1, "the model's rating is out of range"),
        (49, 0x80, "a register has a bit set that the model lacks (before byte 50)"),
        (53, 13, "the baud generator does not run at the divisor's rate"),
    ];
    for (offset, value, reason) in cases {
        let message = forged(|bytes| bytes[offset] = value);
        assert!(message.contains(reason), "{offset}: {message}");
    }
    assert!(forged(|bytes| bytes.push(0)).contains("bytes after the last field"));
    assert!(forged(|bytes| bytes.truncate(60)).contains("a field is missing"));
    assert!(forged(|bytes| bytes.resize(5000, 0)).contains("bytes after the last field"));
    let long = resealed(&busy(Model::NS16550A).snapshot(), |bytes| bytes.resize(5000, 0));
    let message = Snapshot::from_bytes(&long).unwrap_err().to_string();
    assert!(message.contains("longer than any snapshot"), "{message}");
}
