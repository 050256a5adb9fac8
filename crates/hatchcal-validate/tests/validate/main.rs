//! Verdicts and bounds, against simulated errors whose distribution is known.
#![expect(clippy::unwrap_used, reason = "test helpers")]

mod bounds;
mod site;
mod station;
mod verdicts;
mod watch;

use hatchcal_cmc::Arc;
use hatchcal_model::{Counts, SignalModel};
use hatchcal_propagate::FilterSettings;
use hatchcal_validate::{Criteria, Scoreboard, Scorer, SignalValidation};

/// A filter that uses all that a model has.
fn filter(time_constant_s: f64) -> FilterSettings {
    let mut filter = FilterSettings::new(time_constant_s);
    filter.correct_multipath = true;
    filter
}

fn validate(model: &SignalModel, arcs: &[Arc], filter: FilterSettings) -> SignalValidation {
    let scorer = Scorer::new(model, filter).unwrap();
    let mut board = Scoreboard::new(&scorer);
    arcs.iter().for_each(|arc| board.add(&scorer.score(arc).unwrap()));
    board.finish(model, Criteria::default(), Counts::default()).unwrap()
}

/// Multiplies the error of each sample, given by its arc and its index.
fn scale(arcs: &mut [Arc], factor: impl Fn(&Arc, usize) -> f64) {
    for arc in arcs {
        arc.cmc_m = (0..arc.times.len()).map(|index| arc.cmc_m[index] * factor(arc, index)).collect();
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() <= share, "{found} is not within {share} of {expected}");
}

#[track_caller]
fn assert_says(texts: &[String], words: &str) {
    assert!(texts.iter().any(|text| text.contains(words)), "no {words:?} in {texts:?}");
}
