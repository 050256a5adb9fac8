//! Predicts a series from its past, and measures how good such predictions have lately been.
//!
//! No single gain suits both white noise at 1 Hz and a restless ionosphere at 30 s. So a few α-β filters run side by
//! side, and the one with the smallest recent error speaks.

#[cfg(not(feature = "std"))]
use num_traits::Float;

/// A step is sought at each of this many latest samples.
pub(super) const SPANS: usize = 3;
const FILTERS: usize = 4;
/// The errors of about this many samples make up a noise estimate.
const MEMORY_SAMPLES: f64 = 40.0;
/// The noise that is assumed at the start counts for this many samples.
const ASSUMED_SAMPLES: f64 = 2.0;

/// The gains of each filter on its level and on its rate.
pub(super) type Gains = [(f64, f64); FILTERS];

#[derive(Debug, Clone, Copy, Default)]
struct Filter {
    level_m: f64,
    rate_m_s: f64,
    /// The mean square of the error of the next sample, of the mean of the next two, and so on.
    variances_m2: [f64; SPANS],
}

/// What the samples up to one epoch say about the following ones.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Forecast {
    time_s: f64,
    filters: [Filter; FILTERS],
    /// The samples in the rates.
    samples: f64,
    /// The samples in the levels: those since the last jump.
    level_samples: f64,
    /// The samples in each span's variances.
    errors: [f64; SPANS],
}

/// A sample, or the mean of a few.
#[derive(Debug, Clone, Copy)]
pub(super) struct Point {
    pub time_s: f64,
    pub value_m: f64,
}

/// How far a point lies from the forecast.
#[derive(Debug, Clone, Copy)]
pub(super) struct Miss {
    pub error_m: f64,
    pub sigma_m: f64,
}

impl Filter {
    fn error_m(&self, since_s: f64, point: Point) -> f64 {
        point.value_m - self.level_m - self.rate_m_s * (point.time_s - since_s)
    }
}

impl Forecast {
    pub fn new(first: Point, assumed_sigma_m: f64) -> Self {
        let variances_m2 = [assumed_sigma_m * assumed_sigma_m; SPANS];
        let filter = Filter { level_m: first.value_m, rate_m_s: 0.0, variances_m2 };
        Self {
            time_s: first.time_s,
            filters: [filter; FILTERS],
            samples: 1.0,
            level_samples: 1.0,
            errors: [ASSUMED_SAMPLES; SPANS],
        }
    }

    /// Whether it has had the two samples that a rate needs.
    pub fn knows_rate(&self) -> bool {
        self.samples >= 2.0
    }

    /// The miss of `mean`, which is that of the next `span + 1` samples.
    pub fn miss(&self, span: usize, mean: Point) -> Miss {
        let best = self.filters.iter().min_by(|a, b| a.variances_m2[span].total_cmp(&b.variances_m2[span]));
        let best = best.unwrap_or(&self.filters[0]);
        // A variance from few samples is itself uncertain: widen it as Student's distribution does.
        let caution = 1.0 + 4.0 / self.errors[span];
        Miss { error_m: best.error_m(self.time_s, mean), sigma_m: best.variances_m2[span].sqrt() * caution }
    }

    /// Notes how far each filter of an `earlier` forecast missed the `mean` of the `span + 1` samples after it.
    pub fn learn_noise(&mut self, earlier: &Self, span: usize, mean: Point) {
        self.errors[span] = (self.errors[span] + 1.0).min(MEMORY_SAMPLES);
        for (filter, before) in self.filters.iter_mut().zip(&earlier.filters) {
            let error_m = before.error_m(earlier.time_s, mean);
            filter.variances_m2[span] += (error_m * error_m - filter.variances_m2[span]) / self.errors[span];
        }
    }

    /// Takes the next sample.
    pub fn advance(&mut self, gains: &Gains, point: Point) {
        self.samples += 1.0;
        self.level_samples += 1.0;
        let (samples, step_s) = (self.samples, point.time_s - self.time_s);
        for (filter, &(level_gain, rate_gain)) in self.filters.iter_mut().zip(gains) {
            // A young filter has the gains of a least-squares mean or line through all its samples.
            let (young_level, young_rate) = if rate_gain == 0.0 {
                (1.0 / self.level_samples, 0.0)
            } else {
                ((4.0 * samples - 2.0) / (samples * (samples + 1.0)), 6.0 / (samples * (samples + 1.0)))
            };
            let error_m = filter.error_m(self.time_s, point);
            filter.level_m = point.value_m - (1.0 - level_gain.max(young_level)) * error_m;
            filter.rate_m_s += rate_gain.max(young_rate) * error_m / step_s;
        }
        self.time_s = point.time_s;
    }

    /// Starts again from `point`, as after a slip. The rates and the noise carry over.
    pub fn jump_to(&mut self, point: Point) {
        (self.time_s, self.level_samples) = (point.time_s, 1.0);
        self.filters.iter_mut().for_each(|filter| filter.level_m = point.value_m);
    }
}
