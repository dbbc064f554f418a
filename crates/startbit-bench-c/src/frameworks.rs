//! Test frameworks whose assertions only record a failure, which would end with the run's process.

use std::sync::{Mutex, PoisonError};

/// Tells how many assertions have failed so far.
pub(crate) type Count = unsafe extern "C" fn() -> usize;

static WATCHED: Mutex<Vec<Count>> = Mutex::new(Vec::new());

/// Functions of other libraries, each null in a program without it.
#[repr(C)]
struct Linked {
    /// `testing::Test::HasFatalFailure` and `HasNonfatalFailure`.
    google_test: [Option<unsafe extern "C" fn() -> bool>; 2],
    /// For each of `ADAPTED`, one of its own functions, and the one that our header then defines.
    adapted: [[usize; 2]; 3],
}

/// The frameworks that only `startbit-frameworks.h` can ask, and what it needs to see them.
const ADAPTED: [(&str, &str); 3] = [
    ("Catch2", "; for version 2, define CATCH_CONFIG_EXTERNAL_INTERFACES before both"),
    ("doctest", ""),
    ("Boost.Test", ""),
];

// Stable Rust has no other way to a weak reference.
std::arch::global_asm!(
    ".pushsection .data.rel.ro.startbit_linked, \"aw\"",
    ".balign 8",
    ".globl startbit_linked",
    ".hidden startbit_linked",
    "startbit_linked:",
    ".irp name, \
        _ZN7testing4Test15HasFatalFailureEv, _ZN7testing4Test18HasNonfatalFailureEv, \
        _ZN5Catch14getRegistryHubEv, startbit_sees_catch2, \
        _ZN7doctest7Context3runEv, startbit_sees_doctest, \
        _ZN5boost9unit_test9framework20current_test_case_idEv, startbit_sees_boost",
    ".weak \\name",
    ".dc.a \\name",
    ".endr",
    ".popsection",
);

unsafe extern "C" {
    #[link_name = "startbit_linked"]
    safe static LINKED: Linked;
}

pub(crate) fn watch(count: Count) {
    WATCHED.lock().unwrap_or_else(PoisonError::into_inner).push(count);
}

/// Refuses a program whose framework could fail in a run unseen.
pub(crate) fn check() -> Result<(), String> {
    for ((name, more), [theirs, ours]) in ADAPTED.iter().zip(LINKED.adapted) {
        if theirs != 0 && ours == 0 {
            return Err(format!(
                "the bench cannot see {name}'s failures: include startbit-bench.h after its header{more}"
            ));
        }
    }
    Ok(())
}

/// A number that rises when an assertion fails.
pub(crate) fn failures() -> usize {
    // SAFETY: they are static member functions with no arguments.
    let google_test = LINKED.google_test.iter().flatten().filter(|ask| unsafe { ask() });
    let watched = WATCHED.lock().unwrap_or_else(PoisonError::into_inner);
    // SAFETY: the program has given them for this.
    let counts = watched.iter().map(|count| unsafe { count() });
    counts.fold(google_test.count(), usize::wrapping_add)
}
