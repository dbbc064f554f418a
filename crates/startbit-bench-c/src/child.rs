//! A run's own process. However the test ends, this sends the parent a report, and exits.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ffi::{CString, c_int, c_void};
use std::io::Write;
use std::os::unix::net::UnixStream;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering, compiler_fence};
use std::{io, mem, process, ptr};

use itertools::Itertools;
use startbit::Character;
use startbit_sim::bench::harness::{self, Run};
use startbit_sim::bench::{Problem, Rig};

use crate::bus::Bus;
use crate::frameworks;
use crate::options::Options;
use crate::stack::Stack;

/// The report of a run that has passed.
pub(crate) const PASSED: &str = "passed";

/// The progress of a run that is in one of the bench's own waits, which always end.
pub(crate) const WAITING: u64 = u64::MAX;

/// The progress of a run that is writing its report.
pub(crate) const ENDING: u64 = u64::MAX - 1;

/// The watchdog's signal.
pub(crate) const STUCK: c_int = libc::SIGXCPU;
pub(crate) const ENDLESS: &str = "hang: an endless loop or wait that does not touch the chip";

const RECORDED: &str = "an assertion of the test framework has failed";

const FATAL: [(c_int, &str); 7] = [
    (libc::SIGSEGV, "a segmentation fault"),
    (libc::SIGBUS, "a bus error"),
    (libc::SIGFPE, "an arithmetic fault, such as a division by zero"),
    (libc::SIGILL, "an illegal instruction"),
    (libc::SIGTRAP, "a trap"),
    (libc::SIGABRT, "abort was called, as for a failed assert"),
    (libc::SIGSYS, "a bad system call"),
];

/// Room to read the program's debug information after its own stack has overflowed.
const SIGNAL_STACK: usize = 1 << 20;

/// A fault within this many bytes below the test's frame is at the end of the stack.
const STACK_REACH: usize = 64 << 20;

pub(crate) struct Child {
    pub(crate) rig: Rig,
    pub(crate) bus: Bus,
    /// The names of the model and the start.
    pub(crate) names: [CString; 2],
    /// What the rig has given, and the test has yet to take.
    pub(crate) received: RefCell<VecDeque<Character>>,
    pub(crate) expected: RefCell<VecDeque<Character>>,
    pub(crate) has_handler: Cell<bool>,
    parent: UnixStream,
    /// The simulated time, `WAITING` or `ENDING`.
    progress: &'static AtomicU64,
    /// The address of the frame that calls the test.
    stack: usize,
    is_ending: Cell<bool>,
    /// The bench's own code is running. It may call the firmware's `memcpy`, with hooks and all.
    is_inside: Cell<bool>,
    /// The watchdog's signal came meanwhile, when the run's state may have been half changed.
    is_stuck: AtomicBool,
}

/// Whether this process is a run, on whatever thread.
pub(crate) static IS_RUN: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// It has no destructor, and so is still there during `exit`.
    static CHILD: Cell<Option<&'static Child>> = const { Cell::new(None) };
}

unsafe extern "C" {
    /// The GNU C library calls `routine` if a `longjmp` leaves the frame that `buffer` is in.
    fn _pthread_cleanup_push(
        buffer: &mut [usize; 4],
        routine: extern "C" fn(*mut c_void),
        argument: *mut c_void,
    );
}

pub(crate) fn run(
    options: &Options,
    run: Run,
    parent: UnixStream,
    progress: &'static AtomicU64,
    test: &dyn Fn(),
) -> ! {
    let rig = harness::begin(&options.bench, run, || Box::new(Stack::here()))
        .unwrap_or_else(|failure| leave(&parent, &harness::pack(&failure)));
    let names = [rig.model().to_string(), harness::name(rig.start()).to_owned()];
    let mut buffer = [0; 4];
    let child = &*Box::leak(Box::new(Child {
        bus: Bus::new(options.layout, &rig),
        names: names.map(|name| CString::new(name).unwrap_or_default()),
        received: RefCell::default(),
        expected: RefCell::default(),
        has_handler: Cell::new(false),
        stack: buffer.as_ptr().addr(),
        is_ending: Cell::new(false),
        is_inside: Cell::new(true),
        is_stuck: AtomicBool::new(false),
        rig,
        parent,
        progress,
    }));
    CHILD.set(Some(child));
    IS_RUN.store(true, Ordering::Relaxed);

    // SAFETY: the handlers are functions of the right types. The stack is never freed, and this frame
    // never returns, so the buffer lasts too.
    unsafe {
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        let ss_sp = vec![0_u8; SIGNAL_STACK].leak().as_mut_ptr().cast();
        libc::sigaltstack(
            &libc::stack_t { ss_sp, ss_flags: 0, ss_size: SIGNAL_STACK },
            ptr::null_mut(),
        );
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = on_signal as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESETHAND;
        for signal in FATAL.map(|(signal, _)| signal).into_iter().chain([STUCK]) {
            libc::sigaction(signal, &action, ptr::null_mut());
        }
        libc::atexit(on_exit);
        libc::pthread_atfork(None, None, Some(on_fork));
        _pthread_cleanup_push(&mut buffer, on_longjmp, ptr::null_mut());
    }
    // As part of the test, since the counts are the program's own code.
    let mut has_failed = false;
    child.call(|| {
        let before = frameworks::failures();
        test();
        has_failed = frameworks::failures() != before;
    });
    let cause = has_failed.then(|| (Problem::Panic, RECORDED.to_owned()));
    child.end(cause, &Stack::default())
}

/// Runs the body of a call that belongs to a run.
pub(crate) fn with<T>(body: impl FnOnce(&'static Child) -> T) -> T {
    let Some(child) = current() else {
        let _ =
            writeln!(io::stderr(), "startbit: this call is only for the thread of a bench's test");
        process::abort()
    };
    child.guard(|child| {
        child.enter();
        body(child)
    })
}

/// The run, if a hook has come from the test or its driver.
pub(crate) fn interrupted() -> Option<&'static Child> {
    current().filter(|child| !child.is_inside.get())
}

fn current() -> Option<&'static Child> {
    CHILD.get().filter(|child| !child.is_ending.get())
}

pub(crate) fn refuse_another_test() {
    if let Some(child) = current() {
        child.fail(Problem::Setup, "a test cannot start another".to_owned());
    }
}

impl Child {
    /// The bench stops a run by unwinding, which must not reach C.
    pub(crate) fn guard<T>(&'static self, body: impl FnOnce(&'static Self) -> T) -> T {
        let was_inside = self.set_inside(true);
        let result = panic::catch_unwind(AssertUnwindSafe(|| body(self)));
        let result =
            result.unwrap_or_else(|_| self.fail(Problem::Crash, "a bug in the bench".into()));
        self.note_progress();
        self.set_inside(was_inside);
        result
    }

    /// Returns what it was.
    fn set_inside(&self, is_inside: bool) -> bool {
        compiler_fence(Ordering::SeqCst);
        let was_inside = self.is_inside.replace(is_inside);
        compiler_fence(Ordering::SeqCst);
        if !is_inside && self.is_stuck.load(Ordering::Relaxed) {
            self.fail(Problem::Hang, self.endless());
        }
        was_inside
    }

    fn endless(&self) -> String {
        if self.has_handler.get() {
            self.bus.on_endless_loop();
        }
        ENDLESS.to_owned()
    }

    /// The driver's last store to a register is made before anything else.
    fn enter(&'static self) {
        self.bus.commit();
    }

    /// Calls the test or its handler. An exception must not get as far as the program's `catch`.
    fn call(&'static self, code: impl FnOnce()) {
        struct Thrown(&'static Child);
        impl Drop for Thrown {
            fn drop(&mut self) {
                let message = "an exception has left the test, as for a failed assertion";
                self.0.fail(Problem::Panic, message.to_owned());
            }
        }
        let thrown = Thrown(self);
        self.set_inside(false);
        code();
        self.set_inside(true);
        mem::forget(thrown);
        self.guard(Self::enter);
    }

    fn note_progress(&self) {
        let now = harness::now(&self.bus.port);
        self.progress.store(now.as_nanos(), Ordering::Relaxed);
    }

    pub(crate) fn wait<T>(&self, wait: impl FnOnce(&Rig) -> T) -> T {
        self.progress.store(WAITING, Ordering::Relaxed);
        wait(&self.rig)
    }

    pub(crate) fn call_handler(&'static self, handler: impl FnOnce()) {
        let before = self.progress.load(Ordering::Relaxed);
        self.note_progress();
        self.call(handler);
        self.progress.store(before, Ordering::Relaxed);
    }

    pub(crate) fn fail(&self, problem: Problem, message: String) -> ! {
        self.begin_to_end();
        self.end(Some((problem, message)), &Stack::here())
    }

    fn begin_to_end(&self) {
        self.is_ending.set(true);
        self.progress.store(ENDING, Ordering::Relaxed);
    }

    fn end(&self, cause: Option<(Problem, String)>, stack: &Stack) -> ! {
        self.begin_to_end();
        let cause = self.bus.check_memory().err().map(|why| (Problem::Setup, why)).or(cause);
        let Err(failure) = harness::end(&self.rig, cause) else { leave(&self.parent, PASSED) };
        let allow = (failure.problem() == Problem::Warnings).then(|| {
            let kinds = failure.warnings().iter().map(|warning| warning.kind()).unique();
            format!("if they are meant, give the option allow={:?}", kinds.format(","))
        });
        let hints = self.bus.hints().chain(allow).map(|hint| format!("\n  hint: {hint}"));
        let report = hints.fold(harness::pack(&failure) + &stack.lines(), |all, hint| all + &hint);
        leave(&self.parent, &report)
    }
}

fn leave(mut parent: &UnixStream, report: &str) -> ! {
    let _ = parent.write_all(report.as_bytes());
    // SAFETY: the program's exit handlers are the parent's to run, but its output must not be lost.
    unsafe {
        libc::fflush(ptr::null_mut());
        libc::_exit(0)
    }
}

/// This allocates, which a crash may have made impossible. The parent then has a shorter report.
extern "C" fn on_signal(signal: c_int, info: &libc::siginfo_t, _: *mut c_void) {
    let Some(child) = current() else {
        if signal != STUCK {
            // SAFETY: the signal's action is now the default, which ends the process.
            unsafe { libc::raise(signal) };
        }
        return;
    };
    if signal == STUCK && child.is_inside.get() {
        return child.is_stuck.store(true, Ordering::Relaxed);
    }
    child.begin_to_end();
    let cause = match FATAL.iter().find(|(fatal, _)| *fatal == signal) {
        Some((libc::SIGSEGV, what)) => {
            // SAFETY: this signal has an address.
            let address = unsafe { info.si_addr() } as usize;
            let cause = match child.stack.wrapping_sub(address) {
                ..STACK_REACH => "the stack has overflowed".to_owned(),
                _ => format!("{what} at address {address:#X}"),
            };
            let unhooked = child.bus.on_fault(address).map(|why| (Problem::Setup, why));
            unhooked.unwrap_or((Problem::Crash, format!("crash: {cause}")))
        }
        Some((_, what)) => (Problem::Crash, format!("crash: {what}")),
        None => (Problem::Hang, child.endless()),
    };
    child.end(Some(cause), &Stack::at_signal())
}

/// A process that the test makes is no part of the run.
extern "C" fn on_fork() {
    CHILD.set(None);
    IS_RUN.store(false, Ordering::Relaxed);
}

extern "C" fn on_exit() {
    current().inspect(|child| child.fail(Problem::Crash, "crash: exit was called".to_owned()));
}

extern "C" fn on_longjmp(_: *mut c_void) {
    let message = "the test has left by longjmp, as for a failed assertion";
    current().inspect(|child| child.fail(Problem::Panic, message.to_owned()));
}
