//! Writes and reads the plain fields of a snapshot.

use core::ops::RangeInclusive;

use bitflags::Flags;

use super::{Snapshot, SnapshotError};
use crate::line::clock::{NEVER, Tick};

pub(crate) type Loaded<T> = Result<T, SnapshotError>;

/// A value that is stored the same way wherever it stands.
pub(crate) trait Field: Sized {
    fn save(self, out: &mut Writer);
    fn load(from: &mut Reader<'_>) -> Loaded<Self>;
}

pub(crate) struct Writer(pub(super) Snapshot);

impl Writer {
    pub(super) const fn new() -> Self {
        Self(Snapshot::EMPTY)
    }

    /// Every queue has a bound, and a test fills them all, so there is always room.
    pub(crate) fn bytes(&mut self, bytes: &[u8]) {
        self.0.bytes[self.0.len..][..bytes.len()].copy_from_slice(bytes);
        self.0.len += bytes.len();
    }

    pub(crate) fn put(&mut self, field: impl Field) {
        field.save(self);
    }

    /// The place of `value` in `table`, which has every value.
    pub(crate) fn choice<T: PartialEq>(&mut self, value: T, table: &[T]) {
        self.put(table.iter().take_while(|&known| *known != value).count() as u8);
    }

    /// The ticks until something that is due soon, or 0 if it is past or will never come.
    pub(crate) fn countdown(&mut self, due: Tick, now: Tick) {
        self.put(if due == NEVER { 0 } else { due.saturating_sub(now) as u16 });
    }
}

pub(crate) struct Reader<'a> {
    bytes: &'a [u8],
    offset: usize,
    pub(super) version: u16,
}

impl<'a> Reader<'a> {
    pub(super) const fn new(bytes: &'a [u8], offset: usize) -> Self {
        Self { bytes, offset, version: Snapshot::VERSION }
    }

    /// The version of the format that is being read.
    pub(crate) const fn version(&self) -> u16 {
        self.version
    }

    pub(super) const fn is_empty(&self) -> bool {
        self.offset == self.bytes.len()
    }

    pub(crate) fn require<T>(&self, value: Option<T>, reason: &'static str) -> Loaded<T> {
        value.ok_or(SnapshotError::Impossible { reason, offset: self.offset })
    }

    pub(crate) fn ensure(&self, possible: bool, reason: &'static str) -> Loaded<()> {
        self.require(possible.then_some(()), reason)
    }

    pub(crate) fn bytes(&mut self, count: usize) -> Loaded<&'a [u8]> {
        let bytes = self.require(self.bytes[self.offset..].get(..count), "a field is missing")?;
        self.offset += count;
        Ok(bytes)
    }

    pub(crate) fn get<T: Field>(&mut self) -> Loaded<T> {
        T::load(self)
    }

    /// A field that came with `version`, and has its default in any before.
    pub(crate) fn get_since<T: Field + Default>(&mut self, version: u16) -> Loaded<T> {
        if self.version < version { Ok(T::default()) } else { self.get() }
    }

    /// A set of flags, of which only those in `possible` may be on.
    pub(crate) fn flags<T: Flags<Bits: Field>>(
        &mut self,
        possible: T,
        reason: &'static str,
    ) -> Loaded<T> {
        let bits = self.get()?;
        self.ensure(possible.contains(T::from_bits_retain(bits)), reason)?;
        Ok(T::from_bits_retain(bits))
    }

    pub(crate) fn choice<T: Copy>(&mut self, table: &[T], reason: &'static str) -> Loaded<T> {
        let index = self.get::<u8>()?;
        self.require(table.get(usize::from(index)).copied(), reason)
    }

    /// The tick of a [`Writer::countdown`] that is in `range`.
    pub(crate) fn countdown(
        &mut self,
        now: Tick,
        range: RangeInclusive<Tick>,
        reason: &'static str,
    ) -> Loaded<Tick> {
        let ticks = Tick::from(self.get::<u16>()?);
        self.ensure(range.contains(&ticks), reason)?;
        Ok(if ticks == 0 { NEVER } else { now + ticks })
    }
}

impl<const N: usize> Field for [u8; N] {
    fn save(self, out: &mut Writer) {
        out.bytes(&self);
    }

    fn load(from: &mut Reader<'_>) -> Loaded<Self> {
        let mut bytes = [0; N];
        bytes.copy_from_slice(from.bytes(N)?);
        Ok(bytes)
    }
}

macro_rules! numbers {
    ($($number:ty),+) => {$(
        impl Field for $number {
            fn save(self, out: &mut Writer) {
                out.put(self.to_le_bytes());
            }

            fn load(from: &mut Reader<'_>) -> Loaded<Self> {
                from.get().map(Self::from_le_bytes)
            }
        }
    )+};
}

numbers!(u8, u16, u32, u64, i64);

macro_rules! tuples {
    ($(($($field:ident $index:tt),+)),+) => {$(
        impl<$($field: Field),+> Field for ($($field,)+) {
            fn save(self, out: &mut Writer) {
                $(out.put(self.$index);)+
            }

            fn load(from: &mut Reader<'_>) -> Loaded<Self> {
                Ok(($(from.get::<$field>()?,)+))
            }
        }
    )+};
}

tuples!((A 0, B 1), (A 0, B 1, C 2), (A 0, B 1, C 2, D 3));

impl Field for bool {
    fn save(self, out: &mut Writer) {
        out.put(u8::from(self));
    }

    fn load(from: &mut Reader<'_>) -> Loaded<Self> {
        from.choice(&[false, true], "a flag is neither 0 nor 1")
    }
}

impl<T: Field> Field for Option<T> {
    fn save(self, out: &mut Writer) {
        out.put(self.is_some());
        self.into_iter().for_each(|field| out.put(field));
    }

    fn load(from: &mut Reader<'_>) -> Loaded<Self> {
        from.get::<bool>()?.then(|| from.get()).transpose()
    }
}
