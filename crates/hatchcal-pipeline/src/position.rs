//! The station's position, and whether the ranges bear it out.
//!
//! A stale header position shifts every elevation, by a degree in 110 km. It also shifts the satellites' range rates,
//! each differently, while the receiver's clock shifts all alike.

use std::collections::BTreeMap;

use hatchcal_gnss::{GpsTime, Satellite};
use hatchcal_orbit::{Observer, Orbits};

use crate::{Error, Job, StationFiles, error::list, station::distance_m};

/// The spread of range changes that orbits and code noise explain. A position that is 20 km off gives about this rate.
const LARGEST_SPREAD_M_S: f64 = 1.0;
const CODE_NOISE_M: f64 = 10.0;
/// Fewer satellites have no median worth the name, and more only cost time.
const SATELLITES: std::ops::RangeInclusive<usize> = 5..=12;

/// One epoch's pseudoranges.
#[derive(Clone, Default)]
pub(crate) struct Ranges {
    pub time: GpsTime,
    pub codes_m: BTreeMap<Satellite, f64>,
}

/// Whether the ranges change from one epoch to the other as they could not at `position_m`.
fn contradict([first, last]: &[Ranges; 2], position_m: [f64; 3], orbits: &Orbits) -> bool {
    let unexplained_m = |&satellite: &Satellite| {
        let excess_m = |ranges: &Ranges| {
            Some(ranges.codes_m.get(&satellite)? - distance_m(orbits.position_m(satellite, ranges.time)?, position_m))
        };
        Some(excess_m(last)? - excess_m(first)?)
    };
    let mut changes_m: Vec<f64> = first.codes_m.keys().filter_map(unexplained_m).take(*SATELLITES.end()).collect();
    if !SATELLITES.contains(&changes_m.len()) {
        return false;
    }
    let median = |values: &mut [f64]| *values.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1;
    let clock_m = median(&mut changes_m);
    changes_m.iter_mut().for_each(|change_m| *change_m = (*change_m - clock_m).abs());
    median(&mut changes_m) > CODE_NOISE_M + LARGEST_SPREAD_M_S * last.time.seconds_since(first.time).abs()
}

impl Job<'_> {
    pub(crate) fn position(&self, station: &StationFiles) -> Result<([f64; 3], Observer), Error> {
        let position_m = self.settings.position_m.or(station.position_m());
        position_m.and_then(|position_m| Some((position_m, Observer::new(position_m)?))).ok_or_else(|| {
            Error::new(format!(
                "{} gives no position on the Earth, so elevations cannot be computed\n  its APPROX POSITION XYZ is absent, zero or impossible\n  give it with --position X,Y,Z (Earth-centred, in metres; within 100 m is enough)",
                station.heads[0].source.label()
            ))
        })
    }

    /// A warning if the first epochs of any file were not recorded at the position in use.
    pub(crate) fn doubt_position(&self, station: &StationFiles) -> Option<String> {
        let (position_m @ [x, y, z], _) = self.position(station).ok()?;
        let elsewhere = station.heads.iter().filter(|head| contradict(&head.ranges, position_m, &self.archive.orbits));
        let labels = list(elsewhere.map(|head| head.source.label()));
        (!labels.is_empty()).then(|| {
            format!(
                "the ranges in {labels} do not fit the position {x:.0},{y:.0},{z:.0}, so the elevations may be wrong\n  the position is tens of kilometres off or more, or the times or orbits are wrong\n  give the true position with --position X,Y,Z"
            )
        })
    }
}
