//! A part with several channels.

use core::array;

use crate::chip::schedule::Watch;
use crate::chip::uart::Uart;
use crate::host::Host;
use crate::line::{Instant, Outputs};
use crate::model::config::{Config, ConfigError};
use crate::package::sharing;
use crate::snapshot::{self, Kind, Snapshot, SnapshotError};

/// One channel of a [`Dual`]. It is also the index of that channel's host.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Channel {
    /// The first channel, with `hosts[0]`.
    A,
    /// The second channel, with `hosts[1]`.
    B,
}

/// Two UARTs that share a crystal, a bus and a reset pin: an SC16C2550 (§6.1) or a PC16552D.
///
/// An access goes through [`read`](Self::read) and [`write`](Self::write). On the SC16C2550 it may as
/// well go to that [`channel_mut`](Self::channel_mut). To wire the channels to each other or to other
/// chips, put them into a [`Link`](crate::Link).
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

/// The four UARTs of a 16C554.
///
/// ```
/// use startbit::registers::offset::SCR;
/// use startbit::{Config, Instant, Model, Quad};
///
/// let (now, hosts) = (Instant::ZERO, &mut [(); 4]);
/// let mut part = Quad::new(Config::new(Model::TL16C554))?;
/// part.write_selected(now, 0b1111, SCR, 1, hosts);
/// part.write(now, 2, SCR, 7, hosts);
/// assert_eq!([0, 1, 2, 3].map(|channel| part.read(now, channel, SCR, hosts)), [1, 1, 7, 1]);
/// # Ok::<(), startbit::ConfigError>(())
/// ```
pub type Quad = Package<4>;

/// A part of `N` channels, which share a crystal, a bus and a reset pin. See [`Dual`] and [`Quad`].
///
/// Channel A has the number 0. A number wraps around at `N`, as it would on the address lines.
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
        self.write_selected(now, 0b11, offset, value, hosts);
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

    /// [`Uart::read`] of one channel.
    pub fn read<H: Host>(
        &mut self,
        now: Instant,
        channel: usize,
        offset: u8,
        hosts: &mut [H; N],
    ) -> u8 {
        self.0[channel % N].read(now, offset, &mut hosts[channel % N])
    }

    /// [`Uart::write`] to one channel. A PC16552D may have the other take it too.
    pub fn write<H: Host>(
        &mut self,
        now: Instant,
        channel: usize,
        offset: u8,
        value: u8,
        hosts: &mut [H; N],
    ) {
        self.write_selected(now, 1 << (channel % N), offset, value, hosts);
    }

    /// A write to each channel whose bit is set in `selected`, where bit 0 stands for A.
    pub fn write_selected<H: Host>(
        &mut self,
        now: Instant,
        selected: u8,
        offset: u8,
        value: u8,
        hosts: &mut [H; N],
    ) {
        sharing::write(now, (selected, offset, value), &mut self.0, hosts);
    }

    /// [`Uart::outputs`] of one channel as the part's pins show them, of which some may be
    /// [shared](Uart::shared_outputs).
    pub fn outputs(&self, channel: usize) -> Outputs {
        self.0.iter().map(Uart::shared_outputs).fold(self.0[channel % N].outputs(), Outputs::union)
    }

    /// The channels, A first.
    pub const fn channels(&self) -> &[Uart; N] {
        &self.0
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
