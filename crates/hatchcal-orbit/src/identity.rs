//! What kind of satellite sends under a number at a time. Numbers pass from one spacecraft to another.

use hatchcal_gnss::{Calendar, Constellation, GpsTime, Satellite, TimeSystem};

use crate::{Orbits, SYNCHRONOUS_FROM_M, Vector};

/// The kind of a satellite's orbit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum OrbitKind {
    /// About two revolutions a day.
    Medium,
    /// One revolution a day, in a figure of eight across the equator.
    InclinedSynchronous,
    /// Nearly at rest over the equator.
    Geostationary,
}

/// Geostationary satellites stay within 10° of the equator, and the inclined ones reach 35° or more.
const GEOSTATIONARY_BELOW_RAD: f64 = 20.0_f64.to_radians();
const EARTH_RATE_RAD_S: f64 = 7.292_115e-5;
/// The velocity is taken over this time.
const VELOCITY_STEP_S: f64 = 1.0;

/// BeiDou-2 has had no number above this since 2012.
const LAST_BEIDOU_2: u8 = 18;
/// The two inclined BeiDou-2 satellites that outlasted the renumbering of April 2026 have had these numbers since.
const REMAINING_BEIDOU_2: [u8; 2] = [9, 10];
/// The day of April 2026 and the hour at which a number left BeiDou-2. C04 and C06 are as the IGS satellite metadata
/// give them. The others lie between the last broadcast record of the old satellite and the first of the new.
const LEFT_BEIDOU_2: [(u8, (u8, u8)); 12] = [
    (1, (20, 13)),
    (2, (17, 14)),
    (3, (18, 8)),
    (4, (21, 8)),
    (6, (10, 12)),
    (7, (17, 1)),
    (8, (17, 7)),
    (11, (19, 16)),
    (12, (20, 18)),
    (13, (18, 4)),
    (14, (18, 18)),
    (16, (18, 12)),
];
/// By this day and hour the renumbering was over.
const RENUMBERED: (u8, u8) = (22, 0);

impl Orbits {
    /// The kind of orbit at `time`, from the orbit itself. `None` where no orbit covers it.
    pub fn orbit_kind(&self, satellite: Satellite, time: GpsTime) -> Option<OrbitKind> {
        let position_m = Vector::from(self.position_m(satellite, time)?);
        if position_m.norm() < SYNCHRONOUS_FROM_M {
            return Some(OrbitKind::Medium);
        }
        // Where one record gives way to the next the position jumps, so the smaller of two steps is the true one.
        let velocity_m_s = |step_s: f64| {
            Some((Vector::from(self.position_m(satellite, time.plus_seconds(step_s))?) - position_m) / step_s)
        };
        let velocities_m_s = [VELOCITY_STEP_S, -VELOCITY_STEP_S].into_iter().filter_map(velocity_m_s);
        let velocity_m_s = velocities_m_s.min_by(|a, b| a.norm().total_cmp(&b.norm()))?;
        let inertial_m_s = velocity_m_s + EARTH_RATE_RAD_S * Vector::z().cross(&position_m);
        let inclination_rad = position_m.cross(&inertial_m_s).angle(&Vector::z());
        let is_level = inclination_rad < GEOSTATIONARY_BELOW_RAD;
        Some(if is_level { OrbitKind::Geostationary } else { OrbitKind::InclinedSynchronous })
    }

    /// The block at `time`, by its IGS name, such as `GPS-IIF` or `BDS-3M-CAST`.
    ///
    /// It comes from [`Self::add_metadata`]. After the day on which that file was written, its word stands only while
    /// the orbits and the known renumberings agree with it. Without it, BeiDou satellites still get their generation
    /// and orbit kind, such as `BDS-2I` or `BDS-3M`, and others get `None`.
    pub fn block(&self, satellite: Satellite, time: GpsTime) -> Option<&str> {
        let assignment = self.assignment(satellite, time);
        if let Some(assignment) = assignment.filter(|each| each.until.is_some() || time <= each.known_at) {
            return Some(&assignment.block);
        }
        let assignment = assignment.filter(|each| !self.changes_hands(satellite, each.known_at..time));
        if satellite.constellation() != Constellation::BeiDou {
            return assignment.map(|assignment| assignment.block.as_str());
        }
        // A number that was given out anew after the file was written no longer means what the file says.
        let is_outdated = |known_at: GpsTime| known_at < in_april_2026(RENUMBERED) && time >= renumbering(satellite);
        let kind = self.orbit_kind(satellite, time);
        let fits_orbit = |block: &str| kind.is_none_or(|kind| beidou_orbit_kind(block) == Some(kind));
        match assignment.filter(|each| !is_outdated(each.known_at) && fits_orbit(&each.block)) {
            Some(assignment) => Some(&assignment.block),
            None => Some(beidou_block(satellite.number(), time, kind)),
        }
    }
}

/// From when a number may mean another satellite than before April 2026. C19 to C37 stayed, but for C31.
fn renumbering(satellite: Satellite) -> GpsTime {
    match satellite.number() {
        number @ ..=LAST_BEIDOU_2 => left_beidou_2(number),
        19..=30 | 32..=37 => GpsTime::from_nanos(i64::MAX),
        _ => in_april_2026((1, 0)),
    }
}

fn left_beidou_2(number: u8) -> GpsTime {
    let listed = LEFT_BEIDOU_2.iter().find(|(listed, _)| *listed == number);
    in_april_2026(listed.map_or(RENUMBERED, |&(_, day_and_hour)| day_and_hour))
}

fn in_april_2026((day, hour): (u8, u8)) -> GpsTime {
    let calendar = Calendar { year: 2026, month: 4, day, hour, minute: 0, nanos: 0 };
    GpsTime::from_calendar(calendar, TimeSystem::Gps).unwrap_or_default()
}

/// The letter after the generation, as in `BDS-2G`. The test satellites have an `S` before it.
fn beidou_orbit_kind(block: &str) -> Option<OrbitKind> {
    match block.get("BDS-2".len()..)?.trim_start_matches('S').chars().next()? {
        'M' => Some(OrbitKind::Medium),
        'I' => Some(OrbitKind::InclinedSynchronous),
        'G' => Some(OrbitKind::Geostationary),
        _ => None,
    }
}

/// Generation and orbit kind without the metadata.
fn beidou_block(number: u8, time: GpsTime, kind: Option<OrbitKind>) -> &'static str {
    let is_remaining = REMAINING_BEIDOU_2.contains(&number) && kind != Some(OrbitKind::Medium);
    let is_second = number <= LAST_BEIDOU_2 && (time < left_beidou_2(number) || is_remaining);
    let names =
        if is_second { ["BDS-2", "BDS-2M", "BDS-2I", "BDS-2G"] } else { ["BDS-3", "BDS-3M", "BDS-3I", "BDS-3G"] };
    let [unknown, medium, inclined, geostationary] = names;
    match kind {
        None => unknown,
        Some(OrbitKind::Medium) => medium,
        Some(OrbitKind::InclinedSynchronous) => inclined,
        Some(OrbitKind::Geostationary) => geostationary,
    }
}
