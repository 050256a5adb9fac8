//! What is left of a process once each arc's mean is taken out.
//!
//! For an average x and the arc mean m, E[(x − m)²] = Var(x) − 2·Cov(x, m) + Var(m). That depends on the correlation
//! time, on the length of every arc and on the bin's place in it. It is summed over the arcs for a few correlation
//! times, and interpolated between them, so that a fit can try any time at little cost.

use hatchcal_stats::{ArcSums, Layout, Sum};

use crate::expectation::UnitProcess;

/// The distance of the tabulated times, in their logarithm. A cubic through them errs by 2 % of what the mean takes.
const NODE_STEP: f64 = 1.0;
/// An average as long as its arc keeps nothing. This least share keeps the fit from dividing by zero.
const LEAST_KEPT: f64 = 0.02;

/// For one bin: the share of a process's variance that averages about the arc mean keep.
pub(crate) struct ArcMean {
    interval_s: f64,
    /// The layout's block lengths; the first is one sample.
    lengths: Vec<usize>,
    /// The logarithm of the first tabulated time.
    first_node: f64,
    /// By tabulated time and length.
    kept: Vec<Vec<f64>>,
}

impl ArcMean {
    /// One table for each bin, for correlation times from `shortest_s` to `longest_s`.
    pub fn of_bins(arcs: &[ArcSums], layout: &Layout, shortest_s: f64, longest_s: f64) -> Vec<Self> {
        // The cubic needs a node beyond each end.
        let first_node = shortest_s.ln() - NODE_STEP;
        let nodes = ((longest_s / shortest_s).ln() / NODE_STEP).max(0.0) as usize + 4;
        let by_node: Vec<Vec<Vec<f64>>> = (0..nodes)
            .map(|node| UnitProcess::new(layout.interval_s, (first_node + node as f64 * NODE_STEP).exp()))
            .map(|process| kept_shares(arcs, layout, &process))
            .collect();
        let table = |bin: usize| Self {
            interval_s: layout.interval_s,
            lengths: layout.block_lengths.clone(),
            first_node,
            kept: by_node.iter().map(|bins| bins[bin].clone()).collect(),
        };
        (0..layout.bins.count()).map(table).collect()
    }

    /// For data that hold their whole error, as the published method assumes.
    pub fn none(layout: &Layout) -> Self {
        let lengths = layout.block_lengths.clone();
        Self { interval_s: layout.interval_s, kept: vec![vec![1.0; lengths.len()]; 4], lengths, first_node: 0.0 }
    }

    /// The expected mean square of the averages of each length, for a process of unit variance. A correlation time of
    /// zero stands for white noise.
    pub fn mean_squares(&self, correlation_time_s: f64) -> Vec<f64> {
        let process = UnitProcess::new(self.interval_s, correlation_time_s);
        let last_span = self.kept.len() - 3;
        let place = ((correlation_time_s.ln() - self.first_node) / NODE_STEP).clamp(0.0, last_span as f64 + 1.0);
        let span = (place as usize).clamp(1, last_span);
        let mean_square = |(index, &length): (usize, &usize)| {
            let around = [span - 1, span, span + 1, span + 2].map(|node| self.kept[node][index]);
            process.mean_variance(length) * cubic(around, place - span as f64).max(LEAST_KEPT)
        };
        self.lengths.iter().enumerate().map(mean_square).collect()
    }
}

/// The cubic through values at −1, 0, 1 and 2, in Newton's form.
fn cubic([before, from, to, after]: [f64; 4], at: f64) -> f64 {
    let second = to - 2.0 * from + before;
    let third = after - 3.0 * to + 3.0 * from - before;
    from + at * (to - from + (at - 1.0) / 2.0 * (second + (at + 1.0) / 3.0 * third))
}

/// By bin and length: E[(x − m)²] over Var(x), for a process that has one size along each arc.
fn kept_shares(arcs: &[ArcSums], layout: &Layout, process: &UnitProcess) -> Vec<Vec<f64>> {
    let mut taken = vec![vec![Sum::default(); layout.block_lengths.len()]; layout.bins.count()];
    for arc in arcs {
        let of_mean = process.mean_variance(arc.points);
        for sums in &arc.bins {
            for run in &sums.blocks {
                let length = layout.block_lengths[run.length_index];
                let with_mean = process.covariance_with_mean(length, &run.starts, arc.points);
                let count = run.squares_m2.count;
                let total = count * (2.0 * with_mean - of_mean);
                taken[sums.bin][run.length_index] += Sum { count, total };
            }
        }
    }
    let kept = |(sum, &length): (&Sum, &usize)| 1.0 - sum.mean().unwrap_or(0.0) / process.mean_variance(length);
    taken.iter().map(|sums| sums.iter().zip(&layout.block_lengths).map(kept).collect()).collect()
}

#[cfg(test)]
mod tests {
    use hatchcal_cmc::Arc;
    use hatchcal_gnss::GpsTime;
    use hatchcal_stats::Bins;

    use super::*;

    #[test]
    fn whole_arcs_lose_the_variance_of_their_mean() {
        const POINTS: usize = 200;
        let layout = Layout::new(Bins::new(&[5.0, 90.0]).unwrap(), 30.0);
        let times = (0..POINTS as i64).map(|point| GpsTime::from_nanos(point * 30_000_000_000)).collect();
        let arc = Arc::new("G01".parse().unwrap(), times, vec![40.0; POINTS], vec![0.0; POINTS], vec![1.0; POINTS]);
        let tables = ArcMean::of_bins(&[ArcSums::new(&arc.unwrap(), &layout)], &layout, 15.0, 6000.0);
        for time_s in [1e-9, 15.0, 60.0, 333.0, 900.0, 6000.0] {
            let pairs = (0..POINTS).flat_map(|i| (0..POINTS).map(move |j| i.abs_diff(j) as f64));
            let of_mean = pairs.map(|lag| (-30.0 * lag / time_s).exp()).sum::<f64>() / (POINTS * POINTS) as f64;
            let taken = 1.0 - tables[0].mean_squares(time_s)[0];
            assert!((taken / of_mean - 1.0).abs() < 0.03, "{time_s} s: {taken} for {of_mean}");
        }
    }
}
