//! One pass over a station's files, from bytes to arcs.
//!
//! Files are inflated and decoded ahead on their own threads. The calling thread puts their epochs in order and
//! gathers passes. Finished passes are cut and reduced on worker threads, and the results come back in the order in
//! which the passes ended, so that they are the same for any number of threads.

use std::{collections::BTreeSet, rc::Rc};

use hatchcal_cmc::{Arc, ArcRules, Tracker};
use hatchcal_gnss::{GpsTime, Satellite};
use hatchcal_input::{Header, Observable};

use crate::{
    Error, Job, Period, StationFiles,
    decode::{self, Status},
    equipment::{Periods, describe},
    intervals::Steps,
    locate::{LineOutcome, Task, arcs_of},
    merge::{MergedEpoch, merge},
    plan::Line,
    station::{Amendments, station_name},
};

/// Passes are checked for having ended, and progress is shown, once in this many epochs.
const HOUSEKEEPING_EPOCHS: u64 = 64;
/// The position or the orbits are wrong if more than this share of samples lie in passes below the horizon.
const MOST_BELOW_HORIZON: f64 = 0.1;

/// What one pass over the files is to do.
pub(crate) struct Request<'a> {
    pub station: &'a StationFiles,
    pub lines: &'a [Line],
    /// For each line.
    pub rules: Vec<ArcRules>,
    /// Where several equipment periods are an error, the work can stop at the second.
    pub one_period: bool,
}

#[derive(Default)]
pub(crate) struct Outcome {
    pub lines: Vec<LineOutcome>,
    pub periods: Vec<Period>,
    pub epochs: u64,
    pub steps: Steps,
    pub amendments: Amendments,
    pub warnings: Vec<String>,
}

/// One line's open passes.
struct Track {
    tracker: Tracker,
    left_out: BTreeSet<Satellite>,
    /// The last epoch with a record.
    last: Option<GpsTime>,
    /// The last epoch with a complete observation, and the steps between such epochs.
    last_complete: Option<GpsTime>,
    complete_steps: Steps,
    /// The phase columns in use: a change of tracking code ends the arcs.
    phases: Option<[Option<Observable>; 2]>,
    /// The header that `phases` was read from.
    header: Option<Rc<Header>>,
}

/// Turns the merged epochs into passes.
struct Gatherer<'a> {
    job: &'a Job<'a>,
    request: &'a Request<'a>,
    tracks: Vec<Track>,
    periods: Periods,
    last: Option<(GpsTime, usize)>,
    epochs: u64,
    steps: Steps,
    amendments: Amendments,
    repeated_samples: u64,
}

impl Gatherer<'_> {
    fn add(&mut self, epoch: &MergedEpoch, tasks: &mut Vec<Task>) -> Result<(), Error> {
        let repeats = self.last.filter(|&(last, _)| epoch.time.seconds_since(last) < 0.004);
        self.check_marker(epoch)?;
        if epoch.is_new_header {
            self.amendments.note(&self.request.station.heads[epoch.file].header, epoch.header);
        }
        let equipment = self.job.site_log.map_or(Ok(&epoch.header.equipment), |log| log.equipment_at(epoch.time))?;
        let changed = self.periods.note(epoch.time, equipment);
        if let Some((_, other)) = repeats.filter(|_| changed) {
            return Err(self.conflict(epoch, other));
        }
        if changed || (epoch.interrupted && repeats.is_none()) {
            self.tracks.iter_mut().for_each(|track| track.tracker.close_all());
        }
        if !self.request.one_period || self.periods.list.len() == 1 {
            self.add_records(epoch);
        }
        if repeats.is_none() {
            if let Some((last, _)) = self.last.replace((epoch.time, epoch.file)) {
                self.steps.add(epoch.time.nanos() - last.nanos(), 1);
            }
            self.epochs += 1;
            if self.epochs.is_multiple_of(HOUSEKEEPING_EPOCHS) {
                self.tracks.iter_mut().for_each(|track| track.tracker.close_stale(epoch.time));
                (self.job.progress)(self.share_done(epoch), epoch.time);
            }
        }
        self.collect(tasks);
        Ok(())
    }

    /// An event record, or a file appended to another, can move to another station in mid-file.
    fn check_marker(&self, epoch: &MergedEpoch) -> Result<(), Error> {
        let head = &self.request.station.heads[epoch.file];
        let (first, now) = (&head.header.marker, &epoch.header.marker);
        if first == now || station_name(first) == station_name(now) {
            return Ok(());
        }
        let (label, time) = (head.source.label(), epoch.time);
        Err(Error::new(format!(
            "{label} changes from the station {first:?} to {now:?} at {time}, and stations are never pooled\n  split the file, or select one part with --since or --until"
        )))
    }

    fn add_records(&mut self, epoch: &MergedEpoch) {
        for record in epoch.records {
            let (line, track) = (&self.request.lines[record.line as usize], &mut self.tracks[record.line as usize]);
            let satellite = record.satellite;
            if track.tracker.has_seen(satellite, epoch.time) {
                self.repeated_samples += 1;
                continue;
            }
            // An overlapping file may supply what the first one lacked, but what both lack is counted once.
            let is_new = track.last.is_none_or(|last| epoch.time > last);
            let counts = &mut track.tracker.tally.counts;
            match record.status {
                _ if !line.wants(satellite) => {
                    counts.excluded_samples += u64::from(is_new);
                    if record.status == Status::Complete {
                        track.left_out.insert(satellite);
                    }
                    continue;
                }
                Status::Incomplete => counts.incomplete_samples += u64::from(is_new),
                Status::HalfCycle => counts.half_cycle_samples += u64::from(is_new),
                Status::Complete => {}
            }
            if record.lost_lock {
                track.tracker.lose_lock(satellite);
            }
            if record.status == Status::Complete {
                track.follow(line, epoch.header);
                track.tracker.push(satellite, record.observation);
                if let Some(last) = track.last_complete.replace(epoch.time).filter(|&last| last != epoch.time) {
                    track.complete_steps.add(epoch.time.nanos() - last.nanos(), 1);
                }
            }
        }
        epoch.records.iter().for_each(|record| self.tracks[record.line as usize].last = Some(epoch.time));
    }

    fn collect(&mut self, tasks: &mut Vec<Task>) {
        for (index, track) in self.tracks.iter_mut().enumerate() {
            for pass in track.tracker.finished() {
                // The headers of the pass's own time come first: satellites do change channel.
                let heads = &self.request.station.heads;
                let begun = heads.partition_point(|head| head.first_epoch <= pass.observations[0].time);
                let recent = heads[..begun]
                    .iter()
                    .rev()
                    .take_while(|head| head.first_epoch.start_of_day() == heads[begun - 1].first_epoch.start_of_day());
                let channel = recent.filter_map(|head| head.header.glonass_channels.get(&pass.satellite)).next();
                let channel =
                    channel.or(track.header.as_ref().and_then(|header| header.glonass_channels.get(&pass.satellite)));
                tasks.push((index, pass, channel.copied()));
            }
        }
    }

    fn share_done(&self, epoch: &MergedEpoch) -> f64 {
        let heads = &self.request.station.heads;
        let start = heads[epoch.file].first_epoch;
        let spacing_s = heads.windows(2).map(|pair| pair[1].first_epoch.seconds_since(pair[0].first_epoch));
        let length_s = spacing_s.take(8).filter(|&spacing_s| spacing_s > 0.0).fold(86_400.0, f64::min);
        (epoch.file as f64 + (epoch.time.seconds_since(start) / length_s).min(1.0)) / heads.len() as f64
    }

    fn conflict(&self, epoch: &MergedEpoch, other: usize) -> Error {
        let heads = &self.request.station.heads;
        let sides = [other, epoch.file].into_iter().zip(&self.periods.list[self.periods.list.len() - 2..]);
        let lines: Vec<String> = sides
            .map(|(file, period)| format!("{}: {}", heads[file].source.label(), describe(&period.equipment)))
            .collect();
        Error::new(format!(
            "two files give different equipment for {}\n  {}\n  give only one receiver's files, or settle the equipment with --site-log",
            epoch.time,
            lines.join("\n  ")
        ))
    }
}

impl Track {
    #[inline]
    fn follow(&mut self, line: &Line, header: &Rc<Header>) {
        if self.header.as_ref().is_some_and(|known| Rc::ptr_eq(known, header)) {
            return;
        }
        let resolve = |tracking| header.resolve(line.signal.constellation, Observable::Phase(tracking));
        let phases = [line.signal.first, line.signal.second].map(resolve);
        if self.phases.replace(phases).is_some_and(|before| before != phases) {
            self.tracker.close_all();
        }
        self.header = Some(Rc::clone(header));
    }
}

impl Job<'_> {
    /// Reads the station's files once. `reduce` runs on worker threads for each arc, with the index of its line;
    /// `take` gets the results on this thread, in a fixed order.
    pub(crate) fn stream<R: Send>(
        &self,
        request: &Request,
        reduce: impl Fn(usize, Arc) -> R + Sync,
        mut take: impl FnMut(usize, R) -> Result<(), Error>,
    ) -> Result<Outcome, Error> {
        let (crew, Request { station, lines, rules, .. }) = (&self.archive.crew, request);
        let observer = if lines.is_empty() { None } else { Some(self.position(station)?.1) };
        let work = |task: Task| {
            let index = task.0;
            let located = observer
                .as_ref()
                .map(|observer| arcs_of(task, &lines[index], &rules[index], &self.archive.orbits, observer));
            let (arcs, outcome) = located.unwrap_or_default();
            (index, arcs.into_iter().map(|arc| reduce(index, arc)).collect::<Vec<R>>(), outcome)
        };
        let track = |rules: &ArcRules| Track {
            tracker: Tracker::new(rules.max_gap_s),
            left_out: BTreeSet::new(),
            last: None,
            last_complete: None,
            complete_steps: Steps::default(),
            phases: None,
            header: None,
        };
        let mut outcomes = vec![LineOutcome::default(); lines.len()];
        let mut gatherer = Gatherer {
            job: self,
            request,
            tracks: rules.iter().map(track).collect(),
            periods: Periods::default(),
            last: None,
            epochs: 0,
            steps: Steps::default(),
            amendments: Amendments::default(),
            repeated_samples: 0,
        };
        let mut warnings = crew.run(|scope| {
            let mut queue = crew.queue(scope, &work);
            let mut hand_over = |tasks: &mut Vec<Task>, backlog: usize| -> Result<(), Error> {
                for task in tasks.drain(..).map(Some).chain([None]) {
                    let is_last = task.is_none();
                    task.into_iter().for_each(|task| queue.push(task));
                    while let Some((index, results, outcome)) =
                        queue.pop(if is_last { backlog } else { 4 * crew.threads })
                    {
                        outcomes[index].merge(outcome);
                        results.into_iter().try_for_each(|result| take(index, result))?;
                    }
                }
                Ok(())
            };
            let mut tasks = Vec::new();
            let open = |head| decode::batches(head, lines, &self.settings, crew, scope);
            let warnings = merge(&station.heads, crew.threads - 1, open, |epoch| {
                gatherer.add(&epoch, &mut tasks)?;
                if tasks.is_empty() { Ok(()) } else { hand_over(&mut tasks, usize::MAX) }
            })?;
            gatherer.tracks.iter_mut().for_each(|track| track.tracker.close_all());
            gatherer.collect(&mut tasks);
            hand_over(&mut tasks, 0).map(|()| warnings)
        })?;

        warnings.extend(gatherer.periods.warnings());
        if gatherer.repeated_samples > 0 {
            warnings.push(format!(
                "{} observations are given more than once, and each counts once",
                gatherer.repeated_samples
            ));
        }
        for (outcome, track) in outcomes.iter_mut().zip(gatherer.tracks) {
            outcome.merge(LineOutcome {
                tally: track.tracker.tally,
                left_out: track.left_out,
                tracked_s: track.complete_steps.time_s(),
                ..LineOutcome::default()
            });
        }
        if request.one_period && gatherer.periods.list.len() > 1 {
            return Err(Error::Periods(gatherer.periods.list));
        }
        check_horizon(&outcomes)?;
        Ok(Outcome {
            lines: outcomes,
            periods: gatherer.periods.list,
            epochs: gatherer.epochs,
            steps: gatherer.steps,
            amendments: gatherer.amendments,
            warnings,
        })
    }
}

fn check_horizon(outcomes: &[LineOutcome]) -> Result<(), Error> {
    let below: u64 = outcomes.iter().map(|outcome| outcome.coverage.below_horizon_samples).sum();
    let share = below as f64 / outcomes.iter().map(|outcome| outcome.coverage.located_samples()).sum::<f64>();
    if share > MOST_BELOW_HORIZON {
        return Err(Error::new(format!(
            "{:.0} % of the observations are from passes that dip well below the horizon\n  the position is wrong, or the orbits do not belong to these data\n  give the true position with --position X,Y,Z",
            100.0 * share
        )));
    }
    Ok(())
}
