//! The epochs, split at midnight.

use hatchcal_gnss::GpsTime;

use crate::Scenario;

pub(crate) const DAY_S: f64 = 86_400.0;

/// The epochs of one file; there is at least one.
pub(crate) struct Day {
    pub first: GpsTime,
    /// Midnight, or the end of the simulation.
    pub end: GpsTime,
    interval_nanos: i64,
}

impl Day {
    fn count(&self) -> i64 {
        (self.end.nanos() - self.first.nanos() - 1) / self.interval_nanos + 1
    }

    fn epoch(&self, index: i64) -> GpsTime {
        GpsTime::from_nanos(self.first.nanos() + index * self.interval_nanos)
    }

    pub fn epochs(&self) -> impl Iterator<Item = GpsTime> {
        (0..self.count()).map(|index| self.epoch(index))
    }

    pub fn last(&self) -> GpsTime {
        self.epoch(self.count() - 1)
    }
}

pub(crate) fn days(scenario: &Scenario) -> impl Iterator<Item = Day> {
    let span_s = scenario.hours.map_or(f64::from(scenario.days) * DAY_S, |hours| (hours * 3.6e6).round() / 1e3);
    let end = scenario.start.plus_seconds(span_s);
    let interval_nanos = (scenario.interval_s * 1e3).round() as i64 * 1_000_000;
    let from = move |first: GpsTime| {
        (first < end).then(|| Day { first, end: end.min(first.start_of_day().plus_seconds(DAY_S)), interval_nanos })
    };
    std::iter::successors(from(scenario.start), move |day| from(day.epoch(day.count())))
}
