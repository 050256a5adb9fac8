//! Applying a model to data: what `validate` and `smooth` share, and validation itself.

use hatchcal_cmc::ArcRules;
use hatchcal_gnss::{GpsTime, Satellite, Signal};
use hatchcal_model::{Model, SignalModel};
use hatchcal_propagate::FilterSettings;
use hatchcal_validate::{Criteria, Scoreboard, Scorer, Validation};

use crate::{
    Error, Job, StationFiles,
    equipment::{Relation, describe, of_station, relate, to_station},
    error::list,
    plan::Line,
    station::station_name,
    stream::{Outcome, Request},
};

impl Job<'_> {
    /// The model's signals that the settings select and the data have, by the test `available`.
    pub(crate) fn modelled<'m>(
        &mut self,
        model: &'m Model,
        station: &StationFiles,
        available: impl Fn(Signal) -> bool,
    ) -> Result<(Vec<Signal>, Vec<&'m SignalModel>), Error> {
        let named = self.settings.signals.clone();
        for signal in &named {
            model.signal(&signal.to_string()).map_err(Error::new)?;
        }
        let (mut found, mut absent) = ((Vec::new(), Vec::new()), Vec::new());
        for entry in &model.signals {
            let signal = entry.signal.parse::<Signal>().ok();
            match signal {
                _ if !named.is_empty() && signal.is_none_or(|signal| !named.contains(&signal)) => {}
                Some(signal) if available(signal) => found.extend([(signal, entry)]),
                _ => absent.push(&entry.signal),
            }
        }
        if !absent.is_empty() {
            let cause = format!("the data do not have the model's {}", list(absent));
            if found.0.is_empty() || !named.is_empty() {
                return Err(station.lacks(&cause));
            }
            self.warn([cause]);
        }
        Ok(found)
    }

    /// A line for the kind of satellite that the model was calibrated on.
    pub(crate) fn modelled_line(&self, signal: Signal, model: &SignalModel, station: &StationFiles) -> Line {
        let calibrated: Vec<Satellite> = model.satellites.iter().filter_map(|name| name.parse().ok()).collect();
        if calibrated.is_empty() {
            station.line(signal, &self.settings)
        } else {
            Line::new(signal, calibrated.into_iter(), &self.settings)
        }
    }

    /// The filter runs on every epoch, unless the settings thin the data.
    pub(crate) fn filter_rules(&self, station: &StationFiles, lines: &[Line]) -> Vec<ArcRules> {
        let mut rules = self.settings.arc_rules(self.settings.interval_s.unwrap_or(station.likely_interval_s()));
        rules.interval_s = self.settings.interval_s;
        vec![rules; lines.len()]
    }

    /// Warns where the data are not what the model was made from.
    pub(crate) fn check_match(
        &mut self,
        model: &Model,
        station: &StationFiles,
        outcome: &mut Outcome,
    ) -> Result<(), Error> {
        self.warn(std::mem::take(&mut outcome.warnings));
        if self.settings.interval_s.is_some() {
            self.choose_interval(&outcome.steps)?;
        }
        let (was, is) = (&model.station.marker, station.marker());
        if !station_name(was).is_empty() && station_name(was) != station_name(is) {
            self.warn([format!("the model is of {was}, but the data are from {is:?}")]);
        }
        self.warn(self.missing_site_log(model).map(|name| {
            format!("the model took its equipment from the site log {name}, so the headers may hide a change; give the current log with --site-log")
        }));
        let modelled = of_station(&model.station);
        for period in outcome.periods.iter().filter(|_| modelled != Default::default()) {
            self.warn(match relate(&modelled, &period.equipment) {
                Relation::Different => vec![format!(
                    "the data's equipment from {} is not the model's\n  model: {}\n  data:  {}\n  make a new model with `hatchcal regenerate`",
                    period.first_epoch,
                    describe(&modelled),
                    period.describe()
                )],
                Relation::Same(remarks) => remarks.iter().map(|remark| format!("from the model to the data, {remark}")).collect(),
            });
        }
        Ok(())
    }

    /// Runs the filter over the station's code minus carrier, and compares its error with the model's prediction.
    pub fn validate(&mut self, model: &Model, filter: FilterSettings, criteria: Criteria) -> Result<Validation, Error> {
        let station = self.start()?;
        let (signals, models) = self.modelled(model, &station, |signal| station.offers(signal))?;
        let lines: Vec<Line> =
            signals.iter().zip(&models).map(|(&signal, model)| self.modelled_line(signal, model, &station)).collect();
        let scorers: Vec<Scorer> =
            models.iter().map(|model| Scorer::new(model, filter)).collect::<Result<_, _>>().map_err(Error::new)?;
        let mut boards: Vec<Scoreboard> = scorers.iter().map(Scoreboard::new).collect();
        self.settings.min_arc_s = scorers.iter().map(Scorer::shortest_arc_s).fold(self.settings.min_arc_s, f64::max);
        let request =
            Request { station: &station, lines: &lines, rules: self.filter_rules(&station, &lines), one_period: false };
        let mut outcome = self.stream(
            &request,
            |line, arc| scorers[line].score(&arc),
            |line, score| {
                boards[line].add(&score.map_err(Error::new)?);
                Ok(())
            },
        )?;
        self.check_match(model, &station, &mut outcome)?;
        let results = boards
            .iter()
            .zip(&models)
            .zip(&outcome.lines)
            .map(|((board, model), line)| board.finish(model, criteria, line.tally.total()));
        let signals = self.keep_usable(&signals, &outcome.lines, results.collect())?;
        for signal in &signals {
            self.warn(signal.warnings.iter().map(|warning| format!("{}: {warning}", signal.signal)));
        }
        let (Some(first), Some(last)) = (outcome.periods.first(), outcome.periods.last()) else {
            return Err(Error::new("the files hold no epoch"));
        };
        self.warn(seen_before(model, &station, first.first_epoch, last.last_epoch));
        let is_tested = |name: &String| signals.iter().any(|signal| signal.signal == *name);
        let mut validation = Validation::default();
        validation.holds = signals.iter().all(|signal| signal.holds);
        validation.station = to_station(station.marker(), &last.equipment, Some(self.position(&station)?.0));
        (validation.first_epoch, validation.last_epoch) = (first.first_epoch, last.last_epoch);
        validation.untested_signals =
            model.signals.iter().map(|signal| signal.signal.clone()).filter(|name| !is_tested(name)).collect();
        (validation.signals, validation.warnings) = (signals, self.warnings.clone());
        Ok(validation)
    }
}

fn seen_before(model: &Model, station: &StationFiles, first: GpsTime, last: GpsTime) -> Option<String> {
    let provenance = model.provenance.as_ref()?;
    let (from, to) = (provenance.first_epoch.parse::<GpsTime>().ok()?, provenance.last_epoch.parse::<GpsTime>().ok()?);
    (first <= to && from <= last && station_name(&model.station.marker) == station_name(station.marker())).then(|| {
        format!("the data overlap the span on which the model was calibrated ({from} to {to}), which flatters it; use other days")
    })
}
