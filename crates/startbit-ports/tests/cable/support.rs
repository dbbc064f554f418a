use std::fs::File;
use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::os::fd::AsFd;
use std::sync::{Arc, Condvar, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::{Mode, OFlags};
use startbit_ports::{Address, Cable, CableOptions, Error, Log, Stopper, Totals};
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

/// A running cable, whose log and monitor go to `said`.
pub struct Rig {
    pub addresses: [Address; 2],
    pub said: Said,
    log: Log,
    pub stopper: Stopper,
    thread: JoinHandle<Result<[Totals; 2], Error>>,
    _folder: TempDir,
}

impl Rig {
    /// `~` in an end stands for a new folder.
    pub fn new(ends: [&str; 2], options: CableOptions) -> Self {
        Self::prepared(ends, options, |_| ())
    }

    /// Calls `first` when the ends are open, and before the cable's time begins.
    pub fn prepared(ends: [&str; 2], options: CableOptions, first: fn(&[Address; 2])) -> Self {
        let folder = TempDir::new().unwrap();
        let ends =
            ends.map(|end| end.replace('~', folder.path().to_str().unwrap()).parse().unwrap());
        let said = Said::default();
        let log = Log::new(said.clone()).unwrap();
        let cable = Cable::open(&ends, options.monitor(log.clone()), &log).unwrap();
        let (addresses, stopper) = (cable.addresses(), cable.stopper());
        first(&addresses);
        Self {
            addresses,
            said,
            log,
            stopper,
            thread: thread::spawn(|| cable.run()),
            _folder: folder,
        }
    }

    pub fn instant(ends: [&str; 2]) -> Self {
        Self::new(ends, CableOptions::new().instant(true))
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

    pub fn attach_both(&self) -> [File; 2] {
        [0, 1].map(|end| self.attach(end))
    }

    pub fn detach(&self, end: usize, program: File) {
        self.after(end, "DTR off", || drop(program));
    }

    /// Does something, and waits until the monitor has shown its effect on an end.
    #[track_caller]
    pub fn after<T>(&self, end: usize, effect: &str, action: impl FnOnce() -> T) -> T {
        let line = format!("{}    {effect}", ["a", "b"][end]);
        self.log.drain(PATIENCE);
        let before = self.said.text().matches(&line).count();
        let result = action();
        self.said.wait_for(&line, before + 1);
        result
    }

    pub fn stop(self) -> ([Totals; 2], String) {
        self.stopper.stop();
        self.finish()
    }

    pub fn finish(self) -> ([Totals; 2], String) {
        let (outcome, said) = self.try_finish();
        (outcome.unwrap(), said)
    }

    pub fn try_finish(self) -> (Result<[Totals; 2], Error>, String) {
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
