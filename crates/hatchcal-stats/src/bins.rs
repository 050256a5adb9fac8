//! Elevation bins.

use std::ops::Range;

/// Adjoining elevation bins. Each holds its lower edge, and the last one its upper edge too.
#[derive(Debug, Clone, PartialEq)]
pub struct Bins {
    edges_deg: Vec<f64>,
}

impl Bins {
    /// `None` unless there are at least two edges, rising, between 0° and 90°.
    pub fn new(edges_deg: &[f64]) -> Option<Self> {
        let valid = edges_deg.len() >= 2
            && edges_deg.is_sorted_by(|a, b| a < b)
            && edges_deg.iter().all(|edge| (0.0..=90.0).contains(edge));
        valid.then(|| Self { edges_deg: edges_deg.to_vec() })
    }

    /// The number of bins.
    pub fn count(&self) -> usize {
        self.edges_deg.len() - 1
    }

    /// The lower and upper edge of a bin below [`Self::count`].
    pub fn edges_deg(&self, bin: usize) -> (f64, f64) {
        (self.edges_deg[bin], self.edges_deg[bin + 1])
    }

    /// The bin of an elevation, if it is in one, and the span of elevations that share this answer.
    pub(crate) fn locate(&self, elevation_deg: f32) -> (Option<usize>, Range<f32>) {
        let edge = |index: usize| match self.edges_deg.get(index) {
            Some(&edge) if index == self.count() => (edge as f32).next_up(),
            Some(&edge) => edge as f32,
            None => f32::INFINITY,
        };
        let above =
            (0..self.edges_deg.len()).find(|&index| elevation_deg < edge(index)).unwrap_or(self.edges_deg.len());
        let below = above.checked_sub(1);
        (below.filter(|&bin| bin < self.count()), below.map_or(f32::NEG_INFINITY, edge)..edge(above))
    }
}
