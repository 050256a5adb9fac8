//! One piece of work on one station.

use hatchcal_gnss::GpsTime;

use crate::{
    Archive, Error, Settings, SiteLog, StationFiles,
    stream::{Outcome, Request},
};

/// Receives the share of the work that is done, and the epoch reached.
type Progress<'a> = &'a (dyn Fn(f64, GpsTime) + Sync);

/// An archive and the settings with which it is read. Its methods are the commands.
#[non_exhaustive]
pub struct Job<'a> {
    /// The files.
    pub archive: &'a Archive,
    /// The settings.
    pub settings: Settings,
    /// The station to use, from [`Archive::stations`]. If `None`, the archive must hold exactly one.
    pub station: Option<StationFiles>,
    /// Takes the equipment from here, and not from the headers.
    pub site_log: Option<&'a SiteLog>,
    /// Called now and then while files are read.
    pub progress: Progress<'a>,
    /// What the user should know, whether or not the work succeeds.
    pub warnings: Vec<String>,
}

impl<'a> Job<'a> {
    /// A job on the archive's only station.
    pub fn new(archive: &'a Archive, settings: Settings) -> Self {
        Self { archive, settings, station: None, site_log: None, progress: &|_, _| {}, warnings: Vec::new() }
    }

    pub(crate) fn warn(&mut self, warnings: impl IntoIterator<Item = String>) {
        for warning in warnings {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
    }

    /// Checks the settings and finds the station's files.
    pub(crate) fn start(&mut self) -> Result<StationFiles, Error> {
        self.settings.check()?;
        let (mut station, faults) = match &self.station {
            Some(station) => (self.archive.within_span(station, &self.settings)?, Vec::new()),
            None => self.archive.only_station(&self.settings)?,
        };
        self.warn(faults.into_iter().chain(station.unidentified()));
        self.warn(self.archive.orbit_warnings.clone());
        self.warn(self.doubt_position(&station));
        self.site_log.map_or(Ok(()), |log| log.check_station(station.marker()))?;
        if self.settings.signals.iter().any(|&signal| !station.offers(signal)) {
            station.amendments = self.survey(&station)?.amendments;
        }
        Ok(station)
    }

    /// Reads the station's epochs and event records, and no observation.
    pub(crate) fn survey(&self, station: &StationFiles) -> Result<Outcome, Error> {
        let request = Request { station, lines: &[], rules: Vec::new(), one_period: false };
        self.stream(&request, |_, _| (), |_, ()| Ok(()))
    }
}
