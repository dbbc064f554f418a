//! `startbit card`.

use std::ffi::OsString;
use std::path::{self, Path, PathBuf};
use std::process::ExitCode;

use clap::ValueEnum;
use startbit::{InputFlow, Model};
use startbit_ports::{Card, CardOptions, End};

use super::supervisor::{self, Supervisor};
use super::{Failure, Voice, exit_status};

const EXAMPLES: &str = "\
Examples:
  startbit card --socket /tmp/uart.sock --chip ox16c950 pty:/tmp/guest
  startbit card --socket /tmp/uart.sock pty:/tmp/guest -- picocom -b 9600 /tmp/guest
  startbit card --socket /tmp/uart.sock --chip sc16c2550 --instant stdio rfc2217:7000
  startbit card --socket /tmp/uart.sock --far-end unchecked --trace tcp:7000 > trace.txt

Then start QEMU 10.1 or later with the -device option that is printed.";

/// Be a PCI serial card for a guest in QEMU
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Where the port leads: pty:PATH, rfc2217:[HOST:]PORT, tcp:[HOST:]PORT, stdio or plug, as for `startbit cable`; the SC16C2550 takes two
    #[arg(value_name = "END", required = true)]
    ends: Vec<End>,
    /// The socket that QEMU connects to
    #[arg(long, value_name = "PATH")]
    socket: PathBuf,
    /// The chip, as `startbit chips` names it; on the tornado, the default is ox16c950
    #[arg(long, value_name = "MODEL", default_value = "16550a")]
    #[arg(default_value_if("board", "tornado", "ox16c950"))]
    chip: Model,
    /// The board that it sits on
    #[arg(long, value_enum, default_value_t)]
    board: Board,
    /// Let characters take no time
    #[arg(long)]
    instant: bool,
    /// When the chip is sent what comes from the end
    #[arg(long, value_name = "HOW", value_enum, default_value_t)]
    far_end: FarEnd,
    /// Show every access, character and interrupt
    #[arg(long)]
    trace: bool,
    /// Run this with the ports in `$STARTBIT_A` and `$STARTBIT_B`, and the value for QEMU's -device in `$STARTBIT_DEVICE`
    #[arg(last = true, value_name = "COMMAND")]
    command: Vec<OsString>,
}

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
enum Board {
    /// I/O ports, at 1.8432 MHz
    #[default]
    Generic,
    /// Oxford's, memory-mapped at 62.5 MHz; x86 Linux needs it to recognise an OX16C950
    Tornado,
}

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
enum FarEnd {
    /// While the guest listens and its receiver has room, so that what is typed early is kept
    #[default]
    WaitForGuest,
    /// While the receiver has room, even if the port is not open
    WaitForRoom,
    /// While the receiver has room and RTS is on
    WaitForRts,
    /// At the line's rate, so that a slow guest meets overruns
    Unchecked,
}

pub(crate) fn run(args: &Args) -> ExitCode {
    super::serve(&args.ends, &args.command, |voice, supervisor| serve(args, voice, supervisor))
}

fn serve(args: &Args, voice: &Voice, supervisor: Supervisor) -> Result<u8, Failure> {
    let board = match args.board {
        Board::Generic => startbit_ports::Board::Generic,
        Board::Tornado => startbit_ports::Board::Tornado,
    };
    let far_end = match args.far_end {
        FarEnd::WaitForGuest => InputFlow::WaitForGuest,
        FarEnd::WaitForRoom => InputFlow::WaitForRoom,
        FarEnd::WaitForRts => InputFlow::WaitForRts,
        FarEnd::Unchecked if args.instant => {
            return Err("--far-end unchecked needs the line's rate, which --instant removes".into());
        }
        FarEnd::Unchecked => InputFlow::Unchecked,
    };
    let mut options =
        CardOptions::new(args.chip).board(board).instant(args.instant).far_end(far_end);
    if args.trace {
        options = options.trace(voice.out.clone());
    }

    // QEMU may be started in another folder.
    let socket = path::absolute(&args.socket)?;
    let device = device_json(&socket)?;
    let mut card = Card::open(&socket, &args.ends, options, &voice.log)?;
    let addresses = card.addresses();
    voice.ready(&addresses);
    voice.out.line(format_args!("-device '{}'", device.replace('\'', r"'\''")));
    if board == startbit_ports::Board::Tornado && args.chip != Model::OX16C950 {
        voice.log.line(format_args!(
            "warning: Linux takes the tornado's chip for an ox16c950, and will set a wrong rate on the {}",
            args.chip
        ));
    }
    let mut command = supervisor::command(&args.command, &addresses);
    command.iter_mut().for_each(|command| _ = command.env("STARTBIT_DEVICE", &device));
    let watch = supervisor.watch(card.stopper(), command)?;
    watch.filter.iter().for_each(|filter| card.answer(filter.clone()));
    let served = card.run().inspect_err(|error| voice.log.line(format_args!("error: {error}")));
    Ok(exit_status(watch.finish(), served.is_err()))
}

/// The value of QEMU's option.
fn device_json(socket: &Path) -> Result<String, Failure> {
    let path = serde_json::to_string(socket)
        .map_err(|_| format!("QEMU cannot be given {}: it is not UTF-8", socket.display()))?;
    let spell = |letter: char| match letter {
        // JSON leaves DEL and the C1 codes as they are.
        _ if letter.is_control() => format!("\\u{:04x}", u32::from(letter)),
        _ => letter.to_string(),
    };
    let path: String = path.chars().map(spell).collect();
    Ok(format!(r#"{{"driver":"vfio-user-pci","socket":{{"type":"unix","path":{path}}}}}"#))
}
