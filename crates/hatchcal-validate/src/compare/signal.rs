//! The tests that decide whether one signal changed.

use hatchcal_model::SignalModel;
use statrs::distribution::{ContinuousCDF, Normal};

use super::{
    BinComparison, Change, SignalComparison,
    basis::{Basis, Comparable},
    patches::changed_patches,
    site::site_changes,
};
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
/// A bin has changed if it moved by this many of the quieter model's standard errors. The errors of real stations have
/// long tails: unchanged ones reach 6.5.
const QUIET_ERRORS: f64 = 8.0;
/// The number of quantities that are judged across the sky, and in each bin.
const TESTS_OVERALL: usize = 3;
const TESTS_PER_BIN: usize = 2;

/// The limits by which the changes of one signal are judged.
struct Judge<'a> {
    old: &'a SignalModel,
    judges_smoothed: bool,
    /// Whether the old and the new model have intervals.
    calibrated: [bool; 2],
    /// The standard errors from which a change is beyond sampling noise.
    least_errors_overall: f64,
    least_errors_in_bin: f64,
}

impl Judge<'_> {
    fn change(&self, quantity: Quantity, [old, new]: [f64; 2], significant: Option<bool>, least_factor: f64) -> Change {
        let judged = match quantity {
            Quantity::Smoothed { time_constant_s, .. } => {
                self.judges_smoothed && time_constant_s == JUDGED_TIME_CONSTANT_S
            }
            other => other == Quantity::Raw,
        };
        Change {
            quantity: quantity.name(self.old),
            old,
            new,
            ratio: (old > 0.0).then(|| new / old),
            significant,
            matters: old.max(new) > least_factor * old.min(new),
            judged,
            decisive: false,
        }
    }

    fn in_bin(&self, quantity: Quantity, [old, new]: [Measured; 2], samples: [f64; 2]) -> Change {
        let is_local = quantity.is_result() && quiet_errors([old, new], samples).is_some_and(|z| z > QUIET_ERRORS);
        let significant = joint_error([old.error, new.error], self.calibrated)
            .map(|error| is_local || (new.value - old.value).abs() > self.least_errors_in_bin * error);
        self.change(quantity, [old.value, new.value], significant, BIN_FACTOR)
    }

    fn overall(&self, quantity: Quantity, measured: &[[Measured; 2]]) -> Option<Change> {
        let (old, new, errors) = across_the_sky(measured, self.calibrated)?;
        let is_long = matches!(quantity, Quantity::Smoothed { time_constant_s: LONG_TIME_CONSTANT_S, .. });
        let significant = errors.map(|errors| errors.abs() > self.least_errors_overall);
        let mut change =
            self.change(quantity, [old, new], significant, if is_long { BIN_FACTOR } else { OVERALL_FACTOR });
        change.judged |= is_long && self.judges_smoothed;
        change.decisive = quantity == Quantity::Raw && exceeds(&change, GROSS_FACTOR);
        Some(change)
    }
}

fn exceeds(change: &Change, factor: f64) -> bool {
    change.old.max(change.new) > factor * change.old.min(change.new)
}

/// The change in standard errors, if both models were as certain as the one with the smaller value.
///
/// A change in one satellite or one direction makes the satellites differ, and so widens its own interval as fast as
/// it grows. Had nothing changed, the quieter model's error would hold for both, or more with fewer samples.
fn quiet_errors(measured: [Measured; 2], samples: [f64; 2]) -> Option<f64> {
    let (quiet, loud) = if measured[0].value <= measured[1].value { (0, 1) } else { (1, 0) };
    let relative_error = measured[quiet].error.filter(|&error| error > 0.0)? / measured[quiet].value;
    let scarcity = (samples[quiet] / samples[loud]).max(1.0);
    Some((measured[loud].value / measured[quiet].value).ln() / (relative_error * (1.0 + scarcity).sqrt()))
}

/// The standard error of the difference. An exact table against a calibrated one has only the latter's error.
fn joint_error(errors: [Option<f64>; 2], calibrated: [bool; 2]) -> Option<f64> {
    let [old, new] = [0, 1].map(|side| if calibrated[side] { errors[side] } else { Some(0.0) });
    Some(old?.hypot(new?)).filter(|&error| error > 0.0)
}

fn edges(model: &SignalModel) -> impl Iterator<Item = [Option<f64>; 2]> {
    model.bins.iter().map(|bin| [bin.from_deg, bin.to_deg])
}

/// The quantity in one span, in the old and the new model.
fn measure(quantity: Quantity, (_, parts): &Span, inflation: [f64; 2]) -> [Measured; 2] {
    [0, 1].map(|side| {
        let weighted = parts[side].iter().map(|(weight, bin)| (*weight, quantity.of(bin, inflation[side])));
        Measured::pooled(&weighted.collect::<Vec<_>>())
    })
}

fn samples((_, parts): &Span) -> [f64; 2] {
    [0, 1].map(|side| parts[side].iter().map(|(samples, _)| samples).sum())
}

/// `None` if the two models' bins have no span in common.
pub(super) fn compare_signal(
    old: &SignalModel,
    new: &SignalModel,
    basis: Basis,
    false_alarm: f64,
) -> Option<SignalComparison> {
    let spans = common_spans(old, new);
    if spans.is_empty() {
        return None;
    }
    let Comparable { quantities, interval_s, judges_smoothed, mut notes } = Comparable::new(old, new, basis);
    let inflation = [old, new].map(|model| model.bound.map_or(1.0, |bound| bound.factor));
    let calibrated = [old, new].map(|model| model.bins.iter().any(|bin| bin.intervals.is_some()));
    let mut note = |holds: bool, text: &str| notes.extend(holds.then(|| text.to_owned()));
    note(inflation != [1.0; 2], "the inflation of a bounding model is taken out before the comparison");
    note(
        spans.len() != old.bins.len() || !edges(old).eq(edges(new)),
        "the bins differ: finer ones are pooled, and elevations that only one model covers are left out",
    );
    note(calibrated == [false; 2], "neither model has confidence intervals, so the size of a change alone decides");
    note(old.site.is_some() != new.site.is_some(), "only one is a site model, so the site's terms are not compared");
    let [old_has_map, new_has_map] = [old, new].map(|model| model.site.as_ref().is_some_and(|site| site.map.is_some()));
    note(
        old_has_map && !new_has_map,
        "only the old model has a multipath map; `hatchcal validate` shows whether it holds",
    );
    note(basis.is_refit, "both models come from the same data, so what differs comes from the settings");

    // Bonferroni's correction: half of the false alarms go to the sky and half to the bins, each in two tails.
    let least_errors = |tests: usize| -Normal::standard().inverse_cdf(false_alarm / (4.0 * tests as f64));
    let judge = Judge {
        old,
        judges_smoothed,
        calibrated,
        least_errors_overall: least_errors(TESTS_OVERALL),
        least_errors_in_bin: least_errors(TESTS_PER_BIN * spans.len()),
    };
    let empty = |(bin, _): &Span| BinComparison {
        from_deg: bin.from_deg,
        to_deg: bin.to_deg,
        elevation_deg: bin.elevation_deg,
        changes: Vec::new(),
    };
    let mut bins: Vec<BinComparison> = spans.iter().map(empty).collect();
    let mut overall = Vec::new();
    for quantity in quantities {
        let mut measured = Vec::new();
        for (bin, span) in bins.iter_mut().zip(&spans) {
            let pair = measure(quantity, span, inflation);
            let mut change = judge.in_bin(quantity, pair, samples(span));
            if span.1.iter().flatten().all(|(_, part)| quantity.is_in(part)) {
                measured.push(pair);
            } else {
                (change.judged, change.significant) = (false, None);
            }
            bin.changes.push(change);
        }
        if quantity.is_result() {
            overall.extend(judge.overall(quantity, &measured));
        }
    }

    let patches = if basis.is_refit { Vec::new() } else { changed_patches(&old.sky, &new.sky) };
    let sites = old.site.as_ref().zip(new.site.as_ref()).filter(|_| !basis.is_refit);
    let site = sites.map(|(old, new)| site_changes(old, new)).unwrap_or_default();
    let mut differs = !patches.is_empty() || site.iter().any(|change| change.decisive);
    let mut old_is_optimistic =
        patches.iter().any(|patch| patch.ratio > 1.0) || site.iter().any(|change| change.old_is_optimistic);
    for change in overall.iter_mut().chain(bins.iter_mut().flat_map(|bin| &mut bin.changes)) {
        change.decisive |= change.matters && change.significant.unwrap_or(calibrated == [false; 2]);
        change.judged &= !basis.is_refit;
        change.decisive &= change.judged;
        differs |= change.decisive;
        old_is_optimistic |= change.decisive && change.new > change.old;
    }
    let inconclusive = !differs && overall.iter().any(|change| change.judged && exceeds(change, BIN_FACTOR));
    let signal = new.signal.clone();
    Some(SignalComparison {
        signal,
        differs,
        old_is_optimistic,
        inconclusive,
        interval_s,
        overall,
        bins,
        notes,
        patches,
        site,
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
