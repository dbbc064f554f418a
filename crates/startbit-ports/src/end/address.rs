//! Where an open end can be reached.

use std::fmt;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

/// Where an open end can be reached.
///
/// It prints as pyserial's `serial_for_url` takes it: a path, `rfc2217://127.0.0.1:7000` or
/// `socket://127.0.0.1:7000`. The standard streams print as `stdio`, and a plug as `plug`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address(pub(super) Place);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Pty(PathBuf),
    Rfc2217(SocketAddr),
    Tcp(SocketAddr),
    Stdio,
    Plug,
}

impl Address {
    /// The absolute path of a pseudo-terminal's link.
    pub fn path(&self) -> Option<&Path> {
        match &self.0 {
            Place::Pty(path) => Some(path),
            _ => None,
        }
    }

    /// Where a server listens.
    pub fn socket(&self) -> Option<SocketAddr> {
        match self.0 {
            Place::Rfc2217(socket) | Place::Tcp(socket) => Some(socket),
            _ => None,
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Place::Pty(path) => path.display().fmt(f),
            Place::Rfc2217(socket) => write!(f, "rfc2217://{socket}"),
            Place::Tcp(socket) => write!(f, "socket://{socket}"),
            Place::Stdio => f.write_str("stdio"),
            Place::Plug => f.write_str("plug"),
        }
    }
}
