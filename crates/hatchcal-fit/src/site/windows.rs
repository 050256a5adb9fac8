//! Squared averages of the error, and the likelihood of a model of their variance.
//!
//! A squared Gaussian average y with the expectation μ has the log-likelihood −(y/μ + ln μ)/2, that of a gamma
//! regression (McCullagh and Nelder, Generalized Linear Models, chapter 8).

use std::ops::Range;

use hatchcal_model::{Bin, internal::enclosing};

use super::rows::Rows;
use crate::expectation::UnitProcess;

/// A square counts for at most this many times its expectation, so that no single event shapes a term. The sigmas by
/// elevation are fitted afterwards, to every sample in full.
const GREATEST_RATIO: f32 = 50.0;
/// Averages this long see what a filter of 60 to 600 s passes.
const AVERAGES_S: [f64; 2] = [120.0, 480.0];
/// Each point lies in about this many averages of one length.
const OVERLAP: usize = 4;
/// An average of more of its track than this is mostly the mean that was removed.
const GREATEST_SHARE_OF_TRACK: f64 = 0.4;
/// Keeps the likelihood finite on data without any error.
const LEAST_VARIANCE: f32 = 1e-12;

/// One squared average. Its expectation is `fixed` + `scalable` times the mean squared factor of its rows.
#[derive(Debug, Clone, Copy)]
pub(super) struct Window {
    /// Counted from the start of its track.
    pub first: u32,
    pub length: u32,
    pub square: f32,
    pub fixed: f32,
    pub scalable: f32,
    /// The share of an independent sample that it stands for.
    pub weight: f32,
}

impl Window {
    pub fn rows(&self) -> Range<usize> {
        self.first as usize..(self.first + self.length) as usize
    }

    pub fn mean<T: Copy + Into<f64>>(&self, values: &[T]) -> f64 {
        values[self.rows()].iter().map(|&value| value.into()).sum::<f64>() / f64::from(self.length)
    }

    /// The expectation, and the share of it that the factors scale.
    #[inline]
    pub fn expected(&self, factors: &[f32]) -> (f32, f32) {
        let mean_square = factors[self.rows()].iter().map(|factor| factor * factor).sum::<f32>() / self.length as f32;
        let scaled = self.scalable * mean_square;
        let total = (self.fixed + scaled).max(LEAST_VARIANCE);
        (total, scaled / total)
    }
}

/// The windows of each track, in the order of the table's spans.
pub(super) struct Windows(pub Vec<Vec<Window>>);

/// Which part of the noise is scalable.
pub(super) struct Split<'a> {
    /// The noise of the values that are averaged.
    pub bins: &'a [Bin],
    pub scalable_from_s: f64,
}

impl Windows {
    /// Each point alone, with all of its variance scalable.
    pub fn of_points(rows: &Rows, values: &[f64]) -> Self {
        let window = |(first, value): (u32, &f64)| Window {
            first,
            length: 1,
            square: (value * value) as f32,
            fixed: 0.0,
            scalable: 1.0,
            weight: 1.0,
        };
        Self(rows.spans.iter().map(|span| (0..).zip(&values[span.rows.clone()]).map(window).collect()).collect())
    }

    /// The lengths, in points, of the averages that show slow error.
    pub fn slow_lengths(rows: &Rows) -> Vec<usize> {
        let mut lengths = AVERAGES_S.map(|average_s| ((average_s / rows.block_s()).round() as usize).max(2)).to_vec();
        lengths.dedup();
        lengths
    }

    /// Overlapping averages of mean-free `values`. Their expectations allow for what the track's mean has taken.
    pub fn of_averages(rows: &Rows, values: &[f64], lengths: &[usize], split: &Split) -> Self {
        let times_s =
            split.bins.first().into_iter().flat_map(|bin| &bin.gauss_markov).map(|part| part.correlation_time_s);
        let processes: Vec<(UnitProcess, bool)> = std::iter::once(0.0)
            .chain(times_s)
            .map(|time_s| (UnitProcess::new(rows.interval_s, time_s), time_s >= split.scalable_from_s))
            .collect();
        let of_track = |span: &super::rows::Span| {
            let (values, points) = (&values[span.rows.clone()], &rows.points[span.rows.clone()]);
            let samples = values.len() * rows.block_samples;
            let mut windows = Vec::new();
            for &length in
                lengths.iter().filter(|&&length| length as f64 <= GREATEST_SHARE_OF_TRACK * values.len() as f64)
            {
                let (stride, width) = ((length / OVERLAP).max(1), length * rows.block_samples);
                let own =
                    |(process, _): &(UnitProcess, bool)| process.mean_variance(width) + process.mean_variance(samples);
                let own: Vec<f64> = processes.iter().map(own).collect();
                let mut units = vec![0.0; processes.len()];
                for (count, first) in (0..=values.len() - length).step_by(stride).enumerate() {
                    // The mean's part changes slowly along a track, and is costly to compute.
                    if count % OVERLAP == 0 {
                        let start = first * rows.block_samples;
                        for ((unit, own), (process, _)) in units.iter_mut().zip(&own).zip(&processes) {
                            let shared = process.covariance_with_mean(width, &(start..start + 1), samples);
                            *unit = (own - 2.0 * shared).max(0.0);
                        }
                    }
                    let mut parts = [0.0; 2];
                    let sigmas = sigmas_at(split.bins, points[first + length / 2].elevation_deg.into());
                    for ((sigma, unit), &(_, is_scalable)) in sigmas.zip(&units).zip(&processes) {
                        parts[usize::from(is_scalable)] += (sigma * sigma * unit) as f32;
                    }
                    let [fixed, scalable] = parts;
                    let weight = stride as f32 / length as f32;
                    let mut window =
                        Window { first: first as u32, length: length as u32, square: 0.0, fixed, scalable, weight };
                    window.square = window.mean(values).powi(2) as f32;
                    windows.push(window);
                }
            }
            windows.shrink_to_fit();
            windows
        };
        Self(rows.spans.iter().map(of_track).collect())
    }
}

/// The white sigma, and then each component's.
fn sigmas_at(bins: &[Bin], elevation_deg: f64) -> impl Iterator<Item = f64> {
    enclosing(bins, elevation_deg, |bin| bin.elevation_deg).into_iter().flat_map(|(low, high, share)| {
        let components = low.gauss_markov.iter().zip(&high.gauss_markov).map(|(low, high)| (low.sigma_m, high.sigma_m));
        let ends = std::iter::once((low.sigma_white_m, high.sigma_white_m)).chain(components);
        ends.map(move |(low, high)| low + share * (high - low))
    })
}

/// Twice the negative log-likelihood of one track's windows, with these factors on the sigmas of its rows.
pub(super) fn loss(windows: &[Window], factors: &[f32]) -> f64 {
    let of_window = |window: &Window| {
        let expected = window.expected(factors).0;
        let ratio = window.square / expected;
        let misfit =
            if ratio > GREATEST_RATIO { GREATEST_RATIO * (1.0 + (ratio / GREATEST_RATIO).ln()) } else { ratio };
        f64::from(window.weight * (misfit + expected.ln()))
    };
    windows.iter().map(of_window).sum()
}

/// What the windows say of one row's variance: it should change by the factor `measured`/`information`.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Evidence {
    pub measured: f32,
    pub information: f32,
}

/// One step of Fisher scoring for each row of a track. It is exact, since an expectation is linear in the variances.
pub(super) fn evidence(windows: &[Window], factors: &[f32], rows: &mut Vec<Evidence>) {
    rows.clear();
    rows.resize(factors.len(), Evidence::default());
    for window in windows {
        let (expected, share) = window.expected(factors);
        let weight = window.weight * share / window.length as f32;
        let measured = weight * (share + (window.square / expected).min(GREATEST_RATIO) - 1.0);
        for row in &mut rows[window.rows()] {
            row.measured += measured;
            row.information += weight * share;
        }
    }
}
