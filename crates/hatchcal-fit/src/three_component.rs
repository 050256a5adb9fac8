//! White noise, one Gauss-Markov process and a floor, fitted to the autocorrelation.
//!
//! For a given correlation time the best variance follows linearly, within its bounds. What is left is a search in
//! one dimension. Its cost can have several minima, since real data hold several time scales, so the line's estimate
//! competes with a coarse scan before Brent's method refines the winner.

use argmin::{
    core::{CostFunction, Executor, State, TerminationReason},
    solver::brent::BrentOpt,
};
use hatchcal_model::{Flag, GaussMarkov, LineFit};
use hatchcal_stats::Layout;

use crate::{FitSettings, Noise, moments::Moments};

/// The lags through which the line is drawn.
const LINE_LAGS: usize = 3;
/// A lag is fitted if it has this many pairs, and this share of the bin's samples.
const LEAST_PAIRS: f64 = 20.0;
const LEAST_PAIR_SHARE: f64 = 0.1;
/// The shortest correlation time tried, in sampling intervals. A shorter one looks white.
const SHORTEST_INTERVALS: f64 = 0.5;
/// The step of the scan in the logarithm of the correlation time.
const SCAN_STEP: f64 = 0.25;

/// The outcome of a fit.
pub(crate) struct Solution {
    pub noise: Noise,
    pub line: Option<LineFit>,
    pub flags: Vec<Flag>,
}

/// The fit of one bin, prepared so that it can be repeated cheaply on resampled data.
pub(crate) struct Fitter {
    settings: FitSettings,
    interval_s: f64,
    /// The lags that have enough pairs.
    lags_s: Vec<f64>,
    /// The logarithms of the correlation times scanned.
    scan: Vec<f64>,
    /// For each of those, its correlation at each lag.
    correlations: Vec<Vec<f64>>,
}

/// The autocorrelation above the floor.
struct Curve<'a> {
    lags_s: &'a [f64],
    values_m2: Vec<f64>,
    /// The total variance above the floor: the most that the Gauss-Markov part can have.
    variance_m2: f64,
}

impl Curve<'_> {
    /// The best variance for these correlations, and the squared misfit less a constant.
    fn project(&self, correlations: impl Iterator<Item = f64>) -> (f64, f64) {
        let (mut along_m2, mut norm) = (0.0, f64::MIN_POSITIVE);
        for (value_m2, correlation) in self.values_m2.iter().zip(correlations) {
            // An exponential cannot go negative, and the dip that the arc mean leaves would hide real correlation.
            along_m2 += value_m2.max(0.0) * correlation;
            norm += correlation * correlation;
        }
        let variance_m2 = (along_m2 / norm).min(self.variance_m2).max(0.0);
        (variance_m2, variance_m2 * (variance_m2 * norm - 2.0 * along_m2))
    }

    fn at(&self, log_time: f64) -> (f64, f64) {
        let rate = (-log_time).exp();
        self.project(self.lags_s.iter().map(|lag_s| (-lag_s * rate).exp()))
    }

    fn noise(&self, correlated_m2: f64, correlation_time_s: f64) -> Noise {
        Noise {
            sigma_white_m: (self.variance_m2 - correlated_m2).max(0.0).sqrt(),
            gauss_markov: vec![GaussMarkov::new(correlated_m2.max(0.0).sqrt(), correlation_time_s)],
        }
    }
}

impl CostFunction for &Curve<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, log_time: &f64) -> Result<f64, argmin::core::Error> {
        Ok(self.at(*log_time).1)
    }
}

impl Fitter {
    /// `arc_length_s` is the usual length of the bin's arcs: no longer correlation can be seen in them.
    pub fn new(total: &Moments, layout: &Layout, arc_length_s: f64, settings: FitSettings) -> Self {
        let least_pairs = LEAST_PAIRS.max(LEAST_PAIR_SHARE * total.squares_m2.count);
        let usable = layout.lags.iter().zip(&total.lagged_m2).take_while(|(_, sum)| sum.count >= least_pairs);
        let lags_s: Vec<f64> = usable.map(|(&lag, _)| lag as f64 * layout.interval_s).collect();
        let shortest = (SHORTEST_INTERVALS * layout.interval_s).ln();
        let width = arc_length_s.max(4.0 * layout.interval_s).ln() - shortest;
        let steps = (width / SCAN_STEP).ceil();
        let scan: Vec<f64> = (0..=steps as usize).map(|step| shortest + width * step as f64 / steps).collect();
        let correlations =
            scan.iter().map(|log_time| lags_s.iter().map(|lag_s| (-lag_s / log_time.exp()).exp()).collect()).collect();
        Self { settings, interval_s: layout.interval_s, lags_s, scan, correlations }
    }

    /// The end of the search for the correlation time.
    pub fn longest_time_s(&self) -> f64 {
        self.scan[self.scan.len() - 1].exp()
    }

    fn curve(&self, moments: &Moments) -> Curve<'_> {
        let floor_m2 = self.settings.floor_m.powi(2);
        let value_m2 = |index| Some(moments.autocorrelation_m2(index, self.settings.estimator)? - floor_m2);
        let values_m2: Vec<f64> = (0..self.lags_s.len()).map_while(value_m2).collect();
        Curve { lags_s: &self.lags_s[..values_m2.len()], values_m2, variance_m2: moments.variance_m2() - floor_m2 }
    }

    /// The cases in which there is nothing to search for.
    fn degenerate(&self, curve: &Curve) -> Option<(Noise, Flag)> {
        if curve.variance_m2 <= 0.0 {
            Some((curve.noise(0.0, self.interval_s), Flag::VarianceBelowFloor))
        } else if curve.values_m2.len() < 2 {
            Some((curve.noise(curve.variance_m2, self.longest_time_s()), Flag::TooFewLags))
        } else {
            None
        }
    }

    /// The scan's best point, moved to the bottom of the parabola through it and its neighbours.
    fn scan_minimum(&self, curve: &Curve) -> f64 {
        let cost = |index: usize| curve.project(self.correlations[index].iter().copied()).1;
        let (best, best_cost) = (0..self.scan.len())
            .map(|index| (index, cost(index)))
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default();
        if best == 0 || best + 1 == self.scan.len() {
            return self.scan[best];
        }
        let (left, right) = (cost(best - 1) - best_cost, cost(best + 1) - best_cost);
        self.scan[best] + (self.scan[1] - self.scan[0]) * (left - right) / (2.0 * (left + right)).max(f64::MIN_POSITIVE)
    }

    /// For bootstrap replicates: the fit without its last refinement, which is far below sampling noise. The correlation
    /// time is not held at one interval, so that the intervals show how little is known there.
    pub fn fit_quickly(&self, moments: &Moments) -> Noise {
        let curve = self.curve(moments);
        if let Some((noise, _)) = self.degenerate(&curve) {
            return noise;
        }
        let log_time = self.scan_minimum(&curve);
        curve.noise(curve.at(log_time).0, log_time.exp())
    }

    pub fn fit(&self, moments: &Moments) -> Solution {
        let curve = self.curve(moments);
        let line = fit_line(&curve);
        if let Some((noise, flag)) = self.degenerate(&curve) {
            return Solution { noise, line, flags: vec![flag] };
        }
        let (shortest, longest) = (self.scan[0], self.scan[self.scan.len() - 1]);
        let line_start = line
            .filter(|line| line.intercept_m2 > 0.0 && line.slope_m2_per_s < 0.0)
            .map(|line| (-line.intercept_m2 / line.slope_m2_per_s).ln().clamp(shortest, longest));
        let better = |a: f64, b: f64| if curve.at(a).1 <= curve.at(b).1 { a } else { b };
        let scanned = self.scan_minimum(&curve);
        let start = line_start.map_or(scanned, |line_start| better(line_start, scanned));
        let refined = refine(&curve, (start - SCAN_STEP).max(shortest), (start + SCAN_STEP).min(longest));
        let best = refined.map_or(start, |refined| better(refined, start));
        // Below one interval the variance is an extrapolation from the first lag, and jumps from bin to bin.
        let is_unresolved = best < self.interval_s.ln();
        let log_time = best.max(self.interval_s.ln());

        let correlated_m2 = curve.at(log_time).0;
        let found = correlated_m2 > 0.0;
        let time_s = if found && !is_unresolved { log_time.exp() } else { self.interval_s };
        let floor_m2 = self.settings.floor_m.powi(2);
        let conditions = [
            (Flag::LineFitRising, line.is_some_and(|line| line.slope_m2_per_s >= 0.0)),
            (Flag::LineFitNegativeIntercept, line.is_some_and(|line| line.intercept_m2 <= 0.0)),
            (
                Flag::NegativeAutocorrelation,
                curve.values_m2.iter().take(LINE_LAGS).any(|&value| value + floor_m2 < 0.0),
            ),
            (Flag::NoCorrelation, !found),
            (Flag::WhiteNoiseZero, correlated_m2 >= curve.variance_m2),
            (Flag::CorrelationTimeBelowInterval, found && is_unresolved),
            (Flag::CorrelationTimeBeyondData, time_s > self.lags_s[self.lags_s.len() - 1] || log_time > longest - 1e-3),
            (Flag::NotConverged, found && refined.is_none()),
        ];
        let flags = conditions.into_iter().filter_map(|(flag, holds)| holds.then_some(flag)).collect();
        Solution { noise: curve.noise(correlated_m2, time_s), line, flags }
    }
}

fn fit_line(curve: &Curve) -> Option<LineFit> {
    let points = curve.values_m2.len().min(LINE_LAGS);
    if points < 2 {
        return None;
    }
    let (lags_s, values_m2) = (&curve.lags_s[..points], &curve.values_m2[..points]);
    let mean = |values: &[f64]| values.iter().sum::<f64>() / points as f64;
    let (mean_s, mean_m2) = (mean(lags_s), mean(values_m2));
    let spread_s2: f64 = lags_s.iter().map(|lag_s| (lag_s - mean_s).powi(2)).sum();
    let along: f64 = lags_s.iter().zip(values_m2).map(|(lag_s, value_m2)| (lag_s - mean_s) * value_m2).sum();
    let mut line = LineFit::default();
    line.slope_m2_per_s = along / spread_s2;
    line.intercept_m2 = mean_m2 - line.slope_m2_per_s * mean_s;
    Some(line)
}

fn refine(curve: &Curve, low: f64, high: f64) -> Option<f64> {
    let solver = BrentOpt::new(low, high).set_tolerance(1e-8, 1e-6);
    let result = Executor::new(curve, solver).configure(|state| state.max_iters(100)).run().ok()?;
    let converged = result.state().get_termination_reason() == Some(&TerminationReason::SolverConverged);
    result.state().get_best_param().copied().filter(|_| converged)
}

#[cfg(test)]
#[path = "three_component_tests.rs"]
mod tests;
