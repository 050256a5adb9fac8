//! Nominal constellations on circular orbits.
//!
//! Vectors are in the inertial frame that was the Earth-fixed one at the start of GPS time. So the geometry depends on
//! the date alone, and days that are simulated apart fit together.

use std::f64::consts::TAU;

use hatchcal_gnss::{Constellation, GpsTime, Satellite};

use crate::Vector;

pub(crate) const EARTH_RATE_RAD_S: f64 = 7.292_115_146_7e-5;

/// A Walker constellation.
struct Design {
    constellation: Constellation,
    planes: u8,
    per_plane: u8,
    inclination_deg: f64,
    revolutions_per_sidereal_day: f64,
    /// The value in the system's own interface document, which readers of the navigation file will use.
    earth_gravity_m3_s2: f64,
}

const DESIGNS: [Design; 2] = [
    Design {
        constellation: Constellation::Gps,
        planes: 6,
        per_plane: 5,
        inclination_deg: 55.0,
        revolutions_per_sidereal_day: 2.0,
        earth_gravity_m3_s2: 3.986_005e14,
    },
    Design {
        constellation: Constellation::Galileo,
        planes: 3,
        per_plane: 8,
        inclination_deg: 56.0,
        revolutions_per_sidereal_day: 1.7,
        earth_gravity_m3_s2: 3.986_004_418e14,
    },
];

/// L1 and L2 for GPS, E1 and E5a for Galileo.
pub(crate) fn frequencies_hz(constellation: Constellation) -> [f64; 2] {
    [154.0, if constellation == Constellation::Galileo { 115.0 } else { 120.0 }].map(|multiple| multiple * 10.23e6)
}

/// The angle by which something that turns at this rate has turned since the start of GPS time.
pub(crate) fn turned_rad(rate_rad_s: f64, time: GpsTime) -> f64 {
    (rate_rad_s * time.seconds_since(GpsTime::default())).rem_euclid(TAU)
}

pub(crate) struct Orbit {
    pub satellite: Satellite,
    pub radius_m: f64,
    pub inclination_rad: f64,
    pub node_rad: f64,
    rate_rad_s: f64,
    /// Angles count from here, so that they keep their last digits.
    start: GpsTime,
    from_node_at_start_rad: f64,
    /// Toward the ascending node, and a quarter of a revolution on.
    axes: [Vector; 2],
}

impl Orbit {
    /// The argument of latitude.
    pub fn angle_from_node_rad(&self, time: GpsTime) -> f64 {
        self.from_node_at_start_rad + self.rate_rad_s * time.seconds_since(self.start)
    }

    /// Position in metres and velocity in metres per second.
    pub fn state(&self, time: GpsTime) -> (Vector, Vector) {
        let ((sine, cosine), [node, ahead]) = (self.angle_from_node_rad(time).sin_cos(), self.axes);
        (
            (node * cosine + ahead * sine) * self.radius_m,
            (ahead * cosine - node * sine) * self.radius_m * self.rate_rad_s,
        )
    }
}

/// GPS before Galileo, each in the order of its numbers.
pub(crate) fn nominal(constellations: &[Constellation], start: GpsTime) -> Vec<Orbit> {
    let chosen = DESIGNS.iter().filter(|design| constellations.contains(&design.constellation));
    chosen
        .flat_map(|design| (0..design.planes * design.per_plane).filter_map(move |n| design.orbit(n, start)))
        .collect()
}

impl Design {
    fn orbit(&self, index: u8, start: GpsTime) -> Option<Orbit> {
        let (plane, slot) = (f64::from(index / self.per_plane), f64::from(index % self.per_plane));
        let (planes, per_plane) = (f64::from(self.planes), f64::from(self.per_plane));
        let (node_rad, inclination_rad) = (TAU * plane / planes, self.inclination_deg.to_radians());
        let ((sin_node, cos_node), (sin_tilt, cos_tilt)) = (node_rad.sin_cos(), inclination_rad.sin_cos());
        let rate_rad_s = self.revolutions_per_sidereal_day * EARTH_RATE_RAD_S;
        Some(Orbit {
            satellite: Satellite::new(self.constellation, index + 1)?,
            radius_m: (self.earth_gravity_m3_s2 / (rate_rad_s * rate_rad_s)).cbrt(),
            inclination_rad,
            node_rad,
            rate_rad_s,
            start,
            from_node_at_start_rad: TAU * (slot + plane / planes) / per_plane + turned_rad(rate_rad_s, start),
            axes: [
                Vector::new(cos_node, sin_node, 0.0),
                Vector::new(-sin_node * cos_tilt, cos_node * cos_tilt, sin_tilt),
            ],
        })
    }
}
