//! A part with several channels.

use core::array;

use crate::chip::schedule::Watch;
use crate::chip::uart::Uart;
use crate::host::Host;
use crate::line::Instant;
use crate::model::config::{Config, ConfigError};
use crate::snapshot::{self, Kind, Snapshot, SnapshotError};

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
pub type Dual = Package<2>;

/// A part of `N` channels, which share a crystal, a bus and a reset pin. See [`Dual`].
#[derive(Clone, Debug)]
pub struct Package<const N: usize>([Uart; N]);

impl Dual {
    /// One channel.
    pub const fn channel(&self, channel: Channel) -> &Uart {
        &self.0[channel as usize]
    }

    /// One channel, to access it or drive its pins.
    pub const fn channel_mut(&mut self, channel: Channel) -> &mut Uart {
        &mut self.0[channel as usize]
    }

    /// A write with both chip selects active. Each channel decodes it by its own registers (S5).
    pub fn write_both<H: Host>(&mut self, now: Instant, offset: u8, value: u8, hosts: &mut [H; 2]) {
        self.0.iter_mut().zip(hosts).for_each(|(uart, host)| uart.write(now, offset, value, host));
    }
}

impl<const N: usize> Package<N> {
    /// The part just after power-on.
    ///
    /// # Errors
    ///
    /// As for [`Uart::new`], and if the model has another number of channels.
    pub fn new(config: Config) -> Result<Self, ConfigError> {
        match config.model.channels() {
            channels if channels == N => {}
            1 => return Err(ConfigError::OneChannel),
            channels => return Err(ConfigError::Channels { channels }),
        }
        let channel = Uart::new(config)?;
        Ok(Self(array::from_fn(|_| channel.clone())))
    }

    /// The channels, A first, to access them or drive their pins.
    pub const fn channels_mut(&mut self) -> &mut [Uart; N] {
        &mut self.0
    }

    /// The channels, A first.
    pub fn into_channels(self) -> [Uart; N] {
        self.0
    }

    /// [`Uart::reset`] for all channels.
    pub fn reset<H: Host>(&mut self, now: Instant, hosts: &mut [H; N]) {
        self.0.iter_mut().zip(hosts).for_each(|(uart, host)| uart.reset(now, host));
    }

    /// Brings all channels up to `now`.
    pub fn advance<H: Host>(&mut self, now: Instant, hosts: &mut [H; N]) {
        self.0.iter_mut().zip(hosts).for_each(|(uart, host)| uart.advance(now, host));
    }

    /// [`Uart::next_event`] for all channels.
    pub fn next_event(&self, watch: Watch) -> Option<Instant> {
        self.0.iter().filter_map(|uart| uart.next_event(watch)).min()
    }

    /// [`Uart::snapshot`] for all channels. [`advance`](Self::advance) them first, so that they
    /// are as of the same time.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::of(Kind::Package, |out| {
            self.0.iter().for_each(|uart| snapshot::uart::save(uart, out))
        })
    }

    /// [`Uart::restore`] for all channels.
    ///
    /// # Errors
    ///
    /// If the snapshot is truncated, corrupt, impossible, too new, or not of such a part.
    pub fn restore<H: Host>(
        now: Instant,
        snapshot: &[u8],
        hosts: &mut [H; N],
    ) -> Result<Self, SnapshotError> {
        let mut channels = snapshot::open(snapshot, Kind::Package, |from| {
            let first: Uart = snapshot::uart::load(now, from)?;
            let mut channels: [_; N] = array::from_fn(|_| first.clone());
            for channel in channels.iter_mut().skip(1) {
                *channel = snapshot::uart::load(now, from)?;
            }
            Ok(channels)
        })?;
        for (uart, host) in channels.iter_mut().zip(hosts) {
            uart.announce(host);
            uart.carry_on(now, host);
        }
        Ok(Self(channels))
    }
}
