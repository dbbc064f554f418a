//! `startbit cable` and `startbit bus`.

use std::ffi::OsString;
use std::path::{self, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use startbit_ports::{
    Address, Bus, Cable, CableOptions, Control, End, Error, Filter, Stopper, Totals, Wiring,
};
use startbit_sim::trace::Vcd;

use super::faults::FaultArgs;
use super::recording::{Recording, Writer};
use super::supervisor::{self, Supervisor};
use super::{Failure, Voice, exit_status, names};

const ENDS: &str = "\
Ends:
  pty:PATH             a pseudo-terminal, behind a symbolic link; to COMMAND, a whole serial port
  rfc2217:[HOST:]PORT  a server with modem lines, break and parity
  tcp:[HOST:]PORT      a server for plain bytes
  stdio                standard input and output
  plug                 a loopback plug, on a cable
Servers listen on 127.0.0.1 unless a host is given, and have no authentication.

Options of an end, each after a comma:
  baud=RATE            the rate until the program sets one [default: 115200]
  format=7E1           the same for the format
  wait                 hold data back while no program is attached, rather than drop it
  overrun              drop what a slow program has no room for, rather than hold the sender back
  plain                leave the pty's calls to the kernel; sudo in COMMAND needs that on every pty";

const CABLE_EXAMPLES: &str = "\
Examples:
  startbit cable pty:/tmp/a pty:/tmp/b -- bash
  startbit cable pty:/tmp/a plug -- picocom /tmp/a
  startbit cable pty:/tmp/a pty:/tmp/b --monitor
  startbit cable pty:/tmp/a rfc2217:7000 --bit-errors 1e-4 --seed 7";

const BUS_EXAMPLES: &str = "  \
  echo                 hear what this end sends
  rts                  drive the bus while RTS is on, and not just while sending

Examples:
  startbit bus pty:/tmp/master pty:/tmp/one pty:/tmp/two -- bash
  startbit bus pty:/tmp/master,rts,echo tcp:7000 tcp:7001 --monitor -- ./master";

/// Join two programs by a cable, with a real line's pace and faults
#[derive(Debug, clap::Args)]
#[command(after_help = format!("{ENDS}\n\n{CABLE_EXAMPLES}"))]
pub(crate) struct Args {
    /// The end that is called a
    #[arg(value_name = "END")]
    a: End,
    /// The end that is called b
    #[arg(value_name = "END")]
    b: End,
    /// null-modem (the default), three-wire, straight, or pin by pin, as in three-wire,a.rts-a.cts,a.dtr-b.dsr-b.dcd
    #[arg(long, value_name = "WIRES")]
    wiring: Option<Wiring>,
    #[command(flatten)]
    line: LineArgs,
}

/// Join programs by a two-wire RS-485 bus
#[derive(Debug, clap::Args)]
#[command(after_help = format!("{ENDS}\n{BUS_EXAMPLES}"))]
pub(crate) struct BusArgs {
    /// From 2 to 26 ends, which are called a, b and so on
    #[arg(value_name = "END", required = true)]
    ends: Vec<End>,
    #[command(flatten)]
    line: LineArgs,
}

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("unplugging").args(["unplug", "control"]).multiple(true))]
struct LineArgs {
    /// Move data as fast as possible
    #[arg(long)]
    instant: bool,
    /// Show the data, errors and line changes at each end
    #[arg(long)]
    monitor: bool,
    /// Record the chips' pins in a VCD file
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// Make a socket for `startbit control`, which only you can open
    #[arg(long, value_name = "PATH")]
    control: Option<PathBuf>,
    /// Run this with the ports in `$STARTBIT_A`, `$STARTBIT_B` and so on, and exit with its status
    #[arg(last = true, value_name = "COMMAND")]
    command: Vec<OsString>,
    #[command(flatten, next_help_heading = "Faults")]
    faults: FaultArgs,
}

/// A cable or a bus that is open.
struct Open {
    addresses: Vec<Address>,
    stopper: Stopper,
    control: Control,
    /// What each of the totals is called, unless it is not shown.
    labels: Vec<Option<String>>,
    run: Box<dyn FnOnce(Option<Filter>) -> Outcome>,
}

type Outcome = Result<Vec<Totals>, Error>;

pub(crate) fn run(args: &Args) -> ExitCode {
    let ends = [args.a.clone(), args.b.clone()];
    let labels = match ends.each_ref().map(End::is_plug) {
        [_, true] => [Some("a>a"), None],
        [true, _] => [None, Some("b>b")],
        _ => [Some("a>b"), Some("b>a")],
    };
    super::serve(&ends, &args.line.command, |voice, supervisor| {
        args.line.carry(voice, supervisor, |options| {
            let options = args.wiring.iter().cloned().fold(options, CableOptions::wiring);
            let mut cable = Cable::open(&ends, options, &voice.log)?;
            Ok(Open {
                addresses: cable.addresses().into(),
                stopper: cable.stopper(),
                control: cable.control(),
                labels: labels.map(|label| label.map(String::from)).into(),
                run: Box::new(|filter| {
                    filter.into_iter().for_each(|filter| cable.answer(filter));
                    cable.run().map(Vec::from)
                }),
            })
        })
    })
}

pub(crate) fn run_bus(args: &BusArgs) -> ExitCode {
    super::serve(&args.ends, &args.line.command, |voice, supervisor| {
        args.line.carry(voice, supervisor, |options| {
            let mut bus = Bus::open(&args.ends, options, &voice.log)?;
            Ok(Open {
                addresses: bus.addresses(),
                stopper: bus.stopper(),
                control: bus.control(),
                labels: names().map(|name| Some(name.into())).collect(),
                run: Box::new(|filter| {
                    filter.into_iter().for_each(|filter| bus.answer(filter));
                    bus.run()
                }),
            })
        })
    })
}

impl LineArgs {
    fn carry(
        &self,
        voice: &Voice,
        supervisor: Supervisor,
        open: impl FnOnce(CableOptions) -> Result<Open, Error>,
    ) -> Result<u8, Failure> {
        let mut options = CableOptions::new().instant(self.instant).faults(self.faults.to_faults());
        if self.monitor {
            options = options.monitor(voice.out.clone());
        }
        let recording =
            self.vcd.as_ref().map(|path| Recording::open(path, &voice.log)).transpose()?;
        if let Some(recording) = &recording {
            options = options.trace(Vcd::new(Writer(Arc::clone(recording))));
        }

        let Open { addresses, stopper, control, labels, run } = open(options)?;
        let _socket = self.control.as_ref().map(|path| control.listen(path)).transpose()?;
        let mut command = supervisor::command(&self.command, &addresses);
        if let Some((command, path)) = command.as_mut().zip(self.control.as_ref()) {
            command.env("STARTBIT_CONTROL", path::absolute(path)?);
        }
        recording.as_deref().map_or(Ok(()), Recording::start)?;
        voice.ready(&addresses);
        let watch = supervisor.watch(stopper, command)?;
        let outcome = run(watch.filter.clone());
        let status = watch.finish();

        voice.out.drain(super::LOG_PATIENCE);
        if let Err(error) = &outcome {
            voice.log.line(format_args!("error: {error}"));
        }
        let totals = outcome.as_deref().unwrap_or_else(|error| error.all_totals());
        for (label, totals) in labels.iter().zip(totals) {
            label.iter().for_each(|label| voice.log.line(format_args!("total {label}: {totals}")));
        }
        let is_lost = recording.is_some_and(|recording| recording.is_lost());
        Ok(exit_status(status, outcome.is_err() || is_lost))
    }
}
