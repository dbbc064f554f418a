//! What the channels of a part share: writes, and some pins.

use crate::chip::uart::Uart;
use crate::host::Host;
use crate::line::{Instant, Outputs};
use crate::registers::{AlternateFunction, Register};

/// One write on the bus of a part, as each of its channels takes it.
///
/// [`Package::write`](crate::Package::write) does all this. It is for a host that keeps the channels
/// apart, as it must to put one into a [`Link`](crate::Link).
///
/// ```
/// use startbit::registers::offset::{AFR, LCR};
/// use startbit::{Config, Dual, Instant, Model, SharedWrite};
///
/// let mut channels = Dual::new(Config::new(Model::PC16552D))?.into_channels();
/// for (offset, value) in [(LCR, 0x80), (AFR, 0x01), (LCR, 0x03)] {
///     let write = SharedWrite::new(&channels, 0b01, offset, value);
///     for (index, channel) in channels.iter_mut().enumerate() {
///         write.apply(Instant::ZERO, index, channel, &mut ());
///     }
/// }
/// assert_eq!(channels[1].peek(LCR), 0x03);
/// # Ok::<(), startbit::ConfigError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct SharedWrite {
    reached: u8,
    offset: u8,
    value: u32,
    /// The channels at which `offset` is AFR.
    at_afr: u8,
}

impl SharedWrite {
    /// A write to those of `channels` that are `selected`, where bit 0 stands for the first.
    pub fn new<'a, const N: usize>(
        channels: impl IntoIterator<Item = &'a Uart<N>>,
        selected: u8,
        offset: u8,
        value: u32,
    ) -> Self {
        let see = |write: Self, (index, channel)| write.seen_by(index, channel);
        channels.into_iter().enumerate().fold(Self::begin(selected, offset, value), see)
    }

    /// [`Self::new`], for channels that can be borrowed only one by one. [`Self::seen_by`] must follow
    /// for each.
    pub const fn begin(selected: u8, offset: u8, value: u32) -> Self {
        Self { reached: selected, offset, value, at_afr: 0 }
    }

    /// Takes account of channel number `index`. While a PC16552D has AFR bit 0 set, a write to either
    /// channel reaches both (N3).
    #[must_use]
    pub fn seen_by<const N: usize>(mut self, index: usize, channel: &Uart<N>) -> Self {
        if self.reaches(index) && channel.writes_concurrently() {
            self.reached = u8::MAX;
        }
        if channel.register_written_at(self.offset) == Register::Afr {
            self.at_afr |= bit(index);
        }
        self
    }

    /// Where it goes in each channel.
    pub const fn offset(&self) -> u8 {
        self.offset
    }

    /// What is written.
    pub const fn value(&self) -> u32 {
        self.value
    }

    /// Whether channel number `index` takes it as a write of its own.
    pub const fn reaches(&self, index: usize) -> bool {
        self.reached & bit(index) != 0
    }

    /// Does what it does to channel number `index`. Call this for each, whether or not it is reached.
    pub fn apply<H: Host + ?Sized, const N: usize>(
        &self,
        now: Instant,
        index: usize,
        channel: &mut Uart<N>,
        host: &mut H,
    ) {
        if self.reaches(index) {
            channel.write32(now, self.offset, self.value, host);
        }
        // The channels share that bit, whichever of them takes the write for AFR.
        if self.at_afr & self.reached != 0 {
            let afr = AlternateFunction::from_bits_retain(self.value as u8);
            channel.set_concurrent_writes(afr.contains(AlternateFunction::CONCURRENT));
        }
    }
}

/// [`SharedWrite`], for channels that lie side by side.
pub(super) fn write<H: Host>(
    now: Instant,
    (selected, offset, value): (u8, u8, u8),
    channels: &mut [Uart],
    hosts: &mut [H],
) {
    let write = SharedWrite::new(&*channels, selected, offset, value.into());
    for (index, (uart, host)) in channels.iter_mut().zip(hosts).enumerate() {
        write.apply(now, index, uart, host);
    }
}

const fn bit(index: usize) -> u8 {
    if index < u8::BITS as usize { 1 << index } else { 0 }
}

impl<const N: usize> Uart<N> {
    /// What this channel turns on of the pins that it shares with the others of its part. Such a pin
    /// is on while any channel has it on (Q3).
    pub fn shared_outputs(&self) -> Outputs {
        self.outputs() & self.model().design.pinout.shared
    }
}
