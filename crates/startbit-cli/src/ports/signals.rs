//! The signals that end a run.

use std::ffi::c_int;
use std::time::{Duration, Instant};
use std::{io, mem, ptr};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::SignalsInfo;
use signal_hook::iterator::exfiltrator::WithOrigin;
use signal_hook::low_level::siginfo::{Cause, Origin};

/// A command that fails within this time after Ctrl-C is taken to have been stopped by that.
const TIDYING: Duration = Duration::from_secs(10);

pub(super) type Signals = SignalsInfo<WithOrigin>;

/// Catches them, and `others`. One that was ignored at the start, as under `nohup`, stays ignored,
/// here and in the user's command.
pub(super) fn catch(others: &[c_int]) -> io::Result<Signals> {
    let ending = [SIGINT, SIGTERM, SIGHUP, SIGQUIT].into_iter();
    Signals::new(ending.filter(|&signal| !is_ignored(signal)).chain(others.iter().copied()))
}

#[allow(unsafe_code, reason = "neither `rustix` nor `signal-hook` can ask")]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills that in.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// The signals that the user's command has had.
#[derive(Debug, Default)]
pub(super) struct Told {
    has_been_told: bool,
    last_key: Option<Instant>,
}

/// What a signal means, while the user's command runs.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    /// A key on the terminal has sent it to the command too, which may do with it as it likes.
    Key,
    First,
    Again,
}

impl Told {
    pub(super) fn hear(&mut self, origin: &Origin) -> Meaning {
        if origin.cause == Cause::Kernel && origin.signal != SIGHUP {
            self.last_key = Some(Instant::now());
            Meaning::Key
        } else if mem::replace(&mut self.has_been_told, true) {
            Meaning::Again
        } else {
            Meaning::First
        }
    }

    /// Whether a command that has just ended with `status` did so because it was told to.
    pub(super) fn has_caused(&self, status: u8) -> bool {
        let is_by_key = |at: Instant| status != 0 && at.elapsed() < TIDYING;
        self.has_been_told || self.last_key.is_some_and(is_by_key)
    }
}
