//! From a station's files to its model, or to its arcs.

use hatchcal_cmc::Arc;
use hatchcal_fit::{fit_acquisition, fit_bins};
use hatchcal_gnss::{GpsTime, Signal};
use hatchcal_model::{InputFile, Model, Provenance, SignalModel, SkyCell};
use hatchcal_stats::{ArcSums, Layout, SkySums};

use crate::{
    Error, Job, Period, StationFiles, advice, equipment::to_station, error::list, locate::LineOutcome, plan::Line,
};

/// Fewer samples in a cell of the sky say nothing.
const LEAST_SKY_SAMPLES: f64 = 10.0;

/// One signal's arcs, reduced.
#[derive(Default)]
pub(crate) struct Reduced {
    arcs: Vec<ArcSums>,
    sky: SkySums,
}

impl Reduced {
    pub fn new(arc: &Arc, layout: &Layout) -> Self {
        let mut sky = SkySums::default();
        sky.add_arc(arc);
        Self { arcs: vec![ArcSums::new(arc, layout)], sky }
    }

    pub fn merge(&mut self, other: Self) {
        self.arcs.extend(other.arcs);
        self.sky.merge(&other.sky);
    }
}

impl Job<'_> {
    /// Calibrates the station. Fails with [`Error::Periods`] if its equipment changes, unless the settings pool.
    pub fn calibrate(&mut self) -> Result<Model, Error> {
        let station = self.start()?;
        let signals = station.signals(&self.settings)?;
        self.calibrate_signals(&station, &signals)
    }

    pub(crate) fn calibrate_signals(&mut self, station: &StationFiles, signals: &[Signal]) -> Result<Model, Error> {
        let lines: Vec<Line> = signals.iter().map(|&signal| station.line(signal, &self.settings)).collect();
        let bins = self.settings.bins()?;
        let ((reduced, layouts), outcome) = self.at_true_intervals(station, &lines, |job, request, intervals_s| {
            let layouts: Vec<Layout> =
                intervals_s.iter().map(|&interval_s| Layout::new(bins.clone(), interval_s)).collect();
            let mut reduced: Vec<Reduced> = lines.iter().map(|_| Reduced::default()).collect();
            let outcome = job.stream(
                request,
                |line, arc| Reduced::new(&arc, &layouts[line]),
                |line, arc| {
                    reduced[line].merge(arc);
                    Ok(())
                },
            )?;
            Ok(((reduced, layouts), outcome))
        })?;
        if let [_, _, ..] = outcome.periods.as_slice() {
            let periods =
                list(outcome.periods.iter().map(|period| format!("from {} {}", period.first_epoch, period.describe())));
            self.warn([format!("equipment periods are pooled, and the model names the last: {periods}")]);
        }
        let models = self.fit_signals(signals, &reduced, &outcome.lines, &layouts)?;
        for (signal, line) in signals.iter().zip(&outcome.lines).filter(|(_, line)| !line.used.is_empty()) {
            self.warn(advice::about_presence(*signal, line.tracked_s, outcome.steps.time_s()));
        }
        self.warn(advice::about_span(outcome.steps.time_s(), &models));

        let (Some(first), Some(last)) = (outcome.periods.first(), outcome.periods.last()) else {
            return Err(Error::new("the files changed while they were read\n  run the command again"));
        };
        let inventory = &self.archive.inventory;
        let sources =
            station.heads.iter().map(|head| &head.source).chain(&inventory.navigation).chain(&inventory.precise_orbits);
        let mut inputs = self.archive.hashes(sources)?;
        inputs.extend(self.site_log.map(|log| log.file.clone()));
        let mut model =
            Model::new(to_station(station.marker(), &last.equipment, Some(self.position(station)?.0)), models);
        model.provenance = Some(self.provenance(inputs, (first.first_epoch, last.last_epoch), outcome.epochs)?);
        Ok(model)
    }

    /// The station's equipment periods, in time order.
    pub fn periods(&mut self) -> Result<Vec<Period>, Error> {
        let station = self.start()?;
        Ok(self.survey(&station)?.periods)
    }

    /// Gives every arc that a calibration would use to the sink that `open` makes. If the first epochs misled about
    /// the interval, the work starts again with a new sink.
    pub fn arcs<S>(
        &mut self,
        mut open: impl FnMut() -> Result<S, Error>,
        mut write: impl FnMut(&mut S, Signal, Arc) -> Result<(), Error>,
    ) -> Result<S, Error> {
        let station = self.start()?;
        let signals = station.signals(&self.settings)?;
        let lines: Vec<Line> = signals.iter().map(|&signal| station.line(signal, &self.settings)).collect();
        let (sink, outcome) = self.at_true_intervals(&station, &lines, |job, request, _| {
            let mut sink = open()?;
            let outcome = job.stream(request, |_, arc| arc, |line, arc| write(&mut sink, signals[line], arc))?;
            Ok((sink, outcome))
        })?;
        let results = outcome.lines.iter().map(|line| (line.tally.counts.arcs > 0).then_some(()));
        self.keep_usable(&signals, &outcome.lines, results.collect())?;
        Ok(sink)
    }

    /// The results that exist. A missing one is a warning, or an error if the user named its signal or none is left.
    pub(crate) fn keep_usable<T>(
        &mut self,
        signals: &[Signal],
        outcomes: &[LineOutcome],
        results: Vec<Option<T>>,
    ) -> Result<Vec<T>, Error> {
        let (mut usable, mut failures) = (Vec::new(), Vec::new());
        for ((&signal, outcome), result) in signals.iter().zip(outcomes).zip(results) {
            let mut lacks = outcome.coverage.warnings(signal.constellation, &self.archive.orbits);
            let counts = outcome.tally.total();
            if let Some(result) = result {
                usable.push(result);
                self.warn(lacks.into_iter().chain(advice::about_satellites(signal, outcome, &self.settings)));
            } else if counts != Default::default() || !self.settings.signals.is_empty() {
                if lacks.is_empty() || counts.samples + counts.short_arc_samples > 0 {
                    lacks.push(advice::too_little(signal, &counts, &self.settings));
                }
                lacks.retain(|lack| !failures.contains(lack));
                failures.extend(lacks);
            }
        }
        if usable.is_empty() && failures.is_empty() {
            failures.push(format!(
                "the files hold no observation of {}\n  `hatchcal inspect` lists what they hold",
                list(signals)
            ));
        }
        if usable.is_empty() || !(failures.is_empty() || self.settings.signals.is_empty()) {
            return Err(Error::new(failures.join("\n")));
        }
        self.warn(failures);
        Ok(usable)
    }

    pub(crate) fn fit_signals(
        &mut self,
        signals: &[Signal],
        reduced: &[Reduced],
        outcomes: &[LineOutcome],
        layouts: &[Layout],
    ) -> Result<Vec<SignalModel>, Error> {
        let settings = self.settings.fit_settings();
        let fits = self
            .archive
            .crew
            .map(reduced.iter().zip(layouts), |(reduced, layout)| fit_bins(&reduced.arcs, layout, settings));
        let usable = fits.into_iter().enumerate().map(|(index, fit)| (!fit.bins.is_empty()).then_some((index, fit)));
        let mut models = Vec::new();
        for (index, fit) in self.keep_usable(signals, outcomes, usable.collect())? {
            let (signal, counts, layout) = (signals[index], outcomes[index].tally.total(), &layouts[index]);
            self.warn(advice::about_fit(signal, &fit, &counts, layout.interval_s, &self.settings));
            let mut model = SignalModel::new(signal.to_string(), fit.bins);
            model.interval_s = Some(layout.interval_s);
            model.satellites = outcomes[index].used.iter().map(ToString::to_string).collect();
            model.counts = Some(counts);
            model.acquisition =
                self.settings.acquisition.then(|| fit_acquisition(&reduced[index].arcs, &model.bins)).flatten();
            model.sky = sky_cells(&reduced[index].sky);
            models.push(model);
        }
        Ok(models)
    }

    pub(crate) fn provenance(
        &self,
        inputs: Vec<InputFile>,
        span: (GpsTime, GpsTime),
        epochs: u64,
    ) -> Result<Provenance, Error> {
        let mut provenance = Provenance::default();
        env!("CARGO_PKG_VERSION").clone_into(&mut provenance.program_version);
        (provenance.first_epoch, provenance.last_epoch) = (span.0.to_string(), span.1.to_string());
        (provenance.epochs, provenance.inputs, provenance.warnings) = (epochs, inputs, self.warnings.clone());
        provenance.settings =
            serde_json::to_value(&self.settings).and_then(serde_json::from_value).map_err(Error::new)?;
        if let Some(log) = self.site_log {
            provenance.settings.insert(crate::regenerate::SITE_LOG_SETTING.to_owned(), log.file.name.clone().into());
        }
        Ok(provenance)
    }
}

fn sky_cells(sky: &SkySums) -> Vec<SkyCell> {
    let cells = sky.cells().filter(|(_, _, squares_m2)| squares_m2.count >= LEAST_SKY_SAMPLES);
    cells
        .map(|(azimuth_deg, elevation_deg, squares_m2)| {
            let mut cell = SkyCell::default();
            (cell.azimuth_deg, cell.elevation_deg, cell.samples) =
                (azimuth_deg, elevation_deg, squares_m2.count as u64);
            // The map is for the eye: a tenth of a millimetre keeps the file small.
            cell.rms_m = ((squares_m2.total / squares_m2.count).sqrt() * 1e4).round() / 1e4;
            cell
        })
        .collect()
}
