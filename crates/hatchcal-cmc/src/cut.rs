//! From a pass to its arcs.

use crate::{Arc, Carriers, Pass, Tally, jumps, slips};

/// What makes an arc.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct ArcRules {
    /// Samples below this elevation are left out.
    pub mask_deg: f64,
    /// Shorter arcs are dropped.
    pub min_arc_s: f64,
    /// A longer gap ends the arc, whatever the phase did.
    pub max_gap_s: f64,
    /// A brief excursion of code minus carrier beyond this is a blunder; a lasting one is a slip.
    pub blunder_m: f64,
    /// Thin the arcs to this interval.
    pub interval_s: Option<f64>,
}

impl Default for ArcRules {
    fn default() -> Self {
        Self { mask_deg: 5.0, min_arc_s: 600.0, max_gap_s: 120.0, blunder_m: 30.0, interval_s: None }
    }
}

impl ArcRules {
    /// Thins an arc, and gives it back mean-free unless it is too short.
    pub fn finish(&self, mut arc: Arc, tally: &mut Tally) -> Option<Arc> {
        if let Some(interval_s) = self.interval_s {
            tally.counts.off_grid_samples += arc.thin(interval_s);
        }
        let samples = arc.times.len() as u64;
        if samples == 0 || arc.duration_s() < self.min_arc_s {
            tally.counts.short_arc_samples += samples;
            return None;
        }
        arc.remove_mean();
        tally.counts.samples += samples;
        tally.counts.arcs += 1;
        Some(arc)
    }
}

/// Where a satellite is seen: its elevation and azimuth in degrees.
pub type Sight = (f32, f32);

/// The samples of a pass above the mask, in the combinations that the slip tests need.
pub(crate) struct Series {
    pub arc: Arc,
    pub geometry_free_m: Vec<f64>,
    pub melbourne_wubbena_m: Vec<f64>,
}

/// Cuts a pass at its cycle slips and gives the mean-free arcs. `sights` has one entry per observation, which is `None`
/// where there is no orbit.
pub fn cut_pass(
    pass: Pass,
    carriers: &Carriers,
    rules: &ArcRules,
    sights: &[Option<Sight>],
    tally: &mut Tally,
) -> Vec<Arc> {
    let mut series = combine_above_mask(pass, carriers, rules, sights, tally);
    jumps::repair_clock_jumps(&mut series, rules.blunder_m, tally);
    jumps::reject_blunders(&mut series, rules.blunder_m, tally);
    let cuts = slips::find_cuts(&series, carriers.pair.wide_lane_m.abs(), rules, tally);

    let mut rest = series.arc;
    let mut arcs: Vec<Arc> = Vec::with_capacity(cuts.len() + 1);
    for &cut in cuts.iter().rev() {
        arcs.push(Arc {
            satellite: rest.satellite,
            times: rest.times.split_off(cut),
            elevation_deg: rest.elevation_deg.split_off(cut),
            azimuth_deg: rest.azimuth_deg.split_off(cut),
            cmc_m: rest.cmc_m.split_off(cut),
            code_m: rest.code_m.split_off(cut),
        });
    }
    arcs.push(rest);
    arcs.into_iter().rev().filter_map(|arc| rules.finish(arc, tally)).collect()
}

fn combine_above_mask(
    pass: Pass,
    carriers: &Carriers,
    rules: &ArcRules,
    sights: &[Option<Sight>],
    tally: &mut Tally,
) -> Series {
    let capacity = pass.observations.len();
    let mut series = Series {
        arc: Arc {
            satellite: pass.satellite,
            times: Vec::with_capacity(capacity),
            elevation_deg: Vec::with_capacity(capacity),
            azimuth_deg: Vec::with_capacity(capacity),
            cmc_m: Vec::with_capacity(capacity),
            code_m: Vec::with_capacity(capacity),
        },
        geometry_free_m: Vec::with_capacity(capacity),
        melbourne_wubbena_m: Vec::with_capacity(capacity),
    };
    for (observation, &sight) in pass.observations.iter().zip(sights) {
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
        series.geometry_free_m.push(combined.geometry_free_m);
        series.melbourne_wubbena_m.push(combined.melbourne_wubbena_m);
    }
    series
}
