//! The envelope of a snapshot. `docs/snapshots.md` defines the format, and each block saves and
//! loads its own part of it.

#[cfg(feature = "serde")]
mod serde;
pub(crate) mod uart;

use core::fmt;
use core::hash::{Hash, Hasher};
use core::ops::Deref;

use crate::codec::{self, Impossible, Reader, Writer};
use crate::model::config::ConfigError;

const MAGIC: &[u8] = b"STARTBIT";

/// The magic, the length, the version and the kind. Every version begins so, and ends with the CRC.
const HEADER: usize = MAGIC.len() + 4 + 2 + 1;
const CRC: usize = 4;

/// What a snapshot is of.
pub(crate) enum Kind {
    Uart = 1,
    Package = 2,
    Link = 3,
    Bus = 4,
}

/// Each in words, in the order of their numbers.
const KINDS: [&str; 4] = ["a single chip", "a dual part", "two linked chips", "a bus interface"];

/// All the state of a [`Uart`](crate::Uart), a [`Dual`](crate::Dual), a [`Link`](crate::Link) or a
/// [`BusInterface`](crate::BusInterface), as bytes that every later release can restore.
///
/// It holds no absolute time, so it can be restored at any. It dereferences to its bytes, and with
/// the `serde` feature it is serialized as them.
///
/// ```
/// use startbit::registers::offset::{LSR, THR};
/// use startbit::{Config, Instant, Model, Uart};
///
/// let mut uart = Uart::new(Config::new(Model::NS16550A))?;
/// uart.write(Instant::from_nanos(5_000_000_000), THR, b'x', &mut ());
/// let stored: Vec<u8> = uart.snapshot().to_vec();
///
/// // On another host, whose clock has just started, the character is still on its way.
/// let mut uart = Uart::restore(Instant::ZERO, &stored, &mut ())?;
/// assert_eq!(uart.read(Instant::ZERO, LSR, &mut ()), 0x00);
/// assert_eq!(uart.read(Instant::from_nanos(1_000_000), LSR, &mut ()), 0x60);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Snapshot {
    /// Those from `len` on are 0.
    bytes: [u8; Self::MAX_SIZE],
    len: usize,
}

impl Snapshot {
    /// No snapshot of this release is longer. A later release may raise it.
    pub const MAX_SIZE: usize = 2048;

    /// The version of the format that this release writes. It reads every version up to this one.
    pub const VERSION: u16 = codec::VERSION;

    const EMPTY: Self = Self { bytes: [0; Self::MAX_SIZE], len: 0 };

    /// A copy of stored bytes. Restoring needs none, since it takes the bytes themselves.
    ///
    /// # Errors
    ///
    /// If they are no snapshot, or one that is truncated, corrupt or too new. Whether the state in
    /// it is possible shows when it is restored.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, SnapshotError> {
        let (_, from) = unseal(bytes)?;
        from.ensure(bytes.len() <= Self::MAX_SIZE, "it is longer than any snapshot")?;
        let mut snapshot = Self { len: bytes.len(), ..Self::EMPTY };
        snapshot.bytes[..bytes.len()].copy_from_slice(bytes);
        Ok(snapshot)
    }

    /// Every queue has a bound, and a test fills them all, so there is always room.
    pub(crate) fn of(kind: Kind, save: impl FnOnce(&mut Writer<'_>)) -> Self {
        let mut snapshot = Self::EMPTY;
        snapshot.len = seal(&mut snapshot.bytes, kind, save);
        snapshot
    }
}

/// Puts what `save` writes into an envelope, and gives its length whether or not that has fitted.
fn seal(buffer: &mut [u8], kind: Kind, save: impl FnOnce(&mut Writer<'_>)) -> usize {
    let mut out = Writer::new(buffer);
    out.bytes(MAGIC);
    out.put((0u32, Snapshot::VERSION, kind as u8));
    save(&mut out);
    let length = out.len + CRC;
    if let Some((sealed, crc)) = buffer.get_mut(..length).and_then(<[u8]>::split_last_chunk_mut) {
        sealed[MAGIC.len()..][..4].copy_from_slice(&(length as u32).to_le_bytes());
        *crc = crc32fast::hash(sealed).to_le_bytes();
    }
    length
}

/// Checks the envelope, and gives the name of its kind and a reader for what is inside.
fn unseal(bytes: &[u8]) -> Result<(&'static str, Reader<'_>), SnapshotError> {
    if !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
        return Err(SnapshotError::NotASnapshot);
    }
    let truncated = SnapshotError::Truncated { length: bytes.len() };
    let (sealed, crc) =
        bytes.split_last_chunk().filter(|_| bytes.len() >= HEADER + CRC).ok_or(truncated)?;
    let mut from = Reader::new(sealed, MAGIC.len());
    let (length, version, kind) = from.get::<(u32, u16, u8)>()?;
    if bytes.len() < length as usize {
        return Err(truncated);
    }
    if bytes.len() > length as usize || crc32fast::hash(sealed) != u32::from_le_bytes(*crc) {
        return Err(SnapshotError::Corrupt);
    }
    if version > Snapshot::VERSION {
        return Err(SnapshotError::Newer { version });
    }
    from.ensure(version > 0, "there is no version 0")?;
    from.version = version;
    let kind = KINDS.get(usize::from(kind).wrapping_sub(1)).copied();
    Ok((from.require(kind, "it is of no known kind")?, from))
}

/// Has `load` read all that is inside a snapshot of the `wanted` kind.
pub(crate) fn open<T>(
    bytes: &[u8],
    wanted: Kind,
    load: impl FnOnce(&mut Reader<'_>) -> Result<T, SnapshotError>,
) -> Result<T, SnapshotError> {
    let ((found, mut from), wanted) = (unseal(bytes)?, KINDS[wanted as usize - 1]);
    if found != wanted {
        return Err(SnapshotError::WrongKind { found, wanted });
    }
    let loaded = load(&mut from)?;
    from.ensure(from.is_empty(), "there are bytes after the last field")?;
    Ok(loaded)
}

impl Deref for Snapshot {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

impl AsRef<[u8]> for Snapshot {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl Hash for Snapshot {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Snapshot(")?;
        self.iter().try_for_each(|byte| write!(f, "{byte:02x}"))?;
        f.write_str(")")
    }
}

/// Why a snapshot cannot be restored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SnapshotError {
    /// The bytes do not begin as a snapshot does.
    #[error("this is not a startbit snapshot")]
    NotASnapshot,
    /// Its end is missing.
    #[error("the snapshot is cut short after {length} bytes")]
    #[non_exhaustive]
    Truncated {
        /// How many bytes there are.
        length: usize,
    },
    /// It has been changed, or has more bytes after its end.
    #[error("the snapshot is corrupt: its length or checksum does not match")]
    Corrupt,
    /// A later release wrote it, in a format that this one does not know.
    #[error(
        "the snapshot has format version {version}, and this release reads up to {}",
        Snapshot::VERSION
    )]
    #[non_exhaustive]
    Newer {
        /// The snapshot's version.
        version: u16,
    },
    /// It is of something else than what was to be restored.
    #[error("the snapshot is of {found}, not of {wanted}")]
    #[non_exhaustive]
    WrongKind {
        /// What it is of, in words.
        found: &'static str,
        /// What was to be restored.
        wanted: &'static str,
    },
    /// Its model is not one of this release.
    #[error("the snapshot is of a model that this release does not have")]
    UnknownModel,
    /// Its configuration makes no chip.
    #[error("the snapshot is impossible: {0}")]
    Config(ConfigError),
    /// It is intact, but no chip can be in its state.
    #[error("the snapshot is impossible: {reason} (before byte {offset})")]
    #[non_exhaustive]
    Impossible {
        /// What is wrong, in words.
        reason: &'static str,
        /// The end of the field in which it showed.
        offset: usize,
    },
}

impl From<Impossible> for SnapshotError {
    fn from(Impossible { reason, offset }: Impossible) -> Self {
        Self::Impossible { reason, offset }
    }
}
