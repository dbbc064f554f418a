//! Passes a shell's `suspend` on to the shell that started us.
//!
//! An interactive shell takes the terminal for a process group of its own. If it then stops, our job
//! must stop too, or nobody would ever take the terminal back.

use std::fs::File;

use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, getpgrp, kill_current_process_group, kill_process_group,
    waitid,
};
use rustix::termios::{tcgetpgrp, tcsetpgrp};

pub(super) struct Suspension {
    shell: Pid,
    terminal: File,
}

impl Suspension {
    /// Stops our job, if `child` has just stopped with the terminal in its hands.
    pub(super) fn begin(child: Pid) -> Option<Self> {
        waitid(WaitId::Pid(child), WaitIdOptions::STOPPED | WaitIdOptions::NOHANG).ok()??;
        let terminal = File::open("/dev/tty").ok().filter(|it| tcgetpgrp(it) == Ok(child))?;
        Self { shell: child, terminal }.stop()
    }

    /// Our job goes on. After `fg` so does the shell, but it cannot run in the background.
    pub(super) fn resume(self) -> Option<Self> {
        if tcgetpgrp(&self.terminal).is_ok_and(|group| group != getpgrp() && group != self.shell) {
            return self.stop();
        }
        let _ = tcsetpgrp(&self.terminal, self.shell);
        let _ = kill_process_group(self.shell, Signal::CONT);
        None
    }

    fn stop(self) -> Option<Self> {
        kill_current_process_group(Signal::TSTP).ok().map(|()| self)
    }
}
