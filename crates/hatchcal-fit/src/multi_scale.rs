//! White noise and Gauss-Markov processes of fixed correlation times, fitted to variances of averages.
//!
//! Allan variances show the fast components and are blind to the arc mean. Averages about the arc mean show the slow
//! ones. The expected value of each is linear in the component variances.

use hatchcal_model::GaussMarkov;
use hatchcal_stats::{ArcSums, BinSums, Layout, Sum};
use nalgebra::{SMatrix, SVector};

use crate::{
    Noise,
    expectation::UnitProcess,
    moments::{Pool, add_each, by_satellite},
    nnls,
};

pub(crate) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

/// The correlation times on offer; the first stands for white noise.
const TIMES_S: [f64; COMPONENTS] = [0.0, 2.0, 8.0, 30.0, 120.0, 500.0, 2000.0, 8000.0];
const COMPONENTS: usize = 8;
const REWEIGHTINGS: usize = 3;
const ROUNDS: usize = 4;

/// One number per component.
type Variances = SVector<f64, COMPONENTS>;

/// The statistics of one bin: the Allan variances, then the averages about the arc mean.
#[derive(Debug, Clone, Default)]
pub(crate) struct Rows {
    pub squares_m2: Sum,
    measured_m2: Vec<Sum>,
    /// What a unit of each component adds to each row's total.
    expected: Vec<Variances>,
    /// What the other bins add to each row's total through the arc mean.
    foreign_m2: Vec<f64>,
}

impl Pool for Rows {
    fn add(&mut self, other: &Self) {
        self.squares_m2 += other.squares_m2;
        add_each(&mut self.measured_m2, &other.measured_m2);
        add_each(&mut self.expected, &other.expected);
        add_each(&mut self.foreign_m2, &other.foreign_m2);
    }
}

/// The fit of all bins of a signal.
pub(crate) struct MultiScale {
    /// The components in use, as indices into `TIMES_S`, white noise first.
    used: Vec<usize>,
    /// The length in samples that each row averages over.
    lengths: Vec<usize>,
    interval_s: f64,
    priors_m2: Vec<Option<Variances>>,
    variances_m2: Vec<Variances>,
    /// By bin and satellite.
    pub rows: Vec<Vec<Rows>>,
    knobs: [f64; 4],
}

impl MultiScale {
    pub fn new(arcs: &[ArcSums], layout: &Layout) -> Self {
        let bins = layout.bins.count();
        let points: f64 = arcs.iter().map(|arc| arc.points as f64).sum();
        let arc_length_s = arcs.iter().map(|arc| (arc.points as f64).powi(2)).sum::<f64>() / points * layout.interval_s;
        let visible_s =
            knob("K_FAST", 0.9) * layout.interval_s..=(arc_length_s / knob("K_SLOW", 3.0)).max(4.0 * layout.interval_s);
        let mut fit = Self {
            used: (0..COMPONENTS).filter(|&index| index == 0 || visible_s.contains(&TIMES_S[index])).collect(),
            lengths: layout
                .allan_lengths
                .iter()
                .map(|length| 2 * length)
                .chain(layout.block_lengths.iter().copied())
                .collect(),
            interval_s: layout.interval_s,
            priors_m2: vec![None; bins],
            variances_m2: vec![Variances::zeros(); bins],
            rows: Vec::new(),
            knobs: [knob("K_MISFIT", 0.05), knob("K_PRIOR", 0.5), knob("K_WIDTH", 2.0), knob("K_DOF", 2.0)],
        };
        let processes = TIMES_S.map(|time_s| UnitProcess::new(layout.interval_s, time_s));
        for round in 0..ROUNDS {
            fit.rows = by_satellite(arcs, bins, |arc, sums| fit.rows_of(arc, sums, layout, &processes));
            let totals: Vec<Rows> = fit.rows.iter().map(Rows::pooled).collect();
            if round > 0 {
                fit.priors_m2 = (0..bins).map(|bin| fit.prior(bin, &totals)).collect();
            }
            fit.variances_m2 = totals.iter().enumerate().map(|(bin, total)| fit.solve(bin, total)).collect();
        }
        fit
    }

    fn per_component(&self, mut value: impl FnMut(usize) -> f64) -> Variances {
        let mut values = Variances::zeros();
        self.used.iter().for_each(|&index| values[index] = value(index));
        values
    }

    fn rows_of(&self, arc: &ArcSums, sums: &BinSums, layout: &Layout, processes: &[UnitProcess]) -> Rows {
        let mut rows = Rows {
            squares_m2: sums.squares_m2,
            measured_m2: sums.allan_m2.clone(),
            expected: vec![Variances::zeros(); self.lengths.len()],
            foreign_m2: vec![0.0; self.lengths.len()],
        };
        rows.measured_m2.resize(self.lengths.len(), Sum::default());
        for (row, &length) in layout.allan_lengths.iter().enumerate() {
            rows.expected[row] =
                self.per_component(|index| processes[index].allan_variance(length)) * sums.allan_m2[row].count;
        }
        // The arc mean carries error from the arc's noisy low end into its quiet high end.
        let samples: f64 = arc.bins.iter().map(|other| other.squares_m2.count).sum();
        let arc_m2: Variances =
            arc.bins.iter().map(|other| self.variances_m2[other.bin] * (other.squares_m2.count / samples)).sum();
        let of_mean = self.per_component(|index| processes[index].mean_variance(arc.points));
        let foreign_m2 = of_mean.dot(&(arc_m2 - self.variances_m2[sums.bin])) * knob("K_FOREIGN", 1.0);
        for run in &sums.blocks {
            let (row, length) = (layout.allan_lengths.len() + run.length_index, layout.block_lengths[run.length_index]);
            let about_mean = self.per_component(|index| {
                let process = &processes[index];
                process.mean_variance(length) - 2.0 * process.covariance_with_mean(length, &run.starts, arc.points)
                    + of_mean[index]
            });
            rows.measured_m2[row] += run.squares_m2;
            rows.expected[row] += about_mean * run.squares_m2.count;
            rows.foreign_m2[row] += foreign_m2 * run.squares_m2.count;
        }
        rows
    }

    /// The mix of components in the nearby bins, at this bin's size.
    fn prior(&self, bin: usize, totals: &[Rows]) -> Option<Variances> {
        let mut shares = Variances::zeros();
        for (other, variances_m2) in self.variances_m2.iter().enumerate().filter(|(_, variances)| variances.sum() > 0.0)
        {
            let weight = totals[other].squares_m2.count * (-(other.abs_diff(bin) as f64) / self.knobs[2]).exp();
            shares += variances_m2 * (weight / variances_m2.sum());
        }
        (self.variances_m2[bin].sum() > 0.0).then(|| shares * (self.variances_m2[bin].sum() / shares.sum()))
    }

    fn solve(&self, bin: usize, rows: &Rows) -> Variances {
        let mut variances_m2: Option<Variances> = None;
        for _ in 0..REWEIGHTINGS {
            let (mut normal, mut right) = (SMatrix::<f64, COMPONENTS, COMPONENTS>::zeros(), Variances::zeros());
            for (row, measured_m2) in rows.measured_m2.iter().enumerate().filter(|(_, sum)| sum.total > 0.0) {
                let (expected, foreign_m2) = (&rows.expected[row], rows.foreign_m2[row]);
                let size_m2 = variances_m2.map_or(measured_m2.total, |fitted| {
                    (expected.dot(&fitted) + foreign_m2).max(measured_m2.total / 4.0)
                });
                let length = (self.lengths[row] as f64).max(30.0 / self.interval_s);
                let relative_variance = self.knobs[0].powi(2) + self.knobs[3] * length / measured_m2.count;
                let weight = 1.0 / (relative_variance * size_m2 * size_m2);
                normal += expected * (expected.transpose() * weight);
                right += expected * (weight * (measured_m2.total - foreign_m2));
            }
            if let Some(prior_m2) = self.priors_m2[bin] {
                for &index in &self.used {
                    let weight = (self.knobs[1] * (prior_m2[index] + 0.002 * prior_m2.sum())).powi(-2);
                    normal[(index, index)] += weight;
                    right[index] += weight * prior_m2[index];
                }
            }
            variances_m2 = Some(nnls::solve(&normal, &right));
        }
        variances_m2.unwrap_or_default()
    }

    /// A bin's noise, from its own rows or from resampled ones.
    pub fn fit(&self, bin: usize, rows: &Rows) -> Noise {
        let variances_m2 = self.solve(bin, rows);
        let component = |&index: &usize| GaussMarkov::new(variances_m2[index].sqrt(), TIMES_S[index]);
        Noise { sigma_white_m: variances_m2[0].sqrt(), gauss_markov: self.used[1..].iter().map(component).collect() }
    }
}
