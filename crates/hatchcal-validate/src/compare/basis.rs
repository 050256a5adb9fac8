//! On what two models can be compared: a change of settings is no change of the station.

use std::collections::BTreeSet;

use hatchcal_model::{Bin, InputFile, Model, Provenance, SignalModel};
use hatchcal_stats::SMOOTHING_TIMES_S;

use crate::quantities::Quantity;

/// The settings that turn the same statistics into other parameters.
const FIT_SETTINGS: [&str; 3] = ["model", "estimator", "floor_m"];
/// The settings that choose other data from the same files.
const SELECTIONS: [&str; 2] = ["satellites", "exclude"];

/// How the making of two models is related.
#[derive(Clone, Copy)]
pub(super) struct Basis {
    /// They were fitted differently, so their smoothed sigmas would differ on the same data.
    pub fits_differ: bool,
    /// They come from the same data under other settings.
    pub is_refit: bool,
}

impl Basis {
    pub fn new(old: &Model, new: &Model) -> Self {
        let Some((before, after)) = old.provenance.as_ref().zip(new.provenance.as_ref()) else {
            return Self { fits_differ: false, is_refit: false };
        };
        let differ = |names: &[&str]| names.iter().any(|&name| before.settings.get(name) != after.settings.get(name));
        let fits_differ = differ(&FIT_SETTINGS) || is_early_three_component(old) != is_early_three_component(new);
        let is_refit = (fits_differ || before.settings != after.settings) && !differ(&SELECTIONS);
        Self { fits_differ, is_refit: is_refit && have_same_data(before, after) }
    }
}

/// Whether the model was fitted before the default fit allowed for the arc mean. Such files hold no expected values.
fn is_early_three_component(model: &Model) -> bool {
    let kind = model.provenance.as_ref().and_then(|provenance| provenance.settings.get("model"));
    let mut lags = model.signals.iter().flat_map(|signal| &signal.bins).flat_map(|bin| &bin.lags);
    kind.is_some_and(|kind| kind == "three-component") && lags.all(|lag| lag.expected_autocorrelation_m2.is_none())
}

fn have_same_data(old: &Provenance, new: &Provenance) -> bool {
    let hashes = |inputs: &[InputFile]| inputs.iter().map(|file| file.sha256.clone()).collect::<BTreeSet<_>>();
    let same_span = (&old.first_epoch, &old.last_epoch) == (&new.first_epoch, &new.last_epoch);
    same_span && !old.inputs.is_empty() && hashes(&old.inputs) == hashes(&new.inputs)
}

/// The quantities of one signal that mean the same in both models.
pub(super) struct Comparable {
    pub quantities: Vec<Quantity>,
    /// The interval at which smoothed sigmas are stated: the coarser of the two.
    pub interval_s: f64,
    /// Whether a change of the smoothed sigmas can only come from the data.
    pub judges_smoothed: bool,
    pub notes: Vec<String>,
}

impl Comparable {
    pub fn new(old: &SignalModel, new: &SignalModel, basis: Basis) -> Self {
        let interval_s = [old.interval_s, new.interval_s].into_iter().flatten().reduce(f64::max).unwrap_or(1.0);
        let mut this = Self { quantities: vec![Quantity::Raw], interval_s, judges_smoothed: true, notes: Vec::new() };
        let unequal_s = old.interval_s.zip(new.interval_s).filter(|(old_s, new_s)| old_s != new_s);
        match unequal_s {
            Some((old_s, new_s)) => this.notes.push(format!(
                "calibrated at {old_s} s and at {new_s} s: what looks white depends on the interval, so the parameters \
                 are not compared, and both smoothed sigmas are stated at {interval_s} s"
            )),
            None => this.add_parameters(old, new),
        }
        let is_measured = basis.fits_differ && unequal_s.is_none();
        if is_measured {
            this.notes.push(
                "the models were fitted differently, so the smoothed sigmas compared are those measured on the data"
                    .to_owned(),
            );
        } else if basis.fits_differ {
            this.judges_smoothed = false;
            this.notes.push("the fits differ as well, so the verdict rests on the raw sigma alone".to_owned());
        }
        let smoothed = |time_constant_s| Quantity::Smoothed { time_constant_s, interval_s, is_measured };
        this.quantities.extend(SMOOTHING_TIMES_S.map(smoothed));
        this
    }

    fn add_parameters(&mut self, old: &SignalModel, new: &SignalModel) {
        let times_s = |bin: &Bin| bin.gauss_markov.iter().map(|part| part.correlation_time_s).collect::<Vec<_>>();
        let first_times_s = times_s(&old.bins[0]);
        self.quantities.extend([Quantity::White, Quantity::Correlated]);
        if first_times_s.len() == 1 && new.bins[0].gauss_markov.len() == 1 {
            self.quantities.push(Quantity::CorrelationTime);
        } else if old.bins.iter().chain(&new.bins).all(|bin| times_s(bin) == first_times_s) {
            self.quantities.extend((0..first_times_s.len()).map(Quantity::ComponentSigma));
        } else {
            self.notes.push("the models have different Gauss-Markov components, so only their sum is compared".into());
        }
    }
}
