//! The direction of one satellite at many epochs.
//!
//! There are two levels of cubics. The vector to the satellite is smooth everywhere, and is fitted to the orbit over a
//! segment. The angles are cheaper to use, and are fitted to that vector over a piece of the segment, except near the
//! zenith, where they turn too fast.

use std::{array::from_fn, ops::Range};

use hatchcal_gnss::{GpsTime, Satellite};

use crate::{Direction, Observer, Orbits};

/// Over 20 minutes a cubic follows any of the orbits to about 0.0002°. A day is a whole number of segments.
const SEGMENT_NANOS: i64 = 1_200_000_000_000;
const PIECE_NANOS: i64 = SEGMENT_NANOS / 3;
/// Up to here the angles of a piece are good to 0.0005°.
const HIGHEST_PIECE_DEG: f32 = 78.0;

/// Follows one satellite across a station's sky.
///
/// The interpolation is fixed in GPS time, so a result does not depend on earlier calls. Calls in time order are the
/// fast ones.
#[derive(Debug, Clone)]
pub struct SkyTrack<'a> {
    orbits: &'a Orbits,
    observer: Observer,
    satellite: Satellite,
    segment: Range<i64>,
    /// East, north and up. `None` where the orbits begin, end or lack.
    vector_m: Option<Cubic<3>>,
    /// The end of one segment is the start of the next.
    last_node: Option<(i64, [f32; 3])>,
    piece: Range<i64>,
    /// Elevation, and an azimuth that runs on across north.
    angles_deg: Option<Cubic<2>>,
}

impl<'a> SkyTrack<'a> {
    /// Computes nothing until it is asked.
    pub fn new(orbits: &'a Orbits, observer: &Observer, satellite: Satellite) -> Self {
        let observer = *observer;
        Self {
            orbits,
            observer,
            satellite,
            segment: 0..0,
            vector_m: None,
            last_node: None,
            piece: 0..0,
            angles_deg: None,
        }
    }

    /// `None` where no orbit covers `time`.
    #[inline]
    pub fn direction(&mut self, time: GpsTime) -> Option<Direction> {
        if !self.piece.contains(&time.nanos()) {
            self.enter_piece(time.nanos());
        }
        let Some(angles_deg) = &self.angles_deg else { return self.direction_without_piece(time) };
        let [elevation_deg, azimuth_deg] = angles_deg.at(time.nanos());
        let azimuth_deg = if azimuth_deg < 0.0 { azimuth_deg + 360.0 } else { azimuth_deg };
        Some(Direction {
            elevation_deg,
            azimuth_deg: if azimuth_deg < 360.0 { azimuth_deg } else { azimuth_deg - 360.0 },
        })
    }

    fn direction_without_piece(&self, time: GpsTime) -> Option<Direction> {
        match &self.vector_m {
            Some(vector_m) => Some(Direction::from_local(vector_m.at(time.nanos()))),
            None => Some(self.observer.direction(self.orbits.position_m(self.satellite, time)?)),
        }
    }

    fn enter_piece(&mut self, nanos: i64) {
        if !self.segment.contains(&nanos) {
            self.segment = cell(nanos, SEGMENT_NANOS);
            self.vector_m = self.fit_vector();
        }
        self.piece = cell(nanos, PIECE_NANOS);
        self.angles_deg = self.fit_angles();
    }

    fn fit_vector(&mut self) -> Option<Cubic<3>> {
        let mut values_m = [[0.0; 3]; 4];
        for (value_m, nanos) in values_m.iter_mut().zip(nodes(&self.segment)) {
            *value_m = match self.last_node {
                Some((last_nanos, last_m)) if last_nanos == nanos => last_m,
                _ => self.observer.local_m(self.orbits.position_m(self.satellite, GpsTime::from_nanos(nanos))?),
            };
        }
        self.last_node = Some((self.segment.end, values_m[3]));
        Some(Cubic::through(&self.segment, values_m))
    }

    fn fit_angles(&self) -> Option<Cubic<2>> {
        let vector_m = self.vector_m.as_ref()?;
        let directions = nodes(&self.piece).map(|nanos| Direction::from_local(vector_m.at(nanos)));
        let continued = |Direction { elevation_deg, azimuth_deg }| match azimuth_deg - directions[0].azimuth_deg {
            ..-180.0 => [elevation_deg, azimuth_deg + 360.0],
            180.0.. => [elevation_deg, azimuth_deg - 360.0],
            _ => [elevation_deg, azimuth_deg],
        };
        let is_smooth = directions.iter().all(|direction| direction.elevation_deg.abs() <= HIGHEST_PIECE_DEG);
        is_smooth.then(|| Cubic::through(&self.piece, directions.map(continued)))
    }
}

/// The cell of a grid that holds `nanos`.
fn cell(nanos: i64, length: i64) -> Range<i64> {
    let start = nanos.saturating_sub(nanos.rem_euclid(length));
    start..start.saturating_add(length)
}

/// At −1, −½, ½ and 1 of the span, which are Chebyshev's points.
fn nodes(span: &Range<i64>) -> [i64; 4] {
    [0, 1, 3, 4].map(|quarters| span.start + quarters * ((span.end - span.start) / 4))
}

/// `N` polynomials in a time that runs from −1 to 1.
#[derive(Debug, Clone)]
struct Cubic<const N: usize> {
    start_nanos: i64,
    per_nano: f32,
    terms: [[f32; 4]; N],
}

impl<const N: usize> Cubic<N> {
    /// From the values at the [`nodes`].
    fn through(span: &Range<i64>, [first, early, late, last]: [[f32; N]; 4]) -> Self {
        let terms = from_fn(|i| {
            let (outer_mean, inner_mean) = ((last[i] + first[i]) / 2.0, (late[i] + early[i]) / 2.0);
            let (outer_slope, inner_slope) = ((last[i] - first[i]) / 2.0, late[i] - early[i]);
            let (square, cube) = ((outer_mean - inner_mean) * (4.0 / 3.0), (outer_slope - inner_slope) * (4.0 / 3.0));
            [outer_mean - square, outer_slope - cube, square, cube]
        });
        Self { start_nanos: span.start, per_nano: 2.0 / (span.end - span.start) as f32, terms }
    }

    #[inline]
    fn at(&self, nanos: i64) -> [f32; N] {
        let x = (nanos - self.start_nanos) as f32 * self.per_nano - 1.0;
        self.terms.map(|[constant, slope, square, cube]| ((cube * x + square) * x + slope) * x + constant)
    }
}
