//! The covariance recursion that runs beside the filter.

use hatchcal_model::{Acquisition, SignalModel};

use crate::{
    Error, FilterSettings,
    error::{ELEVATION, FINITE},
    noise::Segment,
    weight,
};

/// A step below this share of the model's interval is faster data, and not the jitter of a receiver's clock.
const FASTER_SHARE: f64 = 0.9;

/// The error of the smoothed range at one epoch.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Its standard deviation, floor included.
    pub sigma_m: f64,
    /// Its variance without the floor.
    pub variance_above_floor_m2: f64,
    /// The weight of this epoch's code.
    pub weight: f64,
    /// The time since the filter started; 0 at its first sample.
    pub age_s: f64,
    /// The weighted mean age of the samples in the filter. Single-frequency smoothing under an ionospheric delay that
    /// grows by r m/s has the bias −2·r·`lag_s`, which is no part of the sigma.
    pub lag_s: f64,
    /// This step was clearly shorter than the model's `interval_s`. Noise that is white at that interval may be
    /// correlated at this one, so the sigma may be too small.
    pub faster_than_model: bool,
}

/// The sigma of a Hatch filter's output along one line of sight, from the times and elevations alone.
///
/// This is the covariance of a Kalman filter with the fixed gain (w, 0, …). Its Gauss-Markov states are never
/// estimated, so they keep unit variance and stay uncorrelated with each other. Only the variance of the range error
/// and its covariance with each state change, and only those are stored.
#[derive(Debug, Clone)]
pub struct ErrorPropagator {
    settings: FilterSettings,
    max_gap_s: f64,
    faster_below_s: f64,
    phase_variance_m2: f64,
    noise: Segment,
    acquisition: Option<Acquisition>,
    covariances_m: Box<[f64]>,
    last: Option<Epoch>,
}

/// What the next update needs of the one before.
#[derive(Debug, Clone, Copy, Default)]
struct Epoch {
    time_s: f64,
    start_s: f64,
    samples: u64,
    weight: f64,
    lag_s: f64,
    variance_m2: f64,
}

impl ErrorPropagator {
    /// A filter that has seen no sample. Fails for an impossible model or setting. Clones share the model's table.
    pub fn new(signal: &SignalModel, settings: FilterSettings) -> Result<Self, Error> {
        settings.check()?;
        signal.check()?;
        let noise = Segment::new(signal);
        Ok(Self {
            settings,
            max_gap_s: settings.max_gap_s.unwrap_or(f64::INFINITY),
            faster_below_s: FASTER_SHARE * signal.interval_s.unwrap_or(0.0),
            phase_variance_m2: settings.phase_sigma_m.unwrap_or(0.0).powi(2),
            covariances_m: vec![0.0; noise.components.len()].into(),
            noise,
            acquisition: signal.acquisition,
            last: None,
        })
    }

    /// Forgets every sample, as after a cycle slip. The next update may have any time.
    pub fn reset(&mut self) {
        self.last = None;
    }

    /// Takes the next sample. `time_s` may count from any origin.
    ///
    /// A time that is not finite or not after the last one, or an elevation outside -90° to 90°, is an error and
    /// changes nothing.
    // Inlined, the caller pays only for the fields that it reads.
    #[inline(always)]
    pub fn update(&mut self, time_s: f64, elevation_deg: f64) -> Result<Estimate, Error> {
        FINITE.check("time_s", time_s)?;
        ELEVATION.check("elevation_deg", elevation_deg)?;
        let last = match self.last {
            Some(last) if time_s <= last.time_s => {
                return Err(Error::TimeNotIncreasing { time_s, previous_s: last.time_s });
            }
            Some(last) if time_s - last.time_s <= self.max_gap_s => last,
            // The first weight is 1, which also wipes out the covariances of an earlier arc.
            _ => Epoch { time_s, start_s: time_s, ..Epoch::default() },
        };
        let (step_s, samples) = (time_s - last.time_s, last.samples + 1);
        let weight = weight(self.settings.weighting, self.settings.time_constant_s, samples, step_s);
        let keep = 1.0 - weight;

        // The new error is keep·(old error + change of the phase error) + weight·(code error).
        let share = self.noise.locate(elevation_deg);
        let floor_m = self.noise.floor_m.at(share);
        let fresh = self.acquisition.map_or(1.0, |acquisition| acquisition.factor(time_s - last.start_s));
        let mut code_m2 = (fresh * self.noise.white_m.at(share)).powi(2);
        let mut old_with_code_m2 = 0.0;
        for (component, covariance_m) in self.noise.components.iter_mut().zip(&mut self.covariances_m) {
            let sigma_m = fresh * component.sigma_m.at(share);
            let carried_m = *covariance_m * component.correlation(step_s, share);
            code_m2 += sigma_m * sigma_m;
            old_with_code_m2 += sigma_m * carried_m;
            *covariance_m = keep * carried_m + weight * sigma_m;
        }
        // The old error holds 1 − w of the last phase error, so of the 2σ² of a phase difference only 2σ²·w is new.
        let phase_m2 = 2.0 * self.phase_variance_m2 * last.weight;
        let variance_m2 =
            keep * keep * (last.variance_m2 + phase_m2) + weight * (2.0 * keep * old_with_code_m2 + weight * code_m2);

        let lag_s = keep * (last.lag_s + step_s);
        self.last = Some(Epoch { time_s, start_s: last.start_s, samples, weight, lag_s, variance_m2 });
        Ok(Estimate {
            sigma_m: (variance_m2 + floor_m * floor_m).sqrt(),
            variance_above_floor_m2: variance_m2,
            weight,
            age_s: time_s - last.start_s,
            lag_s,
            faster_than_model: samples > 1 && step_s < self.faster_below_s,
        })
    }
}
