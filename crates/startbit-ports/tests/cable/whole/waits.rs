use std::fs::File;
use std::io::Write;
use std::os::unix::thread::JoinHandleExt;
use std::thread;
use std::time::{Duration, Instant};

use rustix::io::Errno;
use rustix::termios::tcdrain;

use super::{call, counts, lines, whole};
use crate::support::take;

/// Makes a call on another thread, and signals that until it has returned.
fn interrupted(port: &File, request: libc::Ioctl, argument: usize) -> Result<(), Errno> {
    extern "C" fn ignore(_: i32) {}
    // SAFETY: the handler does nothing, and zeros are a valid `sigaction`, without `SA_RESTART`.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = ignore as extern "C" fn(i32) as usize;
        libc::sigaction(libc::SIGUSR1, &action, std::ptr::null_mut());
    }
    let port = port.try_clone().unwrap();
    let caller = thread::spawn(move || call(&port, request, argument));
    while !caller.is_finished() {
        thread::sleep(Duration::from_millis(100));
        // SAFETY: the thread has not been joined.
        unsafe { libc::pthread_kill(caller.as_pthread_t(), libc::SIGUSR1) };
    }
    caller.join().unwrap()
}

#[test]
fn a_drain_lasts_until_the_last_stop_bit() {
    whole(["pty:~/a,baud=100", "plug"], |rig| {
        let (mut port, began) = (rig.open(0), Instant::now());
        port.write_all(b"abc").unwrap();
        tcdrain(&port).unwrap();
        assert!(began.elapsed() >= Duration::from_millis(300));
        assert_eq!(counts(&port)[4], 3);
        rig.stop();
    });
}

#[test]
fn a_break_comes_after_the_data_and_takes_its_time() {
    whole(["pty:~/a,baud=1200", "plug"], |rig| {
        let (mut port, began) = (rig.open(0), Instant::now());
        port.write_all(b"before").unwrap();
        call(&port, libc::TCSBRK, 0).unwrap();
        assert!(began.elapsed() >= Duration::from_millis(300));
        port.write_all(b"after").unwrap();
        assert_eq!(take(&mut port, 12), b"before\0after");
        rig.stop();
    });
}

#[test]
fn a_signal_ends_each_kind_of_wait() {
    whole(["pty:~/a", "pty:~/b,baud=1"], |rig| {
        let [mut a, mut b] = [0, 1].map(|end| rig.open(end));
        assert_eq!(interrupted(&a, libc::TIOCMIWAIT, libc::TIOCM_RI as usize), Err(Errno::INTR));
        assert_eq!(interrupted(&a, libc::TCSBRKP, 36_000), Err(Errno::INTR));
        a.write_all(b"the break is over").unwrap();
        tcdrain(&a).unwrap();
        b.write_all(&[0; 100]).unwrap();
        assert_eq!(interrupted(&b, libc::TCSBRK, 1), Err(Errno::INTR));
        let (_, said) = rig.stop();
        assert_eq!(said.contains("break on"), said.contains("break off"));
    });
}

#[test]
fn a_wait_holds_nobody_else_up_and_ends_with_the_cable() {
    whole(["pty:~/a,baud=1", "plug"], |rig| {
        let mut port = rig.open(0);
        port.write_all(&[0; 100]).unwrap();
        thread::scope(|scope| {
            let drain = scope.spawn(|| tcdrain(&port));
            (0..100).for_each(|_| assert_ne!(lines(&port), 0));
            rig.stop();
            // It is the second if the call had not begun by then.
            assert!(matches!(drain.join().unwrap(), Err(Errno::IO | Errno::NOSYS)));
        });
    });
}
