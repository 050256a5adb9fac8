//! Code minus carrier by direction, which shows where a reflector stands.

use hatchcal_cmc::Arc;

use crate::Sum;

const CELL_DEG: f32 = 10.0;
const COLUMNS: usize = 36;
const ROWS: usize = 9;

/// Squares of code minus carrier in cells of 10° by 10°.
#[derive(Debug, Clone)]
pub struct SkySums {
    cells: Vec<Sum>,
}

impl Default for SkySums {
    fn default() -> Self {
        Self { cells: vec![Sum::default(); COLUMNS * ROWS] }
    }
}

impl SkySums {
    /// Adds the samples of an arc whose azimuth is known.
    pub fn add_arc(&mut self, arc: &Arc) {
        for ((&elevation_deg, &azimuth_deg), value_m) in arc.elevation_deg.iter().zip(&arc.azimuth_deg).zip(&arc.cmc_m)
        {
            self.add(azimuth_deg, elevation_deg, *value_m);
        }
    }

    /// Adds the square of one value, if its azimuth is known.
    #[doc(hidden)]
    #[inline]
    pub fn add(&mut self, azimuth_deg: f32, elevation_deg: f32, value: f64) {
        let azimuth_deg = if azimuth_deg < 0.0 { azimuth_deg + 360.0 } else { azimuth_deg };
        if azimuth_deg >= 0.0 {
            let row = ((elevation_deg / CELL_DEG) as usize).min(ROWS - 1);
            let column = (azimuth_deg / CELL_DEG) as usize % COLUMNS;
            self.cells[row * COLUMNS + column] += Sum { count: 1.0, total: value * value };
        }
    }

    /// Adds other sums to these.
    pub fn merge(&mut self, other: &Self) {
        self.cells.iter_mut().zip(&other.cells).for_each(|(cell, &more)| *cell += more);
    }

    /// The azimuth and elevation of each cell's centre in degrees, and its squares.
    pub fn cells(&self) -> impl Iterator<Item = (f64, f64, Sum)> {
        let centre_deg = |index: usize| (index as f64 + 0.5) * f64::from(CELL_DEG);
        self.cells
            .iter()
            .enumerate()
            .map(move |(index, &sum)| (centre_deg(index % COLUMNS), centre_deg(index / COLUMNS), sum))
    }
}
