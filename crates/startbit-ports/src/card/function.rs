//! The card as the guest sees it: the chips' registers behind a BAR, and their shared interrupt.

use startbit::Instant;

use super::Board;
use super::channel::Channel;
use super::pci::{self, ConfigSpace};
use super::vfio::{Device, Region};

pub(super) struct Function {
    board: Board,
    bar_size: u32,
    config: ConfigSpace,
    pub(super) channels: Vec<Channel>,
}

impl Function {
    pub(super) fn new(board: Board, channels: Vec<Channel>) -> Self {
        let identity = board.identity(channels.len()).expect("the card has checked that they fit");
        Self { board, bar_size: identity.bar.size(), config: ConfigSpace::new(identity), channels }
    }

    /// Leaves nothing of one guest for the next.
    pub(super) fn power_cycle(&mut self, now: Instant) {
        self.config.reset();
        self.channels.iter_mut().for_each(|channel| channel.power_cycle(now));
    }

    fn select(&mut self, address: u32) -> Option<(&mut Channel, u8)> {
        let (channel, offset) = self.board.decode(address)?;
        Some((self.channels.get_mut(channel)?, offset))
    }

    fn is_asking(&self) -> bool {
        self.channels.iter().any(Channel::interrupt)
    }
}

impl Device for Function {
    fn size(&self, region: Region) -> u32 {
        match region {
            Region::Config => pci::SIZE as u32,
            Region::Bar => self.bar_size,
        }
    }

    fn read(&mut self, now: Instant, region: Region, offset: u32) -> u8 {
        match region {
            Region::Config => self.config.read(offset as u8, self.is_asking()),
            Region::Bar => match self.select(offset) {
                Some((channel, offset)) => channel.read(now, offset),
                None => self.board.read(offset, self.channels.len()),
            },
        }
    }

    fn write(&mut self, now: Instant, region: Region, offset: u32, value: u8) {
        match region {
            Region::Config => self.config.write(offset as u8, value),
            Region::Bar => {
                if let Some((channel, offset)) = self.select(offset) {
                    channel.write(now, offset, value);
                }
            }
        }
    }

    fn reset(&mut self, now: Instant) {
        self.config.reset();
        self.channels.iter_mut().for_each(|channel| channel.reset(now));
    }

    fn interrupt(&self) -> bool {
        self.config.interrupt_is_enabled() && self.is_asking()
    }
}
