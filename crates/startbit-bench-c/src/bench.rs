//! The calls that start a test, and that tell how it went.

use std::cell::RefCell;
use std::env;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::io::{self, Write};
use std::sync::atomic::Ordering;

use startbit_sim::bench::{Problem, harness};

use crate::options::{self, Options};
use crate::{child, frameworks, parent};

/// What `startbit_bench_run` returns if every run has passed.
pub const STARTBIT_BENCH_PASSED: c_int = 0;
/// A check has failed, or an assertion of a test framework.
pub const STARTBIT_BENCH_CHECK: c_int = 1;
/// The driver waits for something that will not come, or loops for ever.
pub const STARTBIT_BENCH_HANG: c_int = 2;
/// The handler is called again and again, and nothing moves.
pub const STARTBIT_BENCH_STORM: c_int = 3;
/// The test has ended, but with warnings that were not allowed.
pub const STARTBIT_BENCH_WARNINGS: c_int = 4;
/// An option is wrong, or asks for something impossible.
pub const STARTBIT_BENCH_SETUP: c_int = 5;
/// The run has met a fatal signal, `abort` or `exit`.
pub const STARTBIT_BENCH_CRASH: c_int = 6;

/// Its words come after the program's own options.
const VARIABLE: &str = "STARTBIT_BENCH";

/// The bytes that are kept of a report.
const KEPT: usize = 1 << 16;

thread_local! {
    /// It never moves, since C may take its address before the run, as an argument of the same call.
    static REPORT: RefCell<Vec<u8>> = RefCell::new(vec![0; KEPT + 1]);
}

/// Runs `test` on each model, from each start. `options` is null, or words such as
/// "models=16550a,16c750 baud=115200", to which those of the variable `STARTBIT_BENCH` are added.
/// It prints a failure's report on standard error, and returns what was wrong with the first.
/// What a run writes to memory, such as to `context`, is lost when it ends.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn startbit_bench_run(
    options: *const c_char,
    test: Option<unsafe extern "C-unwind" fn(context: *mut c_void)>,
    context: *mut c_void,
) -> c_int {
    child::refuse_another_test();
    // SAFETY: the header's rule covers the string.
    let own = unsafe { text(options) };
    let added = env::var(VARIABLE).unwrap_or_default();
    let options = Options::parse(&format!("{own} {added}"));
    let (status, report) = match (options, frameworks::check(), test) {
        // SAFETY: the caller gives a context that suits the test.
        (Ok(options), Ok(()), Some(test)) => run(&options, &added, &|| unsafe { test(context) }),
        (Err(error), ..) => (STARTBIT_BENCH_SETUP, format!("the bench's options: {error:#}\n")),
        (_, Err(why), _) => (STARTBIT_BENCH_SETUP, why + "\n"),
        (.., None) => (STARTBIT_BENCH_SETUP, "the bench's test is null\n".to_owned()),
    };
    let _ = io::stderr().write_all(report.as_bytes());
    let kept = report.bytes().filter(|&byte| byte != 0).take(KEPT).chain([0]);
    REPORT.with_borrow_mut(|buffer| buffer.iter_mut().zip(kept).for_each(|(to, byte)| *to = byte));
    status
}

/// What this thread's latest `startbit_bench_run` has printed, up to 64 KiB. The address is always the same.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_bench_report() -> *const c_char {
    REPORT.with_borrow(|report| report.as_ptr().cast())
}

/// For a test framework that only records a failed assertion: a run fails if it changes the number
/// that `failures` returns. The frameworks that the manual names need no such call.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_bench_watch(failures: Option<unsafe extern "C" fn() -> usize>) {
    failures.into_iter().for_each(frameworks::watch);
}

/// Whether this process is a run's. A framework's listener can then call `startbit_rig_fail`.
#[unsafe(no_mangle)]
pub extern "C" fn startbit_bench_is_in_run() -> bool {
    child::IS_RUN.load(Ordering::Relaxed)
}

fn run(options: &Options, added: &str, test: &dyn Fn()) -> (c_int, String) {
    let attempt = |run| parent::attempt(options, run, test);
    let survey = harness::survey(&options.bench, options.keep_going, attempt);
    let table = options.keep_going.then(|| format!("{survey}\n"));
    let Some(failure) = survey.failures().next() else {
        return (STARTBIT_BENCH_PASSED, table.unwrap_or_default());
    };
    let report = table.unwrap_or_else(|| format!("{failure}\n"));
    let words = options::replay(added, failure);
    let replay =
        format!("to replay it: {VARIABLE}={}\n", shlex::try_quote(&words).unwrap_or_default());
    let status = match failure.problem() {
        Problem::Hang => STARTBIT_BENCH_HANG,
        Problem::Storm => STARTBIT_BENCH_STORM,
        Problem::Warnings => STARTBIT_BENCH_WARNINGS,
        Problem::Setup => STARTBIT_BENCH_SETUP,
        Problem::Crash => STARTBIT_BENCH_CRASH,
        _ => STARTBIT_BENCH_CHECK,
    };
    (status, report + &replay)
}

/// # Safety
///
/// `text` is null, or a C string.
pub(crate) unsafe fn text(text: *const c_char) -> String {
    // SAFETY: as the caller promises.
    let text = (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) });
    text.unwrap_or_default().to_string_lossy().into_owned()
}
