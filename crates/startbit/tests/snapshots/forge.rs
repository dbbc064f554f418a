//! Changes a snapshot, and gives it a right length and checksum again.

use std::ops::Range;

pub fn resealed(snapshot: &[u8], change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut bytes = snapshot[..snapshot.len() - 4].to_vec();
    change(&mut bytes);
    let length = bytes.len() as u32 + 4;
    bytes[8..12].copy_from_slice(&length.to_le_bytes());
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// With a new number in each of these places.
pub fn with(snapshot: &[u8], changes: &[(Range<usize>, u64)]) -> Vec<u8> {
    resealed(snapshot, |bytes| {
        for (place, value) in changes {
            bytes[place.clone()].copy_from_slice(&value.to_le_bytes()[..place.len()]);
        }
    })
}
