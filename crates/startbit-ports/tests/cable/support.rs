use std::fs::File;
use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::os::fd::AsFd;
use std::sync::{Arc, Condvar, Mutex, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::{Mode, OFlags};
use rustix::termios::{self, OptionalActions, Termios};
use startbit_ports::{
    Address, Bus, Cable, CableOptions, Control, End, Error, Filter, Log, Stopper, Totals,
};
use tempfile::TempDir;

/// After this long, a test has hung.
const PATIENCE: Duration = Duration::from_secs(60);

/// What a log has said.
#[derive(Clone, Default)]
pub struct Said(Arc<(Mutex<String>, Condvar)>);

impl Said {
    pub fn text(&self) -> String {
        self.0.0.lock().unwrap().clone()
    }

    #[track_caller]
    pub fn wait_for(&self, wanted: &str, times: usize) {
        let (text, changed) = &*self.0;
        let lacks = |text: &mut String| text.matches(wanted).count() < times;
        let (text, waited) =
            changed.wait_timeout_while(text.lock().unwrap(), PATIENCE, lacks).unwrap();
        assert!(!waited.timed_out(), "`{wanted}` is not {times} times in:\n{text}");
    }
}

impl Write for Said {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.0.lock().unwrap().push_str(str::from_utf8(bytes).unwrap());
        self.0.1.notify_all();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A cable or a bus, whose log and monitor go to `said`.
pub struct Rig<const N: usize = 2> {
    pub addresses: [Address; N],
    pub said: Said,
    log: Log,
    pub stopper: Stopper,
    pub control: Control,
    start: mpsc::Sender<Option<Filter>>,
    thread: JoinHandle<Result<[Totals; N], Error>>,
    pub folder: TempDir,
}

/// `~` in an end stands for a new folder.
fn prepare<const N: usize>(ends: [&str; N]) -> ([End; N], TempDir, Said, Log) {
    let (folder, said) = (TempDir::new().unwrap(), Said::default());
    let ends = ends.map(|end| end.replace('~', folder.path().to_str().unwrap()).parse().unwrap());
    (ends, folder, said.clone(), Log::new(said).unwrap())
}

impl Rig {
    pub fn new(ends: [&str; 2], options: CableOptions) -> Self {
        Self::prepared(ends, options, |_| ())
    }

    /// Calls `first` when the ends are open, and before the cable's time begins.
    pub fn prepared(ends: [&str; 2], options: CableOptions, first: fn(&[Address; 2])) -> Self {
        let rig = Self::waiting(ends, options);
        first(&rig.addresses);
        rig.start(None);
        rig
    }

    pub fn instant(ends: [&str; 2]) -> Self {
        Self::new(ends, CableOptions::new().instant(true))
    }

    /// A cable that has its thread, and waits for [`Self::start`].
    pub fn waiting(ends: [&str; 2], options: CableOptions) -> Self {
        let ((ends, folder, said, log), (start, started)) = (prepare(ends), mpsc::channel());
        let mut cable = Cable::open(&ends, options.monitor(log.clone()), &log).unwrap();
        let (addresses, stopper, control) = (cable.addresses(), cable.stopper(), cable.control());
        let thread = thread::spawn(move || {
            started.recv().into_iter().flatten().for_each(|filter| cable.answer(filter));
            cable.run()
        });
        Self { addresses, said, log, stopper, control, start, thread, folder }
    }

    pub fn attach_both(&self) -> [File; 2] {
        [0, 1].map(|end| self.attach(end))
    }
}

impl<const N: usize> Rig<N> {
    pub fn waiting_bus(ends: [&str; N]) -> Self {
        let ((ends, folder, said, log), (start, started)) = (prepare(ends), mpsc::channel());
        let mut bus = Bus::open(&ends, CableOptions::new().monitor(log.clone()), &log).unwrap();
        let addresses = bus.addresses().try_into().unwrap();
        let (stopper, control) = (bus.stopper(), bus.control());
        let thread = thread::spawn(move || {
            started.recv().into_iter().flatten().for_each(|filter| bus.answer(filter));
            bus.run().map(|totals| totals.try_into().unwrap())
        });
        Self { addresses, said, log, stopper, control, start, thread, folder }
    }

    pub fn start(&self, filter: Option<Filter>) {
        self.start.send(filter).unwrap();
    }

    /// Attaches to an end, and does not wait for the cable to notice.
    pub fn open(&self, end: usize) -> File {
        let address = &self.addresses[end];
        if let Some(socket) = address.socket() {
            return std::os::fd::OwnedFd::from(TcpStream::connect(socket).unwrap()).into();
        }
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        rustix::fs::open(address.path().unwrap(), flags, Mode::empty()).unwrap().into()
    }

    pub fn attach(&self, end: usize) -> File {
        self.after(end, "DTR on", || self.open(end))
    }

    pub fn detach(&self, end: usize, program: File) {
        self.after(end, "DTR off", || drop(program));
    }

    /// Does something, and waits until the monitor has shown its effect on an end.
    #[track_caller]
    pub fn after<T>(&self, end: usize, effect: &str, action: impl FnOnce() -> T) -> T {
        let line = format!("{}    {effect}", ["a", "b", "c"][end]);
        self.log.drain(PATIENCE);
        let before = self.said.text().matches(&line).count();
        let result = action();
        self.said.wait_for(&line, before + 1);
        result
    }

    pub fn stop(self) -> ([Totals; N], String) {
        self.stopper.stop();
        self.finish()
    }

    pub fn finish(self) -> ([Totals; N], String) {
        let (outcome, said) = self.try_finish();
        (outcome.unwrap(), said)
    }

    pub fn try_finish(self) -> (Result<[Totals; N], Error>, String) {
        self.stopper.finish();
        let outcome = self.thread.join().unwrap();
        self.log.drain(PATIENCE);
        (outcome, self.said.text())
    }
}

/// Reads `count` bytes, or fewer if the other side closes.
#[track_caller]
pub fn take(from: &mut (impl Read + AsFd), count: usize) -> Vec<u8> {
    let (mut bytes, mut filled) = (vec![0; count], 0);
    while filled < count {
        let ready =
            poll(&mut [PollFd::new(from, PollFlags::IN)], Some(&PATIENCE.try_into().unwrap()));
        assert_eq!(ready, Ok(1), "only {filled} of {count} bytes came");
        match from.read(&mut bytes[filled..]) {
            Ok(0) | Err(_) => break,
            Ok(more) => filled += more,
        }
    }
    bytes.truncate(filled);
    bytes
}

pub fn change(port: &File, change: impl FnOnce(&mut Termios)) {
    let mut modes = termios::tcgetattr(port).unwrap();
    change(&mut modes);
    termios::tcsetattr(port, OptionalActions::Now, &modes).unwrap();
}

pub fn noise(count: usize) -> Vec<u8> {
    let mut bytes = vec![0; count];
    fastrand::Rng::with_seed(1).fill(&mut bytes);
    bytes
}

/// Sends `bytes` from `a` to `b` and leaves. Returns all that arrives.
pub fn transfer(ends: [&str; 2], options: CableOptions, bytes: &[u8]) -> (Vec<u8>, Totals, String) {
    let rig = Rig::new(ends, options);
    let [mut a, mut b] = rig.attach_both();
    let reader = thread::spawn(move || take(&mut b, 1 << 20));
    a.write_all(bytes).unwrap();
    rig.detach(0, a);
    let ([totals, _], said) = rig.stop();
    (reader.join().unwrap(), totals, said)
}
