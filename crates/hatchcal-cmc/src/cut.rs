//! From a pass to its arcs.

use crate::{Arc, ArcRules, Carriers, Pass, Smoothing, Tally, UNKNOWN_CN0, causal, jumps, series::Series, slips};

/// Where a satellite is seen: its elevation and azimuth in degrees.
pub type Sight = (f32, f32);

/// Cuts a pass at its cycle slips and gives the mean-free arcs. `sights` has one entry per observation, which is `None`
/// where there is no orbit.
pub fn cut_pass(
    pass: Pass,
    carriers: &Carriers,
    rules: &ArcRules,
    sights: &[Option<Sight>],
    tally: &mut Tally,
) -> Vec<Arc> {
    let mut series = combine_above_mask(&pass, carriers, rules, sights, tally);
    let cuts = if rules.causal && carriers.smoothing != Smoothing::SingleFrequency {
        causal::find_cuts(&mut series.arc, &pass.observations, carriers, rules, tally)
    } else {
        drop(pass);
        jumps::repair_clock_jumps(&mut series, rules.blunder_m, tally);
        jumps::reject_blunders(&mut series, rules.blunder_m, tally);
        slips::find_cuts(&series, carriers.pair.wide_lane_m.abs(), rules, tally)
    };

    let mut rest = series.arc;
    let mut arcs: Vec<Arc> = cuts.iter().rev().map(|&cut| rest.split_off(cut)).collect();
    arcs.push(rest);
    arcs.into_iter().rev().filter_map(|arc| rules.finish(arc, tally)).collect()
}

fn combine_above_mask(
    pass: &Pass,
    carriers: &Carriers,
    rules: &ArcRules,
    sights: &[Option<Sight>],
    tally: &mut Tally,
) -> Series {
    let capacity = pass.observations.len();
    let mut series = Series {
        arc: Arc::with_capacity(pass.satellite, capacity),
        geometry_free_m: Vec::with_capacity(capacity),
        melbourne_wubbena_m: Vec::with_capacity(capacity),
    };
    for (index, (observation, &sight)) in pass.observations.iter().zip(sights).enumerate() {
        let Some((elevation_deg, azimuth_deg)) = sight else {
            tally.counts.no_orbit_samples += 1;
            continue;
        };
        if f64::from(elevation_deg) < rules.mask_deg {
            tally.counts.masked_samples += 1;
            continue;
        }
        let combined = carriers.combine(observation);
        series.arc.times.push(observation.time);
        series.arc.elevation_deg.push(elevation_deg);
        series.arc.azimuth_deg.push(azimuth_deg);
        series.arc.cmc_m.push(combined.cmc_m);
        series.arc.code_m.push(combined.code_m);
        series.arc.cn0_dbhz.push(pass.cn0_dbhz.get(index).copied().unwrap_or(UNKNOWN_CN0));
        series.geometry_free_m.push(combined.geometry_free_m);
        series.melbourne_wubbena_m.push(combined.melbourne_wubbena_m);
    }
    series
}
