//! What passes through each port, and the far end's part in it. `init.sh` has the guest's part.

use std::io::{Read, Write};
use std::iter;
use std::net::TcpStream;
use std::time::Duration;

use anyhow::{Context, Result, bail};

pub(super) const BAUD: u32 = 115_200;
/// How many single bytes go to and fro before the payloads.
pub(super) const GREETINGS: u32 = 32;
pub(super) const PAYLOAD: usize = 16 * 1024;
/// How long the guest waits for its payload.
pub(super) const PATIENCE: Duration = Duration::from_secs(150);

pub(super) struct Payloads {
    pub(super) to_guest: Vec<u8>,
    pub(super) from_guest: Vec<u8>,
}

impl Payloads {
    pub(super) fn new() -> Self {
        let mut random = fastrand::Rng::with_seed(8250);
        let mut payload = || iter::repeat_with(|| random.u8(..)).take(PAYLOAD).collect();
        Self { to_guest: payload(), from_guest: payload() }
    }

    /// Plays the far end, until the card closes the connection.
    pub(super) fn exchange(&self, mut end: TcpStream) -> Result<()> {
        end.set_nodelay(true)?;
        for _ in 0..GREETINGS {
            end.read_exact(&mut [0]).context("the guest's greetings stopped")?;
            end.write_all(b"!")?;
        }
        // The guest has had the last greeting once its payload starts.
        end.peek(&mut [0])?;
        end.write_all(&self.to_guest)?;
        let mut received = Vec::new();
        end.take(2 * PAYLOAD as u64).read_to_end(&mut received)?;
        if received != self.from_guest {
            let good = iter::zip(&received, &self.from_guest).take_while(|(a, b)| a == b).count();
            bail!(
                "{} of {PAYLOAD} bytes came from the guest, the first {good} right",
                received.len()
            );
        }
        Ok(())
    }
}
