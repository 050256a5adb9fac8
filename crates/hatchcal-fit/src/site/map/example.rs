//! The smoothed error with and without the correction, over all passes and along a typical one.

use hatchcal_model::MapExample;
use hatchcal_propagate::{Weighting, internal::hatch_step, weight};

use crate::site::rows::{Rows, Span, rounded};

/// The most usual time constant.
const TIME_CONSTANT_S: f64 = 100.0;
/// An example shows this many points at most, and is taken from the longer half of the tracks.
const MOST_POINTS: usize = 240;

/// The ratio of the RMS errors, and the track with the median ratio. `before` and `after` are over their `scales`.
pub(super) fn compare(rows: &Rows, before: &[f64], after: &[f64], scales: &[f32]) -> (f64, Option<MapExample>) {
    let smoothed_m = |span: &Span, values: &[f64]| -> Vec<f64> {
        let step = |smoothed_m: &mut f64, (count, row): (u64, usize)| {
            let weight = weight(Weighting::Ramp, TIME_CONSTANT_S, count, rows.block_s());
            *smoothed_m = hatch_step(*smoothed_m, weight, values[row] * f64::from(scales[row]));
            Some(*smoothed_m)
        };
        (1..).zip(span.rows.clone()).scan(0.0, step).collect()
    };
    let squares_m2 =
        |span: &Span, values: &[f64]| smoothed_m(span, values).iter().map(|error_m| error_m * error_m).sum();
    let mut tracks: Vec<(&Span, f64, f64)> =
        rows.spans.iter().map(|span| (span, squares_m2(span, before), squares_m2(span, after))).collect();
    let ratio = tracks.iter().map(|track| track.2).sum::<f64>() / tracks.iter().map(|track| track.1).sum::<f64>();

    tracks.sort_by_key(|track| std::cmp::Reverse(track.0.rows.len()));
    tracks.truncate(tracks.len().div_ceil(2));
    tracks.sort_by(|a, b| (a.2 / a.1).total_cmp(&(b.2 / b.1)));
    let example = tracks.get(tracks.len() / 2).map(|&(span, ..)| {
        let shown =
            |values: &[f64]| smoothed_m(span, values).iter().take(MOST_POINTS).map(|&m| rounded(m, 3)).collect();
        let mut example = MapExample::default();
        (example.satellite, example.first_epoch) = (span.track.satellite.to_string(), span.track.start.to_string());
        example.age_s =
            span.track.points.iter().take(MOST_POINTS).map(|point| rounded(point.age_s.into(), 1)).collect();
        (example.before_m, example.after_m) = (shown(before), shown(after));
        example
    });
    (ratio.sqrt(), example)
}
