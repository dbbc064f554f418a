//! A VMM's side of a port, for both crates.

use std::cell::{Cell, RefCell};
use std::io::{self, ErrorKind, Write};

use proptest::test_runner::{Config, RngSeed};
pub use startbit::registers::offset::{FCR, IER, IIR, LCR, LSR, MCR, MSR, RBR, SCR, THR};
use startbit::{Outputs, Warning};
use startbit_vmm::serial::SerialEvents;
use startbit_vmm::{Options, Serial, SerialState};

pub type Ours = Serial<Irq, Log, Pipe>;
pub type Theirs = vm_superio::Serial<Irq, vm_superio::serial::NoEvents, Pipe>;

pub fn ours() -> Ours {
    with(Options::default())
}

pub fn with(options: Options) -> Ours {
    Serial::with_options(options, Irq::default(), Log::default(), Pipe::default()).unwrap()
}

pub fn theirs() -> Theirs {
    vm_superio::Serial::new(Irq::default(), Pipe::default())
}

pub fn restore(state: &SerialState) -> Ours {
    Serial::from_state(state, Irq::default(), Log::default(), Pipe::default()).unwrap()
}

/// Reads for as long as LSR shows data.
pub fn drain(port: &mut Ours) -> Vec<u8> {
    std::iter::from_fn(|| (port.read(LSR) & 1 == 1).then(|| port.read(RBR))).collect()
}

pub fn seeded() -> Config {
    let mut config = Config { failure_persistence: None, ..Config::default() };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(8250);
    }
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = 2000;
    }
    config
}

#[derive(Debug, Default)]
pub struct Irq {
    pub edges: Cell<u32>,
    pub broken: Cell<bool>,
}

impl startbit_vmm::Trigger for Irq {
    type E = ErrorKind;

    fn trigger(&self) -> Result<(), ErrorKind> {
        if self.broken.get() {
            return Err(ErrorKind::BrokenPipe);
        }
        self.edges.update(|edges| edges + 1);
        Ok(())
    }
}

/// A writer that can be full or broken.
#[derive(Debug, Default)]
pub struct Pipe {
    pub bytes: Vec<u8>,
    /// It is full once it has this many.
    pub limit: Option<usize>,
    pub write_error: Option<ErrorKind>,
    pub flush_error: Option<ErrorKind>,
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let room = self.limit.map_or(usize::MAX, |limit| limit - self.bytes.len());
        if let Some(kind) = self.write_error.or((room == 0).then_some(ErrorKind::WouldBlock)) {
            return Err(kind.into());
        }
        self.bytes.write(&bytes[..bytes.len().min(room)])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.flush_error.map_or(Ok(()), |kind| Err(kind.into()))
    }
}

#[derive(Debug, Default)]
pub struct Log {
    pub sent: Cell<usize>,
    pub lost: Cell<usize>,
    pub emptied: Cell<usize>,
    pub outputs: Cell<Outputs>,
    pub breaks: RefCell<Vec<bool>>,
    pub warnings: RefCell<Vec<Warning>>,
}

impl SerialEvents for Log {
    fn buffer_read(&self) {}

    fn out_byte(&self) {
        self.sent.update(|count| count + 1);
    }

    fn tx_lost_byte(&self) {
        self.lost.update(|count| count + 1);
    }

    fn in_buffer_empty(&self) {
        self.emptied.update(|count| count + 1);
    }

    fn outputs_changed(&self, outputs: Outputs) {
        self.outputs.set(outputs);
    }

    fn break_changed(&self, on: bool) {
        self.breaks.borrow_mut().push(on);
    }

    fn chip_warning(&self, warning: Warning) {
        self.warnings.borrow_mut().push(warning);
    }
}
