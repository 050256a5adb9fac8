//! The extra noise at the start of arcs.

use hatchcal_model::{Acquisition, Bin, SignalModel};
use hatchcal_stats::ArcSums;

/// The decay times tried. The first minutes of arcs cannot tell closer ones apart.
const DECAYS_S: [f64; 3] = [100.0, 200.0, 400.0];

/// Fits the excess of the arcs' early variance over the total variance of `bins` at the same elevation. `None` if
/// there is no excess.
pub fn fit_acquisition(arcs: &[ArcSums], bins: &[Bin]) -> Option<Acquisition> {
    let raw = |bin: &Bin| Some(Bin::new(bin.elevation_deg, bin.total_variance_m2?.sqrt(), Vec::new(), 0.0));
    let usual = SignalModel::new("", bins.iter().filter_map(raw).collect());
    let excesses: Vec<(f64, f64, f64)> = (arcs.iter().flat_map(|arc| &arc.early))
        .filter_map(|early| {
            let usual_m2 = usual.at(early.elevation_deg).ok()?.sigma_white_m.powi(2);
            (usual_m2 > 0.0).then_some((early.squares_m2.count, early.age_s, early.squares_m2.mean()? / usual_m2 - 1.0))
        })
        .collect();
    let fit = |decay_s: f64| {
        let (mut along, mut norm) = (0.0, 0.0);
        for (samples, age_s, excess) in &excesses {
            let shape = (-age_s / decay_s).exp();
            along += samples * shape * excess;
            norm += samples * shape * shape;
        }
        (along > 0.0).then(|| (along * along / norm, Acquisition::new(along / norm, decay_s)))
    };
    DECAYS_S.into_iter().filter_map(fit).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, best)| best)
}
