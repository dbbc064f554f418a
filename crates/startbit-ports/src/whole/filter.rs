//! The kernel's side: a seccomp filter, and the descriptor on which its calls arrive.

#![allow(unsafe_code)]

use std::io;
use std::mem::{offset_of, zeroed};
use std::os::fd::{AsFd, BorrowedFd, FromRawFd, OwnedFd};
use std::sync::Arc;

use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_K, BPF_LD, BPF_RET, BPF_W, seccomp_data, sock_filter};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::{Errno, retry_on_intr};
use rustix::ioctl::{IntegerSetter, Opcode, Setter, Updater, ioctl};
use rustix::process::Pid;
use rustix::thread::set_no_new_privs;

use super::caller::Caller;
use super::request;
use crate::error::Error;
use crate::poll::ready_now;

/// This machine's `AUDIT_ARCH`, if it is one of those that have the generic requests and layouts.
const ARCHITECTURE: Option<u32> = match () {
    () if cfg!(any(target_endian = "big", not(target_pointer_width = "64"))) => None,
    () if cfg!(target_arch = "x86_64") => Some(0xC000_003E),
    () if cfg!(target_arch = "aarch64") => Some(0xC000_00B7),
    () if cfg!(target_arch = "riscv64") => Some(0xC000_00F3),
    () => None,
};

const RECEIVE: Opcode = libc::SECCOMP_IOCTL_NOTIF_RECV as Opcode;
const SEND: Opcode = libc::SECCOMP_IOCTL_NOTIF_SEND as Opcode;
const SET_FLAGS: Opcode = libc::SECCOMP_IOCTL_NOTIF_SET_FLAGS as Opcode;
const IS_VALID: Opcode = libc::SECCOMP_IOCTL_NOTIF_ID_VALID as Opcode;

/// Catches terminal calls, so that a [`Cable`](crate::Cable), a [`Bus`](crate::Bus) or a
/// [`Card`](crate::Card) can answer those for its ptys as a serial port would. Clones are the same filter.
///
/// Every terminal call under the filter waits for an answer, whatever its file. So run the cable on a
/// thread that is not under it, and afterwards call [`Self::let_through`] if anything is left.
///
/// ```
/// use std::process::Command;
/// use std::{io, sync::mpsc, thread};
///
/// use startbit_ports::{Cable, CableOptions, Filter, Log};
///
/// # let folder = tempfile::tempdir()?;
/// let path = folder.path().join("port");
/// let ends = [format!("pty:{}", path.display()).parse()?, "plug".parse()?];
/// let mut cable = Cable::open(&ends, CableOptions::new(), &Log::new(io::sink())?)?;
/// let (stopper, (sender, filter)) = (cable.stopper(), mpsc::channel());
/// let program = thread::spawn(move || {
///     sender.send(Filter::install()).expect("the cable waits for it");
///     let status = Command::new("stty").arg("-F").arg(path).args(["cs7", "parenb"]).status();
///     stopper.stop();
///     status
/// });
/// cable.answer(filter.recv()??);
/// cable.run()?;
/// assert!(program.join().expect("it does not panic")?.success());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Filter(Arc<OwnedFd>);

/// What becomes of a call.
#[derive(Clone, Copy, Debug)]
pub(super) enum Verdict {
    /// The kernel does it, as if there were no filter.
    LetThrough,
    Succeed,
    Fail(Errno),
}

impl Filter {
    /// Puts the calling thread under a new filter for good, with all that it starts from now on.
    /// Unless the caller is root, those can no longer gain privileges, as `sudo` does.
    ///
    /// # Errors
    ///
    /// If the machine or its kernel has no such filters, or the thread is under one already. The
    /// thread may have lost the right to gain privileges even so.
    pub fn install() -> Result<Self, Error> {
        let refuse = |why: &str| io::Error::new(io::ErrorKind::Unsupported, why);
        let installed = match ARCHITECTURE.map(|architecture| install(&program(architecture))) {
            None => Err(refuse("that needs x86-64, AArch64 or RISC-V")),
            Some(Err(Errno::BUSY)) => Err(refuse("another cable or supervisor is above this one")),
            Some(Err(Errno::INVAL | Errno::NOSYS)) => Err(refuse("the kernel has no such filters")),
            Some(installed) => installed.map_err(io::Error::from),
        };
        installed.map(Self::from).map_err(|cause| Error::new("cannot catch terminal calls", cause))
    }

    /// Whether any thread is still under it.
    pub fn is_in_use(&self) -> bool {
        !ready_now(self, PollFlags::empty()).contains(PollFlags::HUP)
    }

    /// Lets every call through, until no thread is under the filter. Once its last descriptor is
    /// closed, terminal calls under it fail.
    pub fn let_through(&self) {
        let mut waited = [PollFd::new(self, PollFlags::IN)];
        while retry_on_intr(|| poll(&mut waited, None)).is_ok() {
            if !waited[0].revents().contains(PollFlags::IN) && !self.is_in_use() {
                return;
            }
            if let Some(caller) = self.receive() {
                self.reply(&caller, Verdict::LetThrough);
            }
        }
    }

    /// The next call, unless its caller has left. It blocks unless the filter has polled as readable.
    pub(super) fn receive(&self) -> Option<Caller> {
        // SAFETY: zeros are a valid `seccomp_notif`, which the request fills in.
        let call = unsafe {
            let mut call: libc::seccomp_notif = zeroed();
            ioctl(self, Updater::<RECEIVE, _>::new(&mut call)).ok()?;
            call
        };
        let [descriptor, request, argument, ..] = call.data.args;
        Some(Caller {
            id: call.id,
            // Whoever is under the filter is in our namespace or below it, and so has a number here.
            thread: Pid::from_raw(call.pid as i32).unwrap_or(Pid::INIT),
            descriptor: descriptor as u32,
            request: request as u32,
            argument,
        })
    }

    /// Whether the caller still waits, so that its number is still its own.
    pub(super) fn holds(&self, caller: &Caller) -> bool {
        // SAFETY: the request reads one `u64`.
        unsafe { ioctl(self, Setter::<IS_VALID, u64>::new(caller.id)).is_ok() }
    }

    pub(super) fn reply(&self, caller: &Caller, verdict: Verdict) {
        let (error, flags) = match verdict {
            Verdict::LetThrough => (0, libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32),
            Verdict::Succeed => (0, 0),
            Verdict::Fail(error) => (-error.raw_os_error(), 0),
        };
        let mut reply = libc::seccomp_notif_resp { id: caller.id, val: 0, error, flags };
        // SAFETY: the request reads one `seccomp_notif_resp`. It fails if the caller has left.
        let _ = unsafe { ioctl(self, Updater::<SEND, _>::new(&mut reply)) };
    }
}

/// For a descriptor that came from a filter in another process.
impl From<OwnedFd> for Filter {
    fn from(descriptor: OwnedFd) -> Self {
        Self(Arc::new(descriptor))
    }
}

impl AsFd for Filter {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

/// Catches `ioctl` with any of our requests, and allows all else.
fn program(architecture: u32) -> Vec<sock_filter> {
    let step = |code: u32, k, jt, jf| sock_filter { code: code as u16, jt, jf, k };
    let load = |offset: usize| step(BPF_LD | BPF_W | BPF_ABS, offset as u32, 0, 0);
    let skip_if = |value, equal, unequal| step(BPF_JMP | BPF_JEQ | BPF_K, value, equal, unequal);
    let count = request::numbers().len() as u8;
    let mut program = vec![
        load(offset_of!(seccomp_data, arch)),
        skip_if(architecture, 0, count + 3),
        load(offset_of!(seccomp_data, nr)),
        skip_if(libc::SYS_ioctl as u32, 0, count + 1),
        load(offset_of!(seccomp_data, args) + size_of::<u64>()),
    ];
    program.extend(request::numbers().zip(0..).map(|(number, n)| skip_if(number, count - n, 0)));
    let verdicts = [libc::SECCOMP_RET_ALLOW, libc::SECCOMP_RET_USER_NOTIF];
    program.extend(verdicts.map(|verdict| step(BPF_RET | BPF_K, verdict, 0, 0)));
    program
}

fn install(program: &[sock_filter]) -> Result<OwnedFd, Errno> {
    let program =
        libc::sock_fprog { len: program.len() as u16, filter: program.as_ptr().cast_mut() };
    let with = |flags: libc::c_ulong| {
        // Without the second flag, older kernels slow down all that is under a filter.
        let flags =
            flags | libc::SECCOMP_FILTER_FLAG_NEW_LISTENER | libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW;
        // SAFETY: the call only reads the program, and returns a new descriptor.
        unsafe {
            match libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, &program) {
                -1 => Err(Errno::from_io_error(&io::Error::last_os_error()).unwrap_or(Errno::IO)),
                descriptor => Ok(OwnedFd::from_raw_fd(descriptor as i32)),
            }
        }
    };
    // From Linux 5.19, a signal cannot cut a call short once we have begun on it.
    let best = || match with(libc::SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV) {
        Err(Errno::INVAL) => with(0),
        installed => installed,
    };
    let listener = match best() {
        Err(Errno::ACCESS) => set_no_new_privs(true).and_then(|()| best()),
        installed => installed,
    }?;
    // From Linux 6.6, the two sides can hand their core to each other, which is quicker.
    const SYNC_WAKE_UP: usize = 1;
    // SAFETY: the request's argument is the flags themselves.
    let _ = unsafe { ioctl(&listener, IntegerSetter::<SET_FLAGS>::new_usize(SYNC_WAKE_UP)) };
    Ok(listener)
}
