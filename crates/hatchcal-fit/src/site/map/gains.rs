//! The gains of the layers: least squares on averages of errors that the layers have not seen.

use nalgebra::{SMatrix, SVector};

use super::layers::{LAYERS, Seen, Trial};
use crate::{
    nnls,
    site::{
        rows::{Rows, remove_weighted_mean},
        windows::{Window, Windows},
    },
};

const GAINS: usize = 2 * LAYERS;
/// Each gain is drawn toward 0 as if its sigma were known to be this, which matters only where a layer is nearly empty.
const GAIN_SIGMA: f64 = 1.0;
/// The trial on new tracks is to settle the gains that the usual one leaves open, and no others.
const NEW_TRACK_WEIGHT: f64 = 0.03;
/// Beyond this many of its variances, a squared average loses weight (as in Huber's estimator).
const OUTLYING_RATIO: f64 = 9.0;

/// The gains where the finest layer has no support, and where it has full support.
pub(super) struct Gains {
    pub off_track: [f64; LAYERS],
    pub on_track: [f64; LAYERS],
}

impl Gains {
    pub fn correction_m(&self, seen: &Seen) -> f64 {
        let support = f64::from(seen.supports[0]);
        let gain = |layer: usize| self.off_track[layer] + support * (self.on_track[layer] - self.off_track[layer]);
        (0..LAYERS).map(|layer| gain(layer) * f64::from(seen.errors_m[layer])).sum()
    }
}

/// What a unit of each gain corrects: those off the track, then those on it. The finest layer has only one gain, or
/// its correction would grow with the square of a support that the test has not reached.
fn regressor_m(seen: &Seen, gain: usize) -> f64 {
    let share = match gain {
        0 => 1.0,
        LAYERS => 0.0,
        _ if gain < LAYERS => 1.0 - seen.supports[0],
        _ => seen.supports[0],
    };
    f64::from(share * seen.errors_m[gain % LAYERS])
}

/// `values` are the mean-free errors over their `scales`.
pub(super) fn fit(rows: &Rows, windows: &Windows, values: &[f64], trials: &[Trial], scales: &[f32]) -> Gains {
    let mut equations = Equations::new();
    for (span, windows) in rows.spans.iter().zip(&windows.0) {
        let (values, scales) = (&values[span.rows.clone()], &scales[span.rows.clone()]);
        for trial in trials {
            let running = running_regressors(&trial.seen[span.rows.clone()], scales);
            equations.add_track(windows, values, &running, if trial.is_usual { 1.0 } else { NEW_TRACK_WEIGHT });
        }
    }
    equations.solve()
}

type Regressors = SVector<f64, GAINS>;

/// The running sums of one track's mean-free regressors over their scales, from 0.
fn running_regressors(seen: &[Seen], scales: &[f32]) -> Vec<Regressors> {
    let columns_m: [Vec<f64>; GAINS] = std::array::from_fn(|gain| {
        let mut own_m: Vec<f64> = seen.iter().map(|seen| regressor_m(seen, gain)).collect();
        remove_weighted_mean(&mut own_m, scales);
        own_m
    });
    let mut sums = vec![Regressors::zeros()];
    for (row, &scale) in scales.iter().enumerate() {
        sums.push(sums[row] + Regressors::from_fn(|gain, _| columns_m[gain][row] / f64::from(scale)));
    }
    sums
}

struct Equations {
    normal: SMatrix<f64, GAINS, GAINS>,
    right: Regressors,
}

impl Equations {
    fn new() -> Self {
        Self { normal: SMatrix::identity() / GAIN_SIGMA.powi(2), right: Regressors::zeros() }
    }

    fn add_track(&mut self, windows: &[Window], values: &[f64], running: &[Regressors], weight: f64) {
        // Single points are left out: the gains are for smoothed ranges.
        for window in windows.iter().filter(|window| window.length > 1) {
            let variance = f64::from(window.fixed + window.scalable).max(f64::from(window.square) / OUTLYING_RATIO);
            if variance > 0.0 {
                let weight = weight * f64::from(window.weight) / variance;
                let row = (running[window.rows().end] - running[window.rows().start]) / f64::from(window.length);
                self.normal += row * (row.transpose() * weight);
                self.right += row * (weight * window.mean(values));
            }
        }
    }

    fn solve(&self) -> Gains {
        let solution = nnls::solve(&self.normal, &self.right);
        Gains {
            off_track: std::array::from_fn(|layer| solution[layer]),
            on_track: std::array::from_fn(|layer| solution[if layer == 0 { 0 } else { LAYERS + layer }]),
        }
    }
}
