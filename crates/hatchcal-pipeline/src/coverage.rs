//! Whether the orbits cover the observations, and fit them.

use std::collections::{BTreeMap, BTreeSet};

use hatchcal_gnss::{Constellation, GpsTime, Satellite};
use hatchcal_orbit::Orbits;
use hatchcal_stats::Sum;

use crate::error::list;

/// A satellite that is tracked this far below the horizon is not where its orbit says.
pub(crate) const BELOW_HORIZON_DEG: f32 = -3.0;
/// A day lacks orbits if more than this share of its samples do.
const UNCOVERED_SHARE: f64 = 0.2;

/// What one signal's samples lacked.
#[derive(Debug, Clone, Default)]
pub(crate) struct Coverage {
    /// By day: the number of samples, and of those without an orbit.
    pub days: BTreeMap<GpsTime, Sum>,
    pub without_orbit: BTreeSet<Satellite>,
    pub without_channel: BTreeSet<Satellite>,
    pub disputed_channel: BTreeSet<Satellite>,
    pub wrong_frequency: BTreeSet<Satellite>,
    pub below_horizon: BTreeSet<Satellite>,
    pub below_horizon_samples: u64,
}

impl Coverage {
    pub fn merge(&mut self, other: Self) {
        other.days.into_iter().for_each(|(day, sum)| *self.days.entry(day).or_default() += sum);
        self.without_orbit.extend(other.without_orbit);
        self.without_channel.extend(other.without_channel);
        self.disputed_channel.extend(other.disputed_channel);
        self.wrong_frequency.extend(other.wrong_frequency);
        self.below_horizon.extend(other.below_horizon);
        self.below_horizon_samples += other.below_horizon_samples;
    }

    /// The number of samples that had an orbit.
    pub fn located_samples(&self) -> f64 {
        self.days.values().map(|sum| sum.count - sum.total).sum()
    }

    fn uncovered_days(&self) -> Vec<GpsTime> {
        self.days.iter().filter(|(_, sum)| sum.total > UNCOVERED_SHARE * sum.count).map(|(&day, _)| day).collect()
    }

    /// What is missing, as messages.
    pub fn warnings(&self, constellation: Constellation, orbits: &Orbits) -> Vec<String> {
        let mut warnings = Vec::new();
        let days = self.uncovered_days();
        if !days.is_empty() {
            let partly = days.iter().any(|day| self.days[day].total < self.days[day].count);
            warnings.push(no_orbits(constellation, &days, partly, orbits));
        } else if !self.without_orbit.is_empty() {
            let samples: f64 = self.days.values().map(|sum| sum.total).sum();
            warnings
                .push(format!("{samples} samples of {} have no orbit, and are left out", list(&self.without_orbit)));
        }
        if !self.without_channel.is_empty() {
            warnings.push(format!(
                "the frequency channel of {} is in neither the observation header nor a navigation file; those samples are left out\n  add a GLONASS navigation file",
                list(&self.without_channel)
            ));
        }
        if !self.disputed_channel.is_empty() {
            warnings.push(format!(
                "the observation header and the navigation file differ on the frequency channel of {}\n  the one that fits the data is used, and passes too short to tell are left out",
                list(&self.disputed_channel)
            ));
        }
        if !self.wrong_frequency.is_empty() {
            warnings.push(format!(
                "passes of {} are left out, since their code and phase drift apart as if the frequency were another\n  check the header's observation types and GLONASS channels",
                list(&self.wrong_frequency)
            ));
        }
        if !self.below_horizon.is_empty() {
            warnings.push(format!(
                "passes of {} are left out, since the orbits put them below the horizon\n  check the orbit files and the position",
                list(&self.below_horizon)
            ));
        }
        warnings
    }
}

fn no_orbits(constellation: Constellation, days: &[GpsTime], partly: bool, orbits: &Orbits) -> String {
    let dates = list(days.iter().map(|day| format!("{} (day {})", day.date(), day.day_of_year())));
    let given = match orbits.span(constellation) {
        Some((first, last)) => format!("the {constellation} orbits given span {first} to {last}"),
        None => format!("no {constellation} orbits were given"),
    };
    let (extent, those) =
        (if partly { "all of " } else { "" }, if days.len() == 1 { "that day" } else { "those days" });
    format!(
        "no orbits cover {extent}{dates} for {constellation}\n  {given}\n  add a navigation or SP3 file for {those}, or leave the data out with --since, --until or --exclude {}",
        constellation.letter()
    )
}
