//! The spans of elevation on which two models with different bins can be compared.

use hatchcal_model::{Bin, SignalModel};

/// A model must cover this share of a span.
const LEAST_COVER: f64 = 0.75;
/// Edges that do not line up may shift a typical station's sigma by at most this share.
const MOST_SHIFT: f64 = 0.03;

/// One span of elevation, with the weighted bins of the old and the new model that make it up.
pub(crate) type Span<'a> = (&'a Bin, [Vec<(f64, Bin)>; 2]);

/// The spans of whichever model's bins let more of the sky be compared: as a rule, the coarser one's.
pub(crate) fn common_spans<'a>(old: &'a SignalModel, new: &'a SignalModel) -> Vec<Span<'a>> {
    let spans_of = |model: &'a SignalModel| -> Vec<Span<'a>> {
        let spans = model.bins.iter().map(|bin| (bin, [covering(old, bin), covering(new, bin)]));
        spans.filter(|(_, parts)| parts.iter().all(|part| !part.is_empty())).collect()
    };
    let width_deg = |spans: &[Span]| -> f64 {
        spans.iter().map(|(bin, _)| bin.to_deg.zip(bin.from_deg).map_or(1.0, |(to, from)| to - from)).sum()
    };
    let (of_old, of_new) = (spans_of(old), spans_of(new));
    if width_deg(&of_old) > width_deg(&of_new) { of_old } else { of_new }
}

/// The bins of `model` that make up the span of `target`, with their weights. Without edges, the model is
/// interpolated at the target's node. Empty if the model covers too little of the span.
fn covering(model: &SignalModel, target: &Bin) -> Vec<(f64, Bin)> {
    let edges = |bin: &Bin| bin.from_deg.zip(bin.to_deg);
    let (Some((from_deg, to_deg)), true) = (edges(target), model.bins.iter().all(|bin| edges(bin).is_some())) else {
        let same = model.bins.iter().find(|bin| bin.elevation_deg == target.elevation_deg).cloned();
        return same.or_else(|| model.at(target.elevation_deg).ok()).map(|bin| (1.0, bin)).into_iter().collect();
    };
    let (mut covered_deg, mut typical) = (0.0, 0.0);
    let mut parts = Vec::new();
    for (bin, (low_deg, high_deg)) in model.bins.iter().filter_map(|bin| Some((bin, edges(bin)?))) {
        let overlap_deg = high_deg.min(to_deg) - low_deg.max(from_deg);
        // A much wider bin says little about this span, since the error changes quickly with elevation.
        if overlap_deg > 0.0 && (high_deg - low_deg) * LEAST_COVER <= to_deg - from_deg {
            covered_deg += overlap_deg;
            typical += overlap_deg * typical_variance(low_deg, high_deg);
            parts.push((bin.samples.unwrap_or(1).max(1) as f64 * overlap_deg / (high_deg - low_deg), bin.clone()));
        }
    }
    let shift = (typical / covered_deg / typical_variance(from_deg, to_deg)).sqrt() - 1.0;
    if covered_deg >= LEAST_COVER * (to_deg - from_deg) && shift.abs() <= MOST_SHIFT { parts } else { Vec::new() }
}

/// The mean variance over a span, in arbitrary units, of a station that is three times noisier at the horizon.
fn typical_variance(from_deg: f64, to_deg: f64) -> f64 {
    const POINTS: u32 = 32;
    let elevation_deg = |point: u32| from_deg + (to_deg - from_deg) * (f64::from(point) + 0.5) / f64::from(POINTS);
    (0..POINTS).map(|point| (1.0 + 2.0 * (-elevation_deg(point) / 15.0).exp()).powi(2)).sum::<f64>() / f64::from(POINTS)
}
