//! The real filter along one arc, beside the sigma that a model predicts for it.

use hatchcal_cmc::Arc;
use hatchcal_gnss::GpsTime;
use hatchcal_model::SignalModel;
use hatchcal_propagate::{
    Conditions, Error, ErrorPropagator, Estimate, FilterSettings,
    internal::{CodeNoise, ComponentNoise, hatch_step},
};

/// Keeps z finite under a model that predicts no error at all.
pub(crate) const LEAST_VARIANCE_M2: f64 = 1e-12;

/// One of the sigmas that a model gives, depending on what the software that uses it supplies.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Usage {
    /// The site model, on ranges that its multipath map has corrected.
    Corrected,
    /// The site model.
    Site,
    /// The bins alone.
    Elevation,
}

impl Usage {
    /// The sigmas that a model gives, the best first.
    pub(crate) fn of(model: &SignalModel) -> &'static [Self] {
        match &model.site {
            Some(site) if site.map.is_some() => &[Self::Corrected, Self::Site, Self::Elevation],
            Some(_) => &[Self::Site, Self::Elevation],
            None => &[Self::Elevation],
        }
    }

    /// A few words for a table.
    #[doc(hidden)]
    pub fn words(self) -> &'static str {
        match self {
            Self::Corrected => "site model with its map",
            Self::Site => "site model",
            Self::Elevation => "bins by elevation",
        }
    }
}

/// One epoch of a scored arc.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Sample {
    /// The epoch.
    pub time: GpsTime,
    /// The time since the filter started.
    pub age_s: f64,
    /// The smoothed code minus carrier, less the arc's mean.
    pub error_m: f64,
    /// The sigma of that.
    pub sigma_m: f64,
    /// The sigma that the filter gives its user, which also holds the floor and the arc's mean.
    pub model_sigma_m: f64,
    /// What the map took from this epoch's raw code.
    pub correction_m: f64,
    /// The satellite's elevation.
    pub elevation_deg: f32,
    /// Its azimuth.
    pub azimuth_deg: Option<f32>,
    /// The strength of the first code.
    pub cn0_dbhz: Option<f32>,
    /// Whether the epoch is within the model's limits.
    pub within_limits: bool,
    pub(crate) rising: bool,
    pub(crate) faster_than_model: bool,
}

impl Sample {
    /// The error over its sigma.
    pub fn z(&self) -> f64 {
        self.error_m / self.sigma_m
    }
}

/// All that an arc knows of one of its epochs.
fn conditions(arc: &Arc, index: usize) -> Conditions {
    let [first_dbhz, second_dbhz] = arc.cn0_dbhz.get(index).map_or([f64::NAN; 2], |both| both.map(f64::from));
    Conditions::new(arc.elevation_deg[index].into())
        .with_azimuth(arc.azimuth_deg[index].into())
        .with_cn0(first_dbhz, second_dbhz)
}

/// One usage of a model, with a filter for each time constant.
#[derive(Debug, Clone)]
pub(crate) struct Predictor {
    pub usage: Usage,
    propagators: Vec<ErrorPropagator>,
}

impl Predictor {
    pub fn new(model: &SignalModel, usage: Usage, filters: &[FilterSettings]) -> Result<Self, Error> {
        let mut by_elevation = None;
        if usage == Usage::Elevation && model.site.is_some() {
            // Software that knows only the bins knows no limits either.
            let mut plain = SignalModel::new(&model.signal, model.bins.clone());
            (plain.interval_s, plain.acquisition) = (model.interval_s, model.acquisition);
            by_elevation = Some(plain);
        }
        let model = by_elevation.as_ref().unwrap_or(model);
        let propagator = |&(mut filter): &FilterSettings| {
            filter.correct_multipath = usage == Usage::Corrected;
            ErrorPropagator::new(model, filter)
        };
        Ok(Self { usage, propagators: filters.iter().map(propagator).collect::<Result<_, _>>()? })
    }

    /// The arc's samples, for each filter.
    pub fn predict(&self, arc: &Arc) -> Result<Vec<Vec<Sample>>, Error> {
        let Some((first, others)) = self.propagators.split_first() else { return Ok(Vec::new()) };
        // The raw noise is the same for every filter.
        let mut noise = RawNoise::default();
        let estimates = estimates_along(first, arc, |epoch| noise.push(epoch))?;
        let mean = noise.arc_mean(self.usage != Usage::Elevation);
        let mut all = vec![samples(arc, &estimates, &mean)];
        for propagator in others {
            all.push(samples(arc, &estimates_along(propagator, arc, |_| {})?, &mean));
        }
        Ok(all)
    }
}

fn estimates_along(
    propagator: &ErrorPropagator,
    arc: &Arc,
    mut note: impl FnMut(&CodeNoise),
) -> Result<Vec<Estimate>, Error> {
    let mut propagator = propagator.clone();
    propagator.set_satellite(Some(&arc.satellite.to_string()));
    let mut estimates = Vec::with_capacity(arc.times.len());
    for (index, time) in arc.times.iter().enumerate() {
        let (time_s, conditions) = (time.seconds_since(arc.times[0]), conditions(arc, index));
        estimates.push(propagator.update_with(time_s, &conditions)?);
        note(propagator.code_noise());
    }
    Ok(estimates)
}

/// The noise of the raw code along an arc.
#[derive(Default)]
struct RawNoise {
    white_m2: Vec<f64>,
    total_m2: Vec<f64>,
    /// Epoch after epoch, all components of each.
    components: Vec<ComponentNoise>,
}

/// The mean m = Σ aⱼ·xⱼ that is taken from an arc in place of its unknown constant.
struct ArcMean {
    shares: Vec<f64>,
    /// cⱼ = Cov(xⱼ, m).
    covariances_m2: Vec<f64>,
}

impl RawNoise {
    fn push(&mut self, epoch: &CodeNoise) {
        let white_m2 = epoch.white_m.powi(2);
        self.white_m2.push(white_m2);
        self.total_m2.push(white_m2 + epoch.components.iter().map(|part| part.sigma_m.powi(2)).sum::<f64>());
        self.components.extend_from_slice(&epoch.components);
    }

    /// A model that knows which epochs are wild weights the mean by 1/σ², so that they do not offset the whole arc.
    fn arc_mean(&self, weighted: bool) -> ArcMean {
        let weight = |total_m2: &f64| if weighted { total_m2.max(LEAST_VARIANCE_M2).recip() } else { 1.0 };
        let total_weight: f64 = self.total_m2.iter().map(weight).sum();
        let shares: Vec<f64> = self.total_m2.iter().map(|total_m2| weight(total_m2) / total_weight).collect();
        let mut covariances_m2: Vec<f64> =
            self.white_m2.iter().zip(&shares).map(|(white_m2, a)| white_m2 * a).collect();
        // One pass forward and one backward gather what each component shares with earlier and with later samples.
        let count = self.components.len() / shares.len().max(1);
        let epochs = || self.components.chunks(count.max(1)).zip(&shares).enumerate();
        let mut earlier_m = vec![0.0; count];
        for (index, (components, share)) in epochs() {
            for (earlier_m, part) in earlier_m.iter_mut().zip(components) {
                *earlier_m = share * part.sigma_m + part.correlation * *earlier_m;
                covariances_m2[index] += part.sigma_m * *earlier_m;
            }
        }
        let mut later_m = vec![0.0; count];
        for (index, (components, share)) in epochs().rev() {
            for (later_m, part) in later_m.iter_mut().zip(components) {
                covariances_m2[index] += part.sigma_m * *later_m;
                *later_m = part.correlation * (share * part.sigma_m + *later_m);
            }
        }
        ArcMean { shares, covariances_m2 }
    }
}

/// Code minus carrier can show only the filter's error less the arc mean m, whose variance is
/// Var(smoothed) − 2·Hatch(c) + Var(m).
fn samples(arc: &Arc, estimates: &[Estimate], mean: &ArcMean) -> Vec<Sample> {
    let raw_m = |index: usize| arc.cmc_m[index] - estimates[index].correction_m;
    let mean_m: f64 = mean.shares.iter().enumerate().map(|(index, share)| share * raw_m(index)).sum();
    let of_mean_m2: f64 = mean.shares.iter().zip(&mean.covariances_m2).map(|(share, c_m2)| share * c_m2).sum();
    let (mut error_m, mut with_mean_m2) = (0.0, 0.0);
    let sample = |(index, estimate): (usize, &Estimate)| {
        error_m = hatch_step(error_m, estimate.weight, raw_m(index) - mean_m);
        with_mean_m2 = hatch_step(with_mean_m2, estimate.weight, mean.covariances_m2[index]);
        let variance_m2 = estimate.variance_above_floor_m2 - 2.0 * with_mean_m2 + of_mean_m2;
        let known = |value: f32| value.is_finite().then_some(value);
        let elevation_deg = arc.elevation_deg[index];
        let next_deg = arc.elevation_deg.get(index + 1).unwrap_or(&elevation_deg);
        Sample {
            time: arc.times[index],
            age_s: estimate.age_s,
            error_m,
            sigma_m: variance_m2.max(LEAST_VARIANCE_M2).sqrt(),
            model_sigma_m: estimate.sigma_m,
            correction_m: estimate.correction_m,
            elevation_deg,
            azimuth_deg: known(arc.azimuth_deg[index]),
            cn0_dbhz: arc.cn0_dbhz.get(index).and_then(|&[first_dbhz, _]| known(first_dbhz)),
            within_limits: !estimate.outside_limits,
            rising: *next_deg > arc.elevation_deg[index.saturating_sub(1)],
            faster_than_model: estimate.faster_than_model,
        }
    };
    estimates.iter().enumerate().map(sample).collect()
}
