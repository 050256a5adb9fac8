//! The ratio z of the real smoothed error to the predicted one, along one arc.

use hatchcal_cmc::Arc;
use hatchcal_gnss::Satellite;
use hatchcal_model::{Bin, SignalModel};
use hatchcal_propagate::{Error, ErrorPropagator, Estimate, FilterSettings};
use hatchcal_stats::SETTLING_TIME_CONSTANTS;

/// Keeps z finite under a model that predicts no error at all.
const LEAST_VARIANCE_M2: f64 = 1e-12;

/// Scores arcs against one signal's model and its two usual alternatives.
#[derive(Debug, Clone)]
pub struct Scorer {
    pub(crate) time_constant_s: f64,
    model: Predictor,
    white_only: Predictor,
    /// The measured RMS after smoothing, as the white sigma of a table, if the model holds it for this time constant.
    direct: Option<SignalModel>,
}

/// One epoch's scores.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Score {
    pub z: f64,
    pub z_white_only: f64,
    /// Absent until the filter has converged.
    pub z_direct: Option<f64>,
    pub elevation_deg: f32,
    pub age_s: f64,
    pub rising: bool,
}

/// The scores of one arc.
#[derive(Debug, Clone)]
pub struct ArcScore {
    pub(crate) satellite: Satellite,
    pub(crate) scores: Vec<Score>,
    pub(crate) faster_than_model: u64,
}

#[derive(Debug, Clone)]
struct Predictor {
    model: SignalModel,
    propagator: ErrorPropagator,
}

impl Predictor {
    fn new(model: SignalModel, settings: FilterSettings) -> Result<Self, Error> {
        Ok(Self { propagator: ErrorPropagator::new(&model, settings)?, model })
    }

    /// The filter's estimates, and the variance of its output less the arc mean m. That is the only error that code
    /// minus carrier can show: Var(smoothed) − 2·Hatch(c) + mean(c), with c the covariance of each sample with m.
    fn predict(&self, arc: &Arc) -> Result<Vec<(Estimate, f64)>, Error> {
        let with_mean_m2 = self.covariances_with_mean(arc)?;
        let of_mean_m2 = with_mean_m2.iter().sum::<f64>() / with_mean_m2.len() as f64;
        let mut propagator = self.propagator.clone();
        let mut smoothed_m2 = 0.0;
        let epoch = |index: usize| {
            let time_s = arc.times[index].seconds_since(arc.times[0]);
            let estimate = propagator.update(time_s, f64::from(arc.elevation_deg[index]))?;
            smoothed_m2 += estimate.weight * (with_mean_m2[index] - smoothed_m2);
            let variance_m2 = estimate.variance_above_floor_m2 - 2.0 * smoothed_m2 + of_mean_m2;
            Ok((estimate, variance_m2.max(LEAST_VARIANCE_M2)))
        };
        (0..arc.times.len()).map(epoch).collect()
    }

    /// One forward and one backward pass per Gauss-Markov component.
    fn covariances_with_mean(&self, arc: &Arc) -> Result<Vec<f64>, Error> {
        let samples = arc.times.len();
        let components = self.model.bins.first().map_or(0, |bin| bin.gauss_markov.len());
        let mut totals_m2 = Vec::with_capacity(samples);
        // Per component and sample: the sigma, and the correlation with the sample before.
        let mut processes = vec![Vec::with_capacity(samples); components];
        for (index, &elevation_deg) in arc.elevation_deg.iter().enumerate() {
            let noise = self.model.at(f64::from(elevation_deg))?;
            let step_s = arc.times[index].seconds_since(arc.times[index.saturating_sub(1)]);
            let age_s = arc.times[index].seconds_since(arc.times[0]);
            let fresh = self.model.acquisition.map_or(1.0, |acquisition| acquisition.factor(age_s));
            totals_m2.push((fresh * noise.sigma_white_m).powi(2));
            for (process, component) in processes.iter_mut().zip(&noise.gauss_markov) {
                process.push((fresh * component.sigma_m, component.correlation(step_s)));
            }
        }
        for process in &processes {
            let (mut earlier_m, mut later_m) = (0.0, 0.0);
            for (total_m2, (sigma_m, correlation)) in totals_m2.iter_mut().zip(process) {
                earlier_m = sigma_m + correlation * earlier_m;
                *total_m2 += sigma_m * earlier_m;
            }
            for (total_m2, (sigma_m, correlation)) in totals_m2.iter_mut().zip(process).rev() {
                *total_m2 += sigma_m * later_m;
                later_m = correlation * (sigma_m + later_m);
            }
        }
        totals_m2.iter_mut().for_each(|total_m2| *total_m2 /= samples as f64);
        Ok(totals_m2)
    }
}

/// A table with one sigma per bin, from the bins that have it.
fn white_table(model: &SignalModel, sigma_m: impl Fn(&Bin) -> Option<f64>) -> SignalModel {
    let bins = model.bins.iter().filter_map(|bin| Some(Bin::new(bin.elevation_deg, sigma_m(bin)?, Vec::new(), 0.0)));
    SignalModel::new(&model.signal, bins.collect())
}

impl Scorer {
    /// Fails for an impossible model or setting.
    pub fn new(model: &SignalModel, settings: FilterSettings) -> Result<Self, Error> {
        let white_only = white_table(model, |bin| Some(crate::quantities::raw_sigma_m(bin)));
        let direct = white_table(model, |bin| {
            bin.smoothed.iter().find(|entry| entry.time_constant_s == settings.time_constant_s)?.measured_rms_m
        });
        Ok(Self {
            time_constant_s: settings.time_constant_s,
            model: Predictor::new(model.clone(), settings)?,
            white_only: Predictor::new(white_only, settings)?,
            direct: Some(direct).filter(|table| !table.bins.is_empty()),
        })
    }

    /// The shortest arc that can be scored: on a shorter one the filter's output nears the arc mean, and z is 0/0.
    pub fn shortest_arc_s(&self) -> f64 {
        SETTLING_TIME_CONSTANTS * self.time_constant_s
    }

    /// Scores a mean-free arc.
    pub fn score(&self, arc: &Arc) -> Result<ArcScore, Error> {
        let (predicted, white_only) = (self.model.predict(arc)?, self.white_only.predict(arc)?);
        let mut score =
            ArcScore { satellite: arc.satellite, scores: Vec::with_capacity(predicted.len()), faster_than_model: 0 };
        // What was measured at one rate says nothing of a filter that runs at another.
        let step_s = arc.duration_s() / (arc.times.len() as f64 - 1.0);
        let is_own_rate =
            self.model.model.interval_s.is_none_or(|interval_s| (0.9..1.5).contains(&(step_s / interval_s)));
        let direct = self.direct.as_ref().filter(|_| is_own_rate);
        let mut smoothed_m = 0.0;
        for (index, ((estimate, variance_m2), (_, white_only_m2))) in predicted.iter().zip(&white_only).enumerate() {
            smoothed_m += estimate.weight * (arc.cmc_m[index] - smoothed_m);
            let elevation_deg = arc.elevation_deg[index];
            let z_direct = match direct.filter(|_| estimate.age_s >= self.shortest_arc_s()) {
                Some(table) => {
                    Some(smoothed_m / table.at(f64::from(elevation_deg))?.sigma_white_m.max(LEAST_VARIANCE_M2.sqrt()))
                }
                None => None,
            };
            let next_deg = arc.elevation_deg.get(index + 1).unwrap_or(&elevation_deg);
            score.faster_than_model += u64::from(estimate.faster_than_model);
            score.scores.push(Score {
                z: smoothed_m / variance_m2.sqrt(),
                z_white_only: smoothed_m / white_only_m2.sqrt(),
                z_direct,
                elevation_deg,
                age_s: estimate.age_s,
                rising: *next_deg > arc.elevation_deg[index.saturating_sub(1)],
            });
        }
        Ok(score)
    }
}
