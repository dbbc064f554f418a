//! `startbit lab`: a page that shows a script's run, or a capture.
//!
//! The page only asks and paints. `film` records a run, `capture` decodes a file, `scene` holds either
//! as rows, and `drawing` lays out the part that is in view.

mod capture;
mod cursor;
mod drawing;
mod edit;
mod film;
mod opened;
mod panel;
mod scene;
mod script;
mod server;

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::process::ExitCode;

use self::opened::Opened;
use self::server::Server;
use crate::console::{Console, TROUBLE, say};

const USUAL_PORT: u16 = 8250;

/// Watch a chip run a script, or look at a capture, in the browser
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  startbit lab
  startbit lab test.uart
  startbit lab boot.sr

It listens on 127.0.0.1 until Ctrl-C, reads no file but FILE, and writes to none.")]
pub(crate) struct Args {
    /// A script, or a capture of any kind that `startbit decode` reads
    file: Option<PathBuf>,

    /// The port to listen on; 0 is any that is free [default: 8250, or else any]
    #[arg(long, value_name = "N")]
    port: Option<u16>,

    /// Only print the address
    #[arg(long)]
    no_open: bool,
}

pub(crate) fn run(args: &Args) -> ExitCode {
    let Err(problem) = serve(args) else { return ExitCode::SUCCESS };
    say(format_args!("error: {problem}"));
    TROUBLE.into()
}

fn serve(args: &Args) -> Result<(), String> {
    let file =
        args.file.clone().map(|path| Opened::named(&path).map(|it| (path, it))).transpose()?;
    let port = args.port.unwrap_or(USUAL_PORT);
    let cannot = |error: io::Error| format!("cannot listen on port {port}: {error}");
    let listener = match TcpListener::bind((Ipv4Addr::LOCALHOST, port)) {
        Err(error) if args.port.is_none() && error.kind() == ErrorKind::AddrInUse => {
            TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
        }
        bound => bound,
    };
    let listener = listener.map_err(cannot)?;
    let address = listener.local_addr().map_err(cannot)?;
    let url = format!("http://{address}/");
    Console::default().print(format_args!("ready {url}"));
    if !args.no_open
        && let Err(error) = open::that_detached(&url)
    {
        say(format_args!("note: no browser has started ({error}), so open that address yourself"));
    }
    Server::new(address.port(), file).run(listener).map_err(cannot)
}
