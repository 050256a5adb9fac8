//! Decides where the phase of a pass is not continuous.
//!
//! The geometry-free phase is precise, but moves with the ionosphere and is blind to pairs such as 9/7 cycles. The
//! Melbourne-Wübbena combination is free of the ionosphere, but noisy and blind to equal slips. Each decides alone
//! when it is clear, and the two decide together when both are suspicious.

use std::ops::Range;

use crate::{
    ArcRules, Tally,
    geometry_free::{DECISIVE_JUMP, GeometryFree, NEAR_STEPS, SUSPICIOUS_JUMP, local_sigma_m},
    series::Series,
    step,
};

/// The significance of a Melbourne-Wübbena step that confirms a suspicion, and of the two tests in quadrature.
const CONFIRMING_STEP: f64 = 3.0;
const DECISIVE_TOGETHER: f64 = 5.8;
/// A Melbourne-Wübbena jump in local sigmas that needs no window on each side, and so is found at the end of a pass
/// and next to another slip.
const DECISIVE_LEAP: f64 = 6.5;
/// A Melbourne-Wübbena step must be this share of one wide-lane cycle.
const LEAST_STEP_CYCLES: f64 = 0.55;
/// The least step in single-frequency code minus carrier that is taken for a slip.
const LEAST_SINGLE_FREQUENCY_STEP_M: f64 = 0.8;
/// The significance of a Melbourne-Wübbena step that cuts at a brief gap.
const STEP_AT_BRIEF_GAP: f64 = 4.5;

/// The indices at which a new arc begins, increasing.
pub(crate) fn find_cuts(series: &Series, wide_lane_m: f64, rules: &ArcRules, tally: &mut Tally) -> Vec<usize> {
    let Series { arc, geometry_free_m, melbourne_wubbena_m } = series;
    let two_frequencies = geometry_free_m.first().is_some_and(|value| value.is_finite());
    let (noisy_m, least_step_m) = match two_frequencies {
        true => (melbourne_wubbena_m, LEAST_STEP_CYCLES * wide_lane_m),
        false => (&arc.cmc_m, LEAST_SINGLE_FREQUENCY_STEP_M),
    };
    let phase = GeometryFree::new(&arc.times, geometry_free_m);
    let samples = arc.times.len();

    let mut cuts: Vec<usize> = Vec::new();
    // Each with the significance that a step there needs.
    let mut suspects: Vec<(usize, f64)> = Vec::new();
    for index in 1..samples {
        let is_gross =
            (arc.cmc_m[index] - arc.cmc_m[index - 1]).abs() > rules.blunder_m || is_leap(noisy_m, index, least_step_m);
        if phase.step_s[index] > rules.max_gap_s || phase.is_gap(index) {
            if !is_gross && phase.step_s[index] <= rules.max_gap_s && phase.bridges(index) {
                tally.counts.gaps_bridged += 1;
                suspects.push((index, if phase.is_brief(index) { STEP_AT_BRIEF_GAP } else { CONFIRMING_STEP }));
            } else {
                tally.counts.gaps_cut += 1;
                cuts.push(index);
            }
            continue;
        }
        let jump_sigmas = phase.jump_sigmas(index);
        if is_gross || jump_sigmas > DECISIVE_JUMP {
            tally.counts.slips += 1;
            cuts.push(index);
        } else if jump_sigmas > SUSPICIOUS_JUMP {
            suspects
                .push((index, (DECISIVE_TOGETHER.powi(2) - jump_sigmas.powi(2)).max(CONFIRMING_STEP.powi(2)).sqrt()));
        }
    }

    let certain = cuts.len();
    let intervals =
        |index: usize| if phase.is_gap(index) && phase.is_brief(index) { phase.intervals(index) } else { 1.0 };
    let noisy = step::Noisy { values_m: noisy_m, least_m: least_step_m, intervals: &intervals };
    for (index, needed) in suspects {
        let next = cuts.partition_point(|&cut| cut < index);
        let piece = next.checked_sub(1).map_or(0, |last| cuts[last])..cuts.get(next).copied().unwrap_or(samples);
        if step::significance(&noisy, &piece, index) > needed {
            cuts.insert(next, index);
        }
    }
    let steps: Vec<usize> = pieces(&cuts, samples).flat_map(|piece| step::find_steps(&noisy, piece)).collect();
    cuts.extend(steps);
    cuts.sort_unstable();
    tally.counts.slips += (cuts.len() - certain) as u64;
    cuts
}

/// Whether the series jumps far beyond its noise at `index`, and stays there.
fn is_leap(values_m: &[f64], index: usize, least_m: f64) -> bool {
    const LASTING: usize = 3;
    let leap_m = values_m[index] - values_m[index - 1];
    if leap_m.abs() < 2.0 * least_m {
        return false;
    }
    let (before, after) =
        (&values_m[index.saturating_sub(LASTING)..index], &values_m[index..values_m.len().min(index + LASTING)]);
    let is_nearer = |value_m: f64, near_m: f64, far_m: f64| (value_m - near_m).abs() < (value_m - far_m).abs() / 2.0;
    let (from_m, to_m) = (values_m[index - 1], values_m[index]);
    let is_excursion = before.iter().any(|&value_m| is_nearer(value_m, to_m, from_m))
        || after.iter().any(|&value_m| is_nearer(value_m, from_m, to_m));
    let step_m = |other: usize| values_m[other] - values_m[other - 1];
    !is_excursion && leap_m.abs() > DECISIVE_LEAP * local_sigma_m::<NEAR_STEPS>(index, values_m.len(), step_m)
}

fn pieces(cuts: &[usize], samples: usize) -> impl Iterator<Item = Range<usize>> {
    let starts = std::iter::once(0).chain(cuts.iter().copied());
    starts.zip(cuts.iter().copied().chain([samples])).map(|(start, end)| start..end)
}
