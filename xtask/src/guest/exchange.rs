//! What passes through each port, and the far end's part in it. `init.sh` has the guest's part.

use std::io::{Read, Write};
use std::iter;
use std::net::TcpStream;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use super::cases::Driver;

pub(super) const BAUD: u32 = 115_200;
/// How many single bytes go to and fro before the payloads.
pub(super) const GREETINGS: u32 = 32;
pub(super) const PAYLOAD: usize = 16 * 1024;
/// The rate of the noise that keeps a chip busy. It leaves the guest time between interrupts.
pub(super) const NOISE_BAUD: u32 = 1200;
/// Half a minute of it.
const NOISE: &[u8] = &[b'U'; 3600];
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
    pub(super) fn exchange(&self, mut end: TcpStream, driver: Driver) -> Result<()> {
        end.set_nodelay(true)?;
        for _ in 0..GREETINGS {
            end.read_exact(&mut [0]).context("the guest's greetings stopped")?;
            end.write_all(b"!")?;
        }
        // The guest has had the last greeting once its payload starts.
        end.peek(&mut [0])?;
        end.write_all(&self.to_guest)?;
        let mut received = Vec::new();
        (&end).take(PAYLOAD as u64).read_to_end(&mut received)?;
        if received != self.from_guest {
            let good = iter::zip(&received, &self.from_guest).take_while(|(a, b)| a == b).count();
            bail!(
                "{} of {PAYLOAD} bytes came from the guest, the first {good} right",
                received.len()
            );
        }
        if driver == Driver::Dw {
            end.read_exact(&mut [0]).context("the guest did not ask for noise")?;
            end.write_all(NOISE)?;
            let mut last = [0];
            end.read_exact(&mut last).context("the busy port sent no more")?;
            ensure!(&last == b".", "the busy port sent {last:?}");
        }
        ensure!(end.read(&mut [0])? == 0, "more came from the guest than it sent");
        Ok(())
    }
}
