//! From a rate to the baud generator's setting (INS8250 §8.3, OX16C950 §14).

use core::iter::StepBy;
use core::ops::RangeInclusive;

use startbit::{Features, Hertz, Model};

use crate::{Error, Rate};

/// A prescaler of 1, in eighths.
pub(crate) const NO_PRESCALER: u8 = 8;
/// The ST16C650A's only other one.
const FOUR: u8 = 4 * NO_PRESCALER;
/// DLF counts sixteenths of the divisor (SG2042 UART §2.37).
const FRACTIONS: u32 = 16;
pub(crate) const MOST_SAMPLES: u8 = 16;
pub(crate) const FEWEST_SAMPLES: u8 = 4;

/// Finds the setting that brings a chip nearest to a rate, with integers only.
///
/// ```
/// use startbit::{Hertz, Model};
/// use startbit_driver::{Rate, Solver};
///
/// let divider = Solver::new(Model::NS16550A, Hertz::new(1_843_200)).solve(Rate::new(110))?;
/// assert_eq!((divider.divisor(), divider.error_ppm()), (1047, 260));
/// # Ok::<(), startbit_driver::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Solver {
    model: Model,
    clock: Hertz,
    beyond_rating: bool,
    min_samples: u8,
    fractions: bool,
}

impl Solver {
    /// The greatest error that [`solve`](Self::solve) accepts, in millionths. It is 3%, which
    /// admits the worst entry in the datasheets' tables.
    pub const TOLERANCE_PPM: u32 = 30_000;

    /// A solver for `model` with this input clock. A chip that runs from a clock above the model's
    /// rating is a faster part, such as an SoC's, and counts as [rated for](Model::rated_for) it.
    pub const fn new(model: Model, clock: Hertz) -> Self {
        let is_faster = matches!(model.max_clock(), Some(max) if clock.get() > max.get());
        let model = if is_faster { model.rated_for(clock) } else { model };
        Self { model, clock, beyond_rating: false, min_samples: FEWEST_SAMPLES, fractions: true }
    }

    /// Whether to allow a rate above what the part is rated for. Without it, the rate may reach
    /// [`Model::baud_limit`], which is 1% above the rating.
    #[must_use]
    pub const fn beyond_rating(self, allowed: bool) -> Self {
        Self { beyond_rating: allowed, ..self }
    }

    /// The fewest clocks in a bit to consider on the OX16C950, which by default gives up samples for
    /// any gain in accuracy. A number outside 4 to 16 counts as the nearer of the two. The other
    /// chips always take 16.
    #[must_use]
    pub const fn min_samples(self, samples: u8) -> Self {
        Self { min_samples: samples, ..self }
    }

    /// Whether to use the DesignWare UART's fraction of the divisor, which some builds lack. The
    /// default is to use it. The other chips have none.
    #[must_use]
    pub const fn fractions(self, allowed: bool) -> Self {
        Self { fractions: allowed, ..self }
    }

    /// The best setting for `rate`, if it is near enough to use.
    ///
    /// # Errors
    ///
    /// [`Error::AboveRating`] if only the rating is in the way, [`Error::Unreachable`], which names
    /// the nearest rate, or [`Error::Clock`].
    pub fn solve(self, rate: Rate) -> Result<Divider, Error> {
        let best = self.nearest(rate)?;
        if best.is_usable() {
            Ok(best)
        } else if self.beyond_rating(true).nearest(rate)?.is_usable() {
            Err(Error::AboveRating { wanted: rate, rating: Rate::new(self.model.max_baud()) })
        } else {
            Err(Error::Unreachable { wanted: rate, nearest: best.rate() })
        }
    }

    /// The setting with the least error, however great that is. Among equals, it is the one with
    /// the most samples in a bit, and then the least prescaler.
    ///
    /// # Errors
    ///
    /// [`Error::Clock`] if the clock is zero, or too fast for any divisor.
    pub fn nearest(self, rate: Rate) -> Result<Divider, Error> {
        let refusal = Error::Clock(self.clock);
        if self.clock.get() == 0 {
            return Err(refusal);
        }
        // The length of a bit, in eighths of a clock: as wanted, and the least that is allowed.
        let narrow = |eighths: u128| u32::try_from(eighths).unwrap_or(u32::MAX);
        let ideal = narrow(scaled(self.clock) / u128::from(rate.millibaud()));
        let rating = Rate::new(self.model.baud_limit()).millibaud().into();
        let shortest =
            if self.beyond_rating { 1 } else { narrow(scaled(self.clock).div_ceil(rating)) };

        // The search counts in whole divisors, or in their sixteenths.
        let has_dlf = self.fractions && self.model.features().contains(Features::DESIGNWARE);
        let parts = if has_dlf { FRACTIONS } else { 1 };
        let most = (u32::from(u16::MAX) + 1) * parts - 1;

        let mut best: Option<Divider> = None;
        for samples in self.samples().rev() {
            for prescaler in self.prescalers() {
                let step = u32::from(samples) * u32::from(prescaler) / parts;
                let least = shortest.div_ceil(step).max(parts);
                if least > most {
                    continue;
                }
                for count in [ideal / step, ideal / step + 1].map(|it| it.clamp(least, most)) {
                    let (divisor, fraction) = ((count / parts) as u16, (count % parts) as u8);
                    let (clock, wanted) = (self.clock, rate);
                    let candidate =
                        Divider { clock, wanted, divisor, fraction, prescaler, samples };
                    if candidate.excess() == 0 {
                        return Ok(candidate);
                    }
                    if best.is_none_or(|best| candidate.is_nearer_than(best)) {
                        best = Some(candidate);
                    }
                }
            }
        }
        best.ok_or(refusal)
    }

    fn samples(self) -> RangeInclusive<u8> {
        let has_tcr = self.model.features().contains(Features::INDEXED);
        let fewest = if has_tcr { FEWEST_SAMPLES } else { MOST_SAMPLES };
        self.min_samples.clamp(fewest, MOST_SAMPLES)..=MOST_SAMPLES
    }

    fn prescalers(self) -> StepBy<RangeInclusive<u8>> {
        let features = self.model.features();
        let (last, step) = if features.contains(Features::INDEXED) {
            (u8::MAX, 1)
        } else if features.contains(Features::PRESCALER) {
            (FOUR, FOUR - NO_PRESCALER)
        } else {
            (NO_PRESCALER, 1)
        };
        (NO_PRESCALER..=last).step_by(step.into())
    }
}

/// The rate, in thousandths of a baud, at which a bit would last an eighth of a clock.
fn scaled(clock: Hertz) -> u128 {
    u128::from(clock.get()) * u128::from(NO_PRESCALER) * u128::from(Rate::SCALE)
}

/// A setting of the baud generator. A bit lasts samples × prescaler × (divisor + fraction ÷ 16)
/// input clocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Divider {
    #[cfg_attr(feature = "defmt", defmt(Display2Format))]
    clock: Hertz,
    wanted: Rate,
    divisor: u16,
    fraction: u8,
    prescaler: u8,
    samples: u8,
}

impl Divider {
    /// The value of DLM and DLL. It is never zero.
    pub const fn divisor(self) -> u16 {
        self.divisor
    }

    /// The sixteenths that the DesignWare UART's DLF adds to the divisor. On other chips it is 0.
    pub const fn fraction(self) -> u8 {
        self.fraction
    }

    /// The prescaler in eighths, as the OX16C950's CPR holds it. 8 means none.
    pub const fn prescaler_eighths(self) -> u8 {
        self.prescaler
    }

    /// The clocks in a bit: 16, or on the OX16C950 as few as 4.
    pub const fn samples(self) -> u8 {
        self.samples
    }

    /// The rate that it gives, rounded.
    pub fn rate(self) -> Rate {
        let eighths = u128::from(self.eighths());
        let millibaud = (scaled(self.clock) + eighths / 2) / eighths;
        Rate::from_millibaud(millibaud.try_into().unwrap_or(u64::MAX))
    }

    /// By how many millionths it is faster than the rate that was asked for, rounded.
    pub fn error_ppm(self) -> i64 {
        let whole = i128::from(self.wanted.millibaud()) * i128::from(self.eighths());
        (self.excess() * 1_000_000 + whole / 2).div_euclid(whole).try_into().unwrap_or(i64::MAX)
    }

    fn is_usable(self) -> bool {
        self.error_ppm().unsigned_abs() <= Solver::TOLERANCE_PPM.into()
    }

    fn eighths(self) -> u32 {
        let step = u32::from(self.samples) * u32::from(self.prescaler);
        step * u32::from(self.divisor) + step * u32::from(self.fraction) / FRACTIONS
    }

    /// The error in thousandths of a baud, times [`Self::eighths`], which makes it whole.
    fn excess(self) -> i128 {
        scaled(self.clock) as i128
            - i128::from(self.wanted.millibaud()) * i128::from(self.eighths())
    }

    fn is_nearer_than(self, other: Self) -> bool {
        self.excess().abs() * i128::from(other.eighths())
            < other.excess().abs() * i128::from(self.eighths())
    }
}
