//! `startbit cable`.

use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use startbit_ports::{Cable, CableOptions, End, Faults};
use startbit_sim::trace::Vcd;

use super::recording::{Recording, Writer};
use super::supervisor::Supervisor;
use super::{Failure, Voice, keeper};
use crate::console::TROUBLE;

const EXAMPLES: &str = "\
Ends:
  pty:PATH             a pseudo-terminal, behind a symbolic link
  rfc2217:[HOST:]PORT  a server with modem lines, break and parity
  tcp:[HOST:]PORT      a server for plain bytes
  stdio                standard input and output
Servers listen on 127.0.0.1 unless a host is given, and have no authentication.

Options of an end, each after a comma:
  baud=RATE            the rate until the program sets one [default: 115200]
  format=7E1           the same for the format; a pty has no other way to set bits and parity
  wait                 hold data back while no program is attached, rather than drop it

Examples:
  startbit cable pty:/tmp/a pty:/tmp/b --monitor
  startbit cable pty:/tmp/a,format=7E1 rfc2217:7000 --bit-errors 1e-4 --seed 7
  startbit cable rfc2217:0 rfc2217:0 -- pytest";

/// Join two programs by a null-modem cable, with a real line's pace and faults
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The end that is called a
    #[arg(value_name = "END")]
    a: End,
    /// The end that is called b
    #[arg(value_name = "END")]
    b: End,
    /// Move data as fast as possible
    #[arg(long)]
    instant: bool,
    /// Show the data, errors and line changes of both directions
    #[arg(long)]
    monitor: bool,
    /// Record both chips' pins in a VCD file
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// Run this with the ports in `$STARTBIT_A` and `$STARTBIT_B`, and exit with its status
    #[arg(last = true, value_name = "COMMAND")]
    command: Vec<OsString>,
    #[command(flatten, next_help_heading = "Faults")]
    faults: FaultArgs,
}

#[derive(Debug, clap::Args)]
struct FaultArgs {
    /// Flip each bit with this chance, such as 1e-4
    #[arg(long, value_name = "CHANCE", value_parser = chance)]
    bit_errors: Option<f64>,
    /// Drop each character with this chance, such as 0.01 or 1%
    #[arg(long, value_name = "CHANCE", value_parser = chance)]
    drop: Option<f64>,
    /// Make a's clock fast or slow, such as 3% or -4.5%
    #[arg(long, value_name = "PERCENT", value_parser = percent, allow_hyphen_values = true)]
    clock_error: Option<f64>,
    /// Pull the cable out after IN and put it back after OUT (1s by default), again and again; each is a time or a range, as in 2s..8s,500ms
    #[arg(long, value_name = "IN[,OUT]", value_parser = spans)]
    unplug: Option<[RangeInclusive<Duration>; 2]>,
    /// Let unplugging take the ports from their programs, as pulling a USB adapter does
    #[arg(long, requires = "unplug")]
    hang_up: bool,
    /// The seed of all that is random
    #[arg(long, value_name = "NUMBER", default_value_t = 0)]
    seed: u64,
}

pub(crate) fn run(args: &Args) -> ExitCode {
    let ends = [args.a.clone(), args.b.clone()];
    super::serve(&ends, |voice, supervisor| carry(args, &ends, voice, supervisor))
}

fn carry(
    args: &Args,
    ends: &[End; 2],
    voice: &Voice,
    supervisor: Supervisor,
) -> Result<u8, Failure> {
    let mut options = CableOptions::new().instant(args.instant).faults(args.faults.to_faults());
    if args.monitor {
        options = options.monitor(voice.out.clone());
    }
    let recording = args.vcd.as_ref().map(|path| Recording::open(path, &voice.log)).transpose()?;
    if let Some(recording) = &recording {
        options = options.trace(Vcd::new(Writer(recording.clone())));
    }

    let cable = Cable::open(ends, options, &voice.log)?;
    recording.as_deref().map_or(Ok(()), Recording::start)?;
    let addresses = cable.addresses();
    voice.ready(&addresses);
    let watch = supervisor.watch(cable.stopper(), &args.command, &addresses)?;
    let outcome = cable.run();
    let status = watch.finish();
    voice.out.drain(super::LOG_PATIENCE);
    let has_failed = outcome.is_err();
    let totals = match outcome {
        Ok(totals) => Some(totals),
        Err(error) => {
            voice.log.line(format_args!("error: {error}"));
            error.totals()
        }
    };
    for (arrow, totals) in ["a>b", "b>a"].into_iter().zip(totals.into_iter().flatten()) {
        voice.log.line(format_args!("total {arrow}: {totals}"));
    }
    let is_lost = recording.is_some_and(|recording| recording.is_lost());
    Ok(match status {
        Some(0) | None if has_failed || is_lost => TROUBLE,
        status => status.unwrap_or(keeper::KILLED),
    })
}

impl FaultArgs {
    fn to_faults(&self) -> Faults {
        let faults = Faults::new()
            .seed(self.seed)
            .bit_errors(self.bit_errors.unwrap_or_default())
            .drops(self.drop.unwrap_or_default())
            .clock_error(self.clock_error.unwrap_or_default())
            .hang_up(self.hang_up);
        match self.unplug.clone() {
            Some([plugged, unplugged]) => faults.unplug(plugged, unplugged),
            None => faults,
        }
    }
}

fn chance(text: &str) -> Result<f64, &'static str> {
    let chance = if text.ends_with('%') {
        percent(text).ok().map(|percent| percent / 100.0)
    } else {
        text.parse().ok()
    };
    chance
        .filter(|chance| (0.0..=1.0).contains(chance))
        .ok_or("a chance is from 0 to 1, or to 100%")
}

/// The sign is needed, since a chance without one is a fraction.
fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.strip_suffix('%').and_then(|number| number.parse().ok());
    number.ok_or("it is a number and a percent sign, such as 3% or -0.5%")
}

fn spans(text: &str) -> Result<[RangeInclusive<Duration>; 2], String> {
    let time = |text: &str| {
        humantime::parse_duration(text)
            .map_err(|_| format!("`{text}` is not a time such as 500ms or 2s"))
    };
    let span = |text: &str| {
        let (low, high) = text.split_once("..").unwrap_or((text, text));
        Ok::<_, String>(time(low)?..=time(high)?)
    };
    let (plugged, unplugged) = text.split_once(',').unwrap_or((text, "1s"));
    Ok([span(plugged)?, span(unplugged)?])
}
