//! A PCI serial card for a virtual machine.
//!
//! `server` is the loop, and `vfio` the protocol. What they serve is a `function`: a `pci`
//! configuration space and, laid out as the `board` says, a `channel` for each chip. A `wire` joins
//! each chip to its end.

mod board;
mod channel;
mod function;
mod options;
mod pci;
mod server;
mod vfio;
mod wire;

use std::path::Path;

pub use self::board::Board;
use self::channel::Channel;
use self::function::Function;
pub use self::options::CardOptions;
use self::server::Server;
#[cfg(fuzzing)]
pub(crate) use self::vfio::fuzzing;
use crate::end::{Address, End, Port};
use crate::error::Error;
use crate::listener::Listener;
use crate::log::Log;
use crate::stop::Stopper;
use crate::whole::{Calls, Filter};

/// A channel with room for the FIFOs of the deepest build.
type Uart = startbit::Uart<256>;

/// A PCI serial card that QEMU 10.1 or later reaches over vfio-user.
///
/// A null-modem cable joins each of the chip's channels, `a`, `b` and so on, to an [`End`]. The
/// card serves one client at a time, and each finds the chip as it is at power-on. Dropping the card
/// removes its socket and its links.
///
/// ```
/// use startbit::Model;
/// use startbit_ports::{Card, CardOptions, Log};
///
/// # let folder = tempfile::tempdir()?;
/// let socket = folder.path().join("uart.sock");
/// let options = CardOptions::new(Model::OX16C950);
/// let card = Card::open(&socket, &["tcp:0".parse()?], options, &Log::new(std::io::stderr())?)?;
/// println!("the guest's port leads to {}", card.addresses()[0]);
///
/// let stopper = card.stopper();
/// let running = std::thread::spawn(|| card.run());
/// // QEMU runs here.
/// stopper.stop();
/// running.join().expect("it does not panic")?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Card {
    listener: Listener,
    ports: Vec<Port>,
    chip: Uart,
    options: CardOptions,
    log: Log,
    stopper: Stopper,
    calls: Option<Calls>,
}

impl Card {
    /// Makes the socket, which only this user may connect to, and opens an end for each channel.
    ///
    /// # Errors
    ///
    /// If the ends do not suit the model, or one of them or the socket cannot be opened. The only
    /// file that is replaced is a socket of this user's on which nobody listens.
    pub fn open(
        socket: &Path,
        ends: &[End],
        options: CardOptions,
        log: &Log,
    ) -> Result<Self, Error> {
        let model = options.model;
        let unfit = format!("cannot fit the {model}");
        if let Err(reason) = options.board.identity(&model) {
            return Err(Error::invalid(unfit, reason));
        }
        if ends.len() != model.channels() {
            let wanted = match model.channels() {
                1 => "one end",
                2 => "two ends",
                more => &format!("{more} ends"),
            };
            return Err(Error::invalid(
                unfit,
                format_args!("it takes {wanted}, not {}", ends.len()),
            ));
        }
        let chip =
            Uart::new_sized(options.config()).map_err(|error| Error::invalid(unfit, error))?;
        let listener = Listener::bind(socket).map_err(|error| {
            Error::new(format_args!("cannot listen at {}", socket.display()), error)
        })?;
        let ports = Port::open_all(ends, false, log)?;
        Ok(Self {
            listener,
            ports,
            chip,
            options,
            log: log.clone(),
            stopper: Stopper::new()?,
            calls: None,
        })
    }

    /// Where programs reach each channel.
    pub fn addresses(&self) -> Vec<Address> {
        self.ports.iter().map(Port::address).collect()
    }

    /// What ends [`Self::run`]. [`Stopper::finish`] waits until there is no client, and the chip has
    /// sent what the last one wrote, which takes an end with room for it.
    pub fn stopper(&self) -> Stopper {
        self.stopper.clone()
    }

    /// Makes the ptys whole ports, to the programs under `filter`.
    pub fn answer(&mut self, filter: Filter) {
        self.calls = Some(Calls::new(filter, &mut self.ports, &self.log));
    }

    /// Serves clients until it is stopped, or standard output is an end and is closed. The chip's
    /// warnings go to the log.
    ///
    /// # Errors
    ///
    /// If the system fails an end or the socket. Nothing that a client sends is an error here.
    pub fn run(self) -> Result<(), Error> {
        let Self { listener, ports, chip, options, log, stopper, calls } = self;
        let channel = |port| Channel::new(&chip, port, options.trace.clone());
        let function = Function::new(options.board, ports.into_iter().map(channel).collect());
        Server::new(listener, function, calls, log).run(&stopper)
    }
}
