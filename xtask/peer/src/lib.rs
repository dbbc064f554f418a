//! vm-superio behind the kind of calls and callbacks that `libstartbit.a` has. It checks for null
//! pointers, and has no guard against re-entry or panics. `guest.c` declares these functions.

#![allow(unsafe_code, reason = "`no_mangle` only")]

use std::convert::Infallible;
use std::ffi::c_void;
use std::io;

use vm_superio::serial::NoEvents;
use vm_superio::{Serial, Trigger};

struct Interrupt(extern "C" fn(*mut c_void, u64, bool), *mut c_void);
struct Transmit(extern "C" fn(*mut c_void, u64, u16) -> bool, *mut c_void);
struct Peer(Serial<Interrupt, NoEvents, Transmit>);

impl Trigger for Interrupt {
    type E = Infallible;

    fn trigger(&self) -> Result<(), Infallible> {
        self.0(self.1, 0, true);
        Ok(())
    }
}

impl io::Write for Transmit {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(bytes.iter().take_while(|&&byte| self.0(self.1, 0, byte.into())).count())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[unsafe(no_mangle)]
extern "C" fn peer_new(
    context: *mut c_void,
    transmit: extern "C" fn(*mut c_void, u64, u16) -> bool,
    interrupt: extern "C" fn(*mut c_void, u64, bool),
) -> Box<Peer> {
    Box::new(Peer(Serial::new(Interrupt(interrupt, context), Transmit(transmit, context))))
}

#[unsafe(no_mangle)]
extern "C" fn peer_read(peer: Option<&mut Peer>, offset: u8, value: Option<&mut u8>) -> bool {
    peer.zip(value).map(|(peer, value)| *value = peer.0.read(offset)).is_some()
}

#[unsafe(no_mangle)]
extern "C" fn peer_write(peer: Option<&mut Peer>, offset: u8, value: u8) -> bool {
    peer.is_some_and(|peer| peer.0.write(offset, value).is_ok())
}

#[unsafe(no_mangle)]
extern "C" fn peer_receive(
    peer: Option<&mut Peer>,
    bytes: Option<&[u8; 8]>,
    length: usize,
) -> bool {
    peer.zip(bytes).is_some_and(|(peer, bytes)| peer.0.enqueue_raw_bytes(&bytes[..length]).is_ok())
}
