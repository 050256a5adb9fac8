//! Innovations that are independent, if the model holds.
//!
//! Those of a Hatch filter are correlated for as long as the multipath is, so no false-alarm rate can be given for their
//! sum. Those of the model's own Kalman filter are independent and Gaussian.

use hatchcal_propagate::internal::CodeNoise;
use nalgebra::{DMatrix, DVector};

use crate::predict::LEAST_VARIANCE_M2;

/// A Kalman filter on one arc's code minus carrier. Its states are the arc's constant, and then each Gauss-Markov
/// component with unit variance.
#[derive(Debug, Clone)]
pub(super) struct Whitener {
    covariance: DMatrix<f64>,
    /// The same gains run on the corrected series, and on the correction alone.
    states: [DVector<f64>; 2],
}

/// How an epoch depends on the states.
fn observation_m(noise: &CodeNoise) -> DVector<f64> {
    let sigmas_m = noise.components.iter().map(|part| part.sigma_m);
    DVector::from_iterator(noise.components.len() + 1, std::iter::once(1.0).chain(sigmas_m))
}

impl Whitener {
    /// Nothing is known of the constant before, so it is the first value less that epoch's error.
    pub fn new(noise: &CodeNoise, values_m: [f64; 2]) -> Self {
        let size = noise.components.len() + 1;
        let mut covariance = DMatrix::identity(size, size);
        covariance[(0, 0)] = noise.white_m.powi(2);
        for (state, part) in (1..).zip(&noise.components) {
            covariance[(0, 0)] += part.sigma_m.powi(2);
            (covariance[(0, state)], covariance[(state, 0)]) = (-part.sigma_m, -part.sigma_m);
        }
        let start = |value_m| DVector::from_fn(size, |state, _| if state == 0 { value_m } else { 0.0 });
        Self { covariance, states: values_m.map(start) }
    }

    /// The innovation of each series over its sigma.
    pub fn take(&mut self, noise: &CodeNoise, values_m: [f64; 2]) -> [f64; 2] {
        for (state, part) in (1..).zip(&noise.components) {
            self.covariance.row_mut(state).scale_mut(part.correlation);
            self.covariance.column_mut(state).scale_mut(part.correlation);
            self.covariance[(state, state)] += 1.0 - part.correlation.powi(2);
            self.states.iter_mut().for_each(|states| states[state] *= part.correlation);
        }
        let observation_m = observation_m(noise);
        let with_states = &self.covariance * &observation_m;
        let variance_m2 = (observation_m.dot(&with_states) + noise.white_m.powi(2)).max(LEAST_VARIANCE_M2);
        self.covariance.ger(-variance_m2.recip(), &with_states, &with_states, 1.0);
        [0, 1].map(|series| {
            let innovation_m = values_m[series] - observation_m.dot(&self.states[series]);
            self.states[series].axpy(innovation_m / variance_m2, &with_states, 1.0);
            innovation_m / variance_m2.sqrt()
        })
    }
}
