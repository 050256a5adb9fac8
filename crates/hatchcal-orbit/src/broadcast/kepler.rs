//! The user algorithm of IS-GPS-200, which Galileo, BeiDou and QZSS share.

use hatchcal_gnss::broadcast::Elements;
use nalgebra::Rotation3;

use super::Orbit;
use crate::{ORBIT_RADIUS_M, Vector};

// The other systems' constants move a satellite by some metres in four hours.
const EARTH_GRAVITY_M3_S2: f64 = 3.986_005e14;
const EARTH_RATE_RAD_S: f64 = 7.292_115_146_7e-5;
// This one multiplies the time of week, so it has to be BeiDou's own.
const BEIDOU_EARTH_RATE_RAD_S: f64 = 7.292_115e-5;
/// BeiDou states geostationary orbits in a frame that is tilted by this much.
const BEIDOU_GEO_TILT_RAD: f64 = 5.0_f64.to_radians();
/// Every other BeiDou orbit is inclined by about 55°. Satellite numbers get reassigned, so they do not tell.
const BEIDOU_GEO_INCLINATION_RAD: f64 = 20.0_f64.to_radians();

impl Orbit for Elements {
    /// The limits on the small terms are a few times those of a real orbit.
    fn is_possible(&self) -> bool {
        let within = |values: &[f64], limit: f64| values.iter().all(|value| value.abs() <= limit);
        ORBIT_RADIUS_M.contains(&self.semi_major_axis_m)
            && (0.0..=0.3).contains(&self.eccentricity)
            && within(&[self.mean_anomaly_rad, self.perigee_rad, self.node_rad], 100.0)
            && within(&[self.inclination_rad], 1.3)
            // Only geosynchronous satellites fly near the equator; elsewhere that is a field of zeros.
            && (self.inclination_rad > 0.5 || self.semi_major_axis_m > 40e6)
            && within(&[self.mean_motion_excess_rad_s, self.node_rate_rad_s, self.inclination_rate_rad_s], 1e-7)
            && within(&self.latitude_harmonic_rad, 3e-4)
            && within(&self.inclination_harmonic_rad, 3e-4)
            && within(&self.radius_harmonic_m, 1e4)
    }

    fn position_m(&self, elapsed_s: f64) -> Vector {
        let (axis_m, eccentricity) = (self.semi_major_axis_m, self.eccentricity);
        let mean_motion_rad_s = (EARTH_GRAVITY_M3_S2 / axis_m.powi(3)).sqrt() + self.mean_motion_excess_rad_s;
        let (sin_anomaly, cos_anomaly) =
            eccentric_anomaly(self.mean_anomaly_rad + mean_motion_rad_s * elapsed_s, eccentricity);

        let radius_ratio = 1.0 - eccentricity * cos_anomaly;
        let sin_true = (1.0 - eccentricity * eccentricity).sqrt() * sin_anomaly / radius_ratio;
        let cos_true = (cos_anomaly - eccentricity) / radius_ratio;
        let (sin_latitude, cos_latitude) = add_angles((sin_true, cos_true), self.perigee_rad.sin_cos());
        let (sin_twice, cos_twice) = add_angles((sin_latitude, cos_latitude), (sin_latitude, cos_latitude));
        let harmonic = |[sine, cosine]: [f64; 2]| sine * sin_twice + cosine * cos_twice;

        let radius_m = axis_m * radius_ratio + harmonic(self.radius_harmonic_m);
        let (sin_latitude, cos_latitude) =
            add_angles((sin_latitude, cos_latitude), (harmonic(self.latitude_harmonic_rad), 1.0));
        let inclination_rad =
            self.inclination_rad + self.inclination_rate_rad_s * elapsed_s + harmonic(self.inclination_harmonic_rad);
        let (sin_inclination, cos_inclination) = inclination_rad.sin_cos();
        let from_node_m =
            radius_m * Vector::new(cos_latitude, sin_latitude * cos_inclination, sin_latitude * sin_inclination);

        let earth_rate_rad_s = if self.is_beidou { BEIDOU_EARTH_RATE_RAD_S } else { EARTH_RATE_RAD_S };
        let node_rad = self.node_rad + self.node_rate_rad_s * elapsed_s - earth_rate_rad_s * self.epoch_of_week_s;
        let turned_rad = earth_rate_rad_s * elapsed_s;
        if self.is_beidou && self.inclination_rad < BEIDOU_GEO_INCLINATION_RAD {
            let tilt = Rotation3::from_axis_angle(&Vector::x_axis(), BEIDOU_GEO_TILT_RAD);
            about_pole(tilt * about_pole(from_node_m, node_rad), -turned_rad)
        } else {
            about_pole(from_node_m, node_rad - turned_rad)
        }
    }
}

/// Sine and cosine of the solution of Kepler's equation, by Newton's method.
fn eccentric_anomaly(mean_anomaly_rad: f64, eccentricity: f64) -> (f64, f64) {
    let mut anomaly_rad = mean_anomaly_rad;
    for _ in 0..10 {
        let (sine, cosine) = anomaly_rad.sin_cos();
        let step_rad = (mean_anomaly_rad - anomaly_rad + eccentricity * sine) / (1.0 - eccentricity * cosine);
        if step_rad.abs() < 1e-4 {
            return add_angles((sine, cosine), (step_rad, 1.0));
        }
        anomaly_rad += step_rad;
    }
    anomaly_rad.sin_cos()
}

/// Each angle is given by its sine and cosine.
fn add_angles((sin_a, cos_a): (f64, f64), (sin_b, cos_b): (f64, f64)) -> (f64, f64) {
    (sin_a * cos_b + cos_a * sin_b, cos_a * cos_b - sin_a * sin_b)
}

fn about_pole(vector: Vector, angle_rad: f64) -> Vector {
    let (y, x) = add_angles((vector.y, vector.x), angle_rad.sin_cos());
    Vector::new(x, y, vector.z)
}
