//! Calibrating again with an old model's settings.

use hatchcal_gnss::Signal;
use hatchcal_model::Model;

use crate::{
    Error, Job, Settings,
    equipment::{Relation, of_station, relate},
    station::station_name,
};

/// The one stored setting that names a file, and so cannot be applied from the model alone.
pub(crate) const SITE_LOG_SETTING: &str = "site_log";

impl Settings {
    /// The settings with which a model was calibrated; `None` for a table typed by hand.
    pub fn of_model(model: &Model) -> Result<Option<Self>, Error> {
        let Some(provenance) = model.provenance.as_ref().filter(|provenance| !provenance.settings.is_empty()) else {
            return Ok(None);
        };
        let stored = provenance.settings.clone().into_iter().filter(|(name, _)| name != SITE_LOG_SETTING);
        serde_json::from_value(stored.collect()).map(Some).map_err(|cause| {
            let version = &provenance.program_version;
            Error::new(format!("the settings stored in the model cannot be read: {cause}\n  it was written by hatchcal {version}; use that version or a later one"))
        })
    }
}

impl Job<'_> {
    /// The name of the site log from which the model took its equipment, if this job has none.
    pub(crate) fn missing_site_log(&self, model: &Model) -> Option<String> {
        let name = model.provenance.as_ref()?.settings.get(SITE_LOG_SETTING)?;
        self.site_log.is_none().then(|| name.to_string())
    }

    /// Calibrates the newest equipment period in the job's span. The job's settings should be those of `old` without
    /// their span, which is applied here where it still lies in that period.
    pub fn regenerate(&mut self, old: &Model) -> Result<Model, Error> {
        let stored = Settings::of_model(old)?.unwrap_or_default();
        if let Some(name) = self.missing_site_log(old) {
            return Err(Error::new(format!(
                "the old model took its equipment from the site log {name}\n  give the current log with --site-log"
            )));
        }
        let periods = self.periods()?;
        let Some(newest) = periods.last() else { return Err(Error::new("the files hold no epoch")) };
        let unchanged = matches!(relate(&of_station(&old.station), &newest.equipment), Relation::Same(_));
        self.settings.pool &= unchanged;
        let start = periods[if self.settings.pool { 0 } else { periods.len() - 1 }].first_epoch;
        let old_span_applies = unchanged
            && stored.since.is_none_or(|since| since <= newest.last_epoch)
            && stored.until.is_none_or(|until| until > start);
        if old_span_applies && (self.settings.since, self.settings.until) == (None, None) {
            (self.settings.since, self.settings.until) = (stored.since, stored.until);
            if let Some(until) = stored.until.filter(|&until| until <= newest.last_epoch) {
                self.warn([format!("the old model's --until {until} is kept, so later data are not used; give --since or --until to choose another span")]);
            }
        }
        if start > periods[0].first_epoch {
            self.settings.since = self.settings.since.max(Some(start));
            self.warn([format!(
                "only the newest of {} equipment periods is used: from {start}, {}",
                periods.len(),
                newest.describe()
            )]);
        }

        let station = self.start()?;
        let (was, is) = (&old.station.marker, station.marker());
        if !station_name(was).is_empty() && station_name(was) != station_name(is) {
            return Err(Error::new(format!(
                "the old model is of {was}, but the data are from {is}\n  use `hatchcal calibrate` for another station"
            )));
        }
        let mut signals = station.signals(&self.settings)?;
        if self.settings.signals.is_empty() {
            // Operations software asks for the old names, so they win over a pair that now looks better.
            let kept = old.signals.iter().filter_map(|signal| signal.signal.parse::<Signal>().ok());
            let kept: Vec<Signal> = kept.filter(|&signal| station.seen_with(signal).next().is_some()).collect();
            signals.retain(|signal| kept.iter().all(|old| old.constellation != signal.constellation));
            signals.extend(kept);
            signals.sort();
        }
        if old.signals.iter().any(|signal| signal.bound.is_some()) {
            self.warn(["the old model was inflated to a bound, and the new one is not; inflate it with `validate --inflate` on other days".to_owned()]);
        }
        self.calibrate_signals(&station, &signals)
    }
}
