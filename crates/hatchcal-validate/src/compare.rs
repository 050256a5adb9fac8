//! Did the station change between two models?

use std::collections::BTreeSet;

use hatchcal_model::{Bin, Model, SignalModel, Station};
use hatchcal_stats::SMOOTHING_TIMES_S;
use serde::Serialize;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::{
    quantities::{Measured, Quantity, error_of_sum},
    spans::{Span, common_spans},
};

/// The verdict rests on the raw sigma and on the sigma after smoothing with this time constant. The parameters trade
/// off against each other, and are shown but not judged.
const JUDGED_TIME_CONSTANT_S: f64 = 100.0;
/// The sigma after long smoothing is less certain, so it is judged only across the sky, and by the factor for a bin.
const LONG_TIME_CONSTANT_S: f64 = 600.0;
/// A change matters from this factor on: in one bin, and across the sky.
const BIN_FACTOR: f64 = 1.15;
const OVERALL_FACTOR: f64 = 1.05;
/// A change of the raw sigma across the sky by this factor needs no test, which very few data could not pass.
const GROSS_FACTOR: f64 = 2.0;
/// The chance that sampling noise alone makes any judged change of an unchanged station significant.
const FALSE_ALARM: f64 = 0.02;

/// How two models differ.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether any signal differs.
    pub differs: bool,
    /// Whether the old model has become optimistic for any signal.
    pub old_is_optimistic: bool,
    /// Whether any signal has too few data for a verdict.
    pub inconclusive: bool,
    /// What differs in the station and its equipment.
    pub equipment: Vec<Difference>,
    /// What differs in the settings.
    pub settings: Vec<Difference>,
    /// The signals that could be compared.
    pub signals: Vec<SignalComparison>,
    /// What could not be compared, and why.
    pub notes: Vec<String>,
}

/// A text that differs.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// What it is.
    pub name: String,
    /// In the old model.
    pub old: String,
    /// In the new model.
    pub new: String,
}

/// How one signal differs.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SignalComparison {
    /// The signal's name.
    pub signal: String,
    /// Whether the raw or a smoothed sigma changed beyond sampling noise and by enough to matter.
    pub differs: bool,
    /// Whether such a change is a rise.
    pub old_is_optimistic: bool,
    /// Whether a large change across the sky can be neither shown nor ruled out, for too few data.
    pub inconclusive: bool,
    /// The interval at which both smoothed sigmas are stated: the coarser of the two.
    pub interval_s: f64,
    /// The raw and smoothed sigmas across the sky, as weighted geometric means over the bins.
    pub overall: Vec<Change>,
    /// Bin by bin.
    pub bins: Vec<BinComparison>,
    /// What limits the comparison.
    pub notes: Vec<String>,
}

/// How one span of elevation differs.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct BinComparison {
    /// The lower edge.
    pub from_deg: Option<f64>,
    /// The upper edge.
    pub to_deg: Option<f64>,
    /// The node.
    pub elevation_deg: f64,
    /// The same quantities in every bin: the raw sigma, the parameters, the smoothed sigmas.
    pub changes: Vec<Change>,
}

/// How one quantity differs.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// Its name with its unit, such as `sigma_total_m`, `correlation_time_s` or `sigma_smoothed_100s_m`.
    pub quantity: String,
    /// In the old model.
    pub old: f64,
    /// In the new model.
    pub new: f64,
    /// New over old; absent if the old value is zero.
    pub ratio: Option<f64>,
    /// Whether it is beyond sampling noise, allowing for the number of tests; absent if there are no intervals.
    pub significant: Option<bool>,
    /// Whether it is large enough to matter.
    pub matters: bool,
    /// Whether the verdict rests on it.
    pub judged: bool,
    /// Whether it alone makes the models differ.
    pub decisive: bool,
}

impl Change {
    fn new(name: String, quantity: Quantity, old: f64, new: f64, errors: Option<f64>, limits: (f64, f64)) -> Self {
        let (least_errors, least_factor) = limits;
        let judged = match quantity {
            Quantity::Smoothed { time_constant_s, .. } => time_constant_s == JUDGED_TIME_CONSTANT_S,
            other => other == Quantity::Raw,
        };
        Self {
            quantity: name,
            old,
            new,
            ratio: (old > 0.0).then(|| new / old),
            significant: errors.map(|errors| errors.abs() > least_errors),
            matters: old.max(new) > least_factor * old.min(new),
            judged,
            decisive: false,
        }
    }

    fn exceeds(&self, factor: f64) -> bool {
        self.old.max(self.new) > factor * self.old.min(self.new)
    }
}

/// Compares the signals that both models have. If none can be compared, `signals` is empty and `notes` says why.
pub fn compare(old: &Model, new: &Model) -> Comparison {
    let mut notes = Vec::new();
    for (model, other, which) in [(old, new, "old"), (new, old, "new")] {
        let alone = model.signals.iter().filter(|signal| other.signal(&signal.signal).is_err());
        notes.extend(alone.map(|signal| format!("{} is only in the {which} model", signal.signal)));
    }
    let pairs: Vec<_> =
        old.signals.iter().filter_map(|signal| Some((signal, new.signal(&signal.signal).ok()?))).collect();
    let mut signals = Vec::new();
    for &(old, new) in &pairs {
        match compare_signal(old, new, FALSE_ALARM / pairs.len() as f64) {
            Some(comparison) => signals.push(comparison),
            None => notes.push(format!(
                "{}: the two models' bins cover different elevations; calibrate both with the same --bins",
                old.signal
            )),
        }
    }
    Comparison {
        differs: signals.iter().any(|signal| signal.differs),
        old_is_optimistic: signals.iter().any(|signal| signal.old_is_optimistic),
        inconclusive: signals.iter().any(|signal| signal.inconclusive),
        equipment: equipment_differences(&old.station, &new.station),
        settings: setting_differences(old, new),
        signals,
        notes,
    }
}

fn difference(name: &str, old: &str, new: &str) -> Option<Difference> {
    (old != new).then(|| Difference { name: name.to_owned(), old: old.to_owned(), new: new.to_owned() })
}

fn equipment_differences(old: &Station, new: &Station) -> Vec<Difference> {
    let fields = [
        ("marker", &old.marker, &new.marker),
        ("antenna", &old.antenna, &new.antenna),
        ("antenna serial", &old.antenna_serial, &new.antenna_serial),
        ("receiver", &old.receiver, &new.receiver),
        ("receiver serial", &old.receiver_serial, &new.receiver_serial),
        ("firmware", &old.firmware, &new.firmware),
    ];
    fields.iter().filter_map(|(name, old, new)| difference(name, old, new)).collect()
}

fn setting_differences(old: &Model, new: &Model) -> Vec<Difference> {
    let (Some(old), Some(new)) = (&old.provenance, &new.provenance) else { return Vec::new() };
    let names: BTreeSet<&String> = old.settings.keys().chain(new.settings.keys()).collect();
    let differing = |name: &String| {
        let text = |settings: &hatchcal_model::Provenance| {
            settings
                .settings
                .get(name)
                .filter(|value| !value.is_null())
                .map_or("not set".to_owned(), ToString::to_string)
        };
        difference(name, &text(old), &text(new))
    };
    names.into_iter().filter_map(differing).collect()
}

/// The quantities that mean the same in both models.
fn comparable(old: &SignalModel, new: &SignalModel, interval_s: f64, notes: &mut Vec<String>) -> Vec<Quantity> {
    let times_s = |bin: &Bin| bin.gauss_markov.iter().map(|component| component.correlation_time_s).collect::<Vec<_>>();
    let first_times_s = times_s(&old.bins[0]);
    let mut quantities = vec![Quantity::Raw];
    if let Some((old_s, new_s)) = old.interval_s.zip(new.interval_s).filter(|(old_s, new_s)| old_s != new_s) {
        notes.push(format!(
            "calibrated at {old_s} s and at {new_s} s: what looks white depends on the interval, so the parameters are \
             not compared, and both smoothed sigmas are stated at {interval_s} s"
        ));
    } else {
        quantities.extend([Quantity::White, Quantity::Correlated]);
        if first_times_s.len() == 1 && new.bins[0].gauss_markov.len() == 1 {
            quantities.push(Quantity::CorrelationTime);
        } else if old.bins.iter().chain(&new.bins).all(|bin| times_s(bin) == first_times_s) {
            quantities.extend((0..first_times_s.len()).map(Quantity::ComponentSigma));
        } else {
            notes.push("the models have different Gauss-Markov components, so only their sum is compared".to_owned());
        }
    }
    quantities.extend(SMOOTHING_TIMES_S.map(|time_constant_s| Quantity::Smoothed { time_constant_s, interval_s }));
    quantities
}

/// The standard error of the difference. An exact table against a calibrated one has only the latter's error.
fn joint_error(errors: [Option<f64>; 2], calibrated: [bool; 2]) -> Option<f64> {
    let [old, new] = [0, 1].map(|side| if calibrated[side] { errors[side] } else { Some(0.0) });
    Some(old?.hypot(new?)).filter(|&error| error > 0.0)
}

fn edges(model: &SignalModel) -> impl Iterator<Item = [Option<f64>; 2]> {
    model.bins.iter().map(|bin| [bin.from_deg, bin.to_deg])
}

fn compare_signal(old: &SignalModel, new: &SignalModel, false_alarm: f64) -> Option<SignalComparison> {
    let spans = common_spans(old, new);
    if spans.is_empty() {
        return None;
    }
    let mut notes = Vec::new();
    let interval_s = [old.interval_s, new.interval_s].into_iter().flatten().reduce(f64::max).unwrap_or(1.0);
    let quantities = comparable(old, new, interval_s, &mut notes);
    let inflation = [old, new].map(|model| model.bound.map_or(1.0, |bound| bound.factor));
    let calibrated = [old, new].map(|model| model.bins.iter().any(|bin| bin.intervals.is_some()));
    let mut note = |holds: bool, text: &str| notes.extend(holds.then(|| text.to_owned()));
    note(inflation != [1.0; 2], "the inflation of a bounding model is taken out before the comparison");
    note(
        spans.len() != old.bins.len() || !edges(old).eq(edges(new)),
        "the bins differ: finer ones are pooled, and elevations that only one model covers are left out",
    );
    note(calibrated == [false; 2], "neither model has confidence intervals, so the size of a change alone decides");

    // Half of the false alarms go to the three judged quantities overall, and half to the two in each bin.
    let least_errors = |tests: usize| -Normal::standard().inverse_cdf(false_alarm / (4.0 * tests as f64));
    let mut bins: Vec<BinComparison> = spans
        .iter()
        .map(|(bin, _)| BinComparison {
            from_deg: bin.from_deg,
            to_deg: bin.to_deg,
            elevation_deg: bin.elevation_deg,
            changes: Vec::new(),
        })
        .collect();
    let mut overall = Vec::new();
    for quantity in quantities {
        let measure = |(_, parts): &Span| {
            [0, 1].map(|side| {
                Measured::pooled(
                    &parts[side]
                        .iter()
                        .map(|(weight, bin)| (*weight, quantity.of(bin, inflation[side])))
                        .collect::<Vec<_>>(),
                )
            })
        };
        let measured: Vec<[Measured; 2]> = spans.iter().map(measure).collect();
        let change = |old_value, new_value, errors, limits| {
            Change::new(quantity.name(old), quantity, old_value, new_value, errors, limits)
        };
        for (bin, [before, after]) in bins.iter_mut().zip(&measured) {
            let errors =
                joint_error([before.error, after.error], calibrated).map(|error| (after.value - before.value) / error);
            bin.changes.push(change(before.value, after.value, errors, (least_errors(2 * spans.len()), BIN_FACTOR)));
        }
        if matches!(quantity, Quantity::Raw | Quantity::Smoothed { .. })
            && let Some((before, after, errors)) = across_the_sky(&measured, calibrated)
        {
            let is_long = matches!(quantity, Quantity::Smoothed { time_constant_s: LONG_TIME_CONSTANT_S, .. });
            let least_factor = if is_long { BIN_FACTOR } else { OVERALL_FACTOR };
            let mut change = change(before, after, errors, (least_errors(3), least_factor));
            change.judged |= is_long;
            change.decisive = quantity == Quantity::Raw && change.exceeds(GROSS_FACTOR);
            overall.push(change);
        }
    }

    let (mut differs, mut old_is_optimistic) = (false, false);
    for change in overall.iter_mut().chain(bins.iter_mut().flat_map(|bin| &mut bin.changes)) {
        change.decisive |= change.judged && change.matters && change.significant.unwrap_or(calibrated == [false; 2]);
        differs |= change.decisive;
        old_is_optimistic |= change.decisive && change.new > change.old;
    }
    let inconclusive = !differs && overall.iter().any(|change| change.judged && change.exceeds(BIN_FACTOR));
    Some(SignalComparison {
        signal: new.signal.clone(),
        differs,
        old_is_optimistic,
        inconclusive,
        interval_s,
        overall,
        bins,
        notes,
    })
}

/// The geometric means of the old and new values, weighted by precision, and their difference in standard errors.
fn across_the_sky(measured: &[[Measured; 2]], calibrated: [bool; 2]) -> Option<(f64, f64, Option<f64>)> {
    let positive = measured.iter().filter(|pair| pair.iter().all(|side| side.value > 0.0));
    let mut terms: Vec<([f64; 2], Option<f64>)> = positive
        .map(|pair| {
            (pair.map(|side| side.value.ln()), joint_error(pair.map(|side| Some(side.error? / side.value)), calibrated))
        })
        .collect();
    // A few bins with intervals do not speak for the sky.
    if 2 * terms.iter().filter(|(_, error)| error.is_some()).count() > terms.len() {
        terms.retain(|(_, error)| error.is_some());
    } else {
        terms.iter_mut().for_each(|(_, error)| *error = None);
    }
    // Weights of 1/error, not its square, keep one bin with a luckily narrow interval from deciding alone.
    let weight = |error: &Option<f64>| error.map_or(1.0, f64::recip);
    let total = terms.iter().map(|(_, error)| weight(error)).reduce(|a, b| a + b)?;
    let [old, new] =
        [0, 1].map(|side| terms.iter().map(|(logs, error)| weight(error) * logs[side]).sum::<f64>() / total);
    let shares: Option<Vec<f64>> = terms.iter().map(|(_, error)| Some(weight(error) * (*error)? / total)).collect();
    Some((old.exp(), new.exp(), shares.map(|shares| (new - old) / error_of_sum(&shares))))
}
