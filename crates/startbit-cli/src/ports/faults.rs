//! The options that make a cable or a bus go wrong.

use std::ops::RangeInclusive;
use std::time::Duration;

use startbit_ports::Faults;

#[derive(Debug, clap::Args)]
pub(super) struct FaultArgs {
    /// Flip each bit with this chance, such as 1e-4
    #[arg(long, value_name = "CHANCE", value_parser = chance)]
    bit_errors: Option<f64>,
    /// Drop each character with this chance, such as 0.01 or 1%
    #[arg(long, value_name = "CHANCE", value_parser = chance)]
    drop: Option<f64>,
    /// Make a's clock fast or slow, such as 3% or -4.5%
    #[arg(long, value_name = "PERCENT", value_parser = percent, allow_hyphen_values = true)]
    clock_error: Option<f64>,
    /// Pull the cable out after IN and put it back after OUT (1s by default), again and again; each is a time or a range, as in 2s..8s,500ms
    #[arg(long, value_name = "IN[,OUT]", value_parser = spans)]
    unplug: Option<[RangeInclusive<Duration>; 2]>,
    /// Let unplugging take the ports from their programs, as pulling a USB adapter does
    #[arg(long, requires = "unplugging")]
    hang_up: bool,
    /// The seed of all that is random
    #[arg(long, value_name = "NUMBER", default_value_t = 0)]
    seed: u64,
}

impl FaultArgs {
    pub(super) fn to_faults(&self) -> Faults {
        let faults = Faults::new()
            .seed(self.seed)
            .bit_errors(self.bit_errors.unwrap_or_default())
            .drops(self.drop.unwrap_or_default())
            .clock_error(self.clock_error.unwrap_or_default())
            .hang_up(self.hang_up);
        match self.unplug.clone() {
            Some([plugged, unplugged]) => faults.unplug(plugged, unplugged),
            None => faults,
        }
    }
}

fn chance(text: &str) -> Result<f64, &'static str> {
    let chance = if text.ends_with('%') {
        percent(text).ok().map(|percent| percent / 100.0)
    } else {
        text.parse().ok()
    };
    chance
        .filter(|chance| (0.0..=1.0).contains(chance))
        .ok_or("a chance is from 0 to 1, or to 100%")
}

/// The sign is needed, since a chance without one is a fraction.
fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.strip_suffix('%').and_then(|number| number.parse().ok());
    number.ok_or("it is a number and a percent sign, such as 3% or -0.5%")
}

fn spans(text: &str) -> Result<[RangeInclusive<Duration>; 2], String> {
    let time = |text: &str| {
        startbit_sim::duration::parse(text)
            .map_err(|_| format!("`{text}` is not a time such as 500ms or 2s"))
    };
    let span = |text: &str| {
        let (low, high) = text.split_once("..").unwrap_or((text, text));
        Ok::<_, String>(time(low)?..=time(high)?)
    };
    let (plugged, unplugged) = text.split_once(',').unwrap_or((text, "1s"));
    Ok([span(plugged)?, span(unplugged)?])
}
