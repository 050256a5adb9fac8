//! What averages of a Gauss-Markov process of unit variance are expected to give. Lengths are in samples.
//!
//! Every formula is the sum of the covariances φ^|i − j| over two spans, which is a geometric series. The test below
//! checks each against that sum.

use std::ops::Range;

/// Beyond this rate neighbours are as good as independent, and white noise needs no case of its own.
const WHITE_RATE: f64 = 100.0;
/// From here on 1 − exp(−x) loses at most two bits, and costs a third of `exp_m1`.
const LEAST_PLAIN_EXPONENT: f64 = 0.25;
/// Beyond this exp(−x) vanishes beside 1.
const GREATEST_EXPONENT: f64 = 40.0;

/// A sampled Gauss-Markov process of unit variance; white noise is the limit of no correlation time.
#[derive(Debug, Clone, Copy)]
pub(crate) struct UnitProcess {
    /// The sampling interval over the correlation time: the correlation of neighbours is φ = exp(−rate).
    rate: f64,
    /// 1 − φ
    rest: f64,
    /// (1 + φ)/(1 − φ)
    growth: f64,
    /// 2φ/(1 − φ)²
    edge: f64,
}

impl UnitProcess {
    pub fn new(interval_s: f64, correlation_time_s: f64) -> Self {
        let rate = (interval_s / correlation_time_s).min(WHITE_RATE);
        let (phi, rest) = ((-rate).exp(), -(-rate).exp_m1());
        Self { rate, rest, growth: (1.0 + phi) / rest, edge: 2.0 * phi / (rest * rest) }
    }

    /// φⁿ, as a part of 1.
    fn remaining(&self, samples: usize) -> f64 {
        let exponent = self.rate * samples as f64;
        if exponent > GREATEST_EXPONENT { 0.0 } else { (-exponent).exp() }
    }

    /// 1 − φⁿ, without loss of precision when φ is near 1.
    fn decayed(&self, samples: usize) -> f64 {
        let exponent = self.rate * samples as f64;
        match samples {
            1 => self.rest,
            _ if exponent < LEAST_PLAIN_EXPONENT => -(-exponent).exp_m1(),
            _ => 1.0 - self.remaining(samples),
        }
    }

    /// The variance of the mean of `samples`.
    pub fn mean_variance(&self, samples: usize) -> f64 {
        let count = samples as f64;
        (count * self.growth - self.edge * self.decayed(samples)) / (count * count)
    }

    /// Half the expected squared difference of two adjoining means of `length`.
    pub fn allan_variance(&self, length: usize) -> f64 {
        2.0 * (self.mean_variance(length) - self.mean_variance(2 * length))
    }

    /// The covariance of the mean of an arc of `points` with averages of `length`, averaged over their `starts`.
    pub fn covariance_with_mean(&self, length: usize, starts: &Range<usize>, points: usize) -> f64 {
        let blocks = starts.len();
        let nearest_ends = [starts.start, points + 1 - length - starts.end];
        let geometric = self.decayed(blocks) / self.rest / blocks as f64;
        let ends: f64 = nearest_ends.iter().map(|&distance| self.remaining(distance)).sum();
        (self.growth - self.edge * self.decayed(length) * ends * geometric / (2.0 * length as f64)) / points as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn covariance(time: f64, a: Range<usize>, b: Range<usize>) -> f64 {
        let pairs = a.clone().flat_map(|i| b.clone().map(move |j| (-(i.abs_diff(j) as f64) / time).exp()));
        pairs.sum::<f64>() / (a.len() * b.len()) as f64
    }

    #[test]
    fn closed_forms_equal_sums_over_the_covariance_matrix() {
        for time in [1e-9, 0.7, 12.0, 900.0] {
            let process = UnitProcess::new(1.0, time);
            assert!((process.mean_variance(37) - covariance(time, 0..37, 0..37)).abs() < 1e-9);
            let allan = covariance(time, 0..8, 0..8) - covariance(time, 0..8, 8..16);
            assert!((process.allan_variance(8) - allan).abs() < 1e-9);
            let with_mean = (3..20).map(|start| covariance(time, start..start + 5, 0..30)).sum::<f64>() / 17.0;
            assert!((process.covariance_with_mean(5, &(3..20), 30) - with_mean).abs() < 1e-9);
        }
    }
}
