//! The sums of many arcs in one bin, kept apart by satellite.
//!
//! Geometry, and with it multipath, repeats from pass to pass of a satellite. So a satellite, not an arc, is the
//! independent unit that the bootstrap resamples.

use std::collections::BTreeMap;

use hatchcal_gnss::Satellite;
use hatchcal_stats::{ArcSums, BinSums, Layout, Sum};

use crate::Estimator;

/// Sums that can be pooled.
pub(crate) trait Pool: Default {
    fn add(&mut self, other: &Self);

    fn pooled<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self
    where
        Self: 'a,
    {
        let mut total = Self::default();
        parts.into_iter().for_each(|part| total.add(part));
        total
    }
}

/// Adds term by term; an empty list grows to fit.
pub(crate) fn add_each<T: Copy + Default + std::ops::AddAssign>(totals: &mut Vec<T>, terms: &[T]) {
    totals.resize(terms.len().max(totals.len()), T::default());
    totals.iter_mut().zip(terms).for_each(|(total, &term)| *total += term);
}

/// For each bin, the pooled sums of each satellite that has samples in it.
pub(crate) fn by_satellite<T: Pool>(
    arcs: &[ArcSums],
    bins: usize,
    mut convert: impl FnMut(&ArcSums, &BinSums) -> T,
) -> Vec<BTreeMap<Satellite, T>> {
    let mut pools: Vec<BTreeMap<Satellite, T>> = (0..bins).map(|_| BTreeMap::new()).collect();
    for arc in arcs {
        for sums in arc.bins.iter().filter(|sums| sums.squares_m2.count > 0.0) {
            pools[sums.bin].entry(arc.satellite).or_default().add(&convert(arc, sums));
        }
    }
    pools
}

/// What the three-component fit needs.
#[derive(Debug, Clone, Default)]
pub(crate) struct Moments {
    pub squares_m2: Sum,
    /// By lag: half squared differences, or products for the other estimator.
    pub lagged_m2: Vec<Sum>,
    /// By block length: the squares of the averages about the arc mean.
    pub averages_m2: Vec<Sum>,
}

impl Moments {
    pub fn new(sums: &BinSums, layout: &Layout, estimator: Estimator) -> Self {
        let lagged_m2 = if estimator == Estimator::Decorrelation { &sums.decorrelation_m2 } else { &sums.products_m2 };
        let mut averages_m2 = vec![Sum::default(); layout.block_lengths.len()];
        sums.blocks.iter().for_each(|run| averages_m2[run.length_index] += run.squares_m2);
        Self { squares_m2: sums.squares_m2, lagged_m2: lagged_m2.clone(), averages_m2 }
    }

    pub fn variance_m2(&self) -> f64 {
        self.squares_m2.mean().unwrap_or(0.0)
    }

    pub fn autocorrelation_m2(&self, lag_index: usize, estimator: Estimator) -> Option<f64> {
        let mean_m2 = self.lagged_m2.get(lag_index)?.mean()?;
        Some(if estimator == Estimator::Decorrelation { self.variance_m2() - mean_m2 } else { mean_m2 })
    }
}

impl Pool for Moments {
    fn add(&mut self, other: &Self) {
        self.squares_m2 += other.squares_m2;
        add_each(&mut self.lagged_m2, &other.lagged_m2);
        add_each(&mut self.averages_m2, &other.averages_m2);
    }
}
