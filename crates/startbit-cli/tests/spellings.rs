//! Each spelling of a rate or a frequency means the same in every place that takes one.

use std::fs;
use std::process::Command;

const RATES: [&str; 9] = [
    "115200",
    "115_200",
    "1.152e5",
    "1152E+2",
    "1152000e-1",
    "+115200",
    "115200.",
    "115200.0000",
    "0x1C200",
];

const FREQUENCIES: [&str; 10] = [
    "1843200",
    "1_843_200",
    "1.8432e6",
    "1.8432MHz",
    "1.8432mhz",
    "1_843.2KHZ",
    "1843200Hz",
    ".0018432GHz",
    "1.8432e3kHz",
    "0x1C2000",
];

/// Runs the command beside a file called `input`, with `spelling` for each `@` in either. It must
/// succeed. Gives all that it printed.
fn startbit(args: &str, input: &str, spelling: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("input"), input.replace('@', spelling)).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_startbit"));
    command.current_dir(&folder).args(args.split(' ').map(|word| word.replace('@', spelling)));
    let output = command.output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(output.status.success(), "{args}, with {spelling}: {printed}");
    printed
}

#[track_caller]
fn each_prints(spellings: &[&str], args: &str, input: &str, expected: &str) {
    for spelling in spellings {
        let printed = startbit(args, input, spelling);
        assert!(printed.contains(expected), "{spelling}: {printed}");
    }
}

#[test]
fn baud() {
    each_prints(&RATES, "baud @", "", "115200 baud\nerror      0%");
    each_prints(&FREQUENCIES, "baud 9600 --clock @", "", "at 1843200 Hz");
    each_prints(&["1.8432 MHz"], "baud 9600 --clock @", "", "at 1843200 Hz");
}

#[test]
fn decode() {
    // "U" in 8N1 on an idle line, with 16 samples a bit and no times.
    let samples = "1101010101011".chars().map(|bit| format!("{bit}\n").repeat(16));
    let table = format!("TX\n{}", samples.collect::<String>());
    for (spellings, flags) in [
        (&RATES[..], "--baud @ --sample-rate 1843200"),
        (&FREQUENCIES, "--baud 115200 --sample-rate @"),
        (&["0.5", "5e-1", "0.5Hz"], "--baud 0.03125 --sample-rate @"),
    ] {
        let args = format!("decode input --channel TX --format 8N1 {flags}");
        each_prints(spellings, &args, &table, "'U'");
        each_prints(spellings, &args, &table, &startbit(&args, &table, spellings[0]));
    }
}

#[test]
fn scripts() {
    for (spellings, script) in [
        (&RATES[..], "chip u 16450\nsetup u 1 8N1\nsend u 85 baud=@\nwait 1 char\nexpect u RBR 85"),
        (&FREQUENCIES, "chip u 16450 clock=@\nsetup u 1 8N1\nexpect-clock u BAUDOUT 1843200"),
        (&FREQUENCIES, "chip u 16450\nsetup u 1 8N1\nexpect-clock u BAUDOUT @"),
        (
            &FREQUENCIES,
            "chip u 16450\nsetup u 12 8N1\nclock u RCLK @\nsend u 85 baud=115200\nwait 1 char\n\
             expect u RBR 85",
        ),
    ] {
        each_prints(spellings, "run --deny-warnings input", script, "1 passed");
    }
    each_prints(
        &RATES,
        "run --trace input",
        "chip u 16450\nwait @ ns\nread u LSR",
        "0.000115200 s",
    );
    let overclocked =
        "chip u 16550a rated=@ clock=60MHz\nsetup u 12 8N1\nwrite u THR 85\nwait 1 char";
    // Only a frequency above the part's own raises its rating.
    each_prints(&["48_000_000", "4.8e7", "48mhz"], "run input", overclocked, "of 48000000 Hz");
}

/// The card reads its ends with the same parser.
#[cfg(target_os = "linux")]
#[test]
fn ends() {
    let args = "cable pty:a,baud=@ pty:b,baud=300 --instant -- sh input";
    each_prints(&RATES, args, "exec 3<b; printf U >a", "a has 115200 8N1");
}
