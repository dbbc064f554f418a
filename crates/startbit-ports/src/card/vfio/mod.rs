//! The server's side of vfio-user, by which QEMU hands a PCI function to another process.
//!
//! `message` and `session` turn bytes into answers, with no socket. `client` adds it.

mod client;
#[cfg(fuzzing)]
pub(crate) mod fuzzing;
mod intx;
mod message;
mod session;

use startbit::Instant;

pub(super) use self::client::Client;

#[derive(Clone, Copy, Debug)]
pub(super) enum Region {
    Config,
    Bar,
}

/// A PCI function with one BAR and one interrupt pin. An access always lies within its region.
pub(super) trait Device {
    fn size(&self, region: Region) -> u32;
    fn read(&mut self, now: Instant, region: Region, offset: u32, data: &mut [u8]);
    fn write(&mut self, now: Instant, region: Region, offset: u32, data: &[u8]);
    fn reset(&mut self, now: Instant);
    /// Whether INTA is on.
    fn interrupt(&self) -> bool;
}
