//! Finds sharp, lasting steps in a noisy series such as the Melbourne-Wübbena combination.
//!
//! Multipath also moves such a series by decimetres, but smoothly. A plain difference of means would cut there, remove
//! slow error with the arc means, and make the model optimistic. So the noise is taken as first-order autoregressive,
//! with size and correlation measured on the spot, and the step is estimated by generalised least squares.

use std::ops::Range;

/// Samples looked at on each side of a step. The short window sees a step that has another one nearby.
const WINDOW: usize = 24;
const SHORT_WINDOW: usize = 8;
/// With fewer samples on one side, a step cannot be told from an outlier.
const SHORTEST_SIDE: usize = 3;
/// The significance at which a step alone is a slip.
const DECISIVE: f64 = 5.5;
/// And its size, in sigmas of the same difference of means nearby.
const STANDING_OUT: f64 = 4.5;

/// A series in which steps are sought.
pub(crate) struct Noisy<'a> {
    pub values_m: &'a [f64],
    /// A smaller step is no slip.
    pub least_m: f64,
    /// The sampling intervals between a sample and the one before.
    pub intervals: &'a dyn Fn(usize) -> f64,
}

/// The size of a step between `index - 1` and `index` over its standard error, or zero if it is under `least_m`. Only
/// samples in `piece` are used.
pub(crate) fn significance(noisy: &Noisy, piece: &Range<usize>, index: usize) -> f64 {
    let [long, short] = [WINDOW, SHORT_WINDOW].map(|window| significance_within(noisy, piece, index, window));
    long.max(short)
}

fn significance_within(noisy: &Noisy, piece: &Range<usize>, index: usize, window: usize) -> f64 {
    let &Noisy { values_m, least_m, intervals } = noisy;
    let before = &values_m[index.saturating_sub(window).max(piece.start)..index];
    let after = &values_m[index..piece.end.min(index + window)];
    if before.len().min(after.len()) < SHORTEST_SIDE {
        return 0.0;
    }
    let mean = |side: &[f64]| side.iter().sum::<f64>() / side.len() as f64;
    let (mean_before_m, mean_after_m) = (mean(before), mean(after));
    let (mut squares_m2, mut products_m2) = (0.0, 0.0);
    for (side, mean_m) in [(before, mean_before_m), (after, mean_after_m)] {
        squares_m2 += side.iter().map(|value| (value - mean_m).powi(2)).sum::<f64>();
        products_m2 += side.windows(2).map(|pair| (pair[0] - mean_m) * (pair[1] - mean_m)).sum::<f64>();
    }
    let samples = (before.len() + after.len()) as f64;
    // Removing two means biases the measured correlation low, by about this much.
    let measured = products_m2 / squares_m2.max(f64::MIN_POSITIVE);
    let correlation = (measured + 2.0 * (1.0 + 3.0 * measured.max(0.0)) / samples).clamp(0.0, 1.0);

    // Regress the whitened series on the whitened unit step.
    let [mut sum_u, mut sum_y, mut sum_uu, mut sum_uy, mut sum_yy] = [0.0; 5];
    for at in index - before.len() + 1..index + after.len() {
        let y = (values_m[at] - mean_before_m) - correlation * (values_m[at - 1] - mean_before_m);
        let u = f64::from(at >= index) - correlation * f64::from(at > index);
        sum_u += u;
        sum_y += y;
        sum_uu += u * u;
        sum_uy += u * y;
        sum_yy += y * y;
    }
    let rows = samples - 1.0;
    let (spread_uu, spread_uy) = (sum_uu - sum_u * sum_u / rows, sum_uy - sum_u * sum_y / rows);
    let step_m = spread_uy / spread_uu;
    if step_m.abs().min((mean_after_m - mean_before_m).abs()) < least_m {
        return 0.0;
    }
    let freedom = rows - 2.0;
    let residual_m2 = ((sum_yy - sum_y * sum_y / rows - step_m * spread_uy) / freedom).max(1e-8);
    // Smooth noise moves further across a gap than in one interval.
    let reach = 1.0 + correlation * (intervals(index) - 1.0);
    // A variance from few samples is itself uncertain: discount as Student's distribution does.
    step_m.abs() * (spread_uu / residual_m2).sqrt() / (1.0 + 6.0 / freedom) / reach
}

/// Whether the means on the two sides of `index` differ by much more than they do nearby. Under white noise, slow
/// multipath hardly shows in the correlation of neighbours, and would pass the test above.
fn stands_out(values_m: &[f64], index: usize) -> bool {
    const PLACES: usize = 12;
    let difference_m = |at: usize| {
        let mean = |side: &[f64]| side.iter().sum::<f64>() / side.len() as f64;
        let (before, after) =
            (&values_m[at.saturating_sub(SHORT_WINDOW)..at], &values_m[at..values_m.len().min(at + SHORT_WINDOW)]);
        (mean(after) - mean(before)).abs()
    };
    let places =
        (1..=PLACES).flat_map(|count| [index.wrapping_sub(count * SHORT_WINDOW), index + count * SHORT_WINDOW]);
    let mut usual_m: Vec<f64> = places.filter(|at| (1..values_m.len()).contains(at)).map(difference_m).collect();
    usual_m.sort_unstable_by(f64::total_cmp);
    // The median ignores other slips.
    usual_m.get(usual_m.len() / 2).is_none_or(|median_m| difference_m(index) > STANDING_OUT * median_m / 0.6745)
}

/// The indices in `piece` at which a decisive step of at least `least_m` begins.
pub(crate) fn find_steps(noisy: &Noisy, mut piece: Range<usize>) -> Vec<usize> {
    let mut steps = Vec::new();
    while let Some(first) = first_decisive(noisy, &piece) {
        let nearby = (first..piece.end.min(first + WINDOW)).map(|at| (at, significance(noisy, &piece, at)));
        piece.start = nearby.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(first, |(at, _)| at);
        steps.push(piece.start);
    }
    steps
}

/// Running sums screen the samples, so that the full test runs only where the two means differ enough.
fn first_decisive(noisy: &Noisy, piece: &Range<usize>) -> Option<usize> {
    let &Noisy { values_m, least_m, .. } = noisy;
    let values = &values_m[piece.clone()];
    let reference_m = *values.first()?;
    let mut sum_before_m = 0.0;
    let mut sum_after_m: f64 = values.iter().take(WINDOW).map(|value| value - reference_m).sum();
    for at in 1..values.len() {
        let crossing_m = values[at - 1] - reference_m;
        sum_before_m += crossing_m - at.checked_sub(WINDOW + 1).map_or(0.0, |old| values[old] - reference_m);
        sum_after_m += values.get(at + WINDOW - 1).map_or(0.0, |new| new - reference_m) - crossing_m;
        let (before, after) = (at.min(WINDOW) as f64, (values.len() - at).min(WINDOW) as f64);
        if (sum_after_m * before - sum_before_m * after).abs() >= least_m * before * after
            && significance(noisy, piece, piece.start + at) > DECISIVE
            && stands_out(values_m, piece.start + at)
        {
            return Some(piece.start + at);
        }
    }
    None
}
