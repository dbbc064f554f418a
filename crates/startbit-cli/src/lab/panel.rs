//! The chip beside the script. What can be clicked comes with the lines that a click adds.

use serde_json::{Value, json};
use startbit::Character;
use startbit_sim::lab::{self, Portrait, RegisterPortrait};
use startbit_sim::trace::{Chip, Pin};

pub(super) fn of(chip: &Chip, portrait: &Portrait) -> Value {
    let Chip { name, model, .. } = chip;
    let mut is_served = false;
    let cause = |(cause, has_arisen, is_enabled)| {
        let state = match (has_arisen, is_enabled) {
            (true, true) if !std::mem::replace(&mut is_served, true) => "in IIR",
            (true, true) => "waits",
            (true, false) => "masked",
            (false, true) => "enabled",
            (false, false) => "disabled",
        };
        json!({ "name": format!("{cause}"), "state": state })
    };
    let rate = portrait.baud.map_or("no rate".to_owned(), |baud| {
        format!("{} baud", (baud.as_f64() * 10.0).round() / 10.0)
    });
    let interrupt = portrait.interrupt.map_or("float", switch);
    let pins = portrait.pins.iter().map(|&(pin, on)| {
        let is_input = matches!(pin, Pin::Cts | Pin::Dsr | Pin::Dcd | Pin::Ri);
        let adds = match is_input {
            true => format!("set {name} {} {}", pin.name(), switch(!on)),
            false => format!("expect-pin {name} {} {}", pin.name(), switch(on)),
        };
        json!({ "job": job(pin), "key": pin.name(), "name": pin.name(), "on": on, "isInput": is_input, "adds": adds })
    });
    let adds = format!("expect-pin {name} INT {interrupt}");
    let int = json!({ "job": "It asks the processor for an interrupt.", "key": "INT", "name": "INT", "on": interrupt == "on", "isInput": false, "adds": adds });
    json!({
        "model": model.name(),
        "line": format!("{rate}, {}, divisor {}", portrait.format, portrait.divisor),
        "registers": Vec::from_iter(portrait.registers(model).map(|shown| register(name, portrait, &shown))),
        "fifos": [
            fifo("TX", &portrait.unsent, portrait, 0, portrait.is_transmitting.then_some("sending")),
            fifo("RX", &portrait.received, portrait, portrait.trigger, portrait.is_receiving.then_some("receiving")),
        ],
        "causes": Vec::from_iter(portrait.causes(model).map(cause)),
        "pins": Vec::from_iter([int].into_iter().chain(pins)),
    })
}

/// The lines that a click adds, on the bit or the pin with that key.
pub(super) fn adds(chip: &Chip, portrait: &Portrait, key: &str) -> Option<String> {
    let panel = of(chip, portrait);
    let bits = panel["registers"].as_array()?.iter().flat_map(|it| it["bits"].as_array()).flatten();
    let item = bits.chain(panel["pins"].as_array()?).find(|item| item["key"] == key)?;
    item["adds"].as_str().map(str::to_owned)
}

fn job(pin: Pin) -> &'static str {
    match pin {
        Pin::Rts => "Request To Send: this end has room. MCR drives it.",
        Pin::Dtr => "Data Terminal Ready: this end is ready. MCR drives it.",
        Pin::Cts => "Clear To Send: the far end has room. MSR shows it.",
        Pin::Dsr => "Data Set Ready: the far end is ready. MSR shows it.",
        Pin::Dcd => "Data Carrier Detect: a modem has a carrier. MSR shows it.",
        Pin::Ri => "Ring Indicator: a modem's telephone rings. MSR shows it.",
        Pin::Txrdy => "It asks a DMA controller for data to send.",
        Pin::Rxrdy => "It asks a DMA controller to take received data.",
        _ => "A spare output. MCR drives it.",
    }
}

fn switch(on: bool) -> &'static str {
    if on { "on" } else { "off" }
}

fn register(chip: &str, portrait: &Portrait, shown: &RegisterPortrait) -> Value {
    let RegisterPortrait { register, value, .. } = *shown;
    let bit = |index: usize| {
        let [name, job, section] = shown.bits[index]?;
        let access = match shown.is_writable {
            true => format!("write {chip} {register} {:#04X}", value ^ 1 << index),
            false => format!("read {chip} {register}"),
        };
        let adds = shown.banks[index].map_or(access.clone(), |bank| {
            format!(
                "write {chip} LCR {bank:#04X}\n{access}\nwrite {chip} LCR {:#04X}",
                portrait.lcr()
            )
        });
        let on = value >> index & 1 != 0;
        Some(
            json!({ "key": format!("{register} {index}"), "index": index, "name": name, "on": on, "job": job, "section": section, "adds": adds }),
        )
    };
    json!({
        "name": register.to_string(),
        "value": format!("{value:#04X}"),
        "meaning": shown.meaning,
        "bits": Vec::from_iter((0..8).rev().map(bit)),
    })
}

fn fifo(
    name: &str,
    held: &[Character],
    portrait: &Portrait,
    trigger: u16,
    work: Option<&str>,
) -> Value {
    let cell = |&character: &Character| {
        let plain = lab::character_labels(Character::new(character.data()));
        let tip = lab::with_value(character);
        json!({ "text": plain[1], "tip": tip, "isFaulty": !character.errors().is_empty() })
    };
    let held = Vec::from_iter(held.iter().map(cell));
    json!({ "name": name, "depth": portrait.depth, "trigger": trigger, "work": work, "held": held })
}
