//! Whether the orbits cover the observations, and fit them.

use std::collections::{BTreeMap, BTreeSet};

use hatchcal_cmc::internal::PhaseFault;
use hatchcal_gnss::{Constellation, GpsTime, Satellite};
use hatchcal_orbit::Orbits;
use hatchcal_stats::Sum;

use crate::Diagnostic;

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
    pub phase_faults: BTreeSet<(PhaseFault, Satellite)>,
    pub below_horizon: BTreeSet<Satellite>,
    pub below_horizon_samples: u64,
}

impl Coverage {
    pub fn merge(&mut self, other: Self) {
        other.days.into_iter().for_each(|(day, sum)| *self.days.entry(day).or_default() += sum);
        self.without_orbit.extend(other.without_orbit);
        self.without_channel.extend(other.without_channel);
        self.disputed_channel.extend(other.disputed_channel);
        self.phase_faults.extend(other.phase_faults);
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

    /// What is missing.
    pub fn warnings(&self, constellation: Constellation, orbits: &Orbits) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        let days = self.uncovered_days();
        if !days.is_empty() {
            let partly = days.iter().any(|day| self.days[day].total < self.days[day].count);
            warnings.push(no_orbits(constellation, &days, partly, orbits));
        } else if !self.without_orbit.is_empty() {
            let samples: f64 = self.days.values().map(|sum| sum.total).sum();
            let cause = "{samples} samples of {satellites} have no orbit, and are left out";
            let warning = Diagnostic::warning("samples-without-orbit", cause).with("samples", samples as u64);
            warnings.push(warning.with("satellites", &self.without_orbit));
        }
        let mut warn_of = |satellites: &BTreeSet<Satellite>, warning: Diagnostic| {
            warnings.extend((!satellites.is_empty()).then(|| warning.with("satellites", satellites)));
        };
        let cause = "the frequency channel of {satellites} is in neither the observation header nor a navigation file; \
                     those samples are left out";
        warn_of(
            &self.without_channel,
            Diagnostic::warning("no-channel", cause).advise("add a GLONASS navigation file"),
        );

        let cause = "the observation header and the navigation file differ on the frequency channel of {satellites}\n  \
                     the one that fits the data is used, and passes too short to tell are left out";
        warn_of(&self.disputed_channel, Diagnostic::warning("disputed-channel", cause));

        let with_fault = |wanted: PhaseFault| {
            self.phase_faults.iter().filter(|(fault, _)| *fault == wanted).map(|&(_, satellite)| satellite).collect()
        };
        let cause = "the phase of {satellites} has its sign reversed: it falls as the range grows, so those passes are \
                     left out";
        let remedy = "convert the receiver's data again, with the phase in the sense of the code";
        warn_of(&with_fault(PhaseFault::Reversed), Diagnostic::warning("phase-sign-reversed", cause).advise(remedy));

        let cause = "passes of {satellites} are left out, since their code and phase drift apart as if the frequency \
                     were another";
        let remedy = match constellation {
            Constellation::Glonass => "check the header's observation types and GLONASS channels",
            _ => "check the header's observation types",
        };
        warn_of(&with_fault(PhaseFault::OtherFrequency), Diagnostic::warning("wrong-frequency", cause).advise(remedy));

        let cause = "passes of {satellites} are left out, since their code and phase part by many metres within minutes, \
                     as where a signal is mostly reflected or barely tracked";
        warn_of(&with_fault(PhaseFault::Erratic), Diagnostic::warning("erratic-passes", cause));

        let cause = "passes of {satellites} are left out, since the orbits put them below the horizon";
        let remedy = "check the orbit files and the position";
        warn_of(&self.below_horizon, Diagnostic::warning("passes-below-horizon", cause).advise(remedy));
        warnings
    }
}

fn no_orbits(constellation: Constellation, days: &[GpsTime], partly: bool, orbits: &Orbits) -> Diagnostic {
    let span = orbits.span(constellation);
    let extent = if partly { "all of " } else { "" };
    let given = match span {
        Some(_) => "the {constellation} orbits given span {first_orbit} to {last_orbit}",
        None => "no {constellation} orbits were given",
    };
    let remedy = match days {
        [_] => {
            "add a navigation or SP3 file for that day, or leave the data out with <since>, <until> or <exclude={letter}>"
        }
        _ => {
            "add a navigation or SP3 file for those days, or leave the data out with <since>, <until> or <exclude={letter}>"
        }
    };
    Diagnostic::warning("no-orbits", format!("no orbits cover {extent}{{days}} for {{constellation}}\n  {given}"))
        .with("days", Vec::from_iter(days.iter().map(|day| format!("{} (day {})", day.date(), day.day_of_year()))))
        .with("constellation", constellation.to_string())
        .with("letter", constellation.letter())
        .with("first_orbit", span.map(|(first, _)| first))
        .with("last_orbit", span.map(|(_, last)| last))
        .advise(remedy)
}
