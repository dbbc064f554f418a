//! `cargo xtask bench`: the table, and the limits that it enforces.

mod measure;
mod workloads;

use anyhow::{Result, ensure};

use self::measure::{Cost, measure};
use self::workloads::{Subject, Workload};

/// The most instructions that a chip may take, as a multiple of vm-superio's: in instant pacing,
/// and in real pacing.
const LIMITS: [(Workload, f64, f64); 4] = [
    (Workload::PolledTransmit, 0.8, 3.5),
    (Workload::BurstTransmit, 1.25, 4.0),
    (Workload::Receive, 1.1, 2.5),
    (Workload::ReadLsr, 0.8, 1.15),
];

/// The same for startbit-vmm, on every workload.
const VMM_LIMIT: f64 = 1.4;

/// The most instructions for a character between two linked chips.
const LINK_LIMIT: f64 = 700.0;

/// How much more a year of idle time may cost than a microsecond. It allows only for rounding.
const IDLE_LIMIT: f64 = 1.01;

#[derive(Debug, clap::Args)]
pub(crate) struct WorkloadArgs {
    workload: Workload,
    subject: Subject,
    /// How many bytes or accesses; a multiple of 16
    count: u64,
}

pub(crate) fn run_workload(args: &WorkloadArgs) -> Result<()> {
    args.workload.run(args.subject, args.count)
}

pub(crate) fn run() -> Result<()> {
    let mut table = Table::default();
    println!(
        "{:18}{:12}{:>13}{:>9}{:>9}{:>9}",
        "workload", "subject", "instructions", "ns", "ratio", "at most"
    );
    for (workload, instant, real) in LIMITS {
        let peer = table.baseline(workload, Subject::VmSuperio)?;
        table.row(workload, Subject::Vmm, Limit::Times(VMM_LIMIT, peer))?;
        table.row(workload, Subject::Instant, Limit::Times(instant, peer))?;
        table.row(workload, Subject::Real, Limit::Times(real, peer))?;
        table.row(workload, Subject::Instant950, Limit::Times(instant, peer))?;
        table.row(workload, Subject::Real950, Limit::Times(real, peer))?;
    }
    table.row(Workload::Linked, Subject::Real, Limit::Instructions(LINK_LIMIT))?;
    table.row(Workload::Linked, Subject::Real950, Limit::Instructions(LINK_LIMIT))?;
    let microsecond = table.baseline(Workload::IdleMicrosecond, Subject::Real)?;
    table.row(Workload::IdleYear, Subject::Real, Limit::Times(IDLE_LIMIT, microsecond))?;
    ensure!(table.missed == 0, "{} of the limits missed", table.missed);
    Ok(())
}

enum Limit {
    Times(f64, Cost),
    Instructions(f64),
}

#[derive(Default)]
struct Table {
    missed: usize,
}

impl Table {
    fn baseline(&self, workload: Workload, subject: Subject) -> Result<Cost> {
        let (cost, cells) = Self::measured(workload, subject)?;
        println!("{cells}");
        Ok(cost)
    }

    fn row(&mut self, workload: Workload, subject: Subject, limit: Limit) -> Result<()> {
        let (cost, cells) = Self::measured(workload, subject)?;
        let (met, ratio, limit) = match limit {
            Limit::Times(limit, base) => {
                let ratio = cost.instructions / base.instructions;
                (ratio <= limit, format!("{ratio:.2}×"), format!("{limit:.2}×"))
            }
            Limit::Instructions(limit) => {
                (cost.instructions <= limit, String::new(), limit.to_string())
            }
        };
        self.missed += usize::from(!met);
        println!("{cells}{ratio:>9}{limit:>9}{}", if met { "" } else { "  MISSED" });
        Ok(())
    }

    fn measured(workload: Workload, subject: Subject) -> Result<(Cost, String)> {
        let cost = measure(workload, subject)?;
        let (workload, subject) = (measure::name(&workload), measure::name(&subject));
        Ok((
            cost,
            format!("{workload:18}{subject:12}{:13.1}{:9.1}", cost.instructions, cost.nanoseconds),
        ))
    }
}
