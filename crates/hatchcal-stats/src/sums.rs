//! The sums of one arc.

use std::ops::{AddAssign, Range};

use hatchcal_cmc::Arc;
use hatchcal_gnss::{GpsTime, Satellite};
use hatchcal_propagate::{Weighting, internal::hatch_step, weight};

use crate::{
    Layout, SETTLING_TIME_CONSTANTS, SMOOTHING_TIMES_S,
    grid::{Grid, running_sums},
    kernels,
};

/// A sum and the number of its terms.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Sum {
    /// The number of terms.
    pub count: f64,
    /// Their sum.
    pub total: f64,
}

impl Sum {
    /// The mean, if there is a term.
    pub fn mean(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.total / self.count)
    }
}

impl AddAssign for Sum {
    fn add_assign(&mut self, other: Self) {
        self.count += other.count;
        self.total += other.total;
    }
}

/// Consecutive averages about the arc mean. Their place in the arc decides how much of them that mean takes away.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BlockRun {
    /// Which of the layout's block lengths they have.
    pub length_index: usize,
    /// The grid points at which they start.
    pub starts: Range<usize>,
    /// Their squares; those with a gap are left out.
    pub squares_m2: Sum,
}

/// The sums of one arc in one bin. Lists follow the [`Layout`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct BinSums {
    /// The bin's index.
    pub bin: usize,
    /// The squares of the samples.
    pub squares_m2: Sum,
    /// Their elevations.
    pub elevation_deg: Sum,
    /// Half the squared differences of pairs, by lag.
    pub decorrelation_m2: Vec<Sum>,
    /// The products of pairs, by lag.
    pub products_m2: Vec<Sum>,
    /// Half the squared differences of adjoining averages, by length.
    pub allan_m2: Vec<Sum>,
    /// The averages about the arc mean.
    pub blocks: Vec<BlockRun>,
    /// The squared output of a converged Hatch filter, for each of [`SMOOTHING_TIMES_S`].
    pub smoothed_m2: [Sum; SMOOTHING_TIMES_S.len()],
}

/// The samples of one span of age near the start of an arc.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EarlySums {
    /// The age of the middle sample.
    pub age_s: f64,
    /// The elevation of the middle sample.
    pub elevation_deg: f64,
    /// The squares of the samples.
    pub squares_m2: Sum,
}

fn early_sums(arc: &Arc) -> Vec<EarlySums> {
    // The spans double, since the excess after acquisition decays.
    const AGES_S: [f64; 7] = [0.0, 30.0, 60.0, 120.0, 240.0, 480.0, 960.0];
    let age_s = |time: &GpsTime| time.seconds_since(arc.times[0]);
    let edges = AGES_S.map(|edge_s| arc.times.partition_point(|time| age_s(time) < edge_s));
    let sums = |span: &[usize]| {
        let (values_m, middle) = (&arc.cmc_m[span[0]..span[1]], (span[0] + span[1]) / 2);
        let squares_m2 =
            Sum { count: values_m.len() as f64, total: values_m.iter().map(|value_m| value_m * value_m).sum() };
        EarlySums { age_s: age_s(&arc.times[middle]), elevation_deg: arc.elevation_deg[middle].into(), squares_m2 }
    };
    edges.windows(2).filter(|span| span[0] < span[1]).map(sums).collect()
}

/// All that is kept of an arc.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ArcSums {
    /// The satellite.
    pub satellite: Satellite,
    /// The arc's length in grid points, gaps included.
    pub points: usize,
    /// The sums of the bins that the arc touches.
    pub bins: Vec<BinSums>,
    /// The sums of its first minutes.
    pub early: Vec<EarlySums>,
}

impl ArcSums {
    /// Reduces a mean-free arc that has been thinned to the layout's interval.
    pub fn new(arc: &Arc, layout: &Layout) -> Self {
        let grid = Grid::new(arc, layout.interval_s);
        let mut sums = Self { satellite: arc.satellite, points: grid.len(), bins: Vec::new(), early: early_sums(arc) };
        let runs = grid.runs(&layout.bins, 0);
        sums.add_samples(&grid, &runs, layout);
        sums.add_pairs(&grid, layout);
        sums.add_averages(&grid, &runs, layout);
        // The sums of every arc are kept until the fit.
        sums.bins.shrink_to_fit();
        sums.bins.iter_mut().for_each(|bin| bin.blocks.shrink_to_fit());
        sums
    }

    fn bin(&mut self, bin: usize, layout: &Layout) -> &mut BinSums {
        let index = self.bins.iter().position(|sums| sums.bin == bin).unwrap_or_else(|| {
            self.bins.push(BinSums {
                bin,
                decorrelation_m2: vec![Sum::default(); layout.lags.len()],
                products_m2: vec![Sum::default(); layout.lags.len()],
                allan_m2: vec![Sum::default(); layout.allan_lengths.len()],
                ..BinSums::default()
            });
            self.bins.len() - 1
        });
        &mut self.bins[index]
    }

    fn add_samples(&mut self, grid: &Grid, runs: &[(usize, Range<usize>)], layout: &Layout) {
        let settled = SMOOTHING_TIMES_S.map(|time_s| (SETTLING_TIME_CONSTANTS * time_s / layout.interval_s) as usize);
        let mut smoothed_m = [0.0; SMOOTHING_TIMES_S.len()];
        let mut seen = 0;
        for (bin, run) in runs {
            let (mut squares_m2, mut elevation_deg) = (Sum::default(), Sum::default());
            let mut smoothed_m2 = [Sum::default(); SMOOTHING_TIMES_S.len()];
            for point in run.clone().filter(|&point| grid.weights[point] > 0.0) {
                let value_m = grid.values_m[point];
                seen += 1;
                squares_m2 += Sum { count: 1.0, total: value_m * value_m };
                elevation_deg += Sum { count: 1.0, total: f64::from(grid.elevation_deg[point]) };
                for (index, output_m) in smoothed_m.iter_mut().enumerate() {
                    let weight = weight(Weighting::Ramp, SMOOTHING_TIMES_S[index], seen, layout.interval_s);
                    *output_m = hatch_step(*output_m, weight, value_m);
                    if point >= settled[index] {
                        smoothed_m2[index] += Sum { count: 1.0, total: *output_m * *output_m };
                    }
                }
            }
            let sums = self.bin(*bin, layout);
            sums.squares_m2 += squares_m2;
            sums.elevation_deg += elevation_deg;
            sums.smoothed_m2.iter_mut().zip(smoothed_m2).for_each(|(sum, more)| *sum += more);
        }
    }

    fn add_pairs(&mut self, grid: &Grid, layout: &Layout) {
        for (index, &lag) in layout.lags.iter().enumerate() {
            for (bin, run) in grid.runs(&layout.bins, lag) {
                let [count, differences_m2, products_m2] = kernels::lagged(&grid.values_m, &grid.weights, run, lag);
                let sums = self.bin(bin, layout);
                sums.decorrelation_m2[index] += Sum { count, total: differences_m2 / 2.0 };
                sums.products_m2[index] += Sum { count, total: products_m2 };
            }
        }
    }

    /// An average belongs to the bin of its middle.
    fn add_averages(&mut self, grid: &Grid, runs: &[(usize, Range<usize>)], layout: &Layout) {
        // Where epochs are lost now and then, no long average is whole, and the slow error would go unmeasured.
        const SHORTEST_FILLED: usize = 8;
        let (strict, filled) =
            ([running_sums(&grid.values_m), running_sums(&grid.weights)], grid.filled_running_sums());
        let running = |length: usize| filled.as_ref().filter(|_| length >= SHORTEST_FILLED).unwrap_or(&strict);
        for (bin, run) in runs {
            let starts = |width: usize| {
                let last = (grid.len() + 1).saturating_sub(width);
                Some(run.start.saturating_sub(width / 2)..run.end.saturating_sub(width / 2).min(last))
                    .filter(|starts| !starts.is_empty())
            };
            let sums = self.bin(*bin, layout);
            for (sum, &length) in sums.allan_m2.iter_mut().zip(&layout.allan_lengths) {
                let Some(starts) = starts(2 * length) else { continue };
                let [totals_m, counts] = running(length);
                let [count, total] = kernels::allan(totals_m, counts, starts, length);
                *sum += Sum { count, total: total / (2.0 * (length as f64).powi(2)) };
            }
            for (length_index, &length) in layout.block_lengths.iter().enumerate() {
                let Some(starts) = starts(length) else { continue };
                let [totals_m, counts] = running(length);
                let [count, total] = kernels::blocks(totals_m, counts, starts.clone(), length);
                let squares_m2 = Sum { count, total: total / (length as f64).powi(2) };
                sums.blocks.push(BlockRun { length_index, starts, squares_m2 });
            }
        }
    }
}
