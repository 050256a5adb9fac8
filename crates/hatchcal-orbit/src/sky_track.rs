//! The direction of one satellite at many epochs.

use hatchcal_gnss::{GpsTime, Satellite};

use crate::{Direction, Observer, Orbits};

/// Over 20 minutes a cubic follows any of the orbits to about 0.0002°. A day is a whole number of segments.
const SEGMENT_NANOS: i64 = 1_200_000_000_000;

/// Follows one satellite across a station's sky.
///
/// The vector to the satellite is interpolated, not the angles, so the zenith and north are no special cases. Segments
/// are fixed in GPS time: a result does not depend on earlier calls. Calls in time order are the fast ones.
#[derive(Debug, Clone)]
pub struct SkyTrack<'a> {
    orbits: &'a Orbits,
    observer: Observer,
    satellite: Satellite,
    segment_nanos: std::ops::Range<i64>,
    /// East, north and up for each power of a time that runs from −1 to 1. `None` where the orbits begin, end or lack.
    cubic: Option<[[f32; 3]; 4]>,
}

impl<'a> SkyTrack<'a> {
    /// Computes nothing until it is asked.
    pub fn new(orbits: &'a Orbits, observer: &Observer, satellite: Satellite) -> Self {
        Self { orbits, observer: *observer, satellite, segment_nanos: 0..0, cubic: None }
    }

    /// `None` where no orbit covers `time`.
    #[inline]
    pub fn direction(&mut self, time: GpsTime) -> Option<Direction> {
        if !self.segment_nanos.contains(&time.nanos()) {
            self.enter_segment(time);
        }
        let Some([c0, c1, c2, c3]) = &self.cubic else { return self.exact_direction(time) };
        let x = (time.nanos() - self.segment_nanos.start) as f32 * (2.0 / SEGMENT_NANOS as f32) - 1.0;
        let along = |axis: usize| ((c3[axis] * x + c2[axis]) * x + c1[axis]) * x + c0[axis];
        Some(Direction::from_local([along(0), along(1), along(2)]))
    }

    #[cold]
    fn exact_direction(&self, time: GpsTime) -> Option<Direction> {
        Some(self.observer.direction(self.orbits.position_m(self.satellite, time)?))
    }

    #[cold]
    fn enter_segment(&mut self, time: GpsTime) {
        let start = time.nanos().saturating_sub(time.nanos().rem_euclid(SEGMENT_NANOS));
        self.segment_nanos = start..start.saturating_add(SEGMENT_NANOS);
        self.cubic = self.fit_cubic();
    }

    /// Through the vectors at −1, −½, ½ and 1.
    fn fit_cubic(&self) -> Option<[[f32; 3]; 4]> {
        let node = |quarters: i64| {
            let time = GpsTime::from_nanos(self.segment_nanos.start.checked_add(quarters * (SEGMENT_NANOS / 4))?);
            Some(self.observer.local_m(self.orbits.position_m(self.satellite, time)?))
        };
        let (first, early, late, last) = (node(0)?, node(1)?, node(3)?, node(4)?);
        let (outer_mean, inner_mean) = ((last + first) / 2.0, (late + early) / 2.0);
        let (outer_slope, inner_slope) = ((last - first) / 2.0, late - early);
        let (square, cube) = ((outer_mean - inner_mean) / 0.75, (outer_slope - inner_slope) / 0.75);
        Some([outer_mean - square, outer_slope - cube, square, cube].map(|term| term.map(|m| m as f32).into()))
    }
}
