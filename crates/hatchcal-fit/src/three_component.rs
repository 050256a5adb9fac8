//! White noise, one Gauss-Markov process and a floor, fitted to the autocorrelation.
//!
//! For a given correlation time the best variance follows linearly, within its bounds. What is left is a search in
//! one dimension. Its cost can have several minima, since real data hold several time scales, so the line's estimate
//! competes with a coarse scan before Brent's method refines the winner (R. P. Brent, Algorithms for Minimization
//! without Derivatives, 1973).

use argmin::{
    core::{CostFunction, Executor, State, TerminationReason},
    solver::brent::BrentOpt,
};
use hatchcal_model::{Average, Flag, GaussMarkov, LineFit};
use hatchcal_stats::{Layout, Sum};

use crate::{
    FitSettings, ModelKind, Noise,
    arc_mean::ArcMean,
    curve::{Candidate, Curve, LINE_LAGS, Response, Smoothed, Trial, line},
    moments::Moments,
};

/// A lag is fitted if it has this many pairs, and this share of the bin's samples.
const LEAST_PAIRS: f64 = 20.0;
const LEAST_PAIR_SHARE: f64 = 0.1;
/// The shortest correlation time tried, in sampling intervals. A shorter one looks white.
const SHORTEST_INTERVALS: f64 = 0.5;
/// However short the arcs are, the search reaches this many sampling intervals.
const LEAST_LONGEST_INTERVALS: f64 = 4.0;
/// The step of the scan in the logarithm of the correlation time.
const SCAN_STEP: f64 = 0.25;
/// A logarithm of the correlation time this near the end of the search has run into it.
const AT_THE_END: f64 = 1e-3;
/// Brent's method stops at this relative and absolute step in that logarithm, far below sampling noise.
const TOLERANCES: (f64, f64) = (1e-8, 1e-6);
const MOST_ITERATIONS: u64 = 100;
/// One process explains the mean square of real averages no better than this share, however many data there are.
const SMOOTHED_MISFIT: f64 = 0.1;

/// The outcome of a fit.
pub(crate) struct Solution {
    pub noise: Noise,
    pub flags: Vec<Flag>,
}

/// The shortest and the longest correlation time that can be seen in arcs of this length.
pub(crate) fn searched_times_s(interval_s: f64, arc_length_s: f64) -> (f64, f64) {
    (SHORTEST_INTERVALS * interval_s, arc_length_s.max(LEAST_LONGEST_INTERVALS * interval_s))
}

/// The fit of one bin, prepared so that it can be repeated cheaply on resampled data.
pub(crate) struct Fitter<'a> {
    settings: FitSettings,
    layout: &'a Layout,
    arc_mean: &'a ArcMean,
    /// The lags that have enough pairs.
    lags_s: Vec<f64>,
    white: Response,
    /// The logarithms of the correlation times scanned.
    scan: Vec<f64>,
    /// What a process of each of those times gives.
    candidates: Vec<Candidate>,
}

/// The cost as a function of the logarithm of the correlation time.
struct Search<'a> {
    fitter: &'a Fitter<'a>,
    curve: &'a Curve<'a>,
}

impl Search<'_> {
    fn at(&self, log_time: f64) -> Trial {
        self.curve.try_process(&self.fitter.candidate(log_time.exp()))
    }

    fn better(&self, a: f64, b: f64) -> f64 {
        if self.at(a).cost <= self.at(b).cost { a } else { b }
    }

    fn refine(&self, low: f64, high: f64) -> Option<f64> {
        let solver = BrentOpt::new(low, high).set_tolerance(TOLERANCES.0, TOLERANCES.1);
        let result = Executor::new(self, solver).configure(|state| state.max_iters(MOST_ITERATIONS)).run().ok()?;
        let converged = result.state().get_termination_reason() == Some(&TerminationReason::SolverConverged);
        result.state().get_best_param().copied().filter(|_| converged)
    }
}

impl CostFunction for &Search<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, log_time: &f64) -> Result<f64, argmin::core::Error> {
        Ok(self.at(*log_time).cost)
    }
}

impl<'a> Fitter<'a> {
    /// `arc_length_s` is the usual length of the bin's arcs: no longer correlation can be seen in them.
    pub fn new(
        total: &Moments,
        layout: &'a Layout,
        arc_mean: &'a ArcMean,
        arc_length_s: f64,
        settings: FitSettings,
    ) -> Self {
        let least_pairs = LEAST_PAIRS.max(LEAST_PAIR_SHARE * total.squares_m2.count);
        let usable = layout.lags.iter().zip(&total.lagged_m2).take_while(|(_, sum)| sum.count >= least_pairs);
        let lags_s: Vec<f64> = usable.map(|(&lag, _)| lag as f64 * layout.interval_s).collect();
        let (shortest_s, longest_s) = searched_times_s(layout.interval_s, arc_length_s);
        let width = longest_s.ln() - shortest_s.ln();
        let steps = (width / SCAN_STEP).ceil();
        let scan: Vec<f64> = (0..=steps as usize).map(|step| shortest_s.ln() + width * step as f64 / steps).collect();
        let white = Response::new(0.0, &lags_s, arc_mean);
        let mut fitter = Self { settings, layout, arc_mean, lags_s, white, scan, candidates: Vec::new() };
        fitter.candidates = fitter.scan.iter().map(|log_time| fitter.candidate(log_time.exp())).collect();
        fitter
    }

    /// The end of the search for the correlation time.
    fn longest_time_s(&self) -> f64 {
        self.scan[self.scan.len() - 1].exp()
    }

    /// The longest correlation time that the data bound. Beyond the last lag, the fit only prefers to hide less.
    pub fn longest_bounded_s(&self) -> f64 {
        let end_s = self.longest_time_s() * (-AT_THE_END).exp();
        self.lags_s.last().map_or(end_s, |&lag_s| lag_s.min(end_s))
    }

    fn response(&self, correlation_time_s: f64) -> Response {
        Response::new(correlation_time_s, &self.lags_s, self.arc_mean)
    }

    fn candidate(&self, correlation_time_s: f64) -> Candidate {
        Candidate::new(self.response(correlation_time_s), &self.white)
    }

    fn is_published(&self) -> bool {
        self.settings.kind == ModelKind::Published
    }

    /// The part of the measured variance that is counted as floor. A real floor goes with the arc mean.
    fn measured_floor_m2(&self) -> f64 {
        if self.is_published() { self.settings.floor_m.powi(2) } else { 0.0 }
    }

    /// The measured autocorrelation at the first lags, less the floor if it is taken to hold it.
    fn autocorrelation_m2(&self, moments: &Moments) -> impl Iterator<Item = f64> {
        let value_m2 = |index| moments.autocorrelation_m2(index, self.settings.estimator);
        (0..self.lags_s.len()).map_while(value_m2).map(|value_m2| value_m2 - self.measured_floor_m2())
    }

    fn curve(&self, moments: &Moments) -> Curve<'_> {
        let variance_m2 = moments.variance_m2() - self.measured_floor_m2();
        let values_m2 = self.autocorrelation_m2(moments);
        if self.is_published() {
            // A bare exponential cannot go negative, and the dip that the arc mean leaves would hide real correlation.
            return Curve::new(&self.white, variance_m2, values_m2.map(|value_m2| value_m2.max(0.0)), Vec::new());
        }
        let smoothed = |(length_index, sum): (usize, &Sum)| {
            // The mean of n independent Gaussian squares has a relative variance of 2/n.
            let independent = sum.count / self.layout.block_lengths[length_index] as f64;
            let weight = 1.0 / (SMOOTHED_MISFIT.powi(2) + 2.0 / independent);
            Smoothed { length_index, mean_square_m2: sum.total / sum.count, weight }
        };
        let averages = moments.averages_m2.iter().enumerate().skip(1).filter(|(_, sum)| sum.total > 0.0);
        Curve::new(&self.white, variance_m2, values_m2, averages.map(smoothed).collect())
    }

    /// The cases in which there is nothing to search for.
    fn degenerate(&self, curve: &Curve) -> Option<(Noise, Flag)> {
        let all_correlated = |correlated_m2| Trial { white_m2: 0.0, correlated_m2, cost: 0.0 };
        if curve.variance_m2 <= 0.0 {
            Some((all_correlated(0.0).noise(self.layout.interval_s), Flag::VarianceBelowFloor))
        } else if curve.excesses_m2.len() < 2 {
            Some((all_correlated(curve.variance_m2).noise(self.longest_time_s()), Flag::TooFewLags))
        } else {
            None
        }
    }

    /// The scan's best point, moved to the bottom of the parabola through it and its neighbours.
    fn scan_minimum(&self, curve: &Curve) -> f64 {
        let cost = |index: usize| curve.try_process(&self.candidates[index]).cost;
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
        let time_s = self.scan_minimum(&curve).exp();
        curve.try_process(&self.candidate(time_s)).noise(time_s)
    }

    /// The straight line through the first lags, from which the fit starts.
    pub fn line(&self, moments: &Moments) -> Option<LineFit> {
        line(&self.lags_s, self.autocorrelation_m2(moments))
    }

    pub fn fit(&self, moments: &Moments) -> Solution {
        let curve = self.curve(moments);
        if let Some((noise, flag)) = self.degenerate(&curve) {
            return Solution { noise, flags: vec![flag] };
        }
        let search = Search { fitter: self, curve: &curve };
        let (shortest, longest) = (self.scan[0], self.scan[self.scan.len() - 1]);
        let line = self.line(moments);
        let line_start = line
            .filter(|line| line.intercept_m2 > 0.0 && line.slope_m2_per_s < 0.0)
            .map(|line| (-line.intercept_m2 / line.slope_m2_per_s).ln().clamp(shortest, longest));
        let scanned = self.scan_minimum(&curve);
        let start = line_start.map_or(scanned, |line_start| search.better(line_start, scanned));
        let refined = search.refine((start - SCAN_STEP).max(shortest), (start + SCAN_STEP).min(longest));
        let best = refined.map_or(start, |refined| search.better(refined, start));
        // Below one interval the variance is an extrapolation from the first lag, and jumps from bin to bin.
        let interval_s = self.layout.interval_s;
        let is_unresolved = best < interval_s.ln();
        let log_time = best.max(interval_s.ln());

        let trial = search.at(log_time);
        let found = trial.correlated_m2 > 0.0;
        let time_s = if found && !is_unresolved { log_time.exp() } else { interval_s };
        let mut first_lags_m2 = (0..LINE_LAGS.min(self.lags_s.len()))
            .filter_map(|index| moments.autocorrelation_m2(index, self.settings.estimator));
        let conditions = [
            (Flag::LineFitRising, line.is_some_and(|line| line.slope_m2_per_s >= 0.0)),
            (Flag::LineFitNegativeIntercept, line.is_some_and(|line| line.intercept_m2 <= 0.0)),
            (Flag::NegativeAutocorrelation, first_lags_m2.any(|value_m2| value_m2 < 0.0)),
            (Flag::NoCorrelation, !found),
            (Flag::WhiteNoiseZero, trial.white_m2 <= 0.0),
            (Flag::CorrelationTimeBelowInterval, found && is_unresolved),
            (Flag::CorrelationTimeBeyondData, found && time_s > self.longest_bounded_s()),
            (Flag::NotConverged, found && refined.is_none()),
        ];
        let flags = conditions.into_iter().filter_map(|(flag, holds)| holds.then_some(flag)).collect();
        Solution { noise: trial.noise(time_s), flags }
    }

    /// The averages about the arc mean that were fitted, beside what `noise` should give.
    pub fn averages(&self, moments: &Moments, noise: &Noise) -> Vec<Average> {
        let average = |smoothed: &Smoothed| {
            let index = smoothed.length_index;
            let length_s = self.layout.block_lengths[index] as f64 * self.layout.interval_s;
            Average::new(length_s, smoothed.mean_square_m2, self.expected_m2(noise, |unit| unit.averages[index]))
        };
        self.curve(moments).smoothed.iter().map(average).collect()
    }

    fn expected_m2(&self, noise: &Noise, statistic: impl Fn(&Response) -> f64) -> f64 {
        let of_process = |part: &GaussMarkov| part.sigma_m.powi(2) * statistic(&self.response(part.correlation_time_s));
        noise.sigma_white_m.powi(2) * statistic(&self.white) + noise.gauss_markov.iter().map(of_process).sum::<f64>()
    }

    /// The autocorrelation that `noise` should give in these data, at each lag that was fitted.
    pub fn expected_lags_m2(&self, noise: &Noise) -> Vec<f64> {
        let at_lag = |index: usize| self.expected_m2(noise, |unit| unit.lags[index]) + self.measured_floor_m2();
        (0..self.lags_s.len()).map(at_lag).collect()
    }
}

#[cfg(test)]
#[path = "three_component_tests.rs"]
mod tests;
