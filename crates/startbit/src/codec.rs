//! Writes and reads the plain fields of a snapshot. It knows no chip.

use core::ops::RangeInclusive;

use bitflags::Flags;

/// The version of the format that is written.
pub(crate) const VERSION: u16 = 2;

/// Why what was read can be no chip's state, and the end of the field in which that showed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Impossible {
    pub(crate) reason: &'static str,
    pub(crate) offset: usize,
}

pub(crate) type Loaded<T> = Result<T, Impossible>;

/// A value that is stored the same way wherever it stands.
pub(crate) trait Field: Sized {
    fn save(self, out: &mut Writer<'_>);
    fn load(from: &mut Reader<'_>) -> Loaded<Self>;
}

/// The ticks until something that is due soon, or 0 if it is past or will never come.
pub(crate) const fn countdown(due: u64, now: u64) -> u16 {
    if due == u64::MAX { 0 } else { due.saturating_sub(now) as u16 }
}

/// Fills a buffer, and goes on counting if that runs out.
pub(crate) struct Writer<'a> {
    buffer: &'a mut [u8],
    pub(crate) len: usize,
}

impl<'a> Writer<'a> {
    pub(crate) const fn new(buffer: &'a mut [u8]) -> Self {
        Self { buffer, len: 0 }
    }

    pub(crate) fn bytes(&mut self, bytes: &[u8]) {
        if let Some(place) = self.buffer.get_mut(self.len..self.len + bytes.len()) {
            place.copy_from_slice(bytes);
        }
        self.len += bytes.len();
    }

    pub(crate) fn put(&mut self, field: impl Field) {
        field.save(self);
    }

    /// The place of `value` in `table`, which has every value.
    pub(crate) fn choice<T: PartialEq>(&mut self, value: T, table: &[T]) {
        self.put(table.iter().take_while(|&known| *known != value).count() as u8);
    }
}

pub(crate) struct Reader<'a> {
    bytes: &'a [u8],
    offset: usize,
    /// The version of the format that is being read.
    pub(crate) version: u16,
}

impl<'a> Reader<'a> {
    pub(crate) const fn new(bytes: &'a [u8], offset: usize) -> Self {
        Self { bytes, offset, version: VERSION }
    }

    pub(crate) const fn is_empty(&self) -> bool {
        self.offset == self.bytes.len()
    }

    pub(crate) fn require<T>(&self, value: Option<T>, reason: &'static str) -> Loaded<T> {
        value.ok_or(Impossible { reason, offset: self.offset })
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

    /// The tick of a [`countdown`] that is in `range`.
    pub(crate) fn countdown(
        &mut self,
        now: u64,
        range: RangeInclusive<u64>,
        reason: &'static str,
    ) -> Loaded<u64> {
        let ticks = u64::from(self.get::<u16>()?);
        self.ensure(range.contains(&ticks), reason)?;
        Ok(if ticks == 0 { u64::MAX } else { now + ticks })
    }
}

impl<const N: usize> Field for [u8; N] {
    fn save(self, out: &mut Writer<'_>) {
        out.bytes(&self);
    }

    fn load(from: &mut Reader<'_>) -> Loaded<Self> {
        from.bytes(N).map(|bytes| core::array::from_fn(|index| bytes[index]))
    }
}

macro_rules! numbers {
    ($($number:ty),+) => {$(
        impl Field for $number {
            fn save(self, out: &mut Writer<'_>) {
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
            fn save(self, out: &mut Writer<'_>) {
                $(out.put(self.$index);)+
            }

            fn load(from: &mut Reader<'_>) -> Loaded<Self> {
                Ok(($(from.get::<$field>()?,)+))
            }
        }
    )+};
}

tuples!((A 0, B 1), (A 0, B 1, C 2), (A 0, B 1, C 2, D 3));

/// A number of characters. Most take one byte.
pub(crate) struct Count(pub(crate) u16);

impl Field for Count {
    fn save(self, out: &mut Writer<'_>) {
        match u8::try_from(self.0) {
            Ok(small) if small < u8::MAX => out.put(small),
            _ => out.put((u8::MAX, self.0)),
        }
    }

    fn load(from: &mut Reader<'_>) -> Loaded<Self> {
        match from.get()? {
            u8::MAX => from.get().map(Self),
            small => Ok(Self(small.into())),
        }
    }
}

impl Field for bool {
    fn save(self, out: &mut Writer<'_>) {
        out.put(u8::from(self));
    }

    fn load(from: &mut Reader<'_>) -> Loaded<Self> {
        from.choice(&[false, true], "a flag is neither 0 nor 1")
    }
}

impl<T: Field> Field for Option<T> {
    fn save(self, out: &mut Writer<'_>) {
        out.put(self.is_some());
        self.into_iter().for_each(|field| out.put(field));
    }

    fn load(from: &mut Reader<'_>) -> Loaded<Self> {
        from.get::<bool>()?.then(|| from.get()).transpose()
    }
}
