//! What detection makes of one wire: the best settings, and those that come close.

use startbit::Parity;

use super::Fit;
use crate::chip::payload_bits;

/// A reading that is behind by less than this is a rival: 1 in 20.
const CLEAR_LEAD: f64 = 3.0;
const TIE_BREAK: f64 = 0.2;
const TWO_ERRORS: f64 = 15.0;
const SHORT: usize = 16;
const PLAINLY: f64 = 6.0;
/// No more of the pulses may fit no frame before that is worth a word.
const MOST_MISFITS: f64 = 0.2;

#[derive(Clone, Debug)]
pub(crate) struct Reading {
    /// The settings that the line begins with.
    pub fit: Fit,
    /// Others that have no more faults, likeliest first.
    pub alternatives: Vec<Fit>,
    /// The likeliest settings that give other characters, if they are nearly as likely.
    pub rival: Option<Fit>,
    /// The other rates that the line changes to.
    pub(super) later: Vec<Fit>,
    /// The share of the pulses that none of the rates explains.
    pub(super) misfits: f64,
}

impl Reading {
    /// Takes the first of `fits`, which are in order of likelihood. If that is no serial line and a
    /// close one plainly is, a few errors have misled the ranking.
    pub(super) fn of(fits: &[Fit]) -> Option<Self> {
        let leader = fits.first()?;
        // Where the edges cannot decide, what is more like a serial line does.
        let merit = |fit: &Fit| fit.gain + TIE_BREAK * fit.odds();
        let tied = fits.iter().take_while(|fit| fit.gain > leader.gain - CLEAR_LEAD);
        let frames = |fit: &Fit| (fit.rate, fit.inverted, payload_bits(fit.format));
        let others = tied.filter(|fit| frames(fit) != frames(leader));
        let first =
            [leader].into_iter().chain(others).min_by(|a, b| merit(b).total_cmp(&merit(a)))?;
        let close =
            fits.iter().take_while(|fit| first.odds() < 0.0 && fit.gain > first.gain - TWO_ERRORS);
        let best = close.copied().find(|fit| fit.odds() > PLAINLY).unwrap_or(*first);
        let mut kept = vec![best];
        for fit in fits.iter().filter(|fit| is_alternative(fit, &best)) {
            if !kept.iter().any(|kept| kept.same_settings(fit)) {
                kept.push(*fit);
            }
        }
        // Eight bits that are always followed by a 0 have the same values as nine.
        let differs =
            |fit: &&Fit| fit.content.digest != best.content.digest && !fit.same_settings(&best);
        // A short line with a few errors may frame cleanly upside down, but then ends at space.
        let is_close = |fit: &&Fit| {
            let upright = best.inverted && !fit.inverted && fit.ends_at_space < best.ends_at_space;
            fit.gain > best.gain - CLEAR_LEAD
                || (upright && best.characters < SHORT && fit.has_rate_of(&best))
        };
        let rival = fits.iter().filter(differs).find(is_close);
        Some(Self {
            fit: best,
            alternatives: kept.split_off(1),
            rival: rival.copied(),
            later: Vec::new(),
            misfits: 1.0 - best.coverage,
        })
    }

    /// This reading, unless it is behind `other` even with a `head_start`.
    pub fn against(mut self, other: &Self, head_start: f64) -> Option<Self> {
        let lead = self.fit.gain + head_start - other.fit.gain;
        let differs = self.fit.content.digest != other.fit.content.digest;
        self.rival = (differs && lead < CLEAR_LEAD).then_some(other.fit);
        (lead > 0.0 || !differs).then_some(self)
    }

    /// The settings of the stretch that is most plainly serial.
    pub fn plainest(&self) -> &Fit {
        let plainer = |a: &'_ &Fit, b: &'_ &Fit| a.odds().total_cmp(&b.odds());
        self.later.iter().chain([&self.fit]).max_by(plainer).unwrap_or(&self.fit)
    }

    /// Whether much of the signal does not fit.
    pub fn is_patchy(&self) -> bool {
        self.misfits > MOST_MISFITS
    }
}

fn is_alternative(fit: &Fit, best: &Fit) -> bool {
    let close = fit.gain > best.gain - (0.2 * best.gain).max(8.0);
    let same_frames =
        (fit.characters, fit.inverted) == (best.characters, best.inverted) && fit.has_rate_of(best);
    // Nine data bits fit any line with eight and parity, so they need more of a reason.
    let nine_may_be_meant =
        same_frames && (fit.faults < best.faults || best.format.parity() == Parity::Space);
    let sound = fit.faults + fit.ends_at_space <= best.faults + best.ends_at_space
        && fit.format.parity() != Parity::Space
        && (fit.format.data_bits() < 9 || nine_may_be_meant);
    sound && (close || same_frames)
}
