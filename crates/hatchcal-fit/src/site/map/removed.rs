//! How much variance the correction removes, by how well the map knows a direction.
//!
//! A mean of n passes predicts the share ρ·n/(n + n₀) of the next one's variance, where ρ is the share that repeats.
//! The support has that form. So the removed share is taken as proportional to it, and holds for the whole map too,
//! which has one day more than any that could be tested.

use hatchcal_model::{Factors, Knot, internal::enclosing};
use nalgebra::{SMatrix, SVector, Vector2};

use super::layers::{LAYERS, Trial};
use crate::{
    nnls,
    site::{
        rows::{Rows, rounded},
        term::is_significant,
        windows::Windows,
    },
};

/// The knowledge is a blend of the layers' supports, in parts of this many.
const BLEND_PARTS: usize = 8;
const ELEVATIONS_DEG: [f64; 4] = [8.0, 18.0, 35.0, 60.0];
/// Each elevation is drawn toward the whole sky as if by this share of all data.
const POOLED_SHARE: f64 = 0.1;
/// Some passes are helped less than others, and a smaller remainder would turn them into heavy tails.
const GREATEST_REMOVED: f64 = 0.95;
/// Beyond this many of its variances, a squared average loses weight.
const OUTLYING_RATIO: f64 = 16.0;
/// Each round weights the averages by the remainder of the round before, so that it is fitted in relative terms.
const ROUNDS: usize = 3;

#[derive(Default)]
pub(super) struct Removal {
    pub knowledge_shares: [f64; LAYERS],
    pub by_elevation_deg: Vec<Knot>,
}

/// The averages of the uncorrected and the corrected error.
pub(super) struct Averages<'a> {
    pub rows: &'a Rows<'a>,
    /// Their variance, split into fast and slow.
    pub windows: &'a Windows,
    /// The same, with what no map removes as the fixed part.
    pub kept: &'a Windows,
    pub trials: &'a [Trial],
    /// The corrected values of each trial.
    pub after: &'a [Vec<f64>],
}

/// One average. Its squares and variances are shares of its variance without the correction.
struct Average {
    pass: usize,
    /// Whether it is a smoothed value from the usual use of the map.
    is_usual: bool,
    elevation_deg: f64,
    supports: SVector<f64, LAYERS>,
    /// The fast and the slow variance that a map can remove.
    removable: Vector2<f64>,
    before: f64,
    after: f64,
    weight: f64,
}

impl Averages<'_> {
    fn for_each(&self, mut visit: impl FnMut(Average)) {
        for (index, (trial, after)) in self.trials.iter().zip(self.after).enumerate() {
            for ((span, windows), kept) in self.rows.spans.iter().zip(&self.windows.0).zip(&self.kept.0) {
                let (seen, after) = (&trial.seen[span.rows.clone()], &after[span.rows.clone()]);
                for (window, kept) in windows.iter().zip(kept).filter(|(each, _)| each.fixed + each.scalable > 0.0) {
                    let variance = f64::from(window.fixed + window.scalable);
                    let squares = [f64::from(window.square), window.mean(after).powi(2)];
                    let unit = variance.max(squares[0].max(squares[1]) / OUTLYING_RATIO);
                    let supports: SVector<f32, LAYERS> =
                        seen[window.rows()].iter().map(|seen| SVector::from(seen.supports)).sum();
                    let middle = &span.track.points[window.rows().start + window.rows().len() / 2];
                    visit(Average {
                        pass: span.pass,
                        is_usual: index == 0 && window.length > 1,
                        elevation_deg: middle.elevation_deg.into(),
                        supports: supports.cast() / f64::from(window.length),
                        removable: Vector2::new(window.fixed - kept.fixed, window.scalable).cast() / variance,
                        before: squares[0] / unit,
                        after: squares[1] / unit,
                        weight: trial.weight * f64::from(window.weight),
                    });
                }
            }
        }
    }
}

impl Removal {
    /// The share of an average's variance that is left.
    fn remainder(&self, average: &Average) -> f64 {
        let knowledge = average.supports.dot(&SVector::<f64, LAYERS>::from(self.knowledge_shares));
        let removed = Knot::interpolate(&self.by_elevation_deg, average.elevation_deg);
        1.0 - knowledge * average.removable.dot(&Vector2::new(removed.fast, removed.slow))
    }
}

/// The normal equations of a fast share for each layer's support, and then a slow one.
#[derive(Clone, Copy, Default)]
struct Equations {
    normal: SMatrix<f64, { 2 * LAYERS }, { 2 * LAYERS }>,
    right: SVector<f64, { 2 * LAYERS }>,
}

impl Equations {
    fn plus(self, other: &Self, weight: f64) -> Self {
        Self { normal: self.normal + other.normal * weight, right: self.right + other.right * weight }
    }

    /// The fast and the slow share for one blend of the supports, and the fall in the sum of squares that they bring.
    fn solve(&self, blend: &[f64; LAYERS]) -> (Vector2<f64>, f64) {
        let spread = |row: usize, column: usize| if row / LAYERS == column { blend[row % LAYERS] } else { 0.0 };
        let spread = SMatrix::<f64, { 2 * LAYERS }, 2>::from_fn(spread);
        let right = spread.transpose() * self.right;
        let normal = spread.transpose() * self.normal * spread;
        let shares = nnls::solve(&normal, &right).map(|share| share.min(GREATEST_REMOVED));
        (shares, shares.dot(&(right * 2.0 - normal * shares)))
    }
}

/// `None` if the passes do not clearly gain.
pub(super) fn fit(averages: &Averages) -> Option<Removal> {
    let mut gains = vec![0.0; averages.rows.passes];
    averages.for_each(|average| {
        if average.is_usual {
            gains[average.pass] += average.weight * (average.before - average.after);
        }
    });
    if !is_significant(&gains) {
        return None;
    }
    (0..ROUNDS).try_fold(Removal::default(), |removal, _| improve(averages, &removal))
}

fn improve(averages: &Averages, removal: &Removal) -> Option<Removal> {
    let mut by_elevation = [Equations::default(); ELEVATIONS_DEG.len()];
    let numbered: Vec<(usize, f64)> = ELEVATIONS_DEG.into_iter().enumerate().collect();
    averages.for_each(|average| {
        let Some((low, high, share)) = enclosing(&numbered, average.elevation_deg, |knot| knot.1) else { return };
        let remainder = removal.remainder(&average);
        // An average that is large by chance stays so in part. Taking that part out leaves far less scatter.
        let removed = 1.0 - average.after + remainder * (average.before - 1.0);
        let regressor = |row: usize, _| average.supports[row % LAYERS] * average.removable[row / LAYERS];
        let row = SVector::<f64, { 2 * LAYERS }>::from_fn(regressor);
        let own = Equations { normal: row * row.transpose(), right: row * removed };
        let weight = average.weight / remainder.powi(2);
        by_elevation[low.0] = by_elevation[low.0].plus(&own, weight * (1.0 - share));
        by_elevation[high.0] = by_elevation[high.0].plus(&own, weight * share);
    });
    let pooled = by_elevation.iter().fold(Equations::default(), |sum, own| sum.plus(own, 1.0));
    let tried = blends().map(|blend| (blend, pooled.solve(&blend).1));
    let (knowledge_shares, _) = tried.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let knot = |(own, elevation_deg): (&Equations, f64)| {
        let removed = own.plus(&pooled, POOLED_SHARE).solve(&knowledge_shares).0.map(|share| rounded(share, 3));
        Knot::new(elevation_deg, Factors::new(removed[0], removed[1]))
    };
    Some(Removal { knowledge_shares, by_elevation_deg: by_elevation.iter().zip(ELEVATIONS_DEG).map(knot).collect() })
}

/// Every way to share the parts among the layers.
fn blends() -> impl Iterator<Item = [f64; LAYERS]> {
    let base = BLEND_PARTS + 1;
    let digits = move |number: usize| std::array::from_fn(|layer| number / base.pow(layer as u32) % base);
    let all = (0..base.pow(LAYERS as u32)).map(digits);
    all.filter(|parts: &[usize; LAYERS]| parts.iter().sum::<usize>() == BLEND_PARTS)
        .map(|parts| parts.map(|part| part as f64 / BLEND_PARTS as f64))
}
