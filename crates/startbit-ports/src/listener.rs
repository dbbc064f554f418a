//! A socket that only its owner may use.

use std::fs;
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{self, Path, PathBuf};

use rustix::fs::{Mode, fchmod};
use rustix::io::Errno;
use rustix::net::{self, AddressFamily, SocketAddrUnix, SocketFlags, SocketType};
use rustix::process::geteuid;

const FLAGS: SocketFlags = SocketFlags::CLOEXEC.union(SocketFlags::NONBLOCK);
const BACKLOG: i32 = 8;

#[derive(Debug)]
pub(crate) struct Listener {
    socket: OwnedFd,
    path: PathBuf,
    /// The device and inode of the file that we made.
    file: (u64, u64),
}

impl Listener {
    pub(crate) fn bind(path: &Path) -> io::Result<Self> {
        let address = SocketAddrUnix::new(path)
            .map_err(|_| io::Error::other("a socket's path has at most 108 bytes"))?;
        let absolute = path::absolute(path)?;
        let socket = new_socket(SocketType::STREAM)?;
        // Linux gives the file the socket's mode, so it is never open to others.
        fchmod(&socket, Mode::RUSR | Mode::WUSR)?;
        match net::bind(&socket, &address) {
            Err(Errno::ADDRINUSE) => {
                remove_stale(path, &address)?;
                net::bind(&socket, &address)?;
            }
            bound => bound?,
        }
        let listener = Self { socket, file: identify(path)?, path: absolute };
        net::listen(&listener.socket, BACKLOG)?;
        Ok(listener)
    }

    /// The next connection, if one waits.
    pub(crate) fn accept(&self) -> io::Result<Option<OwnedFd>> {
        let stream = match net::accept_with(&self.socket, FLAGS) {
            Err(Errno::AGAIN | Errno::INTR | Errno::CONNABORTED) => return Ok(None),
            stream => stream?,
        };
        let user = net::sockopt::socket_peercred(&stream)?.uid;
        if user != geteuid() {
            let cause = format!("user {} does not own the socket", user.as_raw());
            return Err(io::Error::new(ErrorKind::PermissionDenied, cause));
        }
        Ok(Some(stream))
    }
}

impl AsFd for Listener {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if identify(&self.path).is_ok_and(|file| file == self.file) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn new_socket(kind: SocketType) -> io::Result<OwnedFd> {
    Ok(net::socket_with(AddressFamily::UNIX, kind, FLAGS, None)?)
}

fn identify(path: &Path) -> io::Result<(u64, u64)> {
    fs::symlink_metadata(path).map(|file| (file.dev(), file.ino()))
}

/// A datagram socket asks, so that a live server does not take the question for a client. It is turned
/// down for its type if the socket is in use, and refused if only the file is left.
fn is_abandoned(address: &SocketAddrUnix) -> io::Result<bool> {
    Ok(net::connect(new_socket(SocketType::DGRAM)?, address) == Err(Errno::CONNREFUSED))
}

/// Removes what a server that was killed leaves behind, and nothing else.
fn remove_stale(path: &Path, address: &SocketAddrUnix) -> io::Result<()> {
    let file = fs::symlink_metadata(path)?;
    let (kind, cause) = if !file.file_type().is_socket() {
        (ErrorKind::AlreadyExists, "it exists, and is not a socket")
    } else if file.uid() != geteuid().as_raw() {
        (ErrorKind::AlreadyExists, "it is another user's socket")
    } else if !is_abandoned(address)? {
        (ErrorKind::AddrInUse, "another program is listening there")
    } else {
        return fs::remove_file(path);
    };
    Err(io::Error::new(kind, cause))
}
