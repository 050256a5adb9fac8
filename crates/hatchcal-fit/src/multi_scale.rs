//! White noise and Gauss-Markov processes of fixed correlation times, fitted to variances of averages.
//!
//! Allan variances (D. W. Allan, Statistics of atomic frequency standards, 1966) show the fast components and are
//! blind to the arc mean. Averages about the arc mean show the slow ones.
//! The expected value of each is linear in the component variances.
//!
//! Fitted alone, each bin would put its variance into a different few of the components. Sigmas interpolated between
//! two such bins lose up to half the variance. So each bin is drawn toward the mix of its neighbours.

use std::collections::{BTreeMap, BTreeSet};

use hatchcal_gnss::Satellite;
use hatchcal_model::{Average, GaussMarkov};
use hatchcal_stats::{ArcSums, BinSums, Layout, Sum};
use nalgebra::{SMatrix, SVector};

use crate::{
    Fitted, Noise,
    bootstrap::resample,
    expectation::UnitProcess,
    moments::{Pool, add_each, by_satellite},
    nnls,
};

/// The correlation times on offer; the first stands for white noise. Steps of 2.5 fit any time between two of them to
/// 1 %. The last two are wider, so that slow error, which the arc means mostly hide, is rather overstated than missed.
const TIMES_S: [f64; COMPONENTS] = [0.0, 2.0, 5.0, 12.0, 30.0, 75.0, 200.0, 500.0, 2000.0, 8000.0];
const COMPONENTS: usize = 10;
/// A component is used if it is no faster than the sampling, and the usual arc holds this many of its times.
const LEAST_TIMES_PER_ARC: f64 = 2.0;
/// No sum of these components fits real data better than this share, however many data there are.
const MISFIT: f64 = 0.05;
/// However short an average is, its squares are correlated for about this long.
const LEAST_DEPENDENCE_S: f64 = 30.0;
/// How far a bin may stray from its neighbours' mix, as a share of each variance, and how many bins they reach.
const PRIOR_SPREAD: f64 = 0.5;
const PRIOR_REACH_BINS: f64 = 1.5;
/// The rise in squared misfit per bin that shows a component to be needed: half of what chance alone gives
/// on average, since a missing slow component is the worse mistake.
const SUPPORT_PER_BIN: f64 = 0.25;
/// A component that the neighbours lack has this much room: a share of the smaller of the two next to it in time, and
/// a share of the whole variance.
const ROOM_FROM_ADJACENT: f64 = 0.3;
const ROOM_FROM_TOTAL: f64 = 0.002;
/// How often the neighbours' mix and the weights are renewed. Both have settled by then.
const PRIOR_ROUNDS: usize = 3;
const REWEIGHTINGS: usize = 3;
/// A row is weighted as if the fit reached at least this share of it, so that a fit near zero gives no endless weight.
const LEAST_FITTED_SHARE: f64 = 0.25;
/// However short the arcs are, components up to this many sampling intervals are offered.
const LEAST_SLOWEST_INTERVALS: f64 = 5.0;

/// One number per component.
type Variances = SVector<f64, COMPONENTS>;

/// The statistics of one bin: the Allan variances, then the averages about the arc mean.
#[derive(Debug, Clone, Default)]
struct Rows {
    squares_m2: Sum,
    measured_m2: Vec<Sum>,
    /// What a unit of each component adds to each row's total.
    expected: Vec<Variances>,
}

impl Pool for Rows {
    fn add(&mut self, other: &Self) {
        self.squares_m2 += other.squares_m2;
        add_each(&mut self.measured_m2, &other.measured_m2);
        add_each(&mut self.expected, &other.expected);
    }
}

/// The statistics of all bins of a signal.
pub(crate) struct MultiScale {
    /// The components that the sampling and the arcs can show, as indices into `TIMES_S`, white noise first.
    visible: Vec<usize>,
    /// For each row, the number of its terms that make one independent term.
    dependence: Vec<f64>,
    /// By satellite and bin.
    satellites: Vec<Vec<Rows>>,
    bins: usize,
}

impl MultiScale {
    pub fn new(arcs: &[ArcSums], layout: &Layout) -> Self {
        let (bins, interval_s) = (layout.bins.count(), layout.interval_s);
        let points: f64 = arcs.iter().map(|arc| arc.points as f64).sum();
        let arc_length_s = arcs.iter().map(|arc| (arc.points as f64).powi(2)).sum::<f64>() / points * interval_s;
        let visible_s = interval_s..=(arc_length_s / LEAST_TIMES_PER_ARC).max(LEAST_SLOWEST_INTERVALS * interval_s);
        let lengths = layout.allan_lengths.iter().map(|length| 2 * length).chain(layout.block_lengths.iter().copied());
        let mut data = Self {
            visible: (0..COMPONENTS).filter(|&index| index == 0 || visible_s.contains(&TIMES_S[index])).collect(),
            dependence: lengths.map(|length| (length as f64).max(LEAST_DEPENDENCE_S / interval_s)).collect(),
            satellites: Vec::new(),
            bins,
        };
        let processes = TIMES_S.map(|time_s| UnitProcess::new(interval_s, time_s));
        let allan = |&length: &usize| per_component(&data.visible, |index| processes[index].allan_variance(length));
        let allan: Vec<Variances> = layout.allan_lengths.iter().map(allan).collect();
        let mut by_bin = by_satellite(arcs, bins, |arc, sums| data.rows_of(arc, sums, layout, &processes, &allan));
        let seen: BTreeSet<Satellite> = by_bin.iter().flat_map(BTreeMap::keys).copied().collect();
        let rows = |satellite| by_bin.iter_mut().map(|bin| bin.remove(satellite).unwrap_or_default()).collect();
        data.satellites = seen.iter().map(rows).collect();
        data
    }

    /// The fit of each bin; `None` for one without data.
    pub fn fit(&self) -> Vec<Option<Fitted>> {
        self.fit_satellites(&mut self.satellites.iter())
    }

    /// The same on resampled satellites. The whole fit is repeated, since the choice of components and the neighbours'
    /// mix are as uncertain as a bin's own data.
    pub fn replicates(&self, count: u32, seed: u64) -> Vec<Vec<Option<Fitted>>> {
        resample(&self.satellites, count, seed, |drawn| self.fit_satellites(drawn))
    }

    /// A bin's Allan variances and its averages about the arc mean, each beside what `noise` should give.
    pub fn statistics(&self, bin: usize, noise: &Noise, layout: &Layout) -> (Vec<Average>, Vec<Average>) {
        let rows = Rows::pooled(self.satellites.iter().map(|bins| &bins[bin]));
        let sigmas_m = std::iter::once(noise.sigma_white_m).chain(noise.gauss_markov.iter().map(|part| part.sigma_m));
        let mut variances_m2 = Variances::zeros();
        self.visible.iter().zip(sigmas_m).for_each(|(&index, sigma_m)| variances_m2[index] = sigma_m.powi(2));
        let from_row = |first_row: usize, lengths: &[usize]| -> Vec<Average> {
            let average = |(row, &length): (usize, &usize)| {
                let measured_m2 = rows.measured_m2.get(row)?;
                let expected_m2 = rows.expected[row].dot(&variances_m2).max(0.0) / measured_m2.count;
                Some(Average::new(length as f64 * layout.interval_s, measured_m2.mean()?, expected_m2))
            };
            (first_row..).zip(lengths).filter_map(average).collect()
        };
        (from_row(0, &layout.allan_lengths), from_row(layout.allan_lengths.len(), &layout.block_lengths))
    }

    fn fit_satellites(&self, satellites: &mut dyn Iterator<Item = &Vec<Rows>>) -> Vec<Option<Fitted>> {
        let mut totals = vec![Rows::default(); self.bins];
        satellites.for_each(|bins| totals.iter_mut().zip(bins).for_each(|(total, rows)| total.add(rows)));
        let (used, mut fitted_m2) = self.supported(&totals);
        for _ in 0..PRIOR_ROUNDS {
            let drawn_m2 = |(bin, rows)| self.solve(used, rows, prior(bin, &totals, &fitted_m2)).0;
            fitted_m2 = totals.iter().enumerate().map(drawn_m2).collect();
        }
        let fitted = |(rows, variances_m2): (&Rows, &Variances)| {
            let component = |&index: &usize| GaussMarkov::new(variances_m2[index].sqrt(), TIMES_S[index]);
            let gauss_markov = used[1..].iter().map(component).collect();
            let noise = Noise { sigma_white_m: variances_m2[0].sqrt(), gauss_markov };
            Some(Fitted { sigma_total_m: rows.squares_m2.mean()?.sqrt(), noise })
        };
        totals.iter().zip(&fitted_m2).map(fitted).collect()
    }

    /// The components that the data support, and each bin's own fit with them.
    ///
    /// Variances cannot be negative, so a slow component that is absent would still get some, and make long smoothing
    /// look worse than it is. The slowest is dropped for as long as the bins fit about as well without it.
    fn supported(&self, totals: &[Rows]) -> (&[usize], Vec<Variances>) {
        let fit = |used: &[usize]| {
            let (fitted_m2, misfits): (Vec<_>, Vec<_>) = totals.iter().map(|rows| self.solve(used, rows, None)).unzip();
            (fitted_m2, misfits.iter().sum::<f64>())
        };
        let bins = totals.iter().filter(|rows| rows.squares_m2.count > 0.0).count() as f64;
        let mut used = self.visible.as_slice();
        let (mut fitted_m2, with_all) = fit(used);
        while let [fewer @ .., _] = used
            && fewer.len() > 1
        {
            let (without_m2, misfit) = fit(fewer);
            if misfit - with_all > SUPPORT_PER_BIN * bins {
                break;
            }
            (used, fitted_m2) = (fewer, without_m2);
        }
        (used, fitted_m2)
    }

    fn rows_of(
        &self,
        arc: &ArcSums,
        sums: &BinSums,
        layout: &Layout,
        processes: &[UnitProcess],
        allan: &[Variances],
    ) -> Rows {
        let mut rows = Rows {
            squares_m2: sums.squares_m2,
            measured_m2: sums.allan_m2.clone(),
            expected: allan.iter().zip(&sums.allan_m2).map(|(unit, sum)| unit * sum.count).collect(),
        };
        rows.measured_m2.resize(self.dependence.len(), Sum::default());
        rows.expected.resize(self.dependence.len(), Variances::zeros());
        let of_mean = per_component(&self.visible, |index| processes[index].mean_variance(arc.points));
        for run in &sums.blocks {
            let (row, length) = (allan.len() + run.length_index, layout.block_lengths[run.length_index]);
            let own = per_component(&self.visible, |index| {
                let process = &processes[index];
                process.mean_variance(length) - 2.0 * process.covariance_with_mean(length, &run.starts, arc.points)
            });
            rows.measured_m2[row] += run.squares_m2;
            rows.expected[row] += (own + of_mean) * run.squares_m2.count;
        }
        rows
    }

    /// The variances, and their weighted squared misfit.
    fn solve(&self, used: &[usize], rows: &Rows, prior_m2: Option<Variances>) -> (Variances, f64) {
        let (mut variances_m2, mut misfit): (Option<Variances>, f64) = (None, 0.0);
        let in_use = per_component(used, |_| 1.0);
        for _ in 0..REWEIGHTINGS {
            let (mut normal, mut right) = (SMatrix::<f64, COMPONENTS, COMPONENTS>::zeros(), Variances::zeros());
            misfit = 0.0;
            for (row, measured_m2) in rows.measured_m2.iter().enumerate().filter(|(_, sum)| sum.total > 0.0) {
                let expected = rows.expected[row].component_mul(&in_use);
                // Weights from the measured values would favour rows that happen to be low.
                let size_m2 = variances_m2.map_or(measured_m2.total, |fitted| expected.dot(&fitted));
                // The mean of n independent Gaussian squares has a relative variance of 2/n.
                let relative_variance = MISFIT * MISFIT + 2.0 * self.dependence[row] / measured_m2.count;
                let weight = 1.0 / (relative_variance * size_m2.max(LEAST_FITTED_SHARE * measured_m2.total).powi(2));
                normal += expected * (expected.transpose() * weight);
                right += expected * (weight * measured_m2.total);
                misfit += weight * measured_m2.total.powi(2);
            }
            if let Some(prior_m2) = prior_m2 {
                for &index in used {
                    // A component that the neighbours lack can still take over from those next to it in time.
                    let adjacent =
                        [index.wrapping_sub(1), index + 1].map(|other| prior_m2.get(other).copied().unwrap_or(0.0));
                    let room_m2 = prior_m2[index]
                        + ROOM_FROM_ADJACENT * adjacent[0].min(adjacent[1])
                        + ROOM_FROM_TOTAL * prior_m2.sum();
                    let weight = (PRIOR_SPREAD * room_m2).powi(-2);
                    normal[(index, index)] += weight;
                    right[index] += weight * prior_m2[index];
                }
            }
            let solution_m2 = nnls::solve_from(&normal, &right, variances_m2.or(prior_m2).unwrap_or_default());
            misfit -= solution_m2.dot(&right);
            variances_m2 = Some(solution_m2);
        }
        (variances_m2.unwrap_or_default(), misfit)
    }
}

fn per_component(used: &[usize], mut value: impl FnMut(usize) -> f64) -> Variances {
    let mut values = Variances::zeros();
    used.iter().for_each(|&index| values[index] = value(index));
    values
}

/// The mix of components in the nearby bins, at this bin's size.
fn prior(bin: usize, totals: &[Rows], fitted_m2: &[Variances]) -> Option<Variances> {
    let mut shares = Variances::zeros();
    for (other, variances_m2) in fitted_m2.iter().enumerate().filter(|(_, variances_m2)| variances_m2.sum() > 0.0) {
        let weight = totals[other].squares_m2.count * (-(other.abs_diff(bin) as f64) / PRIOR_REACH_BINS).exp();
        shares += variances_m2 * (weight / variances_m2.sum());
    }
    (fitted_m2[bin].sum() > 0.0).then(|| shares * (fitted_m2[bin].sum() / shares.sum()))
}
