//! Prints a run's report if the process is about to abort.
//!
//! The bench leaves a driver by unwinding. Where that meets a frame which cannot unwind, such as an
//! `extern "C"` function's, Rust panics once more and aborts. Only the panic hook runs in between.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::{Rc, Weak};
use std::sync::Once;
use std::{panic, thread};

use super::Failure;
use super::processor::{Processor, text_of};

thread_local! {
    /// The run on this thread, and the message of its latest panic.
    static RUN: RefCell<(Weak<Processor>, Option<String>)> = RefCell::default();
}

/// Watches over `run` until [`release`]. The hook that was there before still gets every panic.
pub(super) fn watch(run: &Rc<Processor>) {
    static HOOK: Once = Once::new();
    if !thread::panicking() {
        HOOK.call_once(|| {
            let earlier = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                let _ = RUN.try_with(|run| on_panic(&mut run.borrow_mut(), info));
                earlier(info);
            }));
        });
    }
    RUN.set((Rc::downgrade(run), None));
}

/// The run has been left in good order, though a test may still hold one of its ports.
pub(super) fn release() {
    let _ = RUN.try_with(RefCell::take);
}

/// A panic in a run that was already being left may be the last.
fn on_panic(
    (run, latest): &mut (Weak<Processor>, Option<String>),
    info: &panic::PanicHookInfo<'_>,
) {
    let Some(run) = run.upgrade() else { return };
    let earlier = latest.replace(text_of(info.payload()).to_owned());
    if let Some(failure) = run.failure(earlier.as_deref()) {
        print(&failure);
    }
}

/// Goes round the test harness, whose captured output dies with the process.
pub(super) fn print(failure: &Failure) {
    let _ = writeln!(io::stderr(), "{failure}");
}
