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
const DECISIVE_JUMP: f64 = 6.5;
const SUSPICIOUS_JUMP: f64 = 2.5;
/// The significance of a Melbourne-Wübbena step that confirms a suspicion.
const CONFIRMING_STEP: f64 = 3.0;
/// A Melbourne-Wübbena step must be this share of one wide-lane cycle.
const LEAST_STEP_CYCLES: f64 = 0.55;
/// The least step in single-frequency code minus carrier that is taken for a slip.
const LEAST_SINGLE_FREQUENCY_STEP_M: f64 = 0.8;
/// Steps on each side from which the local noise is taken.
const NOISE_WINDOW: usize = 12;
/// A gap is bridged when the geometry-free phase is shown to have kept within this of its course.
const BRIDGE_TOLERANCE_M: f64 = 0.045;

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
    let mut suspects: Vec<usize> = Vec::new();
    for index in 1..samples {
        let is_gross = (arc.cmc_m[index] - arc.cmc_m[index - 1]).abs() > rules.blunder_m;
        if phase.step_s[index] > rules.max_gap_s || phase.is_gap(index) {
            if !is_gross && phase.step_s[index] <= rules.max_gap_s && phase.bridges(index) {
                tally.counts.gaps_bridged += 1;
                suspects.push(index);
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
            suspects.push(index);
        }
    }

    let certain = cuts.len();
    for index in suspects {
        let next = cuts.partition_point(|&cut| cut < index);
        let piece = next.checked_sub(1).map_or(0, |last| cuts[last])..cuts.get(next).copied().unwrap_or(samples);
        if step::significance(noisy_m, &piece, index, least_step_m) > CONFIRMING_STEP {
            cuts.insert(next, index);
        }
    }
    let steps: Vec<usize> =
        pieces(&cuts, samples).flat_map(|piece| step::find_steps(noisy_m, piece, least_step_m)).collect();
    cuts.extend(steps);
    cuts.sort_unstable();
    tally.counts.slips += (cuts.len() - certain) as u64;
    cuts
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

    fn is_gap(&self, index: usize) -> bool {
        let next_s = self.step_s.get(index + 1).copied().unwrap_or(f64::INFINITY);
        self.step_s[index] > 1.5 * self.step_s[index - 1].min(next_s)
    }

    /// Whether the rates before and after a gap, each over the gap's length, both explain the change across it.
    fn bridges(&self, index: usize) -> bool {
        let gap_s = self.step_s[index];
        let from = self.times.partition_point(|&time| self.times[index - 1].seconds_since(time) > gap_s);
        let to = self.times.partition_point(|time| time.seconds_since(self.times[index]) <= gap_s) - 1;
        let change_m = |a: usize, b: usize| {
            (self.values_m[b] - self.values_m[a]) * gap_s / self.times[b].seconds_since(self.times[a])
        };
        // A side of one sample, like a single frequency, gives NaN and so proves nothing.
        [change_m(from, index - 1), change_m(index, to)]
            .iter()
            .all(|expected_m| (change_m(index - 1, index) - expected_m).abs() < BRIDGE_TOLERANCE_M)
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
        let start =
            index.saturating_sub(NOISE_WINDOW).min(self.jump_m.len().saturating_sub(2 * NOISE_WINDOW + 1)).max(1);
        let nearby = (start..self.jump_m.len()).filter(|&other| other != index).take(2 * NOISE_WINDOW);
        let mut sizes_m: Vec<f64> = nearby.map(|other| self.jump_m[other].abs()).collect();
        sizes_m.sort_unstable_by(f64::total_cmp);
        // The 80 % point ignores a few other slips, yet follows a burst of ionospheric activity better than a median.
        let sigma_m = sizes_m.get(sizes_m.len() * 4 / 5).map_or(0.0, |size_m| size_m / 1.28);
        // An ionosphere cannot explain metres, however many slips nearby have swollen the estimate.
        jump_m.abs() / sigma_m.clamp(1e-4, 0.03 + 0.008 * self.step_s[index])
    }
}

#[inline]
fn median_of_four([a, b, c, d]: [f64; 4]) -> f64 {
    let order = |x: f64, y: f64| if x < y { (x, y) } else { (y, x) };
    let ((low_1, high_1), (low_2, high_2)) = (order(a, b), order(c, d));
    (order(low_1, low_2).1 + order(high_1, high_2).0) / 2.0
}
