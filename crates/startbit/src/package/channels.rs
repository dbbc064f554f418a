//! A part with two channels.

use crate::model::config::{Config, ConfigError};
use crate::host::Host;
use crate::snapshot::{self, Kind, Snapshot, SnapshotError};
use crate::line::time::Instant;
use crate::uart::{Uart, Watch};

/// One channel of a [`Dual`]. It is also the index of that channel's host.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Channel {
    /// The first channel, with `hosts[0]`.
    A,
    /// The second channel, with `hosts[1]`.
    B,
}

/// Two UARTs that share a crystal, a bus and a reset pin, and nothing else (SC16C2550 §6.1).
///
/// An access with one chip select goes to that [`channel_mut`](Self::channel_mut). To wire the
/// channels to each other or to other chips, put them into a [`Link`](crate::Link).
///
/// ```
/// use startbit::registers::offset::SCR;
/// use startbit::{Channel, Config, Dual, Instant, Model};
///
/// let mut part = Dual::new(Config::new(Model::SC16C2550))?;
/// part.write_both(Instant::ZERO, SCR, 1, &mut [(), ()]);
/// part.channel_mut(Channel::B).write(Instant::ZERO, SCR, 2, &mut ());
/// assert_eq!([Channel::A, Channel::B].map(|one| part.channel(one).peek(SCR)), [1, 2]);
/// # Ok::<(), startbit::ConfigError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Dual([Uart; 2]);

impl Dual {
    /// The part just after power-on.
    ///
    /// # Errors
    ///
    /// As for [`Uart::new`], and if the model has only one channel.
    pub fn new(config: Config) -> Result<Self, ConfigError> {
        if config.model.channels() < 2 {
            return Err(ConfigError::OneChannel);
        }
        let channel = Uart::new(config)?;
        Ok(Self([channel.clone(), channel]))
    }

    /// One channel.
    pub const fn channel(&self, channel: Channel) -> &Uart {
        &self.0[channel as usize]
    }

    /// One channel, to access it or drive its pins.
    pub const fn channel_mut(&mut self, channel: Channel) -> &mut Uart {
        &mut self.0[channel as usize]
    }

    /// Both channels, A first.
    pub fn into_channels(self) -> [Uart; 2] {
        self.0
    }

    /// A write with both chip selects active. Each channel decodes it by its own registers (S5).
    pub fn write_both<H: Host>(&mut self, now: Instant, offset: u8, value: u8, hosts: &mut [H; 2]) {
        self.0.iter_mut().zip(hosts).for_each(|(uart, host)| uart.write(now, offset, value, host));
    }

    /// [`Uart::reset`] for both channels.
    pub fn reset<H: Host>(&mut self, now: Instant, hosts: &mut [H; 2]) {
        self.0.iter_mut().zip(hosts).for_each(|(uart, host)| uart.reset(now, host));
    }

    /// Brings both channels up to `now`.
    pub fn advance<H: Host>(&mut self, now: Instant, hosts: &mut [H; 2]) {
        self.0.iter_mut().zip(hosts).for_each(|(uart, host)| uart.advance(now, host));
    }

    /// [`Uart::next_event`] for both channels.
    pub fn next_event(&self, watch: Watch) -> Option<Instant> {
        self.0.iter().filter_map(|uart| uart.next_event(watch)).min()
    }

    /// [`Uart::snapshot`] for both channels. [`advance`](Self::advance) them first, so that they
    /// are as of the same time.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::of(Kind::Dual, |out| self.0.iter().for_each(|uart| uart.save(out)))
    }

    /// [`Uart::restore`] for both channels.
    ///
    /// # Errors
    ///
    /// If the snapshot is truncated, corrupt, impossible, too new, or not of a `Dual`.
    pub fn restore<H: Host>(
        now: Instant,
        snapshot: &[u8],
        hosts: &mut [H; 2],
    ) -> Result<Self, SnapshotError> {
        let mut channels = snapshot::open(snapshot, Kind::Dual, |from| {
            Ok([Uart::load(now, from)?, Uart::load(now, from)?])
        })?;
        for (uart, host) in channels.iter_mut().zip(hosts) {
            uart.announce(host);
            uart.carry_on(host);
        }
        Ok(Self(channels))
    }
}
