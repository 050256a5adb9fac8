//! Confidence intervals, by resampling whole satellites.
//!
//! This is the percentile bootstrap of Efron and Tibshirani (An Introduction to the Bootstrap, 1993).

use hatchcal_model::Interval;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// The probability beyond each end of a 95 % interval.
const TAIL: f64 = 0.025;
/// Fewer units give no interval worth the name.
const LEAST_UNITS: usize = 3;
/// Fewer replicates have none in the tails.
const LEAST_REPLICATES: usize = 20;

/// Results computed on resampled data, from which 95 % intervals are read.
pub struct Replicates<R> {
    results: Vec<R>,
    /// Percentile intervals from few units are too narrow: they are widened as Student's t is to the Gaussian.
    widening: f64,
}

/// The result of `estimate` on each of `count` resamplings of `units`.
pub(crate) fn resample<U, R>(
    units: &[U],
    count: u32,
    seed: u64,
    mut estimate: impl FnMut(&mut dyn Iterator<Item = &U>) -> R,
) -> Vec<R> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let once = |_| estimate(&mut units.iter().map(|_| &units[rng.random_range(0..units.len() as u32) as usize]));
    (0..count).map(once).collect()
}

impl<R> Replicates<R> {
    /// Calls `estimate` on each of `count` resamplings of `units`, whose amounts of data are `size`. `None` if there
    /// are too few units or replicates.
    pub fn draw<U>(
        units: &[U],
        size: impl Fn(&U) -> f64,
        count: u32,
        seed: u64,
        estimate: impl FnMut(&mut dyn Iterator<Item = &U>) -> R,
    ) -> Option<Self> {
        Self::new(resample(units, count, seed, estimate), &units.iter().map(size).collect::<Vec<_>>())
    }

    /// From the results of resampling units that have these amounts of data.
    pub(crate) fn new(results: Vec<R>, sizes: &[f64]) -> Option<Self> {
        if sizes.len() < LEAST_UNITS || results.len() < LEAST_REPLICATES {
            return None;
        }
        // Units of unequal size are worth fewer than their number: Kish's effective sample size.
        let effective = sizes.iter().sum::<f64>().powi(2) / sizes.iter().map(|size| size * size).sum::<f64>();
        let effective = effective.max(2.0);
        let student = StudentsT::new(0.0, 1.0, effective - 1.0).ok()?.inverse_cdf(1.0 - TAIL);
        let widening = (effective / (effective - 1.0)).sqrt() * student / Normal::standard().inverse_cdf(1.0 - TAIL);
        Some(Self { results, widening })
    }

    fn percentiles(&self, quantity: impl Fn(&R) -> f64) -> Interval {
        let mut values: Vec<f64> = self.results.iter().map(quantity).collect();
        let low = (TAIL * (values.len() + 1) as f64) as usize;
        [low.max(1) - 1, values.len() - low.max(1)].map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1)
    }

    /// The interval of a quantity that cannot be negative, around its `estimate` from the real data.
    pub fn interval(&self, estimate: f64, quantity: impl Fn(&R) -> f64) -> Interval {
        let [low, high] = self.percentiles(quantity).map(|end| estimate + self.widening * (end - estimate));
        [low.min(estimate).max(0.0), high.max(estimate)]
    }

    /// As [`Self::interval`], for a positive quantity whose uncertainty is a factor.
    pub fn ratio_interval(&self, estimate: f64, quantity: impl Fn(&R) -> f64) -> Interval {
        let [low, high] = self.percentiles(quantity).map(|end| estimate * (end / estimate).powf(self.widening));
        [low.min(estimate), high.max(estimate)]
    }
}
