//! The outcome of a validation.

use hatchcal_gnss::GpsTime;
use hatchcal_model::{Counts, Interval, Station};
use serde::Serialize;

use crate::{TailCount, TailPoint};

/// Whether a model holds on a station's data.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Validation {
    /// Whether it holds for every signal tested.
    pub holds: bool,
    /// The station of the data.
    pub station: Station,
    /// The data's first epoch.
    pub first_epoch: GpsTime,
    /// The data's last epoch.
    pub last_epoch: GpsTime,
    /// The signals tested.
    pub signals: Vec<SignalValidation>,
    /// The model's signals that were not tested.
    pub untested_signals: Vec<String>,
    /// Everything that was warned of.
    pub warnings: Vec<String>,
}

/// The RMS of z in one class of samples.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Class {
    /// What the samples share.
    pub name: String,
    /// Their number.
    pub samples: u64,
    /// 1 for a true model; above 1 for an optimistic one.
    pub rms_z: f64,
    /// Its 95 % interval, if the data allow one.
    pub interval: Option<Interval>,
}

/// How another way to state the sigma does on the same samples.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Alternative {
    /// Its RMS of z overall.
    pub rms_z: f64,
    /// The same by class; a class in which it gives no sigma is absent.
    pub classes: Vec<Class>,
}

/// The outcome for one signal.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SignalValidation {
    /// The signal's name.
    pub signal: String,
    /// The filter's time constant T.
    pub time_constant_s: f64,
    /// Whether the model holds.
    pub holds: bool,
    /// Why it does not.
    pub failures: Vec<String>,
    /// The number of samples scored.
    pub samples: u64,
    /// The RMS of z over all of them.
    pub rms_z: f64,
    /// Its 95 % interval.
    pub rms_z_interval: Option<Interval>,
    /// The least factor on sigma with which a Gaussian bounds both tails.
    pub overbound_factor: f64,
    /// The smallest one-sided probability for which that factor is shown.
    pub overbound_probability: f64,
    /// The smallest one-sided probability that this much data can support.
    pub smallest_probability: f64,
    /// The lowest elevation tested, if that is clearly above the lower edge of the model's bins.
    pub tested_from_deg: Option<f64>,
    /// By elevation.
    pub by_elevation: Vec<Class>,
    /// By the filter's age.
    pub by_age: Vec<Class>,
    /// Rising and setting.
    pub by_direction: Vec<Class>,
    /// By satellite.
    pub by_satellite: Vec<Class>,
    /// The samples beyond 2, 3, 4 and 5 sigmas.
    pub tail_counts: Vec<TailCount>,
    /// The empirical tails.
    pub tails: Vec<TailPoint>,
    /// A model that takes all the raw variance as white.
    pub white_only: Option<Alternative>,
    /// The converged smoothed error, calibrated directly by elevation; absent if the model lacks it for this T and rate.
    pub direct: Option<Alternative>,
    /// The share of epochs that direct calibration loses while it waits for convergence.
    pub direct_lost_share: f64,
    /// What was used and left out.
    pub counts: Counts,
    /// What weakens the result.
    pub warnings: Vec<String>,
}
