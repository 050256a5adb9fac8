//! The sampling interval, from the epochs themselves: headers are often wrong.

use std::collections::BTreeMap;

use hatchcal_gnss::GpsTime;

/// A longer step is a gap, not an interval.
const LONGEST_MS: i64 = 900_000;
/// An interval counts if it makes up this share of the time, in at least this many steps.
const LEAST_SHARE: f64 = 0.2;
const LEAST_STEPS: u64 = 10;

/// How often each step between epochs occurs.
#[derive(Debug, Clone, Default)]
pub(crate) struct Steps {
    counts: BTreeMap<i64, u64>,
}

impl Steps {
    pub fn of(times: impl Iterator<Item = GpsTime> + Clone) -> Self {
        // Equal steps come in long runs, which are counted at once.
        let (mut steps, mut run_ns, mut count) = (Self::default(), 0, 0);
        for step_ns in times.clone().zip(times.skip(1)).map(|(earlier, later)| later.nanos() - earlier.nanos()) {
            if step_ns != run_ns {
                steps.add(run_ns, count);
                (run_ns, count) = (step_ns, 0);
            }
            count += 1;
        }
        steps.add(run_ns, count);
        steps
    }

    pub fn add(&mut self, step_ns: i64, count: u64) {
        let step_ms = (step_ns + 500_000) / 1_000_000;
        if (1..=LONGEST_MS).contains(&step_ms) {
            // A receiver clock that is stepped moves an epoch by a millisecond or two.
            let round_ms = (step_ms + 50) / 100 * 100;
            *self
                .counts
                .entry(if round_ms > 0 && (step_ms - round_ms).abs() <= 3 { round_ms } else { step_ms })
                .or_default() += count;
        }
    }

    pub fn merge(&mut self, other: &Self) {
        other.counts.iter().for_each(|(&step_ms, &count)| *self.counts.entry(step_ms).or_default() += count);
    }

    /// The intervals that make up much of the data, from fine to coarse.
    pub fn main_intervals_s(&self) -> Vec<f64> {
        let most = self.counts.values().copied().max().unwrap_or(0);
        let frequent = || self.counts.iter().filter(|&(_, &count)| count >= LEAST_STEPS.min(most));
        let time_ms = |(&step_ms, &count): (&i64, &u64)| step_ms as f64 * count as f64;
        let least_ms =
            (LEAST_SHARE * frequent().map(time_ms).sum::<f64>()).min(frequent().map(time_ms).fold(0.0, f64::max));
        frequent().filter(|&step| time_ms(step) >= least_ms).map(|(&step_ms, _)| step_ms as f64 / 1e3).collect()
    }

    /// The time that the steps span, gaps left out.
    pub fn time_s(&self) -> f64 {
        self.counts.iter().map(|(&step_ms, &count)| step_ms as f64 * count as f64 / 1e3).sum()
    }

    /// `interval_s`, unless all these data are sampled more slowly than that.
    pub fn at_least(&self, interval_s: f64) -> f64 {
        match self.main_intervals_s().as_slice() {
            all @ [finest_s, ..] if *finest_s > 1.1 * interval_s => all[all.len() - 1],
            _ => interval_s,
        }
    }

    /// The coarsest main interval: the one at which all the data have pairs.
    pub fn interval_s(&self) -> Option<f64> {
        self.main_intervals_s().pop()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn steps(runs: &[(f64, usize)]) -> Steps {
        let mut times = vec![GpsTime::default()];
        for step_s in runs.iter().flat_map(|&(step_s, count)| std::iter::repeat_n(step_s, count)) {
            times.push(times[times.len() - 1].plus_seconds(step_s));
        }
        Steps::of(times.into_iter())
    }

    #[test]
    fn gaps_and_clock_steps_are_not_intervals() {
        assert_eq!(steps(&[(30.0, 20), (29.999, 30), (840.0, 1), (60.0, 3)]).main_intervals_s(), [30.0]);
        assert_eq!(steps(&[(0.02, 3)]).interval_s(), Some(0.02));
        assert_eq!(steps(&[]).interval_s(), None);
    }

    #[test]
    fn the_coarser_of_two_real_intervals_is_used() {
        assert_eq!(steps(&[(1.0, 3600), (30.0, 120)]).interval_s(), Some(30.0));
        assert_eq!(steps(&[(1.0, 36_000), (30.0, 120)]).interval_s(), Some(1.0));
    }
}
