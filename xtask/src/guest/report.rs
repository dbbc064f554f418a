//! What the guest and the card say of a port, and whether that is good.

use anyhow::{Context, Result, bail, ensure};

use super::exchange::{BAUD, GREETINGS};

/// What `init.sh` printed.
pub(super) struct Report<'a> {
    pub(super) kernel: &'a str,
    pub(super) ports: Vec<Port<'a>>,
}

impl<'a> Report<'a> {
    pub(super) fn parse(console: &'a str) -> Result<Self> {
        let (mut kernel, mut ports) = (None, Vec::new());
        for line in console.lines() {
            match line.trim().split('|').collect::<Vec<_>>()[..] {
                ["kernel", version] => kernel = Some(version),
                ["port", line, intact, overruns, for_greetings, for_payloads] => ports.push(Port {
                    line,
                    intact: intact.parse()?,
                    overruns: overruns.parse()?,
                    for_greetings: for_greetings.parse()?,
                    for_payloads: for_payloads.parse()?,
                }),
                ["complaint", complaint] => bail!("the kernel complained: {complaint}"),
                _ => {}
            }
        }
        Ok(Self { kernel: kernel.context("the guest did not boot")?, ports })
    }
}

pub(super) struct Port<'a> {
    /// What the kernel's probe logged.
    pub(super) line: &'a str,
    intact: bool,
    overruns: u32,
    /// How many interrupts each part took.
    for_greetings: u32,
    for_payloads: u32,
}

impl Port<'_> {
    pub(super) fn check(&self, name: &str) -> Result<()> {
        ensure!(self.line.ends_with(&format!(" is a {name}")), "Linux should have found a {name}");
        ensure!(self.overruns == 0, "Linux counted {} overruns", self.overruns);
        ensure!(self.intact, "the guest did not get what was sent to it");
        ensure!(
            self.for_greetings >= GREETINGS && self.for_payloads > 0,
            "it was polled: {GREETINGS} greetings took {} interrupts, and the payloads {}",
            self.for_greetings,
            self.for_payloads,
        );
        Ok(())
    }

    pub(super) fn interrupts(&self) -> u32 {
        self.for_greetings + self.for_payloads
    }
}

/// Checks by a card's log that Linux and the chip agree on what the rate is.
pub(super) fn check_rate(log: &str) -> Result<()> {
    let rates =
        log.lines().filter_map(|line| line.split_once("the guest uses ")?.1.split_once(' '));
    let rates: Vec<f64> = rates.map(|(rate, _)| rate.parse()).collect::<Result<_, _>>()?;
    let is_right = |rate: &f64| (rate / f64::from(BAUD) - 1.0).abs() < 0.01;
    ensure!(
        !rates.is_empty() && rates.iter().all(is_right),
        "it ran at {rates:?} baud, not {BAUD}"
    );
    Ok(())
}
