//! What the guest and the card say of a port, and whether that is good.

use std::fmt;

use anyhow::{Context, Result, bail, ensure};

use super::cases::{Case, Driver};
use super::exchange::{BAUD, GREETINGS, NOISE_BAUD};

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
                ["port", line, driver, fifo, intact, overruns, for_greetings, for_payloads] => {
                    ports.push(Port {
                        line,
                        driver,
                        fifo: fifo.parse()?,
                        intact: intact.parse()?,
                        overruns: overruns.parse()?,
                        for_greetings: for_greetings.parse()?,
                        for_payloads: for_payloads.parse()?,
                    })
                }
                ["complaint", complaint] => bail!("the kernel complained: {complaint}"),
                _ => {}
            }
        }
        Ok(Self { kernel: kernel.context("the guest did not boot")?, ports })
    }
}

pub(super) struct Port<'a> {
    /// What the kernel's probe logged.
    line: &'a str,
    driver: &'a str,
    /// How deep Linux takes the FIFOs to be.
    fifo: u32,
    intact: bool,
    overruns: u32,
    /// How many interrupts each part took.
    for_greetings: u32,
    for_payloads: u32,
}

impl Port<'_> {
    pub(super) fn check(&self, case: &Case) -> Result<()> {
        let (name, driver, fifo) = (case.name, case.driver.name(), case.fifo.unwrap_or(self.fifo));
        ensure!(self.driver == driver, "the driver should have been {driver}");
        ensure!(self.fifo == fifo, "Linux should have found FIFOs of {fifo}");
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

impl fmt::Display for Port<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} [{}, FIFO of {}]", self.line, self.driver, self.fifo)
    }
}

/// Checks by a card's log that Linux and the chip agree on what the rate of each port is.
pub(super) fn check_rates(log: &str, case: &Case) -> Result<()> {
    let rates =
        log.lines().filter_map(|line| line.split_once("the guest uses ")?.1.split_once(' '));
    let rates: Vec<f64> = rates.map(|(rate, _)| rate.parse()).collect::<Result<_, _>>()?;
    let mut wanted = vec![BAUD; case.ports];
    wanted.extend((case.driver == Driver::Dw).then_some(NOISE_BAUD));
    let is_right = |(rate, &baud): (&f64, _)| (rate / f64::from(baud) - 1.0).abs() < 0.01;
    ensure!(
        rates.len() == wanted.len() && rates.iter().zip(&wanted).all(is_right),
        "it ran at {rates:?} baud, not {wanted:?}"
    );
    Ok(())
}

/// How often a card's trace shows Linux meeting the busy interrupt, which must have happened.
pub(super) fn busy_interrupts(trace: &str) -> Result<usize> {
    let count = trace.lines().filter(|line| line.contains("IIR → 0xC7")).count();
    ensure!(count > 0, "Linux never met a busy chip");
    Ok(count)
}
