//! `startbit card`.

use std::ffi::OsString;
use std::path::{self, Path, PathBuf};
use std::process::ExitCode;

use clap::ValueEnum;
use startbit::{Features, InputFlow, Model, Quirks};
use startbit_ports::{Card, CardOptions, End};

use super::supervisor::{self, Supervisor};
use super::{Failure, Voice, exit_status};

const EXAMPLES: &str = "\
Examples:
  startbit card --socket /tmp/uart.sock --chip ox16c950 pty:/tmp/guest
  startbit card --socket /tmp/uart.sock pty:/tmp/guest -- picocom -b 9600 /tmp/guest
  startbit card --socket /tmp/uart.sock --chip sc16c2550 --instant stdio rfc2217:7000
  startbit card --socket /tmp/uart.sock --chip dw-apb --fifo 64 pty:/tmp/guest
  startbit card --socket /tmp/uart.sock --far-end unchecked --trace tcp:7000 > trace.txt

Then start QEMU 10.1 or later with the -device option that is printed.";

/// Be a PCI serial card for a guest in QEMU
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Where the port leads: pty:PATH, rfc2217:[HOST:]PORT, tcp:[HOST:]PORT, stdio or plug, as for `startbit cable`; one for each of the chip's channels
    #[arg(value_name = "END", required = true)]
    ends: Vec<End>,
    /// The socket that QEMU connects to
    #[arg(long, value_name = "PATH")]
    socket: PathBuf,
    /// The chip, as `startbit chips` names it; on the tornado, the default is ox16c950, and on the lpss, dw-apb
    #[arg(long, value_name = "MODEL", default_value = "16550a")]
    #[arg(default_value_if("board", "tornado", "ox16c950"))]
    #[arg(default_value_if("board", "lpss", "dw-apb"))]
    chip: Model,
    /// Give it FIFOs of this depth; a dw-apb is built with 16, 32, 64, 128 or 256
    #[arg(long, value_name = "DEPTH")]
    fifo: Option<u16>,
    /// Fit the build of the dw-apb that refuses writes while busy, and not the 16550-compatible one
    #[arg(long)]
    busy_detect: bool,
    /// The board that it sits on [default: generic, or lpss for a dw-apb]
    #[arg(long, value_enum)]
    board: Option<Board>,
    /// Let characters take no time
    #[arg(long)]
    instant: bool,
    /// When the chip is sent what comes from the end
    #[arg(long, value_name = "HOW", value_enum, default_value_t)]
    far_end: FarEnd,
    /// Show every access, character and interrupt
    #[arg(long)]
    trace: bool,
    /// Run this with the ports in `$STARTBIT_A`, `$STARTBIT_B` and so on, and the value for QEMU's -device in `$STARTBIT_DEVICE`
    #[arg(last = true, value_name = "COMMAND")]
    command: Vec<OsString>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Board {
    /// I/O ports, at 1.8432 MHz
    Generic,
    /// Oxford's, memory-mapped at 62.5 MHz; x86 Linux needs it to recognise an OX16C950
    Tornado,
    /// Intel's, memory-mapped at 200 MHz, with the 32-bit registers of a dw-apb
    Lpss,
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

impl Args {
    fn model(&self) -> Model {
        let model = self.fifo.map_or(self.chip, |depth| self.chip.with_fifo_depth(depth));
        match self.busy_detect {
            true => model.with_quirks(Quirks::BUSY_DETECT),
            false => model.without_quirks(Quirks::BUSY_DETECT),
        }
    }
}

pub(crate) fn run(args: &Args) -> ExitCode {
    super::serve(&args.ends, &args.command, |voice, supervisor| serve(args, voice, supervisor))
}

fn serve(args: &Args, voice: &Voice, supervisor: Supervisor) -> Result<u8, Failure> {
    let far_end = match args.far_end {
        FarEnd::WaitForGuest => InputFlow::WaitForGuest,
        FarEnd::WaitForRoom => InputFlow::WaitForRoom,
        FarEnd::WaitForRts => InputFlow::WaitForRts,
        FarEnd::Unchecked if args.instant => {
            return Err("--far-end unchecked needs the line's rate, which --instant removes".into());
        }
        FarEnd::Unchecked => InputFlow::Unchecked,
    };
    let mut options = CardOptions::new(args.model()).instant(args.instant).far_end(far_end);
    if let Some(board) = args.board {
        options = options.board(match board {
            Board::Generic => startbit_ports::Board::Generic,
            Board::Tornado => startbit_ports::Board::Tornado,
            Board::Lpss => startbit_ports::Board::Lpss,
        });
    }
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
    if args.board == Some(Board::Tornado) && !args.chip.features().contains(Features::INDEXED) {
        voice.log.line(format_args!(
            "warning: Linux takes the tornado's chip for an ox16c950, and will set a wrong rate on the {}",
            args.chip
        ));
    }
    if args.busy_detect {
        voice.log.line("warning: Linux's 8250_lpss knows nothing of busy detection; docs/card.md shows how to bind 8250_dw");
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
