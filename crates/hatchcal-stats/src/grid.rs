//! An arc laid out on its sampling grid, so that a difference of index is a difference of time.

use std::ops::Range;

use hatchcal_cmc::Arc;

use crate::{Bins, kernels};

/// The most missing samples in a row that are filled in.
const LONGEST_FILLED: usize = 3;

/// Where there is no sample, the value and the weight are zero and the elevation is the last one known.
pub(crate) struct Grid {
    pub values_m: Vec<f64>,
    pub weights: Vec<f64>,
    pub elevation_deg: Vec<f32>,
}

impl Grid {
    pub fn new(arc: &Arc, interval_s: f64) -> Self {
        let points = (arc.duration_s() / interval_s + 0.5) as usize + 1;
        if points == arc.times.len() {
            return Self {
                values_m: arc.cmc_m.clone(),
                weights: vec![1.0; points],
                elevation_deg: arc.elevation_deg.clone(),
            };
        }
        // Step by step, so that the grid follows time tags that creep or move.
        let steps =
            arc.times.windows(2).map(|pair| ((pair[1].seconds_since(pair[0]) / interval_s + 0.5) as usize).max(1));
        let points = steps.clone().sum::<usize>() + 1;
        let mut grid = Self { values_m: vec![0.0; points], weights: vec![0.0; points], elevation_deg: Vec::new() };
        let mut point = 0;
        for ((step, &value_m), &elevation_deg) in [0].into_iter().chain(steps).zip(&arc.cmc_m).zip(&arc.elevation_deg) {
            point += step;
            grid.values_m[point] = value_m;
            grid.weights[point] = 1.0;
            grid.elevation_deg.resize(point, grid.elevation_deg.last().copied().unwrap_or(elevation_deg));
            grid.elevation_deg.push(elevation_deg);
        }
        grid.elevation_deg.resize(points, 0.0);
        grid
    }

    /// The running sums of the values and of the weights, with brief gaps filled by a straight line. `None` if there
    /// is no such gap.
    pub fn filled_running_sums(&self) -> Option<[Vec<f64>; 2]> {
        let first_gap = self.weights.iter().position(|&weight| weight == 0.0)?;
        let (mut values_m, mut weights, mut last) =
            (self.values_m.clone(), self.weights.clone(), first_gap.checked_sub(1)?);
        for next in (first_gap..self.len()).filter(|&point| self.weights[point] > 0.0) {
            for point in (last + 1..next).filter(|_| next - last <= LONGEST_FILLED + 1) {
                let share = (point - last) as f64 / (next - last) as f64;
                (values_m[point], weights[point]) = (values_m[last] + share * (values_m[next] - values_m[last]), 1.0);
            }
            last = next;
        }
        Some([running_sums(&values_m), running_sums(&weights)])
    }

    pub fn len(&self) -> usize {
        self.values_m.len()
    }

    /// The stretches of `i` over which the mean elevation of points `i` and `i + lag` stays in one bin.
    pub fn runs(&self, bins: &Bins, lag: usize) -> Vec<(usize, Range<usize>)> {
        let pairs = self.len().saturating_sub(lag);
        let mut runs = Vec::new();
        let mut start = 0;
        while start < pairs {
            let (earlier, later) = (&self.elevation_deg[start..pairs], &self.elevation_deg[start + lag..]);
            let (bin, span_deg) = bins.locate((earlier[0] + later[0]) * 0.5);
            let end = start + kernels::count_within(earlier, later, span_deg).max(1);
            runs.extend(bin.map(|bin| (bin, start..end)));
            start = end;
        }
        runs
    }
}

/// Entry `i` is the sum of the first `i` values.
pub(crate) fn running_sums(values: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; values.len() + 1];
    let mut total = 0.0;
    for (sum, value) in sums[1..].iter_mut().zip(values) {
        total += value;
        *sum = total;
    }
    sums
}
