//! Weighs "this is a serial line" against "this is some other train of pulses".
//!
//! The result is the natural log of the odds, as a sum of separate pieces of evidence. A character
//! counts once however often it comes, since anything can repeat itself.

use super::Fit;
use super::content::likelihood;
use super::timing::Timing;
use crate::chip::payload_bits;

/// What one upset weighs, against about 0.7 for each new character whose stop bit is in place.
const UPSET: f64 = 6.0;
/// Even a line of one repeated character has its upsets counted over so many frames.
const FEWEST_FRAMES: usize = 8;
/// Edges this far from the grid, in bits, are unusual for a UART.
const ROUGH: f64 = 0.05;
/// Any short burst with a pause after it is a frame, so those prove little more than this.
const LONE_FRAMES: f64 = 6.0;
/// With fewer samples in a bit, it is likelier that the analyser was too slow for the signal.
const FEWEST_SAMPLES: f64 = 1.9;

impl Fit {
    pub fn odds(&self) -> f64 {
        let frames = self.variety().max(self.characters.min(FEWEST_FRAMES)) as f64;
        // A pulse that keeps a bus awake would drown the upsets of its packets.
        let others = (self.characters - self.content.commonest).max(self.characters / 10 + 1);
        let upsets = UPSET * frames * self.upsets as f64 / (others as f64).max(frames);
        let Timing { roughness, in_bursts, .. } = self.timing;
        let roughness = (roughness / ROUGH).powi(2).min(3.0) + 30.0 * (roughness - 0.14).max(0.0);
        // With few different characters, some rate and skew are sure to suit them.
        let leeway = self.grid.skew_cost() + 1.5 / self.variety() as f64;
        let polarity = if self.inverted { -1.4 } else { 0.5 } - 1.5 * self.ends_at_space as f64;
        let characters = likelihood(&self.content.seen, self.format, self.rate) - self.as_pulses();
        let characters = characters.min(match () {
            () if self.content.is_text => f64::MAX,
            () if self.samples < FEWEST_SAMPLES => -LONE_FRAMES,
            () if in_bursts => f64::MAX,
            () => LONE_FRAMES + 0.15 * characters,
        });
        // Lamps hold any level for long, so DMX is known by its packets.
        let characters = if self.is_dmx { characters.max(0.0) } else { characters };
        self.custom + polarity + characters - upsets - roughness - leeway + 3.0 * self.coverage.ln()
    }

    /// Whether it holds so much text that not even a clock beside it says otherwise.
    pub fn is_text(&self) -> bool {
        self.content.is_text && self.variety() >= 10 && self.is_convincing()
    }

    /// The log of the chance of these characters from something that has a few widths of pulse at
    /// each level: a clock, a remote control, a Manchester code or a stuffed stream of bits.
    fn as_pulses(&self) -> f64 {
        let bits = payload_bits(self.format);
        let mut widths = [Widths::default(), Widths::default()];
        let mut sum = 0.0;
        for payload in self.content.seen.iter() {
            let (mut frame, mut left, mut level) = (payload << 1, u32::from(bits) + 1, 0);
            while left > 0 {
                let run = if level == 0 { frame.trailing_zeros() } else { frame.trailing_ones() };
                let run = run.min(left);
                (frame, left) = (frame >> run, left - run);
                sum += match (level, left) {
                    // This mark goes on into the stop bit.
                    (1, 0) => widths[1].at_least(run + 1),
                    _ => widths[level].next(run),
                };
                level ^= 1;
            }
        }
        sum
    }
}

/// Learns how many bits the pulses at one level last.
#[derive(Default)]
struct Widths {
    counts: [f64; 12],
}

impl Widths {
    /// What is believed beforehand counts as so many pulses. It gives 1/n to n bits or more.
    const WEIGHT: f64 = 2.0;

    fn next(&mut self, run: u32) -> f64 {
        let before = Self::WEIGHT / f64::from(run * (run + 1));
        let chance = self.share(self.counts[run as usize] + before);
        self.counts[run as usize] += 1.0;
        chance
    }

    /// A pause may follow any frame, so this is never taken for less likely than that.
    fn at_least(&self, run: u32) -> f64 {
        const PAUSE: f64 = 0.1;
        let seen: f64 = self.counts[run as usize..].iter().sum();
        self.share(seen + Self::WEIGHT / f64::from(run)).max(PAUSE.ln())
    }

    fn share(&self, count: f64) -> f64 {
        (count / (self.counts.iter().sum::<f64>() + Self::WEIGHT)).ln()
    }
}
