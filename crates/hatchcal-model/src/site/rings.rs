//! Grids on the sky: rings of elevation, each with its own number of nodes, so that all cells are about equally large.

use crate::prelude::*;

const ZENITH_DEG: f64 = 90.0;
const CIRCLE_DEG: f64 = 360.0;

/// A grid whose nodes are numbered ring by ring, from the horizon up and clockwise from north.
#[derive(Debug, Clone, PartialEq)]
pub struct Rings {
    /// Each ring's first node and its number of nodes.
    rings: Vec<(u32, u32)>,
    rings_per_deg: f64,
}

/// A direction in the form that grids take.
#[derive(Debug, Clone, Copy)]
pub struct Bearing {
    elevation_deg: f64,
    /// The azimuth as a share of the circle, from 0 to below 1.
    turn: f64,
}

impl Bearing {
    /// Any finite azimuth is taken. An elevation below the horizon counts as the horizon.
    #[inline]
    pub fn new(elevation_deg: f64, azimuth_deg: f64) -> Self {
        let mut turn = azimuth_deg * CIRCLE_DEG.recip();
        if !(0.0..1.0).contains(&turn) {
            turn = (turn % 1.0 + 1.0) % 1.0;
        }
        Self { elevation_deg: elevation_deg.clamp(0.0, ZENITH_DEG), turn }
    }
}

impl Rings {
    /// A grid with these numbers of nodes. It has at least two rings, and each of them at least one node.
    pub fn new(counts: impl IntoIterator<Item = usize>) -> Self {
        let mut counts: Vec<u32> = counts.into_iter().map(|count| count.max(1) as u32).collect();
        counts.resize(counts.len().max(2), 1);
        let mut next = 0;
        let number = |&count: &u32| {
            next += count;
            (next - count, count)
        };
        Self { rings: counts.iter().map(number).collect(), rings_per_deg: (counts.len() - 1) as f64 / ZENITH_DEG }
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.rings.last().map_or(0, |&(first, count)| (first + count) as usize)
    }

    /// Each ring's elevation and nodes.
    pub fn each_ring(&self) -> impl Iterator<Item = (f64, core::ops::Range<usize>)> {
        let ring = |(index, &(first, count)): (usize, &(u32, u32))| {
            (index as f64 / self.rings_per_deg, first as usize..(first + count) as usize)
        };
        self.rings.iter().enumerate().map(ring)
    }

    /// The direction of each node.
    pub fn bearings(&self) -> impl Iterator<Item = Bearing> {
        self.each_ring().flat_map(|(elevation_deg, nodes)| {
            let count = nodes.len();
            (0..count).map(move |node| Bearing { elevation_deg, turn: node as f64 / count as f64 })
        })
    }

    /// The cell that holds a direction.
    #[inline]
    pub fn cell(&self, bearing: Bearing) -> Cell {
        let lower = ((bearing.elevation_deg * self.rings_per_deg) as u32).min(self.rings.len() as u32 - 2);
        let side = |(first, count): (u32, u32)| {
            let before = ((bearing.turn * f64::from(count)) as u32).min(count - 1);
            let after = if before + 1 == count { 0 } else { before + 1 };
            (Axis { steps: count.into(), start: before.into() }, [before, after].map(|node| (first + node) as usize))
        };
        let (along_lower, [a, b]) = side(self.rings[lower as usize]);
        let (along_upper, [c, d]) = side(self.rings[lower as usize + 1]);
        let up = Axis { steps: self.rings_per_deg, start: lower.into() };
        Cell { nodes: [a, b, c, d], up, along_lower, along_upper }
    }

    /// The four nodes around a direction, each with its weight in a bilinear interpolation.
    #[inline]
    pub fn around(&self, bearing: Bearing) -> [(usize, f64); 4] {
        let cell = self.cell(bearing);
        let ([a, b, c, d], [upward, along_lower, along_upper]) = (cell.nodes, cell.shares(bearing));
        let downward = 1.0 - upward;
        let (to_b, to_d) = (downward * along_lower, upward * along_upper);
        [(a, downward - to_b), (b, to_b), (c, upward - to_d), (d, to_d)]
    }
}

/// The space between two neighbours on one ring and two on the next.
#[derive(Debug, Clone, Copy)]
pub struct Cell {
    /// The two of the lower ring and then the two of the upper one, each pair clockwise.
    pub nodes: [usize; 4],
    up: Axis,
    along_lower: Axis,
    along_upper: Axis,
}

/// One of the even steps along a coordinate.
#[derive(Debug, Clone, Copy)]
struct Axis {
    /// Their number for each unit of the coordinate.
    steps: f64,
    /// The number of those before this one.
    start: f64,
}

impl Cell {
    /// A cell that holds no direction.
    pub const NOWHERE: Self = {
        let beyond = Axis { steps: 0.0, start: 1.0 };
        Self { nodes: [0; 4], up: beyond, along_lower: beyond, along_upper: beyond }
    };

    /// How far a direction is up the cell, along its lower side and along its upper one. Inside, all are from 0 to 1.
    #[inline]
    pub fn shares(&self, bearing: Bearing) -> [f64; 3] {
        let share = |axis: Axis, at: f64| at * axis.steps - axis.start;
        [
            share(self.up, bearing.elevation_deg),
            share(self.along_lower, bearing.turn),
            share(self.along_upper, bearing.turn),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interpolation_is_linear_and_goes_round_north() {
        let rings = Rings::new([4, 4, 1]);
        let values = [0.0, 1.0, 2.0, 3.0, 10.0, 11.0, 12.0, 13.0, 50.0];
        let at = |elevation_deg, azimuth_deg| -> f64 {
            let around = rings.around(Bearing::new(elevation_deg, azimuth_deg));
            around.iter().map(|&(node, weight)| weight * values[node]).sum()
        };
        for (found, expected) in [(at(22.5, 45.0), 5.5), (at(-3.0, 315.0), 1.5), (at(0.0, -45.0), 1.5)] {
            assert!((found - expected).abs() < 1e-12, "{found} for {expected}");
        }
        assert_eq!(at(90.0, 123.0), 50.0);
    }
}
