//! Which pins of a cable's two ends are joined.

use std::str::FromStr;

use startbit::Outputs;
use startbit::registers::ModemStatus;
use startbit_sim::net::Wires;

use crate::end::name_of;
use crate::log::Log;

const NAMED: [(&str, &str); 3] = [
    (
        "null-modem",
        "a.tx-b.rx,a.rts-b.cts,a.dtr-b.dsr-b.dcd,b.tx-a.rx,b.rts-a.cts,b.dtr-a.dsr-a.dcd",
    ),
    ("three-wire", "a.tx-b.rx,b.tx-a.rx"),
    // Each output meets an output, and each input an input.
    ("straight", ""),
];

const PINS: [(&str, Pin); 8] = [
    ("tx", Pin::Tx),
    ("rts", Pin::Output(Outputs::RTS)),
    ("dtr", Pin::Output(Outputs::DTR)),
    ("rx", Pin::Rx),
    ("cts", Pin::Input(ModemStatus::CTS)),
    ("dsr", Pin::Input(ModemStatus::DSR)),
    ("dcd", Pin::Input(ModemStatus::DCD)),
    ("ri", Pin::Input(ModemStatus::RI)),
];

/// How a [`Cable`](crate::Cable) is wired, parsed from text.
///
/// | Text | Wires |
/// |---|---|
/// | `null-modem` | TX to RX, RTS to CTS, and DTR to DSR and DCD, both ways. This is the default. |
/// | `three-wire` | TX to RX, both ways |
/// | `straight` | Each pin to the same one. Both ends are computers, so nothing gets through. |
/// | `a.tx-b.rx,a.dtr-a.dsr-b.ri` | Pin by pin. Each wire joins one output to some inputs. |
///
/// The outputs are `tx`, `rts` and `dtr`, and the inputs `rx`, `cts`, `dsr`, `dcd` and `ri`. A name
/// may stand among the wires, as in `three-wire,a.rts-a.cts`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wiring(Vec<[(usize, Pin); 2]>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Pin {
    Tx,
    Output(Outputs),
    Rx,
    Input(ModemStatus),
}

/// Why a text does not describe a [`Wiring`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseWiringError(String);

impl Wiring {
    pub(super) fn into_wires(self, log: &Log) -> Wires {
        let mut wires = Wires::none(2);
        for from in 0..2 {
            let hears = |to: &usize| self.0.contains(&[(from, Pin::Tx), (*to, Pin::Rx)]);
            match (0..2).find(hears).zip((0..2).rfind(hears)) {
                Some((first, last)) => wires = wires.line(from, first..last + 1),
                None => log.line(format_args!("{}: its TX reaches no RX", name_of(from))),
            }
        }
        self.0.into_iter().fold(wires, |wires, wire| match wire {
            [(from, Pin::Output(output)), (to, Pin::Input(input))] => {
                wires.handshake(from, output, to, input)
            }
            _ => wires,
        })
    }

    fn add_all(&mut self, text: &str) -> Result<(), String> {
        text.split_terminator(',').map(str::trim).try_for_each(|wire| {
            match NAMED.iter().find(|(name, _)| *name == wire) {
                Some((_, wires)) => self.add_all(wires),
                None => self.add(wire),
            }
        })
    }

    fn add(&mut self, wire: &str) -> Result<(), String> {
        let pins = wire.split('-').map(pin).collect::<Result<Vec<_>, _>>()?;
        let (outputs, inputs): (Vec<_>, Vec<_>) =
            pins.into_iter().partition(|(_, pin)| matches!(pin, Pin::Tx | Pin::Output(_)));
        let (&[output], [_, ..]) = (&outputs[..], &inputs[..]) else {
            return Err(format!("`{wire}` must join one of tx, rts and dtr to at least one input"));
        };
        for input in inputs {
            if (output.1 == Pin::Tx) != (input.1 == Pin::Rx) {
                return Err(format!("in `{wire}`, tx can go only to rx, and nothing else can"));
            } else if self.0.iter().any(|&[from, to]| to == input && from != output) {
                return Err(format!("`{wire}` leads to an input that another output has"));
            }
            self.0.push([output, input]);
        }
        Ok(())
    }
}

impl Default for Wiring {
    fn default() -> Self {
        "null-modem".parse().expect("it has a name")
    }
}

impl FromStr for Wiring {
    type Err = ParseWiringError;

    fn from_str(text: &str) -> Result<Self, ParseWiringError> {
        let mut wiring = Self(Vec::new());
        let text = text.to_ascii_lowercase();
        let added = if text.is_empty() { wiring.add("") } else { wiring.add_all(&text) };
        added.map(|()| wiring).map_err(ParseWiringError)
    }
}

fn pin(text: &str) -> Result<(usize, Pin), String> {
    let (end, name) = text.trim().split_once('.').unwrap_or_default();
    let end = (0..2).find(|&index| name_of(index) == end);
    end.zip(PINS.iter().find(|(known, _)| *known == name).map(|&(_, pin)| pin)).ok_or_else(|| {
        format!(
            "`{text}` is not null-modem, three-wire or straight, nor a pin such as a.tx or b.cts"
        )
    })
}
