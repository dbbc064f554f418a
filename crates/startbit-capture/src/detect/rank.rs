//! Compares fits, without letting the thousandth edge say as much as the first.

use std::cmp::Ordering;

use super::Fit;
use super::content::likelihood;

/// Up to about this cost, faults count in full even on a monotonous line.
const FIRST_FAULTS: f64 = 15.0;

pub(super) fn by_gain(a: &Fit, b: &Fit) -> Ordering {
    b.gain.total_cmp(&a.gain)
}

/// Makes the gains fit to be compared.
pub(super) fn level(fits: &mut [Fit]) {
    let Some(leader) = fits.iter().copied().min_by(by_gain) else { return };
    let trust = trust(&leader);
    for fit in fits {
        // Sampling scatters edges a little more or less depending on which edge they are measured
        // from, so the fits that scatter about as little as the best are all charged alike for it.
        fit.gain += fit.timing.scatter.chance_excess(&leader.timing.scatter);
        if trust < 1.0 {
            fit.gain = trust * fit.gain - (1.0 - trust) * cost_without_repeats(fit);
        }
    }
}

/// The share of a line's frames that are news. If one or two characters make up most of it, any
/// accident of timing comes again with each, and would outweigh all that is known of real lines.
fn trust(leader: &Fit) -> f64 {
    (4.0 * leader.effective_variety().powi(2) / leader.characters as f64).min(1.0)
}

/// The cost of the settings, of each usual character once, and of the faults. A rare character
/// costs about as much as its edges would as noise.
fn cost_without_repeats(fit: &Fit) -> f64 {
    let faults = fit.penalty + 3.0 * fit.content.parity_errors as f64;
    fit.beforehand - likelihood(&fit.content.usual, fit.format, fit.rate)
        + FIRST_FAULTS * (faults / FIRST_FAULTS).ln_1p()
}
