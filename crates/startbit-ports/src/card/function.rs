//! The card as the guest sees it: the chips' registers behind a BAR, and their shared interrupt.

use startbit::{Instant, SharedWrite};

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
        let model = channels[0].uart().model();
        let identity = board.identity(model).expect("the card has checked that they fit");
        Self { board, bar_size: identity.bar.size(), config: ConfigSpace::new(identity), channels }
    }

    /// Leaves nothing of one guest for the next.
    pub(super) fn power_cycle(&mut self, now: Instant) {
        self.config.reset();
        self.channels.iter_mut().for_each(|channel| channel.power_cycle(now));
    }

    fn select(&self, address: u32) -> Option<(usize, u8)> {
        self.board.decode(address).filter(|&(channel, _)| channel < self.channels.len())
    }

    fn read_register(&mut self, now: Instant, address: u32) -> u32 {
        match self.select(address) {
            Some((channel, offset)) => self.channels[channel].read(now, offset),
            None => self.board.read(address, self.channels.len()).into(),
        }
    }

    fn write_register(&mut self, now: Instant, address: u32, value: u32) {
        let Some((selected, offset)) = self.select(address) else { return };
        let uarts = self.channels.iter().map(Channel::uart);
        let write = SharedWrite::new(uarts, 1 << selected, offset, value);
        for (index, channel) in self.channels.iter_mut().enumerate() {
            channel.write(now, index, &write);
        }
    }

    /// Each register that the access touches is read once.
    fn read_bar(&mut self, now: Instant, start: u32, data: &mut [u8]) {
        let (width, mut word) = (self.board.register_width(), [0; 4]);
        for (address, byte) in (start..).zip(data) {
            let lane = address % width;
            if lane == 0 || address == start {
                word = self.read_register(now, address).to_le_bytes();
            }
            *byte = word[lane as usize];
        }
    }

    /// A register is written only if its lowest byte is, with zeros for any that the access lacks.
    fn write_bar(&mut self, now: Instant, start: u32, data: &[u8]) {
        let width = self.board.register_width();
        let first = start.next_multiple_of(width);
        let words = data.get((first - start) as usize..).unwrap_or_default().chunks(width as usize);
        for (address, bytes) in (first..).step_by(width as usize).zip(words) {
            let value = bytes.iter().rfold(0, |value, &byte| value << 8 | u32::from(byte));
            self.write_register(now, address, value);
        }
    }

    fn is_asking(&self) -> bool {
        self.channels.iter().any(|channel| channel.uart().interrupt())
    }
}

impl Device for Function {
    fn size(&self, region: Region) -> u32 {
        match region {
            Region::Config => pci::SIZE as u32,
            Region::Bar => self.bar_size,
        }
    }

    fn read(&mut self, now: Instant, region: Region, offset: u32, data: &mut [u8]) {
        match region {
            Region::Config => (offset..)
                .zip(data)
                .for_each(|(at, byte)| *byte = self.config.read(at as u8, self.is_asking())),
            Region::Bar => self.read_bar(now, offset, data),
        }
    }

    fn write(&mut self, now: Instant, region: Region, offset: u32, data: &[u8]) {
        match region {
            Region::Config => {
                (offset..).zip(data).for_each(|(at, &byte)| self.config.write(at as u8, byte));
            }
            Region::Bar => self.write_bar(now, offset, data),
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
