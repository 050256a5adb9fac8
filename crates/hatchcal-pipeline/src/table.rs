//! Calibration from a table of code minus carrier, in place of RINEX files.

use std::collections::BTreeSet;

use hatchcal_cmc::Arc;
use hatchcal_gnss::{GpsTime, Signal};
use hatchcal_model::{Model, Station};
use hatchcal_stats::Layout;

use crate::{Error, Job, advice, calibrate::Reduced, error::list, intervals::Steps, locate::LineOutcome, plan::Line};

/// An arc is laid out on its grid, so its length in intervals bounds the memory.
const MOST_POINTS: f64 = 2e7;

impl Job<'_> {
    /// Calibrates from the arcs of the archive's tables. They are taken as free of slips, and each one's mean is
    /// removed after the span and the mask are applied.
    pub fn calibrate_arcs(&mut self, mut arcs: Vec<(Signal, Arc)>) -> Result<Model, Error> {
        self.settings.check()?;
        self.warn(self.archive.damaged());
        for (_, arc) in &mut arcs {
            let in_span: Vec<bool> = arc.times.iter().map(|&time| self.settings.covers(time)).collect();
            arc.retain(&in_span);
        }
        arcs.retain(|(_, arc)| !arc.times.is_empty());
        check_overlaps(&arcs)?;
        let signals = self.table_signals(&arcs)?;
        arcs.retain(|(signal, _)| signals.contains(signal));

        let mut epochs: Vec<GpsTime> = arcs.iter().flat_map(|(_, arc)| arc.times.iter().copied()).collect();
        epochs.sort_unstable();
        epochs.dedup();
        let steps = Steps::of(epochs.iter().copied());
        let (Some(interval_s), Some(&first), Some(&last)) =
            (self.choose_interval(&steps)?, epochs.first(), epochs.last())
        else {
            return Err(Error::new("the table has no two epochs within 900 s\n  give residuals at a shorter interval"));
        };
        if let Some((signal, arc)) = arcs.iter().find(|(_, arc)| arc.duration_s() / interval_s > MOST_POINTS) {
            let (satellite, start) = (arc.satellite, arc.times[0]);
            return Err(Error::new(format!(
                "the arc of {satellite} on {signal} from {start} is longer than {MOST_POINTS} intervals\n  give each pass its own number in the column `arc`"
            )));
        }

        let mut layouts = Vec::new();
        for &signal in &signals {
            let mut own = Steps::default();
            for (_, arc) in arcs.iter().filter(|(other, _)| *other == signal) {
                own.merge(&Steps::of(arc.times.iter().copied()));
            }
            layouts.push(Layout::new(self.settings.bins()?, self.own_interval(signal, &own, interval_s)));
        }
        let line = |&signal: &Signal| {
            let seen = arcs.iter().filter(|(other, _)| *other == signal).map(|(_, arc)| arc.satellite);
            Line::new(signal, seen, &self.settings)
        };
        let lines: Vec<Line> = signals.iter().map(line).collect();
        let mut outcomes = vec![LineOutcome::default(); signals.len()];
        let mut reduced: Vec<Reduced> = signals.iter().map(|_| Reduced::default()).collect();
        for (signal, mut arc) in arcs {
            let Some(index) = signals.iter().position(|&other| other == signal) else { continue };
            let (outcome, layout) = (&mut outcomes[index], &layouts[index]);
            let rules = self.settings.arc_rules(layout.interval_s);
            if !lines[index].wants(arc.satellite) {
                outcome.tally.counts.excluded_samples += arc.times.len() as u64;
                outcome.left_out.insert(arc.satellite);
                continue;
            }
            let above_mask: Vec<bool> =
                arc.elevation_deg.iter().map(|&elevation| f64::from(elevation) >= rules.mask_deg).collect();
            outcome.tally.counts.masked_samples += arc.retain(&above_mask);
            if let Some(arc) = rules.finish(arc, &mut outcome.tally) {
                outcome.used.insert(arc.satellite);
                reduced[index].merge(Reduced::new(&arc, layout));
            }
        }
        let models = self.fit_signals(&signals, &reduced, &outcomes, &layouts)?;
        self.warn(advice::about_span(steps.time_s(), &models));
        self.warn(["a table does not say which station and equipment it is from, so the model names none".to_owned()]);
        let mut model = Model::new(Station::default(), models);
        let inputs = self.archive.hashes(self.archive.tables().iter())?;
        model.provenance = Some(self.provenance(inputs, (first, last), epochs.len() as u64)?);
        Ok(model)
    }

    fn table_signals(&self, arcs: &[(Signal, Arc)]) -> Result<Vec<Signal>, Error> {
        let present: BTreeSet<Signal> = arcs.iter().map(|&(signal, _)| signal).collect();
        if present.is_empty() {
            return Err(Error::new(
                "the table has no row in the span asked for\n  check the table, --since and --until",
            ));
        }
        if let Some(absent) = self.settings.signals.iter().find(|signal| !present.contains(signal)) {
            return Err(Error::new(format!("the signal {absent} is not in the table\n  it holds {}", list(&present))));
        }
        Ok(present
            .into_iter()
            .filter(|signal| self.settings.signals.is_empty() || self.settings.signals.contains(signal))
            .collect())
    }
}

/// Rows given twice would narrow the intervals, and rows of two stations would be pooled.
fn check_overlaps(arcs: &[(Signal, Arc)]) -> Result<(), Error> {
    let span = |(signal, arc): &(Signal, Arc)| (*signal, arc.satellite, arc.times[0], arc.times[arc.times.len() - 1]);
    let mut spans: Vec<_> = arcs.iter().map(span).collect();
    spans.sort_unstable();
    match spans.windows(2).find(|pair| (pair[0].0, pair[0].1) == (pair[1].0, pair[1].1) && pair[1].2 <= pair[0].3) {
        Some(&[_, (signal, satellite, time, _)]) => Err(Error::new(format!(
            "two arcs of {satellite} on {signal} overlap at {time}\n  the tables hold the same data twice, or several stations; give each once"
        ))),
        _ => Ok(()),
    }
}
