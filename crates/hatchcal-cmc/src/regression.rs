//! A slope that all satellites share.

use std::collections::BTreeMap;

use hatchcal_gnss::Satellite;

/// The scatter between fewer satellites says nothing.
const FEWEST_SATELLITES: f64 = 2.5;

/// The sums of x² and of x·y, by satellite. A satellite's errors are correlated, so each counts as one witness.
#[derive(Debug, Clone, Default)]
pub(crate) struct Regression(BTreeMap<Satellite, [f64; 2]>);

/// An estimate and its standard error.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Slope {
    pub value: f64,
    pub error: f64,
    degrees_of_freedom: f64,
}

impl Regression {
    pub fn add(&mut self, satellite: Satellite, xx: f64, xy: f64) {
        if xx > 0.0 && xy.is_finite() {
            let sums = self.0.entry(satellite).or_default();
            *sums = [sums[0] + xx, sums[1] + xy];
        }
    }

    /// Adds points that have a constant of their own.
    pub fn add_line(&mut self, satellite: Satellite, mut points: impl Iterator<Item = (f64, f64)>) {
        // Counted from the first point, since the constant can be thousands of kilometres.
        let Some((first_x, first_y)) = points.next() else { return };
        let [mut count, mut sum_x, mut sum_y, mut sum_xx, mut sum_xy] = [1.0, 0.0, 0.0, 0.0, 0.0];
        for (x, y) in points.map(|(x, y)| (x - first_x, y - first_y)) {
            [count, sum_x, sum_y] = [count + 1.0, sum_x + x, sum_y + y];
            [sum_xx, sum_xy] = [sum_xx + x * x, sum_xy + x * y];
        }
        self.add(satellite, sum_xx - sum_x * sum_x / count, sum_xy - sum_x * sum_y / count);
    }

    pub fn merge(&mut self, other: Self) {
        other.0.into_iter().for_each(|(satellite, [xx, xy])| self.add(satellite, xx, xy));
    }

    /// By least squares, with the standard error from the scatter between the satellites.
    pub fn slope(&self) -> Option<Slope> {
        let sum = |of: &dyn Fn(f64, f64) -> f64| self.0.values().map(|&[xx, xy]| of(xx, xy)).sum::<f64>();
        let weight = sum(&|xx, _| xx);
        let value = sum(&|_, xy| xy) / weight;
        // Where a few satellites have most of the weight, they count as few.
        let satellites = weight * weight / sum(&|xx, _| xx * xx);
        let degrees_of_freedom = satellites - 1.0;
        let error = (sum(&|xx, xy| (xy - value * xx).powi(2)) * satellites / degrees_of_freedom).sqrt() / weight;
        (satellites >= FEWEST_SATELLITES).then_some(Slope { value, error, degrees_of_freedom })
    }
}

impl Slope {
    /// Whether it is as far from zero, under Student's distribution, as `sigmas` are under the normal one.
    pub fn is_beyond(self, sigmas: f64) -> bool {
        // The normal deviate of a Student's t, to a few percent from two degrees of freedom on.
        let freedom = self.degrees_of_freedom;
        let squared_t = (self.value / self.error).powi(2);
        (freedom - 0.5) * (squared_t / freedom).ln_1p() > sigmas * sigmas
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn significance_follows_the_tables_of_students_distribution() {
        // Two-sided 0.001, which is 3.29 normal sigmas.
        for (degrees_of_freedom, value) in [(2.0, 31.6), (5.0, 6.87), (10.0, 4.59), (30.0, 3.65)] {
            let slope = Slope { value, error: 1.0, degrees_of_freedom };
            assert!(slope.is_beyond(3.0) && !slope.is_beyond(3.35), "{degrees_of_freedom}");
        }
    }
}
