//! Decides where the phase of a pass is not continuous.
//!
//! The geometry-free phase is precise, but moves with the ionosphere and is blind to pairs such as 9/7 cycles. The
//! Melbourne-Wübbena combination is free of the ionosphere, but noisy and blind to equal slips. Each decides alone
//! when it is clear, and the two decide together when both are suspicious.

use std::ops::Range;

use hatchcal_gnss::GpsTime;

use crate::{ArcRules, Tally, cut::Series, step};

/// A geometry-free jump must exceed this, plus an ionospheric allowance per second. One cycle on both GPS carriers
/// gives 0.054 m.
const LEAST_JUMP_M: f64 = 0.032;
const LEAST_JUMP_M_PER_S: f64 = 0.0003;
/// Geometry-free jumps in local sigmas: enough alone, and enough to ask the other test.
const DECISIVE_JUMP: f64 = 6.0;
const SUSPICIOUS_JUMP: f64 = 2.5;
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
/// Steps from which the local noise is taken. Few follow a burst of noise; many cannot be quiet by chance.
const NEAR_STEPS: usize = 24;
const WIDE_STEPS: usize = 120;
/// A gap is bridged when the geometry-free phase is shown to have kept within this of its course.
const BRIDGE_TOLERANCE_M: f64 = 0.045;
/// Some streams lose a few epochs every minute. Such a gap is hardly more suspicious than an ordinary step.
const BRIEF_GAP_INTERVALS: f64 = 4.5;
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

/// The sigma of the steps around step `index` of a series of `samples`, without that step.
fn local_sigma_m<const STEPS: usize>(index: usize, samples: usize, step_m: impl Fn(usize) -> f64) -> f64 {
    let start = index.saturating_sub(STEPS / 2).min(samples.saturating_sub(STEPS + 1)).max(1);
    let mut sizes_m = [0.0; STEPS];
    let nearby = (start..samples).filter(|&other| other != index);
    let count = sizes_m.iter_mut().zip(nearby).map(|(size_m, other)| *size_m = step_m(other).abs()).count();
    if count == 0 {
        return 0.0;
    }
    // The 80 % point ignores a few other slips, yet follows a burst of ionospheric activity better than a median.
    *sizes_m[..count].select_nth_unstable_by(count * 4 / 5, f64::total_cmp).1 / 1.28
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

/// The geometry-free phase of a pass. Entry `i` of a step series belongs to the step from sample `i - 1` to `i`.
struct GeometryFree<'a> {
    times: &'a [GpsTime],
    values_m: &'a [f64],
    step_s: Vec<f64>,
    /// Each step's change, less what the neighbouring steps' rates explain.
    jump_m: Vec<f64>,
}

impl<'a> GeometryFree<'a> {
    fn new(times: &'a [GpsTime], values_m: &'a [f64]) -> Self {
        let samples = times.len();
        let mut step_s = vec![f64::INFINITY; samples];
        let mut rates = vec![0.0; samples];
        for index in 1..samples {
            step_s[index] = times[index].seconds_since(times[index - 1]);
            rates[index] = (values_m[index] - values_m[index - 1]) / step_s[index];
        }
        let mut jump_m = vec![0.0; samples];
        for index in 1..samples {
            let usual_rate = if index > 2 && index + 2 < samples {
                median_of_four([rates[index - 2], rates[index - 1], rates[index + 1], rates[index + 2]])
            } else if samples > 5 {
                let nearest = if index <= 2 { 1..6 } else { samples - 5..samples };
                let mut others = nearest.filter(|&other| other != index).map(|other| rates[other]);
                median_of_four(std::array::from_fn(|_| others.next().unwrap_or(0.0)))
            } else {
                0.0
            };
            jump_m[index] = (rates[index] - usual_rate) * step_s[index];
        }
        Self { times, values_m, step_s, jump_m }
    }

    /// A step's length over that of its shorter neighbour.
    fn intervals(&self, index: usize) -> f64 {
        let next_s = self.step_s.get(index + 1).copied().unwrap_or(f64::INFINITY);
        self.step_s[index] / self.step_s[index - 1].min(next_s)
    }

    fn is_brief(&self, index: usize) -> bool {
        self.intervals(index) < BRIEF_GAP_INTERVALS
    }

    fn is_gap(&self, index: usize) -> bool {
        self.intervals(index) > 1.5
    }

    /// Whether the rates before and after a gap, each over the gap's length, both explain the change across it.
    fn bridges(&self, index: usize) -> bool {
        let gap_s = self.step_s[index];
        let from = self.times.partition_point(|&time| self.times[index - 1].seconds_since(time) > gap_s);
        let to = self.times.partition_point(|time| time.seconds_since(self.times[index]) <= gap_s) - 1;
        let (from, to) = (from.min(index.saturating_sub(2)), to.max(index + 1).min(self.times.len() - 1));
        let change_m = |a: usize, b: usize| {
            (self.values_m[b] - self.values_m[a]) * gap_s / self.times[b].seconds_since(self.times[a])
        };
        // A few missing samples are held to no more than an ordinary step is, or the noisiest stretches would be cut up.
        let noise_m = match self.is_brief(index) {
            true => {
                self.bounded(index, local_sigma_m::<NEAR_STEPS>(index, self.jump_m.len(), |other| self.jump_m[other]))
            }
            false => 0.0,
        };
        let tolerance_m = BRIDGE_TOLERANCE_M.max(DECISIVE_JUMP * noise_m);
        // A side of one sample, like a single frequency, gives NaN and so proves nothing.
        [change_m(from, index - 1), change_m(index, to)]
            .iter()
            .all(|expected_m| (change_m(index - 1, index) - expected_m).abs() < tolerance_m)
    }

    /// A step's jump in local sigmas; zero if it is too small for a slip, or is one flank of a spike.
    fn jump_sigmas(&self, index: usize) -> f64 {
        let jump_m = self.jump_m[index];
        let least_m = LEAST_JUMP_M + LEAST_JUMP_M_PER_S * self.step_s[index];
        if jump_m.is_nan() || jump_m.abs() <= least_m {
            return 0.0;
        }
        let undoes =
            |other: usize| self.jump_m.get(other).is_some_and(|back_m| (jump_m + back_m).abs() < least_m / 2.0);
        if undoes(index - 1) || undoes(index + 1) {
            return 0.0;
        }
        let (samples, step_m) = (self.jump_m.len(), |other: usize| self.jump_m[other]);
        let mut sigma_m = local_sigma_m::<NEAR_STEPS>(index, samples, step_m);
        if jump_m.abs() > SUSPICIOUS_JUMP * sigma_m {
            sigma_m = sigma_m.max(local_sigma_m::<WIDE_STEPS>(index, samples, step_m));
        }
        jump_m.abs() / self.bounded(index, sigma_m)
    }

    /// An ionosphere cannot explain metres, however many slips nearby have swollen the estimate.
    fn bounded(&self, index: usize, sigma_m: f64) -> f64 {
        sigma_m.clamp(1e-4, 0.03 + 0.008 * self.step_s[index])
    }
}

#[inline]
fn median_of_four([a, b, c, d]: [f64; 4]) -> f64 {
    let order = |x: f64, y: f64| if x < y { (x, y) } else { (y, x) };
    let ((low_1, high_1), (low_2, high_2)) = (order(a, b), order(c, d));
    (order(low_1, low_2).1 + order(high_1, high_2).0) / 2.0
}
