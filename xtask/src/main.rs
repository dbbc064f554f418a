//! Project tasks that need more than Rust. Run them with `cargo xtask`.

mod api;
mod bench;
mod c;
#[cfg(target_os = "linux")]
mod cable;
mod callgrind;
mod captures;
#[cfg(target_os = "linux")]
mod conform;
#[cfg(target_os = "linux")]
mod fuzz;
#[cfg(target_os = "linux")]
mod guest;
mod lab;
#[cfg(target_os = "linux")]
mod manual;
mod package;
mod process;
mod program;
mod scale;
mod vcd;
#[cfg(target_os = "linux")]
mod wheel;

use std::process::ExitCode;

use clap::Parser;

/// Project tasks that need more than Rust
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask", after_help = c::TASKS)]
enum Task {
    Api(api::Args),
    #[cfg(target_os = "linux")]
    BareMetal(guest::bare_metal::Args),
    /// Count and time the common accesses beside vm-superio (needs valgrind)
    Bench,
    /// Run one workload of the benchmark, for a profiler
    Workload(bench::WorkloadArgs),
    /// Build and run the C and C++ examples (needs cc, c++, cmake, make, pkg-config and valgrind)
    #[cfg(unix)]
    CExample,
    #[cfg(target_os = "linux")]
    CBench(c::bench::Args),
    #[cfg(target_os = "linux")]
    Cable(cable::Args),
    /// Measure the cable's pace, CPU and wake-ups beside a socat pair (needs python3, socat and cc)
    #[cfg(target_os = "linux")]
    Pace,
    Captures(captures::Args),
    #[cfg(target_os = "linux")]
    Conform(conform::Args),
    DecodeSpeed(captures::speed::Args),
    /// Compare what a character costs among 10 chips and among 10,000 (needs valgrind)
    ManyChips,
    /// Measure the time and memory that ten times the input takes
    Growth,
    #[cfg(target_os = "linux")]
    Fuzz(fuzz::Args),
    #[cfg(target_os = "linux")]
    Guest(guest::Args),
    Lab(lab::Args),
    #[cfg(target_os = "linux")]
    Manual(manual::Args),
    /// Package the crates, install the command from Git, and use both elsewhere (needs git, tar, npm and chromium)
    Package,
    /// Check the VCD output with its readers (needs sigrok-cli and gtkwave)
    Vcd,
    #[cfg(target_os = "linux")]
    Wheel(wheel::Args),
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Api(args) => api::run(&args),
        #[cfg(target_os = "linux")]
        Task::BareMetal(args) => guest::bare_metal::run(&args),
        Task::Bench => bench::run(),
        Task::Workload(args) => bench::run_workload(&args),
        #[cfg(unix)]
        Task::CExample => c::example::run(),
        #[cfg(target_os = "linux")]
        Task::CBench(args) => c::bench::run(&args),
        #[cfg(target_os = "linux")]
        Task::Cable(args) => cable::test(&args),
        #[cfg(target_os = "linux")]
        Task::Pace => cable::pace(),
        Task::Captures(args) => captures::run(&args),
        #[cfg(target_os = "linux")]
        Task::Conform(args) => conform::run(&args),
        Task::DecodeSpeed(args) => captures::speed::run(&args),
        Task::ManyChips => scale::chips::run(),
        Task::Growth => scale::growth::run(),
        #[cfg(target_os = "linux")]
        Task::Fuzz(args) => fuzz::run(&args),
        #[cfg(target_os = "linux")]
        Task::Guest(args) => guest::run(&args),
        Task::Lab(args) => lab::run(&args),
        #[cfg(target_os = "linux")]
        Task::Manual(args) => manual::run(&args),
        Task::Package => package::run(),
        Task::Vcd => vcd::run(),
        #[cfg(target_os = "linux")]
        Task::Wheel(args) => wheel::run(&args),
    };
    if let Err(error) = &result {
        eprintln!("error: {error:#}");
    }
    if result.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
