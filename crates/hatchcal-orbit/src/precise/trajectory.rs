//! The precise positions of one satellite, checked against each other and interpolated.

use std::cmp::Ordering;

use hatchcal_gnss::GpsTime;

use super::{LONGEST_GAP_S, Point};
use crate::{Origin, Vector};

pub(super) const NODES: usize = 8;
/// Positions reach this far beyond the ends of a run, which covers the last interval of a daily file.
const REACH_S: f64 = 900.0;
/// Closer nodes, as from overlapping files, would only amplify the differences between the files.
const CLOSEST_NODES_S: f64 = 100.0;
/// 0.01° as seen from the ground.
const TOLERANCE_M: f64 = 3_300.0;
/// A circular motion whose eighth derivative matches that of the worst orbit, Galileo's eccentric one.
const BOUNDING_RADIUS_M: f64 = 1e7;
const BOUNDING_RATE_RAD_S: f64 = 3.3e-4;

#[derive(Debug, Clone)]
pub(crate) struct Trajectory {
    /// Stretches without a long gap, in time order.
    runs: Vec<Vec<Point>>,
    rejected: Vec<Origin>,
}

impl Trajectory {
    pub fn new(given: &[Point]) -> Self {
        let mut points = given.to_vec();
        // Decoded values are finite, so the order is total.
        let key = |point: &Point| (point.time, <[f64; 3]>::from(point.position_m));
        points.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal).then(a.origin.cmp(&b.origin)));
        points.dedup_by(|next, kept| next.time.seconds_since(kept.time) < CLOSEST_NODES_S);

        let mut rejected = Vec::new();
        loop {
            let runs = points.chunk_by(|a, b| b.time.seconds_since(a.time) <= LONGEST_GAP_S);
            let outliers: Vec<bool> = runs.clone().flat_map(worst_outliers).collect();
            if !outliers.contains(&true) {
                return Self { runs: runs.map(<[Point]>::to_vec).collect(), rejected };
            }
            let mut outliers = outliers.into_iter();
            rejected.extend(points.extract_if(.., |_| outliers.next() == Some(true)).map(|point| point.origin));
        }
    }

    pub fn rejected(&self) -> &[Origin] {
        &self.rejected
    }

    pub fn position_m(&self, time: GpsTime) -> Option<Vector> {
        let ended = |run: &Vec<Point>| run.last().is_none_or(|last| time.seconds_since(last.time) > REACH_S);
        let run = self.runs.get(self.runs.partition_point(ended))?;
        if run.first()?.time.seconds_since(time) > REACH_S {
            return None;
        }
        let estimate = interpolate(window(run, run.partition_point(|point| point.time <= time), NODES).iter(), time);
        // At a node the bound vanishes, even if the run is too short to have been checked.
        (run.len() > NODES / 2 && estimate.error_bound_m <= TOLERANCE_M).then_some(estimate.position_m)
    }
}

/// Up to `length` items, centred on `index` as far as the ends allow.
fn window<T>(items: &[T], index: usize, length: usize) -> &[T] {
    let end = (index.saturating_sub(length / 2) + length).min(items.len());
    &items[end.saturating_sub(length)..end]
}

/// Marks the points that their neighbours fail to predict. A wrong point spoils the predictions around it too, so only
/// the worst of each neighbourhood is marked.
fn worst_outliers(run: &[Point]) -> Vec<bool> {
    let excess = |(index, point): (usize, &Point)| {
        let others = window(run, index, NODES + 1).iter().filter(|other| other.time != point.time);
        let estimate = interpolate(others, point.time);
        let miss_m = (estimate.position_m - point.position_m).norm() - 4.0 * estimate.error_bound_m;
        if run.len() > NODES / 2 { miss_m / (1.0 + estimate.square_weights).sqrt() } else { 0.0 }
    };
    let excesses_m: Vec<f64> = run.iter().enumerate().map(excess).collect();
    let is_worst = |(index, &excess_m): (usize, &f64)| {
        excess_m > TOLERANCE_M / 2.0 && window(&excesses_m, index, 2 * NODES + 1).iter().all(|&other| other <= excess_m)
    };
    excesses_m.iter().enumerate().map(is_worst).collect()
}

struct Estimate {
    position_m: Vector,
    /// The remainder term of the polynomial, for the bounding motion.
    error_bound_m: f64,
    /// By how much the variance of an error in the nodes is amplified.
    square_weights: f64,
}

/// Lagrange's polynomial through up to [`NODES`] points.
fn interpolate<'a>(nodes: impl Iterator<Item = &'a Point> + Clone, time: GpsTime) -> Estimate {
    let mut offsets_s = [0.0; NODES];
    let count =
        offsets_s.iter_mut().zip(nodes.clone()).map(|(slot, node)| *slot = node.time.seconds_since(time)).count();
    let offsets_s = &offsets_s[..count];
    let mut estimate = Estimate { position_m: Vector::zeros(), error_bound_m: BOUNDING_RADIUS_M, square_weights: 0.0 };
    for (index, (node, own_s)) in nodes.zip(offsets_s).enumerate() {
        let others_s = offsets_s[..index].iter().chain(&offsets_s[index + 1..]);
        let (above, below) =
            others_s.fold((1.0, 1.0), |(above, below), other_s| (above * other_s, below * (other_s - own_s)));
        let weight = above / below;
        estimate.position_m += node.position_m * weight;
        estimate.square_weights += weight * weight;
        estimate.error_bound_m *= own_s.abs() * (BOUNDING_RATE_RAD_S / (index + 1) as f64);
    }
    estimate
}
