//! Tests the assumed frequencies against the data. A wrong one makes code minus carrier drift by tens of metres.

use hatchcal_propagate::internal::MILLISECOND_M;

use crate::{Carriers, Observation, Pass};

/// Code and phase are compared over stretches of this time in which the range changes by at least this much.
const STRETCH_S: f64 = 120.0;
const LEAST_CHANGE_M: f64 = 15e3;
const LEAST_STRETCHES: usize = 4;
/// Half the step from one GLONASS channel to the next, as a share of the frequency.
const TOLERANCE: f64 = 1.75e-4;

impl Carriers {
    /// Whether code and phase change alike on both carriers. `None` if the range changes too little to tell.
    pub fn agree_with(&self, pass: &Pass) -> Option<bool> {
        let mut ends: Vec<&Observation> = Vec::new();
        let mut rest = &pass.observations[..];
        while let Some(first) = rest.first() {
            ends.push(first);
            rest = &rest[rest.partition_point(|later| later.time.seconds_since(first.time) < STRETCH_S)..];
        }
        let agrees = |carrier: usize| {
            let misfit = |pair: &[&Observation]| {
                let code_m = pair[1].code_m[carrier] - pair[0].code_m[carrier];
                let phase_m =
                    (pair[1].phase_cycles[carrier] - pair[0].phase_cycles[carrier]) * self.pair.wavelength_m[carrier];
                let difference_m = code_m - phase_m;
                let without_clock_m = difference_m - (difference_m / MILLISECOND_M).round() * MILLISECOND_M;
                (code_m.abs() > LEAST_CHANGE_M && phase_m.abs() > LEAST_CHANGE_M).then(|| without_clock_m / phase_m)
            };
            let mut misfits: Vec<f64> = ends.windows(2).filter_map(misfit).collect();
            misfits.sort_unstable_by(f64::total_cmp);
            // Slips and multipath spoil some stretches; a wrong frequency spoils all, in one direction.
            let quarter = misfits.len() / 4;
            (misfits.len() >= LEAST_STRETCHES)
                .then(|| misfits[quarter] < TOLERANCE && misfits[misfits.len() - 1 - quarter] > -TOLERANCE)
        };
        [0, 1].into_iter().filter_map(agrees).reduce(|first, second| first && second)
    }
}
