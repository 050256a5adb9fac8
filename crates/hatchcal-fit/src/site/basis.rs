//! Where each row lies among the nodes of a term.

use hatchcal_model::internal::{Rings, enclosing};

use super::rows::Rows;

/// For each row, a few nodes and their weights, which add up to 1.
///
/// A row that lacks the term's input lies on one further node, which is never fitted.
pub(super) struct Basis {
    pub nodes: usize,
    width: usize,
    entries: Vec<Entry>,
}

/// Without padding, because the entries are most of a fit's memory.
#[derive(Clone, Copy)]
#[repr(C, packed(2))]
pub(super) struct Entry {
    pub weight: f32,
    node: u16,
}

impl Entry {
    fn new(node: usize, weight: f32) -> Self {
        Self { weight, node: node as u16 }
    }

    pub fn node(self) -> usize {
        self.node.into()
    }
}

impl Basis {
    /// Linear between rising `knots`, and constant beyond them.
    pub fn curve(knots: &[f64], places: impl Iterator<Item = f64>) -> Self {
        let numbered: Vec<(usize, f64)> = knots.iter().copied().enumerate().collect();
        let entries =
            places.flat_map(|place| match enclosing(&numbered, place, |knot| knot.1).filter(|_| place.is_finite()) {
                Some((low, high, share)) => [Entry::new(low.0, 1.0 - share as f32), Entry::new(high.0, share as f32)],
                None => [Entry::new(knots.len(), 0.5); 2],
            });
        Self { nodes: knots.len(), width: 2, entries: entries.collect() }
    }

    /// One node for each class.
    pub fn classes(nodes: usize, classes: impl Iterator<Item = usize>) -> Self {
        Self { nodes, width: 1, entries: classes.map(|class| Entry::new(class, 1.0)).collect() }
    }

    /// Bilinear on a grid of the sky.
    pub fn sky(rings: &Rings, rows: &Rows) -> Self {
        let nodes = rings.nodes();
        let entries = rows.points.iter().flat_map(|point| {
            let around = point.bearing().map_or([(nodes, 0.25); 4], |bearing| rings.around(bearing));
            around.map(|(node, weight)| Entry::new(node, weight as f32))
        });
        Self { nodes, width: 4, entries: entries.collect() }
    }

    /// The entries of some consecutive rows, row by row.
    pub fn of_rows(&self, rows: std::ops::Range<usize>) -> impl Iterator<Item = &[Entry]> {
        self.entries[rows.start * self.width..rows.end * self.width].chunks_exact(self.width)
    }

    /// Multiplies each of `factors`, which belong to `rows`, by the row's value. `values` includes the further node.
    pub fn apply(&self, values: &[f32], rows: std::ops::Range<usize>, factors: &mut [f32]) {
        let entries = &self.entries[rows.start * self.width..rows.end * self.width];
        // With the width known, the compiler unrolls the sum.
        match self.width {
            1 => apply::<1>(entries, values, factors),
            2 => apply::<2>(entries, values, factors),
            _ => apply::<4>(entries, values, factors),
        }
    }
}

fn apply<const WIDTH: usize>(entries: &[Entry], values: &[f32], factors: &mut [f32]) {
    for (factor, row) in factors.iter_mut().zip(entries.as_chunks::<WIDTH>().0) {
        *factor *= row.iter().map(|entry| entry.weight * values[entry.node()]).sum::<f32>();
    }
}

/// A grid with about these steps in elevation and across it.
pub(super) fn rings(elevation_step_deg: f64, across_step_deg: f64) -> Rings {
    let steps = (90.0 / elevation_step_deg).round() as usize;
    let circumference_deg = |ring: usize| 360.0 * (ring as f64 * 90.0 / steps as f64).to_radians().cos();
    Rings::new((0..=steps).map(|ring| (circumference_deg(ring) / across_step_deg).round() as usize))
}
