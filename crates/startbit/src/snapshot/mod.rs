//! The envelope of a snapshot. `docs/snapshots.md` defines the format, and each block saves and
//! loads its own part of it.

mod codec;
#[cfg(feature = "serde")]
mod serde;

use core::fmt;
use core::hash::{Hash, Hasher};
use core::ops::Deref;

pub(crate) use self::codec::{Field, Loaded, Reader, Writer};
use crate::line::character::Character;
use crate::line::clock::Tick;
use crate::model::config::ConfigError;
use crate::model::{Features, Model};

const MAGIC: &[u8] = b"STARTBIT";

/// The magic, the length, the version and the kind. Every version begins so, and ends with the CRC.
const HEADER: usize = MAGIC.len() + 4 + 2 + 1;
const CRC: usize = 4;

/// A bit is 1 to 16 ticks long, and this is a multiple of each. So a tick count can lose any multiple
/// of it and keep its place in a bit.
pub(crate) const TICK_CYCLE: Tick = 720_720;

/// Where a restored clock counts on from, with room for any [`age`] before it.
pub(crate) const FIRST_TICK: Tick = 2 * TICK_CYCLE;

/// The ticks from `start` to `now`, less whole cycles of those that are long past.
pub(crate) fn age(start: Tick, now: Tick) -> i64 {
    match now.checked_sub(start) {
        Some(age @ FIRST_TICK..) => (TICK_CYCLE + age % TICK_CYCLE) as i64,
        Some(age) => age as i64,
        None => 0i64.saturating_sub_unsigned(start - now),
    }
}

/// What the blocks need to know of the chip that they are loaded into.
pub(crate) struct Restoring {
    pub(crate) model: Model,
    /// Whether characters take time.
    pub(crate) paced: bool,
    /// The most characters that a FIFO can hold, which may date from a deeper mode (X16).
    pub(crate) depth: u8,
    /// The latest tick of each direction.
    pub(crate) tx_tick: Tick,
    pub(crate) rx_tick: Tick,
}

impl Restoring {
    /// The longest that a countdown can be which runs only in real pacing.
    pub(crate) const fn if_paced(&self, ticks: Tick) -> Tick {
        if self.paced { ticks } else { 0 }
    }

    /// Only a model with nine-bit frames can hold a character with a ninth bit.
    pub(crate) fn check_widths(
        &self,
        characters: impl IntoIterator<Item = Character>,
        from: &Reader<'_>,
    ) -> Loaded<()> {
        let possible =
            self.model.has(Features::INDEXED) || !characters.into_iter().any(Character::is_address);
        from.ensure(possible, "a character has a ninth bit, which the model lacks")
    }
}

/// What a snapshot is of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Uart = 1,
    Dual = 2,
    Link = 3,
    Bus = 4,
}

impl Kind {
    const ALL: [Self; 4] = [Self::Uart, Self::Dual, Self::Link, Self::Bus];

    const fn name(self) -> &'static str {
        match self {
            Self::Uart => "a single chip",
            Self::Dual => "a dual part",
            Self::Link => "two linked chips",
            Self::Bus => "a bus interface",
        }
    }
}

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
#[derive(Clone)]
pub struct Snapshot {
    bytes: [u8; Self::MAX_SIZE],
    len: usize,
}

impl Snapshot {
    /// No snapshot of this release is longer. A later release may raise it.
    pub const MAX_SIZE: usize = 2048;

    /// The version of the format that this release writes. It reads every version up to this one.
    pub const VERSION: u16 = 2;

    const EMPTY: Self = Self { bytes: [0; Self::MAX_SIZE], len: 0 };

    /// A copy of stored bytes. Restoring needs none, since it takes the bytes themselves.
    ///
    /// # Errors
    ///
    /// If they are no snapshot, or one that is truncated, corrupt or too new. Whether the state in
    /// it is possible shows when it is restored.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, SnapshotError> {
        unseal(bytes)?;
        let mut snapshot = Self { len: bytes.len(), ..Self::EMPTY };
        snapshot.bytes[..bytes.len()].copy_from_slice(bytes);
        Ok(snapshot)
    }

    pub(crate) fn of(kind: Kind, save: impl FnOnce(&mut Writer)) -> Self {
        let mut out = Writer::new();
        out.bytes(MAGIC);
        out.put((0u32, Self::VERSION, kind as u8));
        save(&mut out);
        let length = (out.0.len + CRC) as u32;
        out.0.bytes[MAGIC.len()..][..4].copy_from_slice(&length.to_le_bytes());
        out.put(crc32fast::hash(&out.0));
        out.0
    }
}

/// Checks the envelope, and gives the kind and a reader for what is inside.
fn unseal(bytes: &[u8]) -> Loaded<(Kind, Reader<'_>)> {
    if !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
        return Err(SnapshotError::NotASnapshot);
    }
    let truncated = SnapshotError::Truncated { length: bytes.len() };
    let (sealed, crc) =
        bytes.split_last_chunk().filter(|_| bytes.len() >= HEADER + CRC).ok_or(truncated)?;
    let mut from = Reader::new(sealed, MAGIC.len());
    let (length, version, kind) = from.get::<(u32, u16, u8)>()?;
    if (bytes.len() as u64) < length.into() {
        return Err(truncated);
    }
    if bytes.len() as u64 != length.into() || crc32fast::hash(sealed) != u32::from_le_bytes(*crc) {
        return Err(SnapshotError::Corrupt);
    }
    if version > Snapshot::VERSION {
        return Err(SnapshotError::Newer { version });
    }
    from.ensure(version > 0, "there is no version 0")?;
    from.version = version;
    from.ensure(bytes.len() <= Snapshot::MAX_SIZE, "it is longer than any snapshot")?;
    let kind = Kind::ALL.into_iter().find(|&known| known as u8 == kind);
    Ok((from.require(kind, "it is of no known kind")?, from))
}

/// Has `load` read all that is inside a snapshot of the `wanted` kind.
pub(crate) fn open<T>(
    bytes: &[u8],
    wanted: Kind,
    load: impl FnOnce(&mut Reader<'_>) -> Loaded<T>,
) -> Loaded<T> {
    let (kind, mut from) = unseal(bytes)?;
    if kind != wanted {
        return Err(SnapshotError::WrongKind { found: kind.name(), wanted: wanted.name() });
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

impl PartialEq for Snapshot {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Snapshot {}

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_age_is_signed_and_keeps_its_place_in_the_cycle() {
        assert_eq!([age(10, 17), age(17, 10)], [7, -7]);
        assert_eq!(age(1, 9 * TICK_CYCLE + 6), TICK_CYCLE as i64 + 5);
    }
}
