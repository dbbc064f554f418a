//! A running card, and a guest for it.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::os::fd::{AsRawFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustix::event::{EventfdFlags, eventfd};
use startbit::Model;
use startbit::registers::offset::{DLL, DLM, FCR, LCR, LSR, MCR, RBR, THR};
use startbit_ports::{Address, Card, CardOptions, Error, Log, Stopper};
use tempfile::TempDir;
use vfio_user::Client;

pub const BAR: u32 = 0;
pub const CONFIG: u32 = 7;

/// How long a test that is going to fail takes to do so.
pub const PATIENCE: Duration = Duration::from_secs(60);

#[track_caller]
pub fn eventually(mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + PATIENCE;
    while !condition() {
        assert!(Instant::now() < deadline, "it never happened");
        thread::sleep(Duration::from_micros(200));
    }
}

#[track_caller]
pub fn read_until(end: &mut TcpStream, wanted: &[u8]) {
    let (mut seen, mut byte) = (Vec::new(), [0]);
    while !seen.ends_with(wanted) {
        assert!(end.read_exact(&mut byte).is_ok(), "{wanted:?} is not in {seen:?}");
        seen.extend(byte);
    }
}

/// A card that does not run.
pub fn open(socket: &Path) -> Result<Card, Error> {
    let log = Log::new(io::sink()).unwrap();
    Card::open(socket, &["tcp:0".parse().unwrap()], CardOptions::new(Model::NS16550A), &log)
}

#[derive(Clone, Default)]
struct Text(Arc<Mutex<Vec<u8>>>);

impl Text {
    fn get(&self) -> String {
        String::from_utf8_lossy(&self.0.lock().unwrap()).into_owned()
    }
}

impl Write for Text {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub struct Rig {
    folder: TempDir,
    /// How many bytes a register has.
    width: u64,
    pub addresses: Vec<Address>,
    log: Log,
    text: Text,
    pub stopper: Stopper,
    running: Option<JoinHandle<Result<(), Error>>>,
}

impl Rig {
    pub fn instant(model: Model) -> Self {
        Self::start(model, |options| options.instant(true))
    }

    pub fn start(model: Model, adjust: impl FnOnce(CardOptions) -> CardOptions) -> Self {
        Self::with_ends(model, "tcp:0,wait", adjust)
    }

    pub fn with_ends(
        model: Model,
        end: &str,
        adjust: impl FnOnce(CardOptions) -> CardOptions,
    ) -> Self {
        Self::running(model, end, adjust, Card::run)
    }

    /// `~` in the end stands for a new folder. `run` has a thread of its own.
    pub fn running(
        model: Model,
        end: &str,
        adjust: impl FnOnce(CardOptions) -> CardOptions,
        run: impl FnOnce(Card) -> Result<(), Error> + Send + 'static,
    ) -> Self {
        let (folder, text) = (tempfile::tempdir().unwrap(), Text::default());
        let log = Log::new(text.clone()).unwrap();
        let end = end.replace('~', folder.path().to_str().unwrap());
        let ends = vec![end.parse().unwrap(); model.channels()];
        let (socket, options) = (folder.path().join("uart.sock"), adjust(CardOptions::new(model)));
        let card = Card::open(&socket, &ends, options, &log).unwrap();
        let (addresses, stopper) = (card.addresses(), card.stopper());
        let (width, running) =
            (if model.offsets() > 8 { 4 } else { 1 }, Some(thread::spawn(|| run(card))));
        Self { folder, width, addresses, log, text, stopper, running }
    }

    pub fn socket(&self) -> PathBuf {
        self.folder.path().join("uart.sock")
    }

    pub fn end(&self, channel: usize) -> TcpStream {
        let end = TcpStream::connect(self.addresses[channel].socket().unwrap()).unwrap();
        end.set_read_timeout(Some(PATIENCE)).unwrap();
        end
    }

    pub fn guest(&self) -> Guest {
        let mut client = Client::new(&self.socket()).unwrap();
        let interrupt = eventfd(0, EventfdFlags::NONBLOCK | EventfdFlags::CLOEXEC).unwrap();
        client.set_irqs(0, 0x24, 0, 1, &[interrupt.as_raw_fd()]).unwrap();
        Guest { client, interrupt, base: 0, width: self.width }
    }

    #[track_caller]
    pub fn wait_for_log(&self, text: &str) {
        eventually(|| self.text.get().contains(text));
    }

    /// Returns all of the log.
    pub fn stop(self) -> String {
        let (log, text) = (self.log.clone(), self.text.clone());
        drop(self);
        log.drain(PATIENCE);
        text.get()
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        self.stopper.stop();
        let outcome = self.running.take().unwrap().join();
        if thread::panicking() {
            eprintln!("the card's log:\n{}", self.text.get());
        } else {
            outcome.unwrap().unwrap();
        }
    }
}

pub struct Guest {
    pub client: Client,
    interrupt: OwnedFd,
    base: u64,
    width: u64,
}

impl Guest {
    /// Turns to the registers at this place in the BAR.
    pub fn at(&mut self, base: u64) -> &mut Self {
        self.base = base;
        self
    }

    fn address(&self, offset: u8) -> u64 {
        self.base + u64::from(offset) * self.width
    }

    pub fn read(&mut self, offset: u8) -> u8 {
        let mut byte = [0];
        self.client.region_read(BAR, self.address(offset), &mut byte).unwrap();
        byte[0]
    }

    pub fn write(&mut self, offset: u8, value: u8) {
        self.client.region_write(BAR, self.address(offset), &[value]).unwrap();
    }

    pub fn config(&mut self, offset: u64) -> u32 {
        let mut bytes = [0; 4];
        self.client.region_read(CONFIG, offset, &mut bytes).unwrap();
        u32::from_le_bytes(bytes)
    }

    /// Also selects 8N1.
    pub fn set_divisor(&mut self, divisor: u16) {
        let [low, high] = divisor.to_le_bytes();
        for (offset, value) in [(LCR, 0x83), (DLL, low), (DLM, high), (LCR, 0x03)] {
            self.write(offset, value);
        }
    }

    /// 115200 8N1, with DTR, RTS and OUT2 on, and FIFOs where they work.
    pub fn set_up(&mut self) {
        self.set_divisor(1);
        self.write(FCR, 0xC1);
        if self.read(FCR) & 0xC0 != 0xC0 {
            self.write(FCR, 0);
        }
        self.write(MCR, 0x0B);
    }

    pub fn send(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            eventually(|| self.read(LSR) & 0x20 != 0);
            self.write(THR, byte);
        }
    }

    pub fn receive(&mut self, count: usize) -> Vec<u8> {
        let byte = |_| {
            eventually(|| self.read(LSR) & 0x01 != 0);
            self.read(RBR)
        };
        (0..count).map(byte).collect()
    }

    /// How many times the interrupt has been signalled since this was last asked.
    pub fn signals(&self) -> u64 {
        let mut count = [0; 8];
        rustix::io::read(&self.interrupt, &mut count).map_or(0, |_| u64::from_ne_bytes(count))
    }

    #[track_caller]
    pub fn wait_for_signal(&self) {
        eventually(|| self.signals() > 0);
    }

    pub fn unmask(&mut self) {
        self.client.set_irqs(0, 0x11, 0, 1, &[]).unwrap();
    }
}
