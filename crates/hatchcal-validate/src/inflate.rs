//! A bounding model for integrity use.

use hatchcal_model::{Bound, Interval, SignalModel};

use crate::SignalValidation;

/// A copy of `model` with every sigma multiplied by the overbound factor of its validation, but never reduced. The
/// measured statistics stay as they were.
pub fn inflate(model: &SignalModel, validation: &SignalValidation) -> SignalModel {
    let factor = validation.overbound_factor.max(1.0);
    let scale = |interval: &mut Interval| *interval = interval.map(|end_m| end_m * factor);
    let mut inflated = model.clone();
    for bin in &mut inflated.bins {
        bin.sigma_white_m *= factor;
        bin.sigma_floor_m *= factor;
        bin.gauss_markov.iter_mut().for_each(|component| component.sigma_m *= factor);
        for entry in &mut bin.smoothed {
            entry.sigma_m *= factor;
            entry.interval_m.iter_mut().for_each(scale);
        }
        if let Some(intervals) = &mut bin.intervals {
            scale(&mut intervals.sigma_white_m);
            intervals.gauss_markov.iter_mut().for_each(|component| scale(&mut component.sigma_m));
        }
    }
    let mut bound = Bound::default();
    bound.factor = factor * model.bound.map_or(1.0, |earlier| earlier.factor);
    bound.time_constant_s = validation.time_constant_s;
    bound.probability = validation.overbound_probability;
    bound.from_deg = validation.tested_from_deg;
    inflated.bound = Some(bound);
    inflated
}
