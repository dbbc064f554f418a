//! Noticing a client that has vanished without closing, as when its network cable is pulled.

use std::io;
use std::net::TcpStream;
use std::os::fd::AsRawFd;
use std::time::Duration;

use rustix::net::sockopt;

/// How long a client may leave all that is sent to it unanswered.
const SILENCE: Duration = Duration::from_secs(60);

/// How many keep-alive probes it gets in the second half of that time.
const PROBES: u32 = 6;

/// Has the kernel end a quiet connection whose client has vanished.
pub(super) fn keep_asking(stream: &TcpStream) -> io::Result<()> {
    sockopt::set_tcp_keepidle(stream, SILENCE / 2)?;
    sockopt::set_tcp_keepintvl(stream, SILENCE / 2 / PROBES)?;
    sockopt::set_tcp_keepcnt(stream, PROBES)?;
    Ok(sockopt::set_socket_keepalive(stream, true)?)
}

/// Whether the client of a busy connection has vanished, which the kernel would take a quarter of
/// an hour to say. `TCP_USER_TIMEOUT` would also throw out one that has only stopped reading.
pub(super) fn has_vanished(stream: &TcpStream) -> bool {
    tcp_info(stream).is_some_and(|info| {
        let [heard, asked] = [info.tcpi_last_ack_recv, info.tcpi_last_data_sent]
            .map(|millis| Duration::from_millis(millis.into()));
        is_mute(heard, asked, info.tcpi_probes)
    })
}

/// The times are those since its last answer, and since data was last sent. A client with no room
/// is probed only every two minutes, so silence alone proves nothing.
fn is_mute(heard: Duration, asked: Duration, unanswered_probes: u8) -> bool {
    heard >= SILENCE && (asked < heard || unanswered_probes > 1)
}

#[allow(unsafe_code, reason = "`rustix` does not have this option")]
fn tcp_info(stream: &TcpStream) -> Option<libc::tcp_info> {
    let (fd, mut size) = (stream.as_raw_fd(), size_of::<libc::tcp_info>() as libc::socklen_t);
    // SAFETY: the structure has only integers, and the kernel writes at most `size` bytes to it.
    unsafe {
        let mut info: libc::tcp_info = std::mem::zeroed();
        let place = (&raw mut info).cast();
        (libc::getsockopt(fd, libc::IPPROTO_TCP, libc::TCP_INFO, place, &mut size) == 0)
            .then_some(info)
    }
}

/// How many bytes have been written that the client's kernel has yet to take.
#[allow(unsafe_code, reason = "`rustix` does not have this request")]
pub(super) fn unacknowledged(stream: &TcpStream) -> u64 {
    let mut count: libc::c_int = 0;
    // SAFETY: the kernel writes one integer.
    unsafe { libc::ioctl(stream.as_raw_fd(), libc::TIOCOUTQ, &raw mut count) };
    count.try_into().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_client_that_has_long_been_asked_in_vain_is_mute() {
        for (heard, asked, probes, mute, what) in [
            (5, 1, 0, false, "a short outage"),
            (70, 9, 0, true, "data is sent again and again"),
            (110, 500, 0, false, "it has no room, and answers"),
            (120, 500, 1, false, "its answer is on the way"),
            (250, 500, 2, true, "it had no room, and has gone"),
        ] {
            let [heard, asked] = [heard, asked].map(Duration::from_secs);
            assert_eq!(is_mute(heard, asked, probes), mute, "{what}");
        }
    }

    #[test]
    fn a_quiet_connection_is_probed_and_given_up_within_a_minute() {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let stream = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        keep_asking(&stream).unwrap();
        let probing =
            sockopt::tcp_keepintvl(&stream).unwrap() * sockopt::tcp_keepcnt(&stream).unwrap();
        assert_eq!(sockopt::tcp_keepidle(&stream).unwrap() + probing, Duration::from_secs(60));
        assert_eq!(sockopt::socket_keepalive(&stream), Ok(true));
        assert!(tcp_info(&stream).is_some() && !has_vanished(&stream));
    }
}
