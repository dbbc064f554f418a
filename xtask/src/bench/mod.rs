//! `cargo xtask bench`: the table, and the limits that it enforces.

mod duplex;
mod from_c;
mod measure;
mod wakes;
mod workloads;

use anyhow::{Result, ensure};

use self::duplex::Duplex;
use self::from_c::Guest;
use self::measure::{Cost, measure};
use self::workloads::{Subject, Workload};

/// The most instructions that a chip may take, as a multiple of vm-superio's: in instant pacing,
/// and in real pacing.
const LIMITS: [(Workload, f64, f64); 4] = [
    (Workload::PolledTransmit, 0.7, 3.0),
    (Workload::BurstTransmit, 1.0, 3.0),
    (Workload::Receive, 1.0, 2.0),
    (Workload::ReadLsr, 0.75, 1.0),
];

/// The same for startbit-vmm, on every workload.
const VMM_LIMIT: f64 = 1.0;

/// The same through the C library, in each pacing, against vm-superio behind C calls.
const C_LIMITS: [(&str, f64); 2] = [("C instant", 2.0), ("C real", 4.0)];

/// The most instructions for a character between two linked chips.
const LINK_LIMIT: f64 = 500.0;

/// The top rates, and the most instructions for a character at any of them.
const TOP_RATES: [(Workload, Subject, Duplex); 3] = [
    (Workload::Duplex5, Subject::Real, Duplex::AT_5),
    (Workload::Duplex15, Subject::Real950, Duplex::AT_15),
    (Workload::Duplex60, Subject::Real950, Duplex::AT_60),
];
const TOP_RATE_LIMIT: f64 = 575.0;

/// The fewest bytes of a bulk transfer for each time that it wakes the host.
const WAKE_LIMIT: f64 = 14.0;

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
        table.row(workload, Subject::InstantDw, Limit::Times(instant, peer))?;
        table.row(workload, Subject::RealDw, Limit::Times(real, peer))?;
    }
    table.row(Workload::Linked, Subject::Real, Limit::Instructions(LINK_LIMIT))?;
    table.row(Workload::Linked, Subject::Real950, Limit::Instructions(LINK_LIMIT))?;
    table.row(Workload::Linked, Subject::RealDw, Limit::Instructions(LINK_LIMIT))?;
    let microsecond = table.baseline(Workload::IdleMicrosecond, Subject::Real)?;
    table.row(Workload::IdleYear, Subject::Real, Limit::Times(IDLE_LIMIT, microsecond))?;
    table.through_c()?;
    table.top_rates()?;
    table.wakes()?;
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
        self.judge(cost, &cells, limit);
        Ok(())
    }

    fn through_c(&mut self) -> Result<()> {
        let folder = tempfile::tempdir()?;
        let [peer, ours @ ..] = Guest::build_all(folder.path())?;
        println!();
        for workload in from_c::WORKLOADS {
            let base = peer.measure(workload)?;
            println!("{}", cells(workload, "C peer", base));
            for (guest, (subject, limit)) in ours.iter().zip(C_LIMITS) {
                let cost = guest.measure(workload)?;
                self.judge(cost, &cells(workload, subject, cost), Limit::Times(limit, base));
            }
        }
        Ok(())
    }

    fn judge(&mut self, cost: Cost, cells: &str, limit: Limit) {
        let (met, ratio, limit) = match limit {
            Limit::Times(limit, base) => {
                let ratio = cost.instructions / base.instructions;
                (ratio <= limit, format!("{ratio:.2}×"), format!("{limit:.2}×"))
            }
            Limit::Instructions(limit) => {
                (cost.instructions <= limit, String::new(), limit.to_string())
            }
        };
        self.print(&format!("{cells}{ratio:>9}{limit:>9}"), met);
    }

    fn top_rates(&mut self) -> Result<()> {
        println!(
            "\n{:18}{:12}{:>13}{:>9}{:>9}{:>9}",
            "workload", "subject", "instructions", "ns", "speed", "at most"
        );
        for (workload, subject, duplex) in TOP_RATES {
            let (cost, cells) = Self::measured(workload, subject)?;
            let speed = duplex.speed(cost.nanoseconds);
            let met = cost.instructions <= TOP_RATE_LIMIT;
            self.print(&format!("{cells}{speed:8.1}×{TOP_RATE_LIMIT:9}"), met);
        }
        Ok(())
    }

    fn wakes(&mut self) -> Result<()> {
        println!("\n{:30}{:>13}{:>27}", "bulk transfer", "bytes a wake", "at least");
        for (name, bytes) in [("transmit", wakes::transmit()?), ("receive", wakes::receive()?)] {
            self.print(&format!("{name:30}{bytes:13.2}{WAKE_LIMIT:27}"), bytes >= WAKE_LIMIT);
        }
        Ok(())
    }

    fn print(&mut self, row: &str, met: bool) {
        self.missed += usize::from(!met);
        println!("{row}{}", if met { "" } else { "  MISSED" });
    }

    fn measured(workload: Workload, subject: Subject) -> Result<(Cost, String)> {
        let cost = measure(workload, subject)?;
        Ok((cost, cells(&measure::name(&workload), &measure::name(&subject), cost)))
    }
}

fn cells(workload: &str, subject: &str, cost: Cost) -> String {
    format!("{workload:18}{subject:12}{:13.1}{:9.1}", cost.instructions, cost.nanoseconds)
}
