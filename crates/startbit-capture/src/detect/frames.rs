//! Divides a line into frames, for one bit length and one frame length.

use super::line::{Edge, Line};
use super::pulses;

/// What it costs to lose step with the frames, and to stay out of step for one more pulse.
const LOSING_STEP: f64 = 7.0;
const OUT_OF_STEP: f64 = 0.3;
/// What it costs to say that an opening edge belongs to a character that began unrecorded.
const SKIPPED_EDGE: f64 = 0.5;
const GLITCH: f64 = 2.0;
const BREAK: f64 = 3.0;
/// The longest space that is a break as protocols send them, in frames.
const LONGEST_BREAK: f64 = 30.0;

/// Whether a space that a capture opens with lasts a whole number of bits, as it does when the
/// analyser triggered on a start bit. Any other is the tail of something unrecorded. Lengths are in
/// bits, and the sender's clock may be a few percent off.
pub(crate) fn could_open_frame(length: f64, sample: f64, payload_bits: u8) -> bool {
    let whole = length.round();
    let slack = sample.clamp(0.05, 0.34) + 0.035 * whole;
    (1.0..=f64::from(payload_bits + 1)).contains(&whole) && (length - whole).abs() <= slack
}

/// Where the edges of a frame are expected, in ticks from the start bit's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub bit: f64,
    /// How late the edges to mark come. Optocouplers and open collectors make them slow.
    pub skew: f64,
}

/// An edge inside a frame.
#[derive(Clone, Copy)]
pub(super) struct Boundary {
    /// The number of the bit that it begins.
    position: f64,
    to_mark: bool,
    /// From the edge of the start bit.
    offset: f64,
}

/// A line as frames and whatever is left over.
#[derive(Default)]
pub(super) struct Frames {
    /// The bits between the start and stop bits of each frame.
    pub payloads: Vec<u16>,
    pub boundaries: Vec<Boundary>,
    /// From the start of each frame to the next one's.
    pub gaps: Vec<f64>,
    /// What the edges in `boundaries` and `gaps` would cost as noise.
    pub cost_as_noise: f64,
    /// The cost of glitches, breaks and losing step.
    pub penalty: f64,
    /// Edges that belong to no frame and no break.
    pub strays: usize,
    pub breaks: usize,
    /// How often step was lost, or a space was too long for a break.
    pub upsets: usize,
    /// Whether the edges are the leading ones of IrDA pulses.
    irda: bool,
}

impl Grid {
    /// How far an edge is from where it should be.
    pub fn error(self, boundary: &Boundary) -> f64 {
        boundary.offset - boundary.position * self.bit - f64::from(boundary.to_mark) * self.skew
    }

    /// The standard deviation of the edges from the grid, leaving out the wildest.
    pub fn jitter(self, boundaries: &[Boundary]) -> f64 {
        /// For a normal distribution, the deviation over the mean of the nearest 7 in 8 errors.
        const SCALE: f64 = 1.59;
        let mut errors: Vec<_> = boundaries.iter().map(|edge| self.error(edge).abs()).collect();
        let kept = errors.len() - errors.len() / 8;
        if kept < errors.len() {
            errors.select_nth_unstable_by(kept, f64::total_cmp);
        }
        SCALE * errors[..kept].iter().sum::<f64>() / kept.max(1) as f64
    }

    /// The cost of believing in this much skew.
    pub fn skew_cost(self) -> f64 {
        (self.skew / (0.05 * self.bit)).powi(2).ln_1p()
    }

    /// A better grid, by least squares over the edges that are not far off this one. It leans
    /// toward no skew, which decides the matter where every frame has one edge in the same place.
    pub fn improved(self, boundaries: &[Boundary], least_jitter: f64) -> Option<Self> {
        let reach = 3.0 * self.jitter(boundaries).max(least_jitter);
        let near: Vec<_> =
            boundaries.iter().filter(|edge| self.error(edge).abs() < reach).collect();
        let sum = |term: fn(&Boundary) -> f64| near.iter().copied().map(term).sum::<f64>();
        let positions = sum(|edge| edge.position * edge.position);
        let cross = sum(|edge| edge.position * f64::from(edge.to_mark));
        let marks = 1.02 * sum(|edge| edge.to_mark.into()) + 2.0;
        let by_position = sum(|edge| edge.offset * edge.position);
        let by_mark = sum(|edge| edge.offset * f64::from(edge.to_mark));
        let determinant = positions * marks - cross * cross;
        let bit = (by_position * marks - by_mark * cross) / determinant;
        let skew = (by_mark * positions - by_position * cross) / determinant;
        (skew.abs() < 0.4 * bit).then_some(Self { bit, skew })
    }
}

impl Frames {
    /// Looks for frames with `payload_bits` between the start bit and the stop bit.
    pub fn find(line: &Line, grid: Grid, payload_bits: u8) -> Self {
        let irda = line.pulses.is_some();
        let mut frames = Self { irda, ..Self::default() };
        for excerpt in &line.excerpts {
            let (edges, lead_in) = match (excerpt.opens_at_space, &excerpt.edges[..]) {
                (true, [start, end, rest @ ..])
                    if !could_open_frame(
                        (end.at - start.at - grid.skew) / grid.bit,
                        line.resolution / grid.bit,
                        payload_bits,
                    ) =>
                {
                    (rest, rest.first().map_or(0.0, |next| next.at - end.at))
                }
                (_, edges) => (edges, excerpt.lead_in),
            };
            let edges = frames.without_glitches(edges, grid.bit / 4.0);
            let from_idle = lead_in > f64::from(payload_bits + 1) * grid.bit;
            let first =
                if from_idle { 0 } else { first_start_bit(&edges, grid, payload_bits, irda) };
            frames.penalty += SKIPPED_EDGE * first as f64;
            frames.follow(&edges[first..], excerpt.end, grid, payload_bits);
        }
        frames
    }

    /// The share of the edges that are in frames.
    pub fn coverage(&self) -> f64 {
        let framed = (self.payloads.len() + self.boundaries.len()) as f64;
        framed / (framed + (self.strays + self.breaks) as f64).max(1.0)
    }

    /// How far off the rate that the frames give may be, as a share.
    pub fn rate_error(&self, grid: Grid, resolution: f64) -> f64 {
        let reach: f64 = self.boundaries.iter().map(|edge| edge.position.powi(2)).sum();
        0.5 * resolution / grid.bit / reach.max(1.0).sqrt()
    }

    /// Walks along edges that are known up to `end`, as a receiver would.
    fn follow(&mut self, edges: &[Edge], end: f64, grid: Grid, payload_bits: u8) {
        let mid_stop = (f64::from(payload_bits) + 1.5) * grid.bit;
        let (mut rest, mut in_step, mut previous) = (edges, true, None);
        while let [start, after @ ..] = rest {
            let inside = after.iter().take_while(|edge| edge.at - start.at < mid_stop).count();
            if start.at + mid_stop - grid.bit > end || (after.is_empty() && !self.irda) {
                // Cut off, so it counts neither way. Many edges would be too much to overlook.
                self.penalty += OUT_OF_STEP * inside as f64;
                break;
            }
            if self.take_frame(start.at, &after[..inside], grid, payload_bits) {
                if let Some(previous) = previous.replace(start.at) {
                    self.gaps.push(start.at - previous);
                    self.cost_as_noise += start.cost;
                }
                (rest, in_step) = (&after[inside..], true);
                continue;
            }
            let (space, skipped) = match self.irda {
                true => {
                    let run = pulses::unbroken_run(rest, grid);
                    (run as f64 * grid.bit, run)
                }
                false => (after[0].at - start.at, 2),
            };
            let frames_long = space / mid_stop;
            if frames_long > if self.irda { 1.0 } else { 1.05 } {
                // The longer it is, the more it looks like an idle line seen upside down.
                self.penalty += BREAK + frames_long.ln();
                self.breaks += 1;
                self.upsets += usize::from(frames_long > LONGEST_BREAK);
                if self.irda {
                    self.take_break(&rest[..skipped]);
                }
            } else {
                self.penalty += if in_step { LOSING_STEP } else { OUT_OF_STEP };
                self.strays += skipped;
                self.upsets += usize::from(in_step);
                in_step = false;
            }
            (rest, previous) = (&rest[skipped..], None);
        }
    }

    /// Takes the pulses of an IrDA break as evidence for the grid. Otherwise they would be better
    /// explained as 0x55 at twice the rate.
    fn take_break(&mut self, edges: &[Edge]) {
        for pair in edges.windows(2) {
            let offset = pair[1].at - pair[0].at;
            self.boundaries.push(Boundary { position: 1.0, to_mark: false, offset });
            self.cost_as_noise += pair[1].cost;
        }
    }

    /// Takes the edges as one frame, if each begins a bit of its own and the stop bit is mark.
    fn take_frame(&mut self, start: f64, edges: &[Edge], grid: Grid, payload_bits: u8) -> bool {
        if !self.irda && edges.len().is_multiple_of(2) {
            return false;
        }
        let kept = self.boundaries.len();
        let (mut levels, mut last) = (if self.irda { u16::MAX } else { 0 }, 0);
        for (index, edge) in edges.iter().enumerate() {
            let (offset, to_mark) = (edge.at - start, !self.irda && index % 2 == 0);
            let position = ((offset - f64::from(to_mark) * grid.skew) / grid.bit + 0.5) as u8;
            if position <= last || position > payload_bits + u8::from(to_mark) {
                self.boundaries.truncate(kept);
                return false;
            }
            let flipped = if self.irda { 1 } else { u16::MAX };
            (levels, last) = (levels ^ flipped << position, position);
            self.boundaries.push(Boundary { position: position.into(), to_mark, offset });
        }
        self.cost_as_noise += edges.iter().map(|edge| edge.cost).sum::<f64>();
        self.payloads.push(levels >> 1 & ((1 << payload_bits) - 1));
        true
    }

    /// Drops each pulse that is shorter than `shortest`. A burst of them costs as much as one.
    fn without_glitches(&mut self, edges: &[Edge], shortest: f64) -> Vec<Edge> {
        if self.irda {
            // A leading edge that follows another so soon is ringing.
            let mut kept = edges.to_vec();
            kept.dedup_by(|later, earlier| later.at - earlier.at < shortest);
            self.penalty += GLITCH * (edges.len() - kept.len()) as f64;
            self.strays += edges.len() - kept.len();
            return kept;
        }
        let mut kept = Vec::with_capacity(edges.len());
        let (mut rest, mut in_burst) = (edges, false);
        while let [edge, after @ ..] = rest {
            let width = |from: usize| Some(rest.get(from + 1)?.at - rest[from].at);
            // Of two short pulses in a row, the shorter is the glitch.
            let glitch = width(0)
                .is_some_and(|own| own < shortest && width(1).is_none_or(|next| own <= next * 1.5));
            if glitch {
                self.penalty += if in_burst { OUT_OF_STEP } else { GLITCH };
                self.strays += 1;
                rest = &after[1..];
            } else {
                kept.push(*edge);
                rest = after;
            }
            in_burst = glitch;
        }
        kept
    }
}

/// Which edge begins the first whole frame, if the edges may begin inside one. In dense traffic a
/// receiver that starts on a data bit can stay out of step for long, and never notice. The right
/// start loses step least, and packs the frames most tightly. In a run of digits that
/// leaves a tie, which goes to the start that gives text.
fn first_start_bit(edges: &[Edge], grid: Grid, payload_bits: u8, irda: bool) -> usize {
    const TRIED_EDGES: usize = 160;
    let edges = &edges[..edges.len().min(TRIED_EDGES)];
    let tight = (f64::from(payload_bits) + 2.5) * grid.bit;
    let cost = |first: usize| {
        let mut frames = Frames { irda, ..Frames::default() };
        frames.follow(&edges[first..], f64::INFINITY, grid, payload_bits);
        let tight_gaps = frames.gaps.iter().filter(|&&gap| gap < tight).count() as f64;
        // Among frames that keep their distance, one tight gap is an accident.
        let packing = 2.0 * tight_gaps.powi(2) / frames.gaps.len().max(1) as f64;
        let text = frames.payloads.iter().filter(|&&bits| (bits as u8).is_ascii_graphic()).count();
        frames.penalty + SKIPPED_EDGE * first as f64 - packing - 0.3 * text as f64
    };
    // Only edges within a frame's length of the first can be skipped.
    let skippable = |&first: &usize| first == 0 || edges[first - 1].at - edges[0].at < tight;
    let starts = (0..edges.len().min(12)).step_by(if irda { 1 } else { 2 }).take_while(skippable);
    let costs = starts.map(|first| (first, cost(first)));
    costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(first, _)| first)
}
