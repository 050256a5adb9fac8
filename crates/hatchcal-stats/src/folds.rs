//! Which data a model must not have seen when it scores them.

use hatchcal_cmc::Arc;
use hatchcal_gnss::GpsTime;

const DAY_S: f64 = 86_400.0;
const HOUR_S: f64 = 3600.0;
/// A shorter span is one day, and is cut into blocks of hours.
const LEAST_DAYS: f64 = 1.5;
/// Each fold costs a fit. With four, a fold's model has three quarters of the data, and is nearly the final one.
const MOST_FOLDS: usize = 4;

/// A span cut into blocks of time, and the blocks gathered into folds of neighbours.
///
/// Neighbours stay together because the use of a model lies further from its data than the next day does.
#[derive(Debug, Clone, Copy)]
pub struct Folds {
    first: GpsTime,
    /// The length of a block. The last one takes what is left of the span.
    pub block_s: f64,
    /// The number of blocks.
    pub blocks: usize,
}

impl Folds {
    /// Days, or blocks of hours if the span from `first` to `last` is one day or less.
    pub fn new(first: GpsTime, last: GpsTime) -> Self {
        let span_s = last.seconds_since(first);
        let hours = (span_s / HOUR_S / MOST_FOLDS as f64).round().max(1.0);
        let block_s = if span_s >= LEAST_DAYS * DAY_S { DAY_S } else { hours * HOUR_S };
        Self { first, block_s, blocks: ((span_s / block_s).round() as usize).max(1) }
    }

    /// The number of folds.
    pub fn count(&self) -> usize {
        self.blocks.min(MOST_FOLDS)
    }

    /// The epoch by which an arc belongs to one block as a whole.
    pub fn middle(arc: &Arc) -> GpsTime {
        arc.times.get(arc.times.len() / 2).copied().unwrap_or_default()
    }

    /// The block that holds an epoch.
    pub fn block_of(&self, time: GpsTime) -> usize {
        ((time.seconds_since(self.first) / self.block_s) as usize).min(self.blocks - 1)
    }

    /// The fold that holds an epoch.
    pub fn fold_of(&self, time: GpsTime) -> usize {
        self.block_of(time) * self.count() / self.blocks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folds_by_hour(span_h: f64, hours: &[u32]) -> (f64, Vec<usize>) {
        let at = |hour: f64| GpsTime::default().plus_seconds(hour * HOUR_S);
        let folds = Folds::new(at(0.0), at(span_h).plus_seconds(-30.0));
        (folds.block_s / HOUR_S, hours.iter().map(|&hour| folds.fold_of(at(hour.into()))).collect())
    }

    #[test]
    fn days_are_kept_whole_and_one_day_is_cut_into_hours() {
        assert_eq!(folds_by_hour(48.0, &[0, 23, 24, 47]), (24.0, vec![0, 0, 1, 1]));
        assert_eq!(folds_by_hour(192.0, &[0, 47, 48, 191]), (24.0, vec![0, 0, 1, 3]));
        assert_eq!(folds_by_hour(24.0, &[0, 6, 17, 23]), (6.0, vec![0, 1, 2, 3]));
    }
}
