//! The interval at which each signal is calibrated.

use hatchcal_gnss::Signal;

use crate::{
    Error, Job, StationFiles,
    error::list,
    intervals::Steps,
    plan::Line,
    stream::{Outcome, Request},
};

impl StationFiles {
    /// The interval of the files' first epochs.
    pub(crate) fn likely_interval_s(&self) -> f64 {
        let mut steps = Steps::default();
        self.heads.iter().for_each(|head| steps.merge(&head.steps));
        steps.interval_s().unwrap_or(30.0)
    }
}

impl Job<'_> {
    /// Runs `pass` with every line at the interval of the files' first epochs, and again if the rest show another.
    pub(crate) fn at_true_intervals<T>(
        &mut self,
        station: &StationFiles,
        lines: &[Line],
        mut pass: impl FnMut(&Self, &Request, &[f64]) -> Result<(T, Outcome), Error>,
    ) -> Result<(T, Outcome), Error> {
        let mut run = |job: &Self, intervals_s: &[f64]| {
            let rules = intervals_s.iter().map(|&interval_s| job.settings.arc_rules(interval_s)).collect();
            pass(job, &Request { station, lines, rules, one_period: !job.settings.pool }, intervals_s)
        };
        let likely_s = self.settings.interval_s.unwrap_or(station.likely_interval_s());
        let (mut result, mut outcome) = run(self, &vec![likely_s; lines.len()])?;
        let common_s = self.choose_interval(&outcome.steps)?.unwrap_or(likely_s);
        let own = lines.iter().zip(&outcome.lines);
        let intervals_s: Vec<f64> =
            own.map(|(line, own)| self.own_interval(line.signal, &own.steps, common_s)).collect();
        if intervals_s.iter().any(|&interval_s| interval_s != likely_s) {
            drop(result);
            (result, outcome) = run(self, &intervals_s)?;
        }
        self.warn(std::mem::take(&mut outcome.warnings));
        self.warn(station.added_signals(&outcome.amendments, &self.settings));
        Ok((result, outcome))
    }

    /// A signal that is recorded less often than the rest has no pairs at their interval.
    pub(crate) fn own_interval(&mut self, signal: Signal, steps: &Steps, common_s: f64) -> f64 {
        let own_s = steps.at_least(common_s);
        self.warn(
            (own_s != common_s)
                .then(|| format!("{signal} is recorded only every {own_s} s, so its model uses that interval")),
        );
        own_s
    }

    pub(crate) fn choose_interval(&mut self, steps: &Steps) -> Result<Option<f64>, Error> {
        let intervals_s = steps.main_intervals_s();
        let Some(chosen_s) = self.settings.interval_s.or(steps.interval_s()) else { return Ok(None) };
        let divides =
            |step_s: &f64| chosen_s >= *step_s && ((chosen_s / step_s).round() * step_s / chosen_s - 1.0).abs() < 1e-3;
        let found = list(&intervals_s);
        if !intervals_s.is_empty() && !intervals_s.iter().any(divides) {
            return Err(Error::new(format!(
                "--interval {chosen_s} is not a multiple of the data's interval, {found} s\n  give a multiple, or leave it out"
            )));
        }
        if intervals_s.len() > 1 {
            self.warn([format!(
                "the data have intervals of {found} s; the model uses {chosen_s} s, and faster data are thinned to it"
            )]);
        }
        Ok(Some(chosen_s))
    }
}
