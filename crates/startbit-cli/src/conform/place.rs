//! Where a target is, as the command line names it.

use std::fmt;
use std::str::FromStr;

use startbit::Model;
use startbit_sim::conform::{Layout, Space};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Place {
    Model(Model),
    Lines,
    Qemu(Address),
    Real(Address),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Address(Space, u64);

const COM1: Address = Address(Space::Io, 0x3F8);

impl FromStr for Place {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.to_ascii_lowercase();
        match text.split_once(':').unwrap_or((&text, "")) {
            ("lines", "") => Ok(Self::Lines),
            ("qemu", "") => Ok(Self::Qemu(COM1)),
            ("qemu", address) => address.parse().map(Self::Qemu),
            ("io" | "mem", _) => text.parse().map(Self::Real),
            _ => text.parse().map(Self::Model).map_err(|cause| {
                format!("a target is lines, qemu, io:ADDRESS, mem:ADDRESS or a model: {cause}")
            }),
        }
    }
}

impl FromStr for Address {
    type Err = String;

    /// Only hex with its prefix will do, so that a slip cannot name some other device.
    fn from_str(text: &str) -> Result<Self, String> {
        let parsed = text.split_once(":0x").and_then(|(space, digits)| {
            let space =
                [("io", Space::Io), ("mem", Space::Memory)].into_iter().find(|it| it.0 == space);
            Some(Self(space?.1, u64::from_str_radix(&digits.replace('_', ""), 16).ok()?))
        });
        parsed
            .ok_or_else(|| "spell the address out in hex, as in io:0x2F8 or mem:0x10000000".into())
    }
}

impl Address {
    /// For a chip with so many registers.
    pub(super) fn layout(
        self,
        stride: Option<u8>,
        is_wide: bool,
        offsets: u8,
    ) -> Result<Layout, String> {
        let (Self(space, base), width) = (self, if is_wide { 4 } else { 1 });
        let stride = stride.unwrap_or(width);
        if !base.is_multiple_of(width.into()) || !stride.is_multiple_of(width) {
            return Err(format!("the address and the stride must be multiples of {width}"));
        }
        let top = if space == Space::Io { 1 << 16 } else { 1 << 63 };
        if base.saturating_add(u64::from(stride) * u64::from(offsets)) > top {
            return Err(format!("the registers must lie below {top:#X}"));
        }
        Ok(Layout { space, base, stride, is_wide })
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Model(model) => write!(f, "{model}"),
            Self::Lines => write!(f, "lines"),
            Self::Qemu(address) => write!(f, "qemu:{address}"),
            Self::Real(address) => write!(f, "{address}"),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{:#X}", if self.0 == Space::Io { "io" } else { "mem" }, self.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_must_be_spelt_out() {
        assert_eq!("IO:0x2f8".parse(), Ok(Place::Real(Address(Space::Io, 0x2F8))));
        assert_eq!(
            "qemu:mem:0x1000_0000".parse(),
            Ok(Place::Qemu(Address(Space::Memory, 1 << 28)))
        );
        for text in ["io", "io:", "io:2f8", "io:760", "mem:0x", "qemu:0x3f8", "io:com2"] {
            assert!(text.parse::<Place>().unwrap_err().contains("spell the address"), "{text}");
        }
    }

    #[test]
    fn the_registers_must_be_aligned_and_inside_their_space() {
        assert!(Address(Space::Io, 0xFFF8).layout(None, false, 8).is_ok());
        assert!(Address(Space::Io, 0xFFF9).layout(None, false, 8).is_err());
        assert!(Address(Space::Memory, u64::MAX).layout(None, false, 8).is_err());
        assert!(Address(Space::Memory, 0x1002).layout(None, true, 8).is_err());
        assert!(Address(Space::Memory, 0x1000).layout(Some(2), true, 8).is_err());
    }
}
