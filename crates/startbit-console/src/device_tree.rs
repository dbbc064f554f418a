//! The properties by which a guest's kernel finds a console's chip.

use alloc::vec::Vec;
use core::fmt;

use startbit::{Features, Model, Quirks};

use crate::console::Console;

/// One property of a device tree's node. It prints as a line of source, such as `reg-shift = <2>;`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Property {
    /// Its name.
    pub name: &'static str,
    /// Its value.
    pub value: Value,
}

/// The value of a [`Property`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    /// It has none, and counts by being there.
    Empty,
    /// One cell.
    Number(u32),
    /// One string.
    Text(&'static str),
}

impl Value {
    /// The bytes that a flattened tree holds.
    pub fn to_bytes(self) -> Vec<u8> {
        match self {
            Self::Empty => Vec::new(),
            Self::Number(number) => number.to_be_bytes().into(),
            Self::Text(text) => text.bytes().chain([0]).collect(),
        }
    }
}

impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.name, self.value) {
            (name, Value::Empty) => write!(f, "{name};"),
            (name, Value::Number(number)) => write!(f, "{name} = <{number}>;"),
            (name, Value::Text(text)) => write!(f, "{name} = \"{text}\";"),
        }
    }
}

impl Console {
    /// The properties of its node, but for `reg` and the interrupt, which are the board's to give.
    pub fn properties(&self) -> impl Iterator<Item = Property> + use<> {
        let (model, layout) = (self.uart().model(), self.description().layout);
        let is_designware = model.features().contains(Features::DESIGNWARE);
        let number = |number: u32, default| (number != default).then_some(Value::Number(number));
        let flag = |is_there: bool| is_there.then_some(Value::Empty);
        let is_compatible = is_designware && !model.quirks().contains(Quirks::BUSY_DETECT);
        [
            ("compatible", Some(Value::Text(compatible(model)))),
            ("clock-frequency", number(self.description().clock.get() as u32, 0)),
            ("reg-shift", number(layout.shift, 0)),
            ("reg-io-width", number(layout.width, 1)),
            ("reg-offset", number(layout.offset, 0)),
            ("big-endian", flag(layout.is_big_endian)),
            ("snps,uart-16550-compatible", flag(is_compatible)),
        ]
        .into_iter()
        .filter_map(|(name, value)| Some(Property { name, value: value? }))
    }
}

/// The nearest kind in Linux's bindings, which have none with EFR of these sizes.
fn compatible(model: &Model) -> &'static str {
    let kinds = [
        (Features::DESIGNWARE, "snps,dw-apb-uart"),
        (Features::EFR, "ns16550a"),
        (Features::DEEP_FIFOS, "ns16750"),
        (Features::FIFOS, "ns16550a"),
        (Features::SCRATCH, "ns16450"),
    ];
    if model.quirks().contains(Quirks::UNRELIABLE_FIFOS) {
        return "ns16550";
    }
    let kind = kinds.iter().find(|(feature, _)| model.features().contains(*feature));
    kind.map_or("ns8250", |(_, name)| name)
}
