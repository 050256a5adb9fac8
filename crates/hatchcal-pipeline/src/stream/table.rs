//! Arcs from a table of code minus carrier. They are taken as free of slips.

use std::collections::BTreeMap;

use hatchcal_cmc::{Arc, UNKNOWN_CN0};
use hatchcal_gnss::{GpsTime, Satellite, Signal};

use super::{Outcome, Stream, locate::SignalOutcome};
use crate::{
    Diagnostic, Error, Settings,
    station::{
        groups::{Group, group},
        intervals::Steps,
        strength,
    },
};

/// An arc is laid out on its grid, so its length in intervals bounds the memory.
const MOST_POINTS: f64 = 2e7;
/// The unit of the signal strengths is judged by one sample in this many.
const STRENGTH_STRIDE: usize = 101;

/// Receives the arcs of a table, one by one.
pub(crate) type VisitArc<'a> = &'a mut dyn FnMut(Signal, Arc) -> Result<(), Error>;

/// Arcs that can be gone through any number of times, in the same order.
pub(crate) trait ArcSource {
    /// Gives `visit` every arc, and stops at its first error.
    fn for_each(&self, visit: VisitArc) -> Result<(), Error>;
}

impl ArcSource for Vec<(Signal, Arc)> {
    fn for_each(&self, visit: VisitArc) -> Result<(), Error> {
        self.iter().try_for_each(|(signal, arc)| visit(*signal, arc.clone()))
    }
}

/// What a table has of one signal.
#[derive(Default)]
pub(crate) struct TableSignal {
    /// The satellite, the first epoch and the last epoch of each arc.
    spans: Vec<(Satellite, GpsTime, GpsTime)>,
    /// The steps within its arcs.
    pub steps: Steps,
}

impl TableSignal {
    /// The satellite of each arc.
    pub fn satellites<'a>(&'a self, orbits: &'a hatchcal_orbit::Orbits) -> impl Iterator<Item = (Satellite, Group)> {
        self.spans.iter().map(|&(satellite, start, _)| (satellite, group(orbits, satellite, start)))
    }
}

/// A table, after a first look at its arcs in the span of the settings.
pub(crate) struct Table<'a> {
    source: &'a dyn ArcSource,
    pub signals: BTreeMap<Signal, TableSignal>,
    /// These three are of the signals that the settings select.
    span: Option<(GpsTime, GpsTime)>,
    epochs: u64,
    pub steps: Steps,
    /// Why its signal strengths cannot be taken for dB-Hz.
    strength_doubt: Option<String>,
}

impl<'a> Table<'a> {
    pub fn survey(source: &'a dyn ArcSource, settings: &Settings) -> Result<Self, Error> {
        let (mut signals, mut epochs) = (BTreeMap::<Signal, TableSignal>::new(), Epochs::default());
        let mut strengths = Vec::new();
        for_each_in_span(source, settings, &mut |signal, arc| {
            let known = signals.entry(signal).or_default();
            known.spans.push((arc.satellite, arc.times[0], arc.times[arc.times.len() - 1]));
            known.steps.merge(&Steps::of(arc.times.iter().copied()));
            let sampled = arc.cn0_dbhz.iter().skip(arc.times.len() / 2 % STRENGTH_STRIDE).step_by(STRENGTH_STRIDE);
            strengths.extend(sampled.flatten().map(|&cn0| f64::from(cn0)).filter(|&cn0| cn0 > 0.0));
            if settings.signals.is_empty() || settings.signals.contains(&signal) {
                epochs.add(&arc.times);
            }
            Ok(())
        })?;
        if signals.is_empty() {
            let error = Diagnostic::error("no-row-in-span", "the table has no row in the span asked for");
            return Err(error.advise("check the table, <since> and <until>").into());
        }
        signals.iter_mut().try_for_each(|(&signal, known)| check_overlaps(signal, &mut known.spans))?;
        let (epochs, strength_doubt) = (epochs.finish(), strength::doubt(None, &mut strengths));
        let span = epochs.first().copied().zip(epochs.last().copied());
        Ok(Self {
            source,
            signals,
            span,
            epochs: epochs.len() as u64,
            steps: Steps::of(epochs.iter().copied()),
            strength_doubt,
        })
    }

    fn strength_warning(&self) -> Option<Diagnostic> {
        let cause = "the signal strengths in the table are not in dB-Hz ({reason}), and are not used";
        Some(Diagnostic::warning("strength-unit", cause).with("reason", self.strength_doubt.as_ref()?))
    }
}

/// The distinct epochs of many arcs. Arcs are sorted runs, which a sort merges far faster than a set takes them in.
#[derive(Default)]
struct Epochs {
    times: Vec<GpsTime>,
    distinct: usize,
}

impl Epochs {
    fn add(&mut self, times: &[GpsTime]) {
        self.times.extend(times);
        if self.times.len() > 2 * self.distinct {
            self.times = std::mem::take(self).finish();
            self.distinct = self.times.len();
        }
    }

    fn finish(mut self) -> Vec<GpsTime> {
        self.times.sort();
        self.times.dedup();
        self.times
    }
}

/// No arc that `visit` gets is empty.
fn for_each_in_span(source: &dyn ArcSource, settings: &Settings, visit: VisitArc) -> Result<(), Error> {
    source.for_each(&mut |signal, mut arc| {
        arc.cn0_dbhz.resize(arc.times.len(), UNKNOWN_CN0);
        let in_span: Vec<bool> = arc.times.iter().map(|&time| settings.covers(time)).collect();
        arc.retain(&in_span);
        if arc.times.is_empty() { Ok(()) } else { visit(signal, arc) }
    })
}

/// Rows given twice would narrow the intervals, and rows of two stations would be pooled.
fn check_overlaps(signal: Signal, spans: &mut [(Satellite, GpsTime, GpsTime)]) -> Result<(), Error> {
    spans.sort_unstable();
    for &[(satellite, _, end), (next_satellite, next_start, _)] in spans.array_windows() {
        if satellite == next_satellite && next_start <= end {
            return Err(Diagnostic::error("overlapping-arcs", "two arcs of {satellite} on {signal} overlap at {time}")
                .with("satellite", satellite)
                .with("signal", signal)
                .with("time", next_start)
                .advise("the tables hold the same data twice, or several stations; give each once")
                .into());
        }
    }
    Ok(())
}

fn check_length(signal: Signal, arc: &Arc, interval_s: Option<f64>) -> Result<(), Error> {
    if interval_s.is_none_or(|interval_s| arc.duration_s() / interval_s <= MOST_POINTS) {
        return Ok(());
    }
    let cause = "the arc of {satellite} on {signal} from {start} is longer than {most} intervals";
    Err(Diagnostic::error("arc-too-long", cause)
        .with("satellite", arc.satellite)
        .with("signal", signal)
        .with("start", arc.times[0])
        .with("most", MOST_POINTS)
        .advise("give each pass its own number in the column `arc`")
        .into())
}

/// Each arc's mean is removed after the span and the mask are applied.
pub(super) fn run<R: Send>(
    stream: &Stream,
    table: &Table,
    reduce: impl Fn(usize, Arc) -> R + Sync,
    mut take: impl FnMut(usize, R) -> Result<(), Error>,
) -> Result<Outcome, Error> {
    let mut outcomes = vec![SignalOutcome::default(); stream.plans.len()];
    let work = |(index, arc)| (index, reduce(index, arc));
    let mut receive = |(index, result)| take(index, result);
    stream.archive.threads.run(|scope| {
        let mut queue = stream.archive.threads.queue(scope, &work);
        for_each_in_span(table.source, stream.settings, &mut |signal, mut arc| {
            stream.check_stop()?;
            let Some(index) = stream.plans.iter().position(|plan| plan.signal == signal) else { return Ok(()) };
            let (outcome, rules) = (&mut outcomes[index], &stream.rules[index]);
            check_length(signal, &arc, rules.interval_s)?;
            outcome.steps.merge(&Steps::of(arc.times.iter().copied()));
            let member = (group(&stream.archive.orbits, arc.satellite, arc.times[0]), arc.satellite);
            if !stream.plans[index].wants(arc.satellite, member.0) {
                outcome.tally.counts.excluded_samples += arc.times.len() as u64;
                outcome.left_out.insert(member);
                return Ok(());
            }
            for cn0 in arc.cn0_dbhz.as_flattened_mut() {
                *cn0 = if table.strength_doubt.is_some() { f32::NAN } else { strength::possible_dbhz((*cn0).into()) };
            }
            outcome.taken.insert(member);
            stream.plans[index].corrections.apply_to_arc(&mut arc);
            let above_mask: Vec<bool> = arc.elevation_deg.iter().map(|&at| f64::from(at) >= rules.mask_deg).collect();
            outcome.tally.counts.masked_samples += arc.retain(&above_mask);
            let Some(arc) = rules.finish(arc, &mut outcome.tally) else { return Ok(()) };
            outcome.used.insert(arc.satellite);
            queue.feed((index, arc), &mut receive)
        })?;
        queue.finish(&mut receive)
    })?;
    let (span, epochs, steps) = (table.span, table.epochs, table.steps.clone());
    let warnings = Vec::from_iter(table.strength_warning());
    Ok(Outcome { signals: outcomes, span, epochs, steps, warnings, ..Outcome::default() })
}
