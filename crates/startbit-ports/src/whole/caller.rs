//! A thread whose call has been caught: its files, its memory and its signals.

use std::fs;
use std::io;

use rustix::fs::{AtFlags, CWD, FileType, StatxFlags, statx};
use rustix::io::{Errno, Result};
use rustix::process::{Pid, getsid};

use crate::end::{Holder, Tty};

/// The numbers of `/dev/tty`.
const CONTROLLING: (u32, u32) = (5, 0);

const CAP_SYS_ADMIN: u64 = 1 << 21;

#[derive(Debug)]
pub(super) struct Caller {
    pub(super) id: u64,
    pub(super) thread: Pid,
    pub(super) descriptor: u32,
    pub(super) request: u32,
    pub(super) argument: u64,
}

/// What `/proc` says of a thread. It is empty if that has gone.
struct Status(String);

impl Caller {
    /// Where the call's descriptor leads, if it is a character device.
    pub(super) fn tty(&self) -> Result<Option<Tty>> {
        let path = format!("/proc/{}/fd/{}", self.thread, self.descriptor);
        // A file server is not asked, since it might never answer.
        let file = statx(CWD, path, AtFlags::STATX_DONT_SYNC, StatxFlags::TYPE)?;
        Ok(match FileType::from_raw_mode(file.stx_mode.into()) {
            FileType::CharacterDevice
                if (file.stx_rdev_major, file.stx_rdev_minor) == CONTROLLING =>
            {
                Some(Tty::Controlling(getsid(Some(self.thread))?))
            }
            FileType::CharacterDevice => Some(file.into()),
            _ => None,
        })
    }

    /// The first `count` bytes at the call's argument.
    pub(super) fn read(&self, count: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; count];
        self.copy(&mut bytes, libc::process_vm_readv).map(|()| bytes)
    }

    pub(super) fn write(&self, mut bytes: Vec<u8>) -> Result<()> {
        self.copy(&mut bytes, libc::process_vm_writev)
    }

    #[allow(unsafe_code, reason = "`rustix` has neither call")]
    fn copy(&self, bytes: &mut [u8], call: Copy) -> Result<()> {
        let ours = libc::iovec { iov_base: bytes.as_mut_ptr().cast(), iov_len: bytes.len() };
        let theirs = libc::iovec { iov_base: self.argument as _, ..ours };
        // SAFETY: of our memory, the call uses only `bytes`. The kernel checks the other address.
        match unsafe { call(self.thread.as_raw_pid(), &ours, 1, &theirs, 1, 0) } {
            -1 => Err(Errno::from_io_error(&io::Error::last_os_error()).unwrap_or(Errno::IO)),
            copied if copied as usize == bytes.len() => Ok(()),
            _ => Err(Errno::FAULT),
        }
    }

    pub(super) fn name(&self) -> String {
        Status::of(self.thread).field("Name").to_owned()
    }

    pub(super) fn holder(&self) -> Holder {
        (Status::of(self.thread).process().unwrap_or(self.thread), self.descriptor)
    }

    /// Whether its descriptor comes from the same `open`. Without `kcmp`, only the same one is known to.
    #[allow(unsafe_code, reason = "`rustix` lacks the call")]
    pub(super) fn shares_file_with(&self, holder @ (process, descriptor): Holder) -> bool {
        const KCMP_FILE: libc::c_long = 0;
        let [ours, theirs] = [self.thread, process].map(Pid::as_raw_pid);
        let [one, other] = [self.descriptor, descriptor].map(libc::c_ulong::from);
        // SAFETY: the call takes only numbers.
        let order = unsafe { libc::syscall(libc::SYS_kcmp, ours, theirs, KCMP_FILE, one, other) };
        order == 0 || holder == self.holder()
    }

    /// Whether Linux would let it open an exclusive port.
    pub(super) fn is_privileged(&self) -> bool {
        Status::of(self.thread).bits("CapEff") & CAP_SYS_ADMIN != 0
    }

    /// Whether a signal would have ended its wait on a real port.
    pub(super) fn is_signalled(&self) -> bool {
        // Such a signal wakes it, and it then sleeps again in a state that only SIGKILL can end.
        let status = Status::of(self.thread);
        let is_stopping = || status.process().is_some_and(|process| Status::of(process).is_in('T'));
        let pending = (status.bits("SigPnd") | status.bits("ShdPnd")) & !status.bits("SigBlk");
        status.is_in('D') && (pending != 0 || status.bits("TracerPid") != 0 || is_stopping())
    }
}

type Copy = unsafe extern "C" fn(
    libc::pid_t,
    *const libc::iovec,
    libc::c_ulong,
    *const libc::iovec,
    libc::c_ulong,
    libc::c_ulong,
) -> isize;

impl Status {
    fn of(thread: Pid) -> Self {
        let text = fs::read(format!("/proc/{thread}/status")).unwrap_or_default();
        Self(String::from_utf8_lossy(&text).into_owned())
    }

    fn field(&self, name: &str) -> &str {
        let mut values =
            self.0.lines().filter_map(|line| line.strip_prefix(name)?.strip_prefix(':'));
        values.next().unwrap_or_default().trim()
    }

    fn bits(&self, name: &str) -> u64 {
        u64::from_str_radix(self.field(name), 16).unwrap_or(0)
    }

    fn is_in(&self, state: char) -> bool {
        self.field("State").starts_with(state)
    }

    fn process(&self) -> Option<Pid> {
        Pid::from_raw(self.field("Tgid").parse().ok()?)
    }
}
