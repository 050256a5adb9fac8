//! Gathers the scores of many arcs into classes and a verdict.

use std::collections::BTreeMap;

use hatchcal_fit::{FitSettings, Replicates};
use hatchcal_gnss::Satellite;
use hatchcal_model::{Counts, SignalModel};
use hatchcal_stats::{SETTLING_TIME_CONSTANTS, Sum};

use crate::{Alternative, ArcScore, Class, Scorer, SignalValidation, score::Score, tails::Tails};

/// The classes, in the order of [`classes_of`]: all samples, then three of elevation, three of age, two of direction.
const CLASSES: [&str; 9] =
    ["all", "below 15°", "15° to 40°", "above 40°", "under 1 T", "1 to 3 T", "over 3 T", "rising", "setting"];
const ELEVATION_EDGES_DEG: [f32; 2] = [15.0, 40.0];
/// One satellite's interval comes from resampling stretches of this many time constants, and of at least this time.
const STRETCH_TIME_CONSTANTS: f64 = 6.0;
const LEAST_STRETCH_S: f64 = 1800.0;
/// If none of n independent samples broke a bound, the chance of a break is below 3/n with 95 % confidence.
const RULE_OF_THREE: f64 = 3.0;
/// With fewer independent samples, the RMS of z is uncertain by more than a tenth.
const LEAST_INDEPENDENT: f64 = 50.0;
/// The rounding of the tail histogram must not reject a bound on the very data that gave it.
const BOUND_ROUNDING: f64 = 1.005;
/// A test that stops this far above the model's lower edge, or lacks this share of its satellites, is partial.
const UNTESTED_DEG: f64 = 2.0;
const UNTESTED_SHARE: f64 = 0.2;

/// When a model holds.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Criteria {
    /// The largest RMS of z that is accepted.
    pub max_rms_z: f64,
    /// The overbound covers the tails down to this probability; `None` covers every sample.
    pub probability: Option<f64>,
}

impl Default for Criteria {
    fn default() -> Self {
        Self { max_rms_z: 1.15, probability: None }
    }
}

/// One satellite's squares of z: by predictor (the model, white only, direct) and class, and by stretch of time.
#[derive(Debug, Clone, Default)]
struct Squares {
    by_class: [[Sum; CLASSES.len()]; 3],
    stretches: Vec<Sum>,
}

/// The scores of one signal so far.
#[derive(Debug, Clone)]
pub struct Scoreboard {
    time_constant_s: f64,
    satellites: BTreeMap<Satellite, Squares>,
    tails: Tails,
    independent_samples: f64,
    faster_than_model: u64,
    lowest_deg: f32,
}

fn classes_of(score: &Score, time_constant_s: f64) -> [usize; 4] {
    let elevation = ELEVATION_EDGES_DEG.iter().filter(|&&edge_deg| score.elevation_deg >= edge_deg).count();
    let age = [1.0, SETTLING_TIME_CONSTANTS].iter().filter(|&&edge| score.age_s >= edge * time_constant_s).count();
    [0, 1 + elevation, 4 + age, 7 + usize::from(!score.rising)]
}

fn class(name: &str, units: impl Iterator<Item = Sum>) -> Option<Class> {
    fn pool(units: &mut dyn Iterator<Item = &Sum>) -> Sum {
        let mut total = Sum::default();
        units.for_each(|&unit| total += unit);
        total
    }
    let units: Vec<Sum> = units.filter(|unit| unit.count > 0.0).collect();
    let total = pool(&mut units.iter());
    let rms_z = total.mean()?.sqrt();
    let FitSettings { replicates, seed, .. } = FitSettings::default();
    let drawn = Replicates::draw(&units, |unit| unit.count, replicates, seed, pool);
    let interval = drawn.map(|drawn| drawn.interval(rms_z, |sum| sum.mean().unwrap_or(0.0).sqrt()));
    Some(Class { name: name.to_owned(), samples: total.count as u64, rms_z, interval })
}

impl Scoreboard {
    /// An empty board for the scores of `scorer`.
    pub fn new(scorer: &Scorer) -> Self {
        Self {
            time_constant_s: scorer.time_constant_s,
            satellites: BTreeMap::new(),
            tails: Tails::default(),
            independent_samples: 0.0,
            faster_than_model: 0,
            lowest_deg: f32::INFINITY,
        }
    }

    /// Adds one arc.
    pub fn add(&mut self, arc: &ArcScore) {
        let squares = self.satellites.entry(arc.satellite).or_default();
        let stretch_s = LEAST_STRETCH_S.max(STRETCH_TIME_CONSTANTS * self.time_constant_s);
        let first_stretch = squares.stretches.len();
        let square = |z: f64| Sum { count: 1.0, total: z * z };
        for score in &arc.scores {
            let classes = classes_of(score, self.time_constant_s);
            for (by_class, z) in
                squares.by_class.iter_mut().zip([Some(score.z), Some(score.z_white_only), score.z_direct])
            {
                classes.iter().for_each(|&class| by_class[class] += z.map(square).unwrap_or_default());
            }
            let stretch = first_stretch + (score.age_s / stretch_s) as usize;
            squares.stretches.resize(stretch + 1, Sum::default());
            squares.stretches[stretch] += square(score.z);
            self.tails.add(score.z);
            self.lowest_deg = self.lowest_deg.min(score.elevation_deg);
        }
        let duration_s = arc.scores.last().map_or(0.0, |last| last.age_s);
        self.independent_samples += (duration_s / (2.0 * self.time_constant_s)).min(arc.scores.len() as f64);
        self.faster_than_model += arc.faster_than_model;
    }

    fn classes(&self, predictor: usize, which: std::ops::Range<usize>) -> Vec<Class> {
        let sums = |index: usize| self.satellites.values().map(move |squares| squares.by_class[predictor][index]);
        which.filter_map(|index| class(CLASSES[index], sums(index))).collect()
    }

    fn alternative(&self, predictor: usize) -> Option<Alternative> {
        Some(Alternative {
            rms_z: self.classes(predictor, 0..1).pop()?.rms_z,
            classes: self.classes(predictor, 1..CLASSES.len()),
        })
    }

    /// The outcome; `None` if nothing was scored.
    pub fn finish(&self, model: &SignalModel, criteria: Criteria, counts: Counts) -> Option<SignalValidation> {
        let all = self.classes(0, 0..1).pop()?;
        let (by_elevation, by_age) = (self.classes(0, 1..4), self.classes(0, 4..7));
        let smallest_probability = (RULE_OF_THREE / self.independent_samples).min(0.5);
        let converged = self.classes(0, 6..7).pop().map_or(0, |class| class.samples);
        let failures = self.failures(model, criteria, &all, &by_elevation);
        let by_satellite = self
            .satellites
            .iter()
            .filter_map(|(satellite, squares)| class(&satellite.to_string(), squares.stretches.iter().copied()))
            .collect();
        let mut validation = SignalValidation {
            signal: model.signal.clone(),
            time_constant_s: self.time_constant_s,
            holds: failures.is_empty(),
            failures,
            samples: all.samples,
            rms_z: all.rms_z,
            rms_z_interval: all.interval,
            overbound_factor: self.tails.overbound_factor(criteria.probability.unwrap_or(0.0)),
            overbound_probability: smallest_probability.max(criteria.probability.unwrap_or(0.0)),
            smallest_probability,
            tested_from_deg: self.tested_from_deg(model),
            by_elevation,
            by_age,
            by_direction: self.classes(0, 7..9),
            by_satellite,
            tail_counts: self.tails.counts(),
            tails: self.tails.curve(),
            white_only: self.alternative(1),
            direct: self.alternative(2),
            direct_lost_share: 1.0 - converged as f64 / (all.samples + counts.short_arc_samples) as f64,
            counts,
            warnings: Vec::new(),
        };
        validation.warnings = self.warnings(model, criteria, &validation);
        Some(validation)
    }

    fn tested_from_deg(&self, model: &SignalModel) -> Option<f64> {
        let (lowest, tested_deg) = (model.bins.first()?, f64::from(self.lowest_deg));
        (tested_deg > lowest.from_deg.unwrap_or(lowest.elevation_deg) + UNTESTED_DEG).then(|| tested_deg.floor())
    }

    fn failures(&self, model: &SignalModel, criteria: Criteria, all: &Class, by_elevation: &[Class]) -> Vec<String> {
        let limit = criteria.max_rms_z;
        let mut failures = Vec::new();
        if all.rms_z > limit {
            failures.push(format!("the real error is {:.2} times the predicted one; the limit is {limit}", all.rms_z));
        }
        for class in by_elevation.iter().filter(|class| clearly_above(class, limit)) {
            failures.push(format!("at elevations {} it is {:.2} times, clearly over {limit}", class.name, class.rms_z));
        }
        if let Some(bound) = model.bound.filter(|bound| bound.time_constant_s == self.time_constant_s) {
            let factor = self.tails.overbound_factor(bound.probability);
            if factor > BOUND_ROUNDING {
                let probability = bound.probability;
                failures.push(format!("to bound the tails down to {probability:.1e}, as it claims, the model needs a further factor of {factor:.2}"));
            }
        }
        failures
    }

    fn warnings(&self, model: &SignalModel, criteria: Criteria, validation: &SignalValidation) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.independent_samples < LEAST_INDEPENDENT {
            warnings.push(format!(
                "the data hold only about {:.0} independent smoothed samples, so the verdict is weak; give more data",
                self.independent_samples
            ));
        }
        if let Some(from_deg) = validation.tested_from_deg {
            warnings.push(format!("nothing is tested below {from_deg}°, though the model reaches lower"));
        }
        let is_untested = |name: &&String| validation.by_satellite.iter().all(|class| class.name != **name);
        let (untested, all) = (model.satellites.iter().filter(is_untested).count(), model.satellites.len());
        if untested as f64 > UNTESTED_SHARE * all as f64 {
            warnings.push(format!("{untested} of the model's {all} satellites are not tested"));
        }
        if let Some(interval_s) = model.interval_s.filter(|_| 2 * self.faster_than_model > validation.samples) {
            warnings.push(format!(
                "the data are faster than the {interval_s} s at which the model was calibrated, and noise that is white \
                 at {interval_s} s need not be white here; calibrate at this rate, or thin with --interval {interval_s}"
            ));
        }
        if let Some(probability) = criteria.probability.filter(|&asked| asked < validation.smallest_probability) {
            let smallest = validation.smallest_probability;
            warnings.push(format!(
                "these data support a probability of {smallest:.1e}, not the {probability:.1e} asked for"
            ));
        }
        if let Some(bound) = model.bound.filter(|bound| bound.time_constant_s != self.time_constant_s) {
            warnings.push(format!(
                "the model's bound was shown for T = {} s, and is not tested here",
                bound.time_constant_s
            ));
        }
        let others = validation.by_age.iter().chain(&validation.by_direction).chain(&validation.by_satellite);
        let weak: Vec<String> = others
            .filter(|class| validation.holds && clearly_above(class, criteria.max_rms_z))
            .map(|class| format!("{} ({:.2})", class.name, class.rms_z))
            .collect();
        if !weak.is_empty() {
            warnings.push(format!("the model holds overall, but is clearly optimistic for: {}", weak.join(", ")));
        }
        warnings
    }
}

fn clearly_above(class: &Class, limit: f64) -> bool {
    class.interval.is_some_and(|[low, _]| low > limit)
}
