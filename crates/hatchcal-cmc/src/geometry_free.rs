//! The geometry-free phase of a pass, and how far each of its steps strays from the ionosphere's course.

use hatchcal_gnss::GpsTime;

/// A geometry-free jump must exceed this, plus an ionospheric allowance per second. One cycle on both GPS carriers
/// gives 0.054 m.
const LEAST_JUMP_M: f64 = 0.032;
const LEAST_JUMP_M_PER_S: f64 = 0.0003;
/// Geometry-free jumps in local sigmas: enough alone, and enough to ask the other test.
pub(crate) const DECISIVE_JUMP: f64 = 6.0;
pub(crate) const SUSPICIOUS_JUMP: f64 = 2.5;
/// Steps from which the local noise is taken. Few follow a burst of noise; many cannot be quiet by chance.
pub(crate) const NEAR_STEPS: usize = 24;
const WIDE_STEPS: usize = 120;
/// A gap is bridged when the geometry-free phase is shown to have kept within this of its course.
const BRIDGE_TOLERANCE_M: f64 = 0.045;
/// Some streams lose a few epochs every minute. Such a gap is hardly more suspicious than an ordinary step.
const BRIEF_GAP_INTERVALS: f64 = 4.5;
/// A spike from this size on is a slip and its return. One cycle on a single carrier gives at least 0.186 m.
const LEAST_SPIKE_M: f64 = 0.15;

/// The sigma of the steps around step `index` of a series of `samples`, without that step.
pub(crate) fn local_sigma_m<const STEPS: usize>(index: usize, samples: usize, step_m: impl Fn(usize) -> f64) -> f64 {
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

/// The samples at which the phase alone is off by a cycle or more, and back at the next. No test for a lasting step
/// sees them, yet they would pass for code error.
pub(crate) fn spikes(times: &[GpsTime], values_m: &[f64]) -> Vec<usize> {
    // Most passes have no bend so sharp, and are spared the rest.
    if !values_m.array_windows().any(|[a, b, c]| (b - (a + c) / 2.0).abs() > LEAST_SPIKE_M / 2.0) {
        return Vec::new();
    }
    let phase = GeometryFree::new(times, values_m);
    let is_spike = |&index: &usize| {
        phase.jump_m[index].abs() > LEAST_SPIKE_M
            && phase.is_undone(index, index + 1)
            && phase.sigmas(index) > DECISIVE_JUMP
    };
    (1..times.len()).filter(is_spike).collect()
}

/// Entry `i` of a step series belongs to the step from sample `i - 1` to `i`.
pub(crate) struct GeometryFree<'a> {
    times: &'a [GpsTime],
    values_m: &'a [f64],
    pub step_s: Vec<f64>,
    /// Each step's change, less what the neighbouring steps' rates explain.
    jump_m: Vec<f64>,
}

impl<'a> GeometryFree<'a> {
    pub fn new(times: &'a [GpsTime], values_m: &'a [f64]) -> Self {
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
    pub fn intervals(&self, index: usize) -> f64 {
        let next_s = self.step_s.get(index + 1).copied().unwrap_or(f64::INFINITY);
        self.step_s[index] / self.step_s[index - 1].min(next_s)
    }

    pub fn is_brief(&self, index: usize) -> bool {
        self.intervals(index) < BRIEF_GAP_INTERVALS
    }

    pub fn is_gap(&self, index: usize) -> bool {
        self.intervals(index) > 1.5
    }

    /// Whether the rates before and after a gap, each over the gap's length, both explain the change across it.
    pub fn bridges(&self, index: usize) -> bool {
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
    pub fn jump_sigmas(&self, index: usize) -> f64 {
        let jump_m = self.jump_m[index];
        let is_slight = jump_m.is_nan() || jump_m.abs() <= self.least_m(index);
        if is_slight || self.is_undone(index, index - 1) || self.is_undone(index, index + 1) {
            return 0.0;
        }
        self.sigmas(index)
    }

    fn least_m(&self, index: usize) -> f64 {
        LEAST_JUMP_M + LEAST_JUMP_M_PER_S * self.step_s[index]
    }

    fn is_undone(&self, index: usize, by: usize) -> bool {
        self.jump_m.get(by).is_some_and(|back_m| (self.jump_m[index] + back_m).abs() < self.least_m(index) / 2.0)
    }

    fn sigmas(&self, index: usize) -> f64 {
        let jump_m = self.jump_m[index];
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
