//! For the C bench, which makes each run in a process of its own. Nothing here is promised to last.

use startbit::{Instant, Model};

pub use super::failure::Run;
use super::failure::{Report, Stop};
pub use super::preemption::Place;
use super::preemption::Touch;
use super::{Bench, Failure, Port, Problem, Rig, Start, Survey};

const PROBLEMS: [Problem; 6] = {
    use Problem::{Crash, Hang, Panic, Setup, Storm, Warnings};
    [Panic, Hang, Storm, Warnings, Setup, Crash]
};

/// A new bench, less the models that are too slow for `baud`. The fastest always stays.
pub fn rated_for(baud: u32) -> Bench {
    let mut bench = Bench::new();
    let fastest = bench.models.iter().map(Model::max_baud).max().unwrap_or(0);
    bench.models.retain(|model| model.max_baud() >= baud.min(fastest));
    bench
}

/// Makes each run with `attempt`, up to the first that fails unless it is to `go_on`.
pub fn survey(
    bench: &Bench,
    go_on: bool,
    attempt: impl FnMut(Run) -> Result<(), Failure>,
) -> Survey {
    Survey::new(bench, go_on, attempt)
}

/// Begins a run, in which `here` names the places where the handler breaks in.
///
/// # Errors
///
/// If the conditions are impossible.
pub fn begin(bench: &Bench, run: Run, here: fn() -> Place) -> Result<Rig, Failure> {
    bench.rig(run, Some(here))
}

/// Ends a run. Unless the bench has stopped it, `cause` says what has cut it short.
///
/// # Errors
///
/// If it has failed.
pub fn end(rig: &Rig, cause: Option<(Problem, String)>) -> Result<(), Failure> {
    rig.finish(cause.map(|(problem, message)| Stop(problem, message)))
}

/// What a read of a register would give. It takes no time.
pub fn peek(port: &Port, offset: u8) -> u32 {
    port.0.machine.borrow().uart.peek32(offset)
}

/// An access alone: the handler cannot break in before it or after it.
pub fn access(port: &Port, offset: u8, value: Option<u32>) -> u32 {
    port.0.drive(|machine| machine.access(offset, value)).unwrap_or(0)
}

/// Lets the handler break in, as before or after an access.
pub fn preempt(port: &Port) {
    port.0.preempt(Touch::Chip);
}

/// As [`Port::interruptible`], for memory at a known address.
pub fn touch(port: &Port, address: usize) {
    let mut machine = port.0.machine.borrow_mut();
    if machine.is_preempted {
        machine.preemption.shared.insert(address);
    } else if port.0.is_interruptible() {
        let is_shared = machine.preemption.shared.contains(&address);
        drop(machine);
        port.spend_a_little(if is_shared { Touch::Shared } else { Touch::Memory });
    }
}

/// The time. Asking takes none.
pub fn now(port: &Port) -> Instant {
    port.0.machine.borrow().now
}

/// The failure of a run of which no more is known.
pub fn failure(run: Run, problem: Problem, message: String) -> Failure {
    run.failure(Instant::ZERO, Stop(problem, message), Vec::new(), "")
}

/// A start's name in a table or a file.
pub fn name(start: Start) -> &'static str {
    start.name()
}

/// A failure as text, to which more of the report may be added.
pub fn pack(Failure(report): &Failure) -> String {
    let Report { problem, stalls, summary, text, .. } = &**report;
    format!("{problem:?}\n{stalls}\n{summary}\n{text}")
}

/// What [`pack`] had, but for the list of warnings.
pub fn unpack(run: Run, packed: &str) -> Option<Failure> {
    let mut parts = packed.splitn(4, '\n');
    let name = parts.next()?;
    Some(Failure(Box::new(Report {
        run,
        problem: PROBLEMS.into_iter().find(|problem| format!("{problem:?}") == name)?,
        stalls: parts.next()?.parse().ok()?,
        summary: parts.next()?.to_owned(),
        text: parts.next()?.to_owned(),
        warnings: Vec::new(),
    })))
}
