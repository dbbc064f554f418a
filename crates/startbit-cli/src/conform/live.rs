//! A target whose time is the host's.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{hint, io, thread};

use startbit::registers::offset;
use startbit_sim::conform::Target;

/// The last part of a wait, which is spun through because a sleep may overshoot.
const SPIN: Duration = Duration::from_millis(2);

/// Those that end a run.
#[cfg(target_os = "linux")]
pub(super) const SIGNALS: [i32; 4] = [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM];

pub(super) struct Live<T> {
    target: T,
    origin: Instant,
    /// A signal ends the run with an error, so that the chip's settings are put back.
    interrupted: Arc<AtomicBool>,
}

impl<T> Live<T> {
    pub(super) fn new(target: T) -> io::Result<Self> {
        Ok(Self { target, origin: Instant::now(), interrupted: catch_signals()? })
    }
}

/// From now on, a signal that would end us sets this instead.
#[cfg_attr(not(target_os = "linux"), expect(clippy::unnecessary_wraps))]
pub(super) fn catch_signals() -> io::Result<Arc<AtomicBool>> {
    let flag = Arc::<AtomicBool>::default();
    #[cfg(target_os = "linux")]
    for signal in SIGNALS.into_iter().filter(|&signal| !is_ignored(signal)) {
        signal_hook::flag::register(signal, flag.clone())?;
    }
    Ok(flag)
}

/// As SIGHUP is under `nohup`.
#[cfg(target_os = "linux")]
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 != 0)
}

impl<T: Target> Target for Live<T> {
    fn read(&mut self, offset: u8) -> io::Result<u32> {
        self.target.read(offset)
    }

    /// A bus may post a write, but no read overtakes it. Reading LCR has no effect.
    fn write(&mut self, offset: u8, value: u32) -> io::Result<()> {
        self.target.write(offset, value)?;
        self.target.read(offset::LCR).map(drop)
    }

    fn wait(&mut self, time: Duration) -> io::Result<()> {
        let end = Instant::now() + time;
        thread::sleep(time.saturating_sub(SPIN));
        while Instant::now() < end {
            hint::spin_loop();
        }
        match self.interrupted.swap(false, Ordering::Relaxed) {
            true => Err(io::Error::new(io::ErrorKind::Interrupted, "a signal has ended the run")),
            false => Ok(()),
        }
    }

    fn now(&self) -> Option<Duration> {
        Some(self.origin.elapsed())
    }
}
