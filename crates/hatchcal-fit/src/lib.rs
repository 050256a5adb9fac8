//! Fits white, Gauss-Markov and floor noise to the sums of many arcs.
//!
//! [`fit_bins`] gives the bins of a signal's model, each with its statistics, flags and confidence intervals.

mod acquisition;
mod assemble;
mod bootstrap;
mod expectation;
mod moments;
mod multi_scale;
mod nnls;
mod three_component;

pub use acquisition::fit_acquisition;
pub use assemble::{Fit, fit_bins};
pub use bootstrap::Replicates;
use hatchcal_model::GaussMarkov;
use serde::{Deserialize, Serialize};

/// The form of the model.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ModelKind {
    /// White noise, one Gauss-Markov process with a fitted correlation time, and the floor.
    #[default]
    ThreeComponent,
    /// White noise, several Gauss-Markov processes with fixed correlation times, and the floor.
    MultiScale,
}

/// How the autocorrelation is estimated.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Estimator {
    /// The total variance less the de-correlation, which converges faster on strongly correlated data.
    #[default]
    Decorrelation,
    /// The mean product of samples one lag apart.
    LaggedProduct,
}

/// The choices of a fit.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct FitSettings {
    /// The form of the model.
    pub kind: ModelKind,
    /// How the autocorrelation is estimated.
    pub estimator: Estimator,
    /// The sigma of the floor.
    pub floor_m: f64,
    /// The number of bootstrap replicates; zero for no intervals.
    pub replicates: u32,
    /// The seed of the bootstrap.
    pub seed: u64,
}

impl Default for FitSettings {
    fn default() -> Self {
        Self { kind: ModelKind::default(), estimator: Estimator::default(), floor_m: 0.02, replicates: 200, seed: 1 }
    }
}

/// The fitted part of a bin's noise.
#[derive(Debug, Clone)]
struct Noise {
    sigma_white_m: f64,
    gauss_markov: Vec<GaussMarkov>,
}

/// A bin's fit, on its own data or on resampled ones.
#[derive(Debug, Clone)]
struct Fitted {
    sigma_total_m: f64,
    noise: Noise,
}

impl Noise {
    fn smoothed_sigma_m(&self, floor_m: f64, time_constant_s: f64, interval_s: f64) -> f64 {
        hatchcal_propagate::converged_sigma_m(
            self.sigma_white_m,
            &self.gauss_markov,
            floor_m,
            time_constant_s,
            interval_s,
        )
    }
}
