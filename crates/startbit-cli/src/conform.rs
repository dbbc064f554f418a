//! `startbit conform`.

#[cfg(target_os = "linux")]
mod hardware;
#[cfg(target_os = "linux")]
mod holders;
mod live;
mod output;
mod place;
mod program;
mod traced;

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use startbit::{Features, Hertz, Model};
use startbit_sim::conform::{
    Check, Claim, Layout, Protocol, Remote, Report, Simulated, Suite, Target, Verdict,
};

use self::live::Live;
use self::output::Format;
use self::place::{Address, Place};
use self::program::Program;
use self::traced::Traced;
use crate::console::{Console, TROUBLE, printable, say};
use crate::run::{read, render, scripts_in};

/// Below this, the cycles of a few accesses are a good part of a bit.
const LEAST_DIVISOR: u16 = 50;

const EXAMPLES: &str = "\
Targets:
  MODEL              one of ours, as `startbit chips` names it
  lines -- COMMAND   a program that speaks the line protocol, such as a Verilator harness
  qemu -- COMMAND    COM1 of that QEMU, by qtest; or qemu:io:ADDRESS or qemu:mem:ADDRESS
  io:ADDRESS         a real chip in this machine's I/O ports (Linux, root; writes to it)
  mem:ADDRESS        a real chip in its physical memory (likewise)

Exit status: 0 if no check failed, 1 if one did, 2 for a mistake or a target that broke down.

Examples:
  startbit conform qemu -- qemu-system-x86_64
  startbit conform lines --format junit -- obj_dir/Vuart_top > results.xml
  startbit conform 16450 --chip 16550a
  startbit conform --list";

/// Check any UART through its registers: a model, QEMU's, a Verilog core or a real chip
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// What to check; see below
    #[arg(required_unless_present_any = ["list", "show"])]
    target: Option<Place>,
    /// The chip to judge it as [default: a model as itself, and anything else as a 16550a]
    #[arg(long, value_name = "MODEL")]
    chip: Option<Model>,
    /// Its input clock, as 1843200 or 1.8432MHz
    #[arg(long, value_name = "HZ", default_value = "1843200", value_parser = crate::baud::clock)]
    clock: Hertz,
    /// About the rate to try it at; a lower one leaves a real chip's host more room to be late
    #[arg(long, value_name = "N", default_value_t = 1200)]
    baud: u32,
    /// The bytes from one register to the next, at an address [default: the width]
    #[arg(long, value_name = "BYTES", value_parser = clap::value_parser!(u8).range(1..))]
    stride: Option<u8>,
    /// The bytes in an access, at an address [default: 1, or 4 for a dw-apb]
    #[arg(long, value_name = "BYTES", value_parser = ["1", "4"])]
    width: Option<String>,
    /// Time passes by itself for the program behind `lines`, so treat it as a real chip
    #[arg(long)]
    live: bool,
    /// How long a program may take over one reply
    #[arg(long, value_name = "SECONDS", default_value_t = 30)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Run only the checks whose names contain one of these, and those that they need
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    only: Vec<String>,
    /// Add the checks in this file, or in this folder's .uart files
    #[arg(long, value_name = "FILE|FOLDER")]
    add: Vec<PathBuf>,
    /// List the checks, or with --chip those for that chip, and run none
    #[arg(long, conflicts_with_all = ["target", "format"])]
    list: bool,
    /// Print the script of this check, and run none
    #[arg(long, value_name = "NAME", conflicts_with_all = ["target", "format", "list"])]
    show: Option<String>,
    /// Print each access on standard error
    #[arg(long)]
    trace: bool,
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// The program behind `lines` or `qemu`
    #[arg(last = true, value_name = "COMMAND")]
    command: Vec<OsString>,
}

pub(crate) fn run(args: &Args) -> ExitCode {
    let mut console = Console::default();
    let status = conform(args, &mut console).unwrap_or_else(|error| {
        say(format_args!("error: {error}"));
        TROUBLE
    });
    console.finish(status)
}

fn conform(args: &Args, console: &mut Console) -> io::Result<u8> {
    let Some(place) = args.target else {
        let suite = suite(args, args.chip)?;
        console.print(match &args.show {
            Some(name) => output::show(&suite, name)?,
            None => output::list(&suite, args.chip),
        });
        return Ok(0);
    };
    let own = if let Place::Model(model) = place { model } else { Model::NS16550A };
    let claim = Claim::new(args.chip.unwrap_or(own)).clock(args.clock).baud(args.baud);
    let divisor = claim.divisor()?;
    let suite = suite(args, Some(claim.chip))?;
    if place == Place::Lines && !args.live && divisor < LEAST_DIVISOR {
        say(format_args!(
            "warning: with a divisor of {divisor}, the bus's own cycles may fail checks; \
             lower --baud, for {LEAST_DIVISOR} or more"
        ));
    }

    // Text is printed as it comes. Otherwise it is kept, in case there is never a report.
    let mut so_far = Vec::new();
    let report = open(place, args, claim).and_then(|mut target| {
        if args.trace {
            target = Box::new(Traced(target));
        }
        suite.run_watched(&mut *target, claim, |row| match args.format {
            Format::Text => console.print(output::row(row)),
            _ => so_far.push(output::row(row)),
        })
    });
    let report = report.map_err(|error| {
        so_far.iter().for_each(say);
        io::Error::other(format!("{place}: {error}"))
    })?;
    console.print(args.format.render(&place.to_string(), &report)?);

    if may_have_another_clock(&report) {
        say(format_args!(
            "note: a wrong clock fails checks of time; if it is not {}, give --clock",
            claim.clock
        ));
    }
    let failure = report.rows.iter().find(|row| row.verdict == Verdict::Fail);
    if let (Some(row), Format::Text) = (failure, args.format) {
        let name = &row.name;
        say(format_args!(
            "note: see a check by `--show {name}`, and its accesses by `--only {name} --trace`"
        ));
    }
    Ok(failure.is_some().into())
}

/// Where characters take no time, only the time-out shows the clock.
fn may_have_another_clock(report: &Report) -> bool {
    let has = |verdict, name| report.rows.iter().any(|it| it.name == name && it.verdict == verdict);
    let timed = ["loopback", "rate", "timeout", "timeout-length"];
    !has(Verdict::Pass, "rate") && timed.into_iter().any(|name| has(Verdict::Fail, name))
}

fn suite(args: &Args, chip: Option<Model>) -> io::Result<Suite> {
    let mut suite = Suite::built_in();
    for path in args.add.iter().flat_map(|path| scripts_in(path)) {
        let path = path.map_err(io::Error::other)?;
        let name = printable(&path);
        suite.add(&name, &read(&path).map_err(io::Error::other)?).map_err(|mistakes| {
            mistakes.iter().for_each(|mistake| say(render("error", &name, mistake)));
            io::Error::other(format!("{name} has mistakes, so nothing has run"))
        })?;
    }
    let parts = Vec::from_iter(args.only.iter().map(|part| part.to_ascii_lowercase()));
    let is_for_chip = |check: &Check| chip.is_none_or(|it| check.is_for(&it));
    for part in &parts {
        if !suite.checks().any(|check| check.name.contains(part) && is_for_chip(check)) {
            let chip = chip.map(|chip| format!(" for a {chip}")).unwrap_or_default();
            let why = format!("no check{chip} has {part:?} in its name; --list shows them");
            return Err(io::Error::other(why));
        }
    }
    if !parts.is_empty() {
        suite.pick(|check| is_for_chip(check) && parts.iter().any(|it| check.name.contains(it)));
    }
    Ok(suite)
}

fn open(place: Place, args: &Args, claim: Claim) -> io::Result<Box<dyn Target>> {
    let is_program = matches!(place, Place::Lines | Place::Qemu(_));
    let has_address = matches!(place, Place::Qemu(_) | Place::Real(_));
    let mistakes = [
        (is_program && args.command.is_empty(), "give its program after `--`"),
        (!is_program && !args.command.is_empty(), "this target takes no command"),
        (args.live && place != Place::Lines, "--live is only for `lines`"),
        (
            !has_address && (args.stride.is_some() || args.width.is_some()),
            "--stride and --width are only for a target with an address",
        ),
    ];
    if let Some((_, why)) = mistakes.into_iter().find(|(is_made, _)| *is_made) {
        return Err(io::Error::other(why));
    }

    let patience = Duration::from_secs(args.timeout.into());
    let remote = |protocol, mut program: Program| {
        Remote::new(protocol, move |request: &str| program.exchange(request))
    };
    Ok(match place {
        Place::Model(model) => {
            Box::new(Simulated::new(model, claim.clock).map_err(io::Error::other)?)
        }
        Place::Lines => {
            let target =
                remote(Protocol::Lines, Program::start(&args.command, patience, args.live)?);
            if args.live { Box::new(Live::new(target)?) } else { Box::new(target) }
        }
        Place::Qemu(address) => {
            let layout = layout(address, args, claim)?;
            let (mut qemu, is_stepped) =
                Program::start_qemu(&args.command, patience, layout.space)?;
            if is_stepped {
                return Ok(Box::new(remote(Protocol::Qtest(layout), qemu)));
            }
            say("note: this QEMU has no qtest accelerator, so the checks run in real time");
            // If it was held up, it answers before it runs the timers that are due. So the first
            // request is an idle one.
            let exchange = move |request: &str| {
                qemu.exchange("endianness").and_then(|_| qemu.exchange(request))
            };
            Box::new(Live::new(Remote::new(Protocol::Qtest(layout), exchange))?)
        }
        #[cfg(target_os = "linux")]
        Place::Real(address) => {
            let layout = layout(address, args, claim)?;
            Box::new(Live::new(hardware::Chip::open(layout, claim.chip.offsets())?)?)
        }
        #[cfg(not(target_os = "linux"))]
        Place::Real(_) => return Err(io::Error::other("a real chip can be reached only on Linux")),
    })
}

fn layout(address: Address, args: &Args, claim: Claim) -> io::Result<Layout> {
    let needs_words = claim.chip.features().contains(Features::DESIGNWARE);
    let is_wide = args.width.as_deref().map_or(needs_words, |width| width == "4");
    if needs_words && !is_wide {
        return Err(io::Error::other("a dw-apb needs --width 4; judge it as a 16550a instead"));
    }
    address.layout(args.stride, is_wide, claim.chip.offsets()).map_err(io::Error::other)
}
