//! What a bound is asked to cover.

use std::ops::RangeInclusive;

use hatchcal_model::Limits;
use hatchcal_propagate::FilterSettings;

/// What a bound is asked to cover.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BoundRequest {
    /// One filter for each time constant. They must agree in everything else. A model's ranges are bounded both with
    /// and without its map, whatever these say.
    pub filters: Vec<FilterSettings>,
    /// The one-sided tail probability; `None` for the smallest that the data support at every time constant.
    pub probability: Option<f64>,
    /// The chance that the margin for the finite data suffices.
    pub confidence: f64,
    /// The bound need not cover epochs outside these.
    pub limits: Limits,
}

impl BoundRequest {
    /// The probabilities that can be asked for. No tail is extrapolated further.
    pub const PROBABILITIES: RangeInclusive<f64> = 1e-7..=0.1;
    /// The confidences that can be asked for. The margin is an approximation, which fails further out.
    pub const CONFIDENCES: RangeInclusive<f64> = 0.5..=0.999;
    /// The confidence unless another is asked for.
    pub const USUAL_CONFIDENCE: f64 = 0.95;
    /// The limits on the C/N0 that can be asked for.
    pub const LEAST_CN0S_DBHZ: RangeInclusive<f64> = 0.0..=70.0;
    /// The waiting times that can be asked for.
    pub const WAITS_S: RangeInclusive<f64> = 0.0..=86_400.0;

    /// For these filters, as far as the data reach, with a confidence of 95 % and no limits.
    pub fn new(filters: Vec<FilterSettings>) -> Self {
        Self { filters, probability: None, confidence: Self::USUAL_CONFIDENCE, limits: Limits::default() }
    }
}
