//! The Earth-fixed equations of motion of the GLONASS interface control document, integrated by Runge-Kutta.

use hatchcal_gnss::broadcast::State;

use super::Orbit;
use crate::Vector;

const PZ90_GRAVITY_M3_S2: f64 = 3.986_004_418e14;
const PZ90_RADIUS_M: f64 = 6_378_136.0;
const PZ90_J2: f64 = 1.082_625_75e-3;
const PZ90_RATE_RAD_S: f64 = 7.292_115e-5;
/// Costs about 100 m an hour, or 0.0003°.
const LONGEST_STEP_S: f64 = 600.0;

/// The frequency channel that a file means by a number.
pub(super) fn channel(written: f64) -> Option<i8> {
    match written {
        // Channels up to 24 were in use until 1998.
        -7.0..=24.0 => Some(written as i8),
        // Some converters write the signed byte as an unsigned one.
        249.0..=255.0 => Some((written as u8).cast_signed()),
        _ => None,
    }
}

impl Orbit for State {
    /// GLONASS orbits are circles of 25,500 km to well within these limits.
    fn is_possible(&self) -> bool {
        let position_m = Vector::from(self.position_m);
        let inertial_m_s = Vector::from(self.velocity_m_s) + PZ90_RATE_RAD_S * Vector::z().cross(&position_m);
        let circular_m_s = (PZ90_GRAVITY_M3_S2 / position_m.norm()).sqrt();
        (24.5e6..=26.5e6).contains(&position_m.norm())
            && (inertial_m_s.norm() / circular_m_s - 1.0).abs() < 0.02
            && inertial_m_s.dot(&position_m.normalize()).abs() < 0.04 * circular_m_s
            && Vector::from(self.lunisolar_m_s2).norm() < 5e-5
    }

    fn position_m(&self, elapsed_s: f64) -> Vector {
        let steps = (elapsed_s.abs() / LONGEST_STEP_S) as u32 + 1;
        let step_s = elapsed_s / f64::from(steps);
        let half_s = step_s / 2.0;
        let (mut position, mut velocity) = (Vector::from(self.position_m), Vector::from(self.velocity_m_s));
        for _ in 0..steps {
            let acceleration_1 = acceleration_m_s2(self, position, velocity);
            let velocity_2 = velocity + acceleration_1 * half_s;
            let acceleration_2 = acceleration_m_s2(self, position + velocity * half_s, velocity_2);
            let velocity_3 = velocity + acceleration_2 * half_s;
            let acceleration_3 = acceleration_m_s2(self, position + velocity_2 * half_s, velocity_3);
            let velocity_4 = velocity + acceleration_3 * step_s;
            let acceleration_4 = acceleration_m_s2(self, position + velocity_3 * step_s, velocity_4);
            position += (velocity + 2.0 * (velocity_2 + velocity_3) + velocity_4) * (step_s / 6.0);
            velocity += (acceleration_1 + 2.0 * (acceleration_2 + acceleration_3) + acceleration_4) * (step_s / 6.0);
        }
        position
    }
}

#[inline]
fn acceleration_m_s2(state: &State, position: Vector, velocity: Vector) -> Vector {
    let inverse_square = 1.0 / position.norm_squared();
    let central = PZ90_GRAVITY_M3_S2 * inverse_square * inverse_square.sqrt();
    let oblate = 1.5 * PZ90_J2 * PZ90_RADIUS_M * PZ90_RADIUS_M * inverse_square * central;
    let inward = central + oblate * (1.0 - 5.0 * position.z * position.z * inverse_square);
    let equatorial = PZ90_RATE_RAD_S * PZ90_RATE_RAD_S - inward;
    Vector::new(
        equatorial * position.x + 2.0 * PZ90_RATE_RAD_S * velocity.y,
        equatorial * position.y - 2.0 * PZ90_RATE_RAD_S * velocity.x,
        -(inward + 2.0 * oblate) * position.z,
    ) + Vector::from(state.lunisolar_m_s2)
}
