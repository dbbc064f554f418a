//! The signals that end a run.

use std::ffi::c_int;
use std::{io, mem, ptr};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::SignalsInfo;
use signal_hook::iterator::exfiltrator::WithOrigin;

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
