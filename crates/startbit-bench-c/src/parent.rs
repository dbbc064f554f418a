//! Makes a run in a process of its own, and watches over it.

use std::io::{self, Read};
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::ptr;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use startbit_sim::bench::harness::{self, Run};
use startbit_sim::bench::{Failure, Problem};

use crate::child::{self, ENDING, ENDLESS, PASSED, WAITING};
use crate::options::Options;

/// How often the watchdog looks at a run.
const TICK: Duration = Duration::from_millis(50);

/// A run that takes no processor time, as in `sleep` or a deadlock, has this many times as long.
const BLOCKED: u32 = 10;

/// Once the watchdog has told a run to end, how long it has to begin its report, and to finish it.
const GRACE: (Duration, Duration) = (Duration::from_secs(2), Duration::from_secs(30));

pub(crate) fn attempt(options: &Options, run: Run, test: &dyn Fn()) -> Result<(), Failure> {
    let bare = |problem, message| harness::failure(run, problem, message);
    let (report, ending) = fork(options, run, test)
        .map_err(|error| bare(Problem::Setup, format!("cannot make a process: {error}")))?;
    let report = String::from_utf8_lossy(&report);
    if report == PASSED {
        return Ok(());
    }
    Err(harness::unpack(run, &report).unwrap_or_else(|| match ending {
        Some(status) => bare(Problem::Crash, format!("crash: the run has no report ({status})")),
        None => bare(Problem::Hang, format!("{ENDLESS}; for its place, leave SIGXCPU unblocked")),
    }))
}

/// A number that both processes see.
struct Progress(*mut libc::c_void);

impl Progress {
    const SIZE: usize = size_of::<AtomicU64>();

    fn new() -> io::Result<Self> {
        let (access, flags) =
            (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_SHARED | libc::MAP_ANONYMOUS);
        // SAFETY: a new mapping replaces nothing.
        let page = unsafe { libc::mmap(ptr::null_mut(), Self::SIZE, access, flags, -1, 0) };
        if page == libc::MAP_FAILED { Err(io::Error::last_os_error()) } else { Ok(Self(page)) }
    }

    fn get(&self) -> &AtomicU64 {
        // SAFETY: the page is aligned, begins as zeros, and lasts until the drop.
        unsafe { AtomicU64::from_ptr(self.0.cast()) }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        // SAFETY: nothing borrows it now.
        unsafe { libc::munmap(self.0, Self::SIZE) };
    }
}

/// Returns the report, and the exit status unless the watchdog has ended the run.
fn fork(options: &Options, run: Run, test: &dyn Fn()) -> io::Result<(Vec<u8>, Option<ExitStatus>)> {
    let (mut ours, theirs) = UnixStream::pair()?;
    ours.set_read_timeout(Some(TICK))?;
    let progress = Progress::new()?;
    // SAFETY: the flush keeps buffered output from being printed twice. The child never returns.
    let process = unsafe {
        libc::fflush(ptr::null_mut());
        libc::fork()
    };
    match process {
        -1 => return Err(io::Error::last_os_error()),
        0 => child::run(options, run, theirs, Box::leak(Box::new(progress)).get(), test),
        _ => drop(theirs),
    }

    let mut watchdog = Watchdog { process, limit: options.watchdog, ..Watchdog::default() };
    let (mut report, mut buffer, mut looked) = (Vec::new(), [0; 4096], Instant::now());
    // A process that the test has made may keep the socket open.
    let status = loop {
        match ours.read(&mut buffer) {
            Ok(0) => break wait(process, 0),
            Ok(count) => report.extend(&buffer[..count]),
            Err(_) if looked.elapsed() < TICK => {}
            Err(_) => match wait(process, libc::WNOHANG) {
                Some(status) => break Some(status),
                None => {
                    watchdog.look(progress.get().load(Ordering::Relaxed));
                    looked = Instant::now();
                }
            },
        }
    };
    ours.set_nonblocking(true)?;
    let _ = ours.read_to_end(&mut report);
    Ok((report, status.filter(|_| watchdog.told.is_none())))
}

/// The exit status, unless the process is still running.
fn wait(process: libc::pid_t, flags: libc::c_int) -> Option<ExitStatus> {
    let mut status = 0;
    loop {
        // SAFETY: it writes only the status.
        match unsafe { libc::waitpid(process, &mut status, flags) } {
            0 => return None,
            -1 if io::Error::last_os_error().kind() == io::ErrorKind::Interrupted => {}
            _ => return Some(ExitStatus::from_raw(status)),
        }
    }
}

/// It counts the run's processor time, so a busy machine cannot fail a right driver.
#[derive(Default)]
struct Watchdog {
    process: libc::pid_t,
    limit: Duration,
    /// The simulated time that was last seen, and the processor time when it was new.
    progress: (u64, Duration),
    /// The processor time that was last seen, and for how long it has stood still.
    blocked: (Duration, Duration),
    /// How long ago the run was told to end.
    told: Option<Duration>,
}

impl Watchdog {
    fn look(&mut self, progress: u64) {
        let used = processor_time(self.process).unwrap_or_default();
        if progress != self.progress.0 || progress == WAITING {
            self.progress = (progress, used);
        }
        self.blocked = (used, if used == self.blocked.0 { self.blocked.1 + TICK } else { TICK });
        let is_stuck = used.saturating_sub(self.progress.1) > self.limit
            || self.blocked.1 > self.limit.saturating_mul(BLOCKED);
        let signal = match self.told {
            None if is_stuck && !self.limit.is_zero() => Some(child::STUCK),
            Some(ago) if ago > if progress == ENDING { GRACE.1 } else { GRACE.0 } => {
                Some(libc::SIGKILL)
            }
            _ => None,
        };
        self.told = self.told.map(|ago| ago + TICK).or(signal.map(|_| Duration::ZERO));
        if let Some(signal) = signal {
            // SAFETY: the process is our child, and has not been waited for.
            unsafe { libc::kill(self.process, signal) };
        }
    }
}

fn processor_time(process: libc::pid_t) -> Option<Duration> {
    let (mut clock, mut time) = (0, libc::timespec { tv_sec: 0, tv_nsec: 0 });
    // SAFETY: each writes only its result.
    let is_known = unsafe {
        libc::clock_getcpuclockid(process, &mut clock) == 0
            && libc::clock_gettime(clock, &mut time) == 0
    };
    is_known.then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}
