//! Multipath that repeats with direction.
//!
//! A plane whose nearest point lies at p from the antenna lengthens the path from the direction u by 2·p·u. A weak
//! echo moves the code in proportion to the cosine of that detour's carrier phase.

use std::f64::consts::TAU;

use hatchcal_gnss::{GpsTime, SPEED_OF_LIGHT_M_S};

use crate::{Reflectors, Vector, random::Stream};

struct Plane {
    /// East, north and up.
    nearest_point_m: Vector,
    /// The shift of the carrier at the reflection.
    shift_rad: f64,
}

impl Plane {
    fn draw(stream: &mut Stream, [nearest_m, farthest_m]: [f64; 2]) -> Self {
        let ([east, north], [up, _]) = (stream.normal_pair(), stream.normal_pair());
        let distance_m = nearest_m + (farthest_m - nearest_m) * stream.uniform();
        Self {
            nearest_point_m: Vector::new(east, north, -up.abs()).normalize() * distance_m,
            shift_rad: TAU * stream.uniform(),
        }
    }
}

/// The pattern that all reflectors make on the sky.
pub(crate) struct Pattern {
    /// Each reflector before and after the move.
    planes: Vec<[Plane; 2]>,
    moved_at: Option<GpsTime>,
    moved_count: usize,
}

impl Pattern {
    pub fn new(reflectors: &Reflectors) -> Self {
        let mut stream = Stream::from_keys(&[reflectors.layout]);
        let count = if reflectors.share > 0.0 { reflectors.count } else { 0 };
        Self {
            planes: (0..count).map(|_| [(); 2].map(|()| Plane::draw(&mut stream, reflectors.distance_m))).collect(),
            moved_at: reflectors.moved_at,
            moved_count: reflectors.moved_count.unwrap_or(count) as usize,
        }
    }

    /// The error toward a unit vector in east, north and up. Its variance over the sky is 1, or 0 without reflectors.
    pub fn at(&self, time: GpsTime, direction: [f64; 3], frequency_hz: f64) -> f64 {
        let moved_count = if self.moved_at.is_some_and(|moved_at| time >= moved_at) { self.moved_count } else { 0 };
        let echoes = self.planes.iter().enumerate().map(|(index, [before, after])| {
            let plane = if index < moved_count { after } else { before };
            let detour_m = 2.0 * plane.nearest_point_m.dot(&Vector::from(direction));
            (TAU * detour_m * frequency_hz / SPEED_OF_LIGHT_M_S + plane.shift_rad).cos()
        });
        echoes.sum::<f64>() * (2.0 / self.planes.len().max(1) as f64).sqrt()
    }
}
