//! A whole port whose program is the fuzz target itself.

use rustix::process::getpid;

use super::caller::Caller;
use super::request;
use crate::end::fuzzing::Whole;
use crate::end::{Progress, SERIAL_SIZE};

/// `TCSBRK`, `TCXONC`, `TCFLSH`, `TCSBRKP` and `TIOCMIWAIT`, whose argument is no address.
const BY_VALUE: [u32; 5] = [0x5409, 0x540A, 0x540B, 0x5425, 0x545C];

/// It needs no filter.
#[derive(Debug, Default)]
pub struct WholePort(Whole);

impl WholePort {
    /// Makes one of the requests that are caught, with `value` or else the address of `bytes`.
    pub fn ioctl(&mut self, index: u8, value: u64, bytes: &[u8]) {
        let mut memory = bytes.to_vec();
        memory.resize(SERIAL_SIZE, 0);
        let index = usize::from(index) % request::numbers().len();
        let request = request::numbers().nth(index).expect("there are so many");
        let address = memory.as_ptr().expose_provenance() as u64;
        let argument = if BY_VALUE.contains(&request) { value } else { address };
        let caller = Caller { id: 0, thread: getpid(), descriptor: 0, request, argument };
        if let Ok(Some(mut call)) = request::read(&caller)
            && let Progress::Done(Ok(answer)) = self.0.advance(&mut call)
        {
            request::write(answer);
        }
    }
}
