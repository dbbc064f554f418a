//! GoogleTest's assertions only record a failure, which would end with the run's process.

type Question = Option<unsafe extern "C" fn() -> bool>;

// The addresses of `testing::Test::HasFatalFailure` and `HasNonfatalFailure`, which are null in a
// program without them. Stable Rust has no other way to a weak reference.
std::arch::global_asm!(
    ".weak _ZN7testing4Test15HasFatalFailureEv, _ZN7testing4Test18HasNonfatalFailureEv",
    ".pushsection .data.rel.ro.startbit_google_test, \"aw\"",
    ".balign 8",
    ".globl startbit_google_test",
    ".hidden startbit_google_test",
    "startbit_google_test:",
    ".dc.a _ZN7testing4Test15HasFatalFailureEv, _ZN7testing4Test18HasNonfatalFailureEv",
    ".popsection",
);

unsafe extern "C" {
    #[link_name = "startbit_google_test"]
    safe static QUESTIONS: [Question; 2];
}

/// Whether the program has GoogleTest, and its current test has failed.
pub(crate) fn has_failed() -> bool {
    // SAFETY: they are static member functions with no arguments.
    QUESTIONS.iter().flatten().any(|question| unsafe { question() })
}
