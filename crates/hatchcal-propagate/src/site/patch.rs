//! Bilinear interpolation on a grid of the sky that remembers its cell, which a satellite needs many epochs to cross.

use hatchcal_model::internal::{Bearing, Cell, Rings};

use crate::span::Line;

/// Two values over the cell of the last look-up. It serves one grid, and only while the grid's values stay the same.
#[derive(Debug, Clone, Copy)]
pub struct Patch {
    cell: Cell,
    lower: Line<2>,
    upper: Line<2>,
}

impl Default for Patch {
    fn default() -> Self {
        Self { cell: Cell::NOWHERE, lower: Line::default(), upper: Line::default() }
    }
}

impl Patch {
    /// The values in a direction, from those at the nodes of `rings`.
    #[inline(always)]
    pub(crate) fn at(&mut self, bearing: Bearing, rings: &Rings, values: impl Fn(usize) -> [f64; 2]) -> [f64; 2] {
        let mut shares = self.cell.shares(bearing);
        if !shares.into_iter().all(is_inside) {
            self.cell = rings.cell(bearing);
            let [a, b, c, d] = self.cell.nodes;
            (self.lower, self.upper) = (Line::new(values(a), values(b)), Line::new(values(c), values(d)));
            shares = self.cell.shares(bearing);
        }
        let [upward, along_lower, along_upper] = shares;
        Line::new(self.lower.at(along_lower), self.upper.at(along_upper)).at(upward)
    }
}

/// From 0 to below 1, in one comparison: as integers, negative numbers come after all others.
#[inline(always)]
fn is_inside(share: f64) -> bool {
    share.to_bits() < 1.0_f64.to_bits()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_remembered_cell_gives_the_weighted_sum_of_the_nodes_around() {
        let rings = Rings::new([12, 7, 5, 1]);
        let values = |node: usize| [(node as f64).sin(), (node * node) as f64];
        let mut patch = Patch::default();
        // Small steps stay in a cell or just leave it. The rest are borders, the zenith and north.
        let track = (0..3000).map(|step| (0.03 * f64::from(step), 0.37 * f64::from(step)));
        let jumps =
            [(90.0, 10.0), (90.0, 200.0), (30.0, 0.0), (30.0, 360.0), (29.9, -1e-14), (0.0, 30.0), (-2.0, 30.0)];
        for (elevation_deg, azimuth_deg) in track.chain(jumps) {
            let bearing = Bearing::new(elevation_deg, azimuth_deg);
            for (index, value) in patch.at(bearing, &rings, values).into_iter().enumerate() {
                let around = rings.around(bearing).into_iter();
                let expected: f64 = around.map(|(node, weight)| weight * values(node)[index]).sum();
                assert!((value - expected).abs() < 1e-11, "{elevation_deg}°, {azimuth_deg}°: {value} for {expected}");
            }
        }
    }
}
