//! Satellites whose errors are alike. A number can pass from one group to another.

use hatchcal_gnss::{Constellation, GpsTime, Satellite};
use hatchcal_orbit::{OrbitKind, Orbits};

/// How long a satellite is taken to stay in its group before it is looked up again.
const LOOK_UP_S: f64 = 600.0;

/// Only the first group that has a signal is used for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Group {
    Ordinary,
    /// Their code has a bias of up to a metre that changes with elevation.
    BeiDou2,
    /// They stand still, so their multipath hardly changes and vanishes with the arc mean.
    Geostationary,
}

/// By the orbit and the block. Where there is no orbit, by the numbers that geostationary satellites usually have.
pub(crate) fn group(orbits: &Orbits, satellite: Satellite, time: GpsTime) -> Group {
    let has_geostationary_number = match satellite.constellation() {
        Constellation::BeiDou => matches!(satellite.number(), 1..=5 | 59..=63),
        Constellation::Qzss => matches!(satellite.number(), 7..=9),
        _ => return Group::Ordinary,
    };
    if orbits.orbit_kind(satellite, time).map_or(has_geostationary_number, |kind| kind == OrbitKind::Geostationary) {
        Group::Geostationary
    } else if orbits.block(satellite, time).is_some_and(|block| block.starts_with("BDS-2")) {
        Group::BeiDou2
    } else {
        Group::Ordinary
    }
}

/// [`group`] for every epoch of a stream.
pub(crate) struct Groups {
    /// By satellite: the group, and the times from and until which it holds.
    known: Vec<(Group, GpsTime, GpsTime)>,
}

impl Groups {
    pub fn new() -> Self {
        Self { known: vec![(Group::Ordinary, GpsTime::default(), GpsTime::default()); Satellite::COUNT] }
    }

    #[inline]
    pub fn of(&mut self, orbits: &Orbits, satellite: Satellite, time: GpsTime) -> Group {
        let known = &mut self.known[satellite.index()];
        if !(known.1..known.2).contains(&time) {
            *known = (group(orbits, satellite, time), time, time.plus_seconds(LOOK_UP_S));
        }
        known.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_changes_its_group_when_it_passes_to_another_satellite() {
        let (orbits, mut groups) = (Orbits::default(), Groups::new());
        let mut of = |name: &str, date: &str| groups.of(&orbits, name.parse().unwrap(), date.parse().unwrap());
        assert_eq!([of("C12", "2026-04-01"), of("C12", "2026-05-01")], [Group::BeiDou2, Group::Ordinary]);
        assert_eq!([of("C09", "2026-05-01"), of("C02", "2026-05-01")], [Group::BeiDou2, Group::Geostationary]);
    }
}
