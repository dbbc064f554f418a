//! Finds the changes in a stream of fixed-size samples.

use std::ops::ControlFlow;

use crate::source::{Sink, Ticks};

/// Samples that are looked at one by one, between attempts to skip a run.
const BLOCK: usize = 8;

/// What the bytes of a sample mean.
pub(super) enum Content {
    /// One bit a channel: the taps, each with the number of its bit.
    Logic(Vec<(usize, usize)>),
    /// A little-endian `f32`, for this tap.
    Analog(usize),
}

pub(super) struct Changes {
    content: Content,
    size: usize,
    /// The bits that matter in a sample.
    mask: Vec<u8>,
    /// The newest sample that differed from the one before it.
    last: Vec<u8>,
    /// The start of a sample that the previous piece cut in two.
    partial: Vec<u8>,
    /// How many whole samples have come.
    pub count: Ticks,
}

impl Changes {
    pub fn new(size: usize, content: Content) -> Self {
        let mut mask = vec![0; size];
        match &content {
            Content::Logic(taps) => {
                taps.iter().for_each(|(_, bit)| mask[bit / 8] |= 1 << (bit % 8));
            }
            Content::Analog(_) => mask.fill(u8::MAX),
        }
        Self { content, size, mask, last: vec![0; size], partial: Vec::new(), count: 0 }
    }

    /// Takes the next bytes of the stream. `Break` means that the sink wants no more.
    pub fn feed(&mut self, mut bytes: &[u8], sink: &mut dyn Sink) -> ControlFlow<()> {
        if !self.partial.is_empty() {
            let (rest, after) = bytes.split_at(bytes.len().min(self.size - self.partial.len()));
            self.partial.extend_from_slice(rest);
            bytes = after;
            if self.partial.len() == self.size {
                let sample = std::mem::take(&mut self.partial);
                self.sample(&sample, sink)?;
            }
        }
        let (mut whole, rest) = bytes.split_at(bytes.len() - bytes.len() % self.size);
        self.partial.extend_from_slice(rest);
        while !whole.is_empty() {
            let (block, after) = whole.split_at(whole.len().min(BLOCK * self.size));
            for sample in block.chunks_exact(self.size) {
                self.sample(sample, sink)?;
            }
            let skipped = self.repeats(&whole[block.len() - self.size..]);
            self.count += skipped as Ticks;
            whole = &after[skipped * self.size..];
        }
        ControlFlow::Continue(())
    }

    /// How many samples after the first are sure to equal it. A run of equal samples is a run of
    /// bytes that equal those one sample earlier, so this compares the stream with itself.
    fn repeats(&self, bytes: &[u8]) -> usize {
        let later = &bytes[self.size..];
        let mut equal = equal_prefix::<4096>(bytes, later);
        equal += equal_prefix::<256>(&bytes[equal..], &later[equal..]);
        (equal + equal_prefix::<8>(&bytes[equal..], &later[equal..])) / self.size
    }

    #[inline]
    fn sample(&mut self, sample: &[u8], sink: &mut dyn Sink) -> ControlFlow<()> {
        let at = self.count;
        self.count += 1;
        let mut bytes = sample.iter().zip(&self.last).zip(&self.mask);
        if at > 0 && bytes.all(|((new, old), mask)| (new ^ old) & mask == 0) {
            return ControlFlow::Continue(());
        }
        let flow = match &mut self.content {
            Content::Logic(taps) => {
                taps.retain(|&(tap, bit)| {
                    let level = |sample: &[u8]| sample[bit / 8] >> (bit % 8) & 1;
                    let steady = at > 0 && level(sample) == level(&self.last);
                    let wanted = steady || sink.value(tap, at, level(sample).into()).is_continue();
                    if !wanted {
                        self.mask[bit / 8] &= !(1 << (bit % 8));
                    }
                    wanted
                });
                if taps.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            }
            Content::Analog(tap) => {
                let volts = f32::from_le_bytes([sample[0], sample[1], sample[2], sample[3]]);
                sink.value(*tap, at, volts)
            }
        };
        self.last.copy_from_slice(sample);
        flow
    }
}

/// The length of the common prefix, rounded down to a multiple of `STEP`.
fn equal_prefix<const STEP: usize>(a: &[u8], b: &[u8]) -> usize {
    let steps = a.as_chunks::<STEP>().0.iter().zip(b.as_chunks::<STEP>().0);
    steps.take_while(|(a, b)| a == b).count() * STEP
}
