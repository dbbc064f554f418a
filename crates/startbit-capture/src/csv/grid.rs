//! The even spacing of a table's rows, which says more than times that have been rounded.

/// The share of a step below which a written time counts as exact.
const EXACT: f64 = 0.01;

/// A time as it is written, counted from the first row's, in the column's unit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub time: f64,
    /// The worth of its last digit.
    pub digit: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub step: f64,
    /// How much later the first row is than it says.
    pub offset: f64,
    /// The newest row's time as it was written, and as it was placed.
    newest: Option<(f64, f64)>,
}

impl Grid {
    /// The grid that all `readings` lie on, by least squares.
    pub fn measure(readings: &[Reading]) -> Option<Self> {
        let middle = (readings.len() as f64 - 1.0) / 2.0;
        let rows = || readings.iter().enumerate().map(|(row, at)| (row as f64 - middle, at.time));
        let spread: f64 = rows().map(|(row, _)| row * row).sum();
        Self::with_step(readings, rows().map(|(row, time)| row * time).sum::<f64>() / spread)
    }

    /// The grid with this step, if all `readings` lie on it.
    pub fn with_step(readings: &[Reading], step: f64) -> Option<Self> {
        const FEWEST_ROWS: usize = 16;
        let leads = || readings.iter().enumerate().map(|(row, at)| at.time - row as f64 * step);
        let offset = leads().sum::<f64>() / readings.len() as f64;
        let offset = if offset.abs() < EXACT * step { 0.0 } else { offset };
        let fits = |(lead, at): (f64, &Reading)| (lead - offset).abs() <= at.digit.max(step / 4.0);
        let even = readings.len() >= FEWEST_ROWS && leads().zip(readings).all(fits);
        (even && (1e-15..1e15).contains(&step)).then_some(Self { step, offset, newest: None })
    }

    /// The next row's time: a step after the last, as far as its own digits allow that.
    pub fn place(&mut self, reading: Reading) -> f64 {
        let Reading { time, digit } = reading;
        let centre = time - self.offset;
        let placed = match self.newest {
            None => 0.0,
            Some((written, placed)) if time < written => centre.min(placed - self.step),
            Some((_, placed)) if digit < EXACT * self.step => centre.max(placed),
            Some((_, placed)) => {
                (placed + self.step).min(centre + digit).max(centre - digit).max(placed)
            }
        };
        self.newest = Some((time, placed));
        placed
    }
}
