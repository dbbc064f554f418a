//! Full snapshots: the chip's own, and what waits for the writer. [`Snapshot`] has the format.

use std::io::Write;
use std::ops::Deref;

use startbit::{Pacing, Uart};

use super::{Error, NOW, Serial, SerialEvents};
use crate::port::Port;
use crate::{Trigger, WhenFull};

const MAGIC: [u8; 4] = *b"SBVM";
const VERSION: u16 = 1;

/// Each [`WhenFull`], at the place of its code.
const fn choices(capacity: usize) -> [WhenFull; 3] {
    [WhenFull::Drop, WhenFull::HoldBack, WhenFull::KeepNewest(capacity)]
}

/// All of a port's state, as bytes that every later release can restore.
///
/// With the `serde` feature, it is serialized as a sequence of those bytes.
///
/// ```
/// # struct Irq;
/// # impl startbit_vmm::Trigger for Irq {
/// #     type E = ();
/// #     fn trigger(&self) -> Result<(), ()> { Ok(()) }
/// # }
/// use startbit_vmm::{Serial, Snapshot, serial::NoEvents};
///
/// let mut com1 = Serial::new(Irq, std::io::sink());
/// com1.enqueue_raw_bytes(b"y").unwrap();
/// let saved: Vec<u8> = com1.snapshot().to_vec();
///
/// let snapshot = Snapshot::from_bytes(&saved).unwrap();
/// let mut com1 = Serial::from_snapshot(&snapshot, Irq, NoEvents, std::io::sink()).unwrap();
/// assert_eq!(com1.read(0), b'y');
/// ```
///
/// # Format
///
/// Numbers are little-endian.
///
/// | Offset | Bytes | Field |
/// |---|---|---|
/// | 0 | 4 | `SBVM` |
/// | 4 | 2 | Version: 1 |
/// | 6 | 1 | `WhenFull`: 0 for `Drop`, 1 for `HoldBack`, 2 for `KeepNewest` |
/// | 7 | 1 | 1 if the port is stalled, or else 0 |
/// | 8 | 4 | The size of `KeepNewest`, or else 0 |
/// | 12 | 4 | *c* |
/// | 16 | 4 | *k* |
/// | 20 | *c* | [The chip's own snapshot](startbit::Snapshot), with all input and any output that is held back |
/// | | *k* | The output that `KeepNewest` keeps, oldest first |
/// | | 4 | CRC-32 of all the above, as in zlib |
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snapshot(Vec<u8>);

/// Why bytes are not a [`Snapshot`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SnapshotError {
    /// They are something else.
    #[error("this is not a snapshot of a startbit-vmm port")]
    NotASnapshot,
    /// They are in a format that this release does not know.
    #[error("the snapshot has format version {version}, and this release reads only {VERSION}")]
    #[non_exhaustive]
    Version {
        /// The snapshot's version.
        version: u16,
    },
    /// They end too soon.
    #[error("the snapshot is cut short")]
    Truncated,
    /// They have changed since they were saved.
    #[error("the snapshot is corrupt: its length or its checksum is wrong")]
    Corrupt,
    /// No port can be in the state that they describe.
    #[error("the snapshot is impossible: {reason}")]
    #[non_exhaustive]
    Impossible {
        /// What is wrong.
        reason: &'static str,
    },
    /// The chip's own snapshot, within them, is refused.
    #[error("the port's chip cannot be restored: {0}")]
    Chip(startbit::SnapshotError),
}

impl Snapshot {
    /// Checks bytes that were saved earlier.
    ///
    /// # Errors
    ///
    /// If they are truncated, corrupt, impossible, or in a newer format.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, SnapshotError> {
        Contents::decode(bytes).map(|_| Self(bytes.to_vec()))
    }
}

impl Deref for Snapshot {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl AsRef<[u8]> for Snapshot {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Snapshot {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Snapshot {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_bytes(&Vec::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

impl<T: Trigger, EV: SerialEvents, W: Write> Serial<T, EV, W> {
    /// All of the port's state, with its options and its unsent output.
    pub fn snapshot(&self) -> Snapshot {
        let (chip, port) = (self.uart.snapshot(), &self.port);
        let choices = choices(port.when_full.capacity());
        let code = choices.iter().take_while(|&&choice| choice != port.when_full).count() as u8;
        let mut bytes = MAGIC.to_vec();
        bytes.extend(VERSION.to_le_bytes());
        bytes.extend([code, port.stalled.into()]);
        for size in [port.when_full.capacity(), chip.len(), port.kept.len()] {
            bytes.extend((size as u32).to_le_bytes());
        }
        bytes.extend(chip.iter().chain(&port.kept));
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Snapshot(bytes)
    }

    /// A port that goes on from `snapshot`. If its interrupt is on, that is triggered. If it
    /// [is stalled](Self::is_stalled), nothing is written until [`Self::resume`] or further output.
    ///
    /// # Errors
    ///
    /// If the trigger fails.
    pub fn from_snapshot(
        snapshot: &Snapshot,
        trigger: T,
        events: EV,
        out: W,
    ) -> Result<Self, Error<T::E>> {
        let contents = Contents::decode(snapshot).expect("a `Snapshot` has been checked");
        let mut port = Port::new(contents.when_full, trigger, events, out);
        port.kept.extend(contents.kept);
        port.stalled = contents.stalled;
        Self::revive(contents.uart, port)
    }
}

struct Contents<'a> {
    uart: Uart,
    when_full: WhenFull,
    stalled: bool,
    kept: &'a [u8],
}

impl<'a> Contents<'a> {
    fn decode(bytes: &'a [u8]) -> Result<Self, SnapshotError> {
        let rest = &mut &*bytes;
        if !bytes.iter().zip(MAGIC).all(|(&byte, magic)| byte == magic) {
            return Err(SnapshotError::NotASnapshot);
        }
        take(rest, MAGIC.len())?;
        let version = u16::from_le_bytes(array(rest)?);
        if version != VERSION {
            return Err(SnapshotError::Version { version });
        }
        let [code, stalled] = array(rest)?;
        let sizes = [array(rest)?, array(rest)?, array(rest)?];
        let [capacity, chip_size, kept_size] = sizes.map(|size| u32::from_le_bytes(size) as usize);
        let (chip, kept) = (take(rest, chip_size)?, take(rest, kept_size)?);
        let (covered, checksum) = (&bytes[..bytes.len() - rest.len()], array(rest)?);
        if !rest.is_empty() || checksum != crc32fast::hash(covered).to_le_bytes() {
            return Err(SnapshotError::Corrupt);
        }

        let impossible = |reason| SnapshotError::Impossible { reason };
        let when_full = choices(capacity).get(usize::from(code)).copied();
        let when_full = when_full.ok_or(impossible("its choice for a full writer is unknown"))?;
        let uart = Uart::restore(NOW, chip, &mut ()).map_err(SnapshotError::Chip)?;
        let rules = [
            (uart.pacing() == Pacing::Instant, "its chip is not in instant pacing"),
            (when_full.check().is_ok(), "its room for output is out of range"),
            (when_full.capacity() == capacity, "it has room for output, and no use for it"),
            (kept.len() <= capacity, "it keeps more output than it has room for"),
            (stalled <= 1, "it has an unknown flag"),
            (stalled == 1 || kept.is_empty(), "it keeps output, but is not stalled"),
            (
                !holds_output(&uart) || (stalled == 1 && when_full == WhenFull::HoldBack),
                "its chip holds output back, but the port does not",
            ),
        ];
        match rules.into_iter().find(|&(holds, _)| !holds) {
            Some((_, reason)) => Err(impossible(reason)),
            None => Ok(Self { uart, when_full, stalled: stalled == 1, kept }),
        }
    }
}

/// Whether the chip waits for `resume`. In a port that does not know, it would wait for ever.
fn holds_output(uart: &Uart) -> bool {
    let mut resumed = uart.clone();
    resumed.resume(NOW, &mut ());
    resumed.snapshot() != uart.snapshot()
}

/// Takes `size` bytes off the front of `rest`.
fn take<'a>(rest: &mut &'a [u8], size: usize) -> Result<&'a [u8], SnapshotError> {
    rest.split_off(..size).ok_or(SnapshotError::Truncated)
}

fn array<const N: usize>(rest: &mut &[u8]) -> Result<[u8; N], SnapshotError> {
    take(rest, N).map(|bytes| std::array::from_fn(|index| bytes[index]))
}
