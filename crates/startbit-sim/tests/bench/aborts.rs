//! A run that ends below a frame which cannot unwind still gives its report.

use std::env;
use std::process::Command;
use std::time::Duration;

use startbit_sim::bench::Bench;

use crate::*;

const ENDING: &str = "STARTBIT_TEST_ENDING";

extern "C" fn hangs(rig: &Rig) {
    get(&open(rig, 12, 0x03));
}

extern "C" fn panics(rig: &Rig) {
    assert_eq!(open(rig, 12, 0x03).read(LSR), 0, "the driver gives up");
}

/// It runs itself again, in a process that may abort and with its output captured as usual.
#[test]
fn the_report_is_printed_first() {
    if let Ok(ending) = env::var(ENDING) {
        let driver = if ending == "hang" { hangs } else { panics };
        let _ = Bench::new().patience(Duration::from_millis(1)).try_run(|rig| driver(rig));
        return;
    }
    for (ending, cause) in
        [("hang", "hang: no character has moved"), ("panic", "the driver gives up")]
    {
        let output = Command::new(env::current_exe().unwrap())
            .args(["--exact", "aborts::the_report_is_printed_first"])
            .env(ENDING, ending)
            .current_dir(env!("CARGO_TARGET_TMPDIR"))
            .output()
            .unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success());
        for part in ["ins8250 from Start::PowerOn with seed 0", cause, "the last accesses"] {
            assert!(errors.contains(part), "no {part:?} in {errors}");
        }
    }
}
