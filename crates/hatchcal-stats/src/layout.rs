//! Which statistics are gathered.

use crate::Bins;

/// The filter time constants in common use, at which smoothed sigmas are stated.
pub const SMOOTHING_TIMES_S: [f64; 3] = [30.0, 100.0, 600.0];
/// A filter counts as converged after this many time constants.
pub const SETTLING_TIME_CONSTANTS: f64 = 3.0;

/// Beyond this lag the two samples of a pair are no longer at a similar elevation.
const LONGEST_LAG_S: f64 = 2100.0;
/// Two adjoining averages of this length span about 10° of elevation, which is a wide bin.
const LONGEST_ALLAN_S: f64 = 600.0;
/// An average over 2 T smooths about as a Hatch filter of time constant T does, so these reach T = 600 s.
const BLOCKS_S: [f64; 3] = [120.0, 480.0, 1200.0];
/// Enough for any sampling interval, and few enough for a length to fit its type.
const MOST_DOUBLINGS: u32 = 30;

/// The bins and time scales of the sums. Lengths are in samples.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Layout {
    /// The elevation bins.
    pub bins: Bins,
    /// The sampling interval.
    pub interval_s: f64,
    /// The lags of the de-correlation: 1, 2, 4, …
    pub lags: Vec<usize>,
    /// The averaging lengths of the Allan variances: 1, 2, 4, …
    pub allan_lengths: Vec<usize>,
    /// The lengths of the averages about the arc mean. The first is one sample: the total variance.
    pub block_lengths: Vec<usize>,
}

impl Layout {
    /// The layout for data sampled every `interval_s`.
    pub fn new(bins: Bins, interval_s: f64) -> Self {
        let doublings = |longest_s: f64| -> Vec<usize> {
            (0..MOST_DOUBLINGS)
                .map(|power| 1 << power)
                .take_while(|&n| n == 1 || n as f64 * interval_s <= longest_s)
                .collect()
        };
        let mut block_lengths = vec![1];
        block_lengths.extend(BLOCKS_S.iter().map(|block_s| ((block_s / interval_s).round() as usize).max(1)));
        block_lengths.dedup();
        Self {
            bins,
            interval_s,
            lags: doublings(LONGEST_LAG_S),
            allan_lengths: doublings(LONGEST_ALLAN_S),
            block_lengths,
        }
    }
}
