//! From the merged epochs to passes.

use std::{
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
};

use hatchcal_cmc::Tracker;
use hatchcal_gnss::{GpsTime, Satellite, Tracking};

use super::{
    Outcome, Stream,
    locate::{FinishedPass, SignalOutcome},
    merge::MergedEpoch,
    records::Status,
};
use crate::{
    Diagnostic, Error,
    period::describe,
    station::{
        equipment::Periods,
        first_look::{Amendments, StationFile},
        groups::{Group, Groups},
        identity::station_name,
        intervals::Steps,
        signals::SignalPlan,
        source::Description,
    },
};

/// Passes are checked for having ended, and progress is shown, once in this many epochs.
const HOUSEKEEPING_EPOCHS: u64 = 64;
/// Two files of one receiver may label an epoch with and without the clock offset of up to a few milliseconds.
const SAME_EPOCH_S: f64 = 0.004;

/// A satellite that is tracked for less time may just have risen.
const LEAST_LACKING_S: f64 = 600.0;

/// One signal's open passes.
struct Track {
    tracker: Tracker,
    /// By satellite: the group in which it last had the signal.
    groups: Vec<Option<Group>>,
    taken: BTreeSet<(Group, Satellite)>,
    left_out: BTreeSet<(Group, Satellite)>,
    /// The wanted satellites that had an incomplete record before any complete one, with the number of those.
    incomplete: BTreeMap<Satellite, u64>,
    /// The last epoch with a record.
    last: Option<GpsTime>,
    /// The last epoch with a complete observation, and the steps between such epochs.
    last_complete: Option<GpsTime>,
    complete_steps: Steps,
    /// The phase columns in use: a change of tracking code ends the arcs.
    phases: Option<[Option<Tracking>; 2]>,
    /// The description that `phases` was read from.
    description: Option<Rc<Description>>,
}

/// Turns the merged epochs into passes.
pub(super) struct Gatherer<'a> {
    stream: &'a Stream<'a>,
    files: &'a [StationFile],
    tracks: Vec<Track>,
    groups: Groups,
    periods: Periods,
    last: Option<(GpsTime, usize)>,
    epochs: u64,
    steps: Steps,
    amendments: Amendments,
    repeated_samples: u64,
}

impl<'a> Gatherer<'a> {
    pub fn new(stream: &'a Stream<'a>, files: &'a [StationFile]) -> Self {
        Self {
            stream,
            files,
            tracks: stream.rules.iter().map(|rules| Track::new(rules.max_gap_s)).collect(),
            groups: Groups::new(),
            periods: Periods::default(),
            last: None,
            epochs: 0,
            steps: Steps::default(),
            amendments: Amendments::default(),
            repeated_samples: 0,
        }
    }

    /// Ends every open pass.
    pub fn close(&mut self, finished: &mut Vec<FinishedPass>) {
        self.tracks.iter_mut().for_each(|track| track.tracker.close_all());
        self.collect(finished);
    }

    /// Adds what was learnt from the epochs to what was learnt from the passes.
    pub fn finish(self, mut signals: Vec<SignalOutcome>, mut warnings: Vec<Diagnostic>) -> Outcome {
        warnings.extend(self.periods.warnings());
        warnings.extend(self.stream.site_log.iter().flat_map(|log| log.warnings()));
        if self.repeated_samples > 0 {
            let cause = "{observations} observations are given more than once, and each counts once";
            warnings
                .push(Diagnostic::warning("repeated-observations", cause).with("observations", self.repeated_samples));
        }
        let interval_s = self.steps.interval_s().unwrap_or(0.0);
        for (outcome, track) in signals.iter_mut().zip(self.tracks) {
            let is_lacking = |&(satellite, count): &(Satellite, u64)| {
                count as f64 * interval_s >= LEAST_LACKING_S && track.groups[satellite.index()].is_none()
            };
            outcome.merge(SignalOutcome {
                lacking: track.incomplete.into_iter().filter(is_lacking).map(|(satellite, _)| satellite).collect(),
                taken: track.taken,
                tally: track.tracker.tally,
                left_out: track.left_out,
                tracked_s: track.complete_steps.time_s(),
                ..SignalOutcome::default()
            });
        }
        let periods = self.periods.list;
        let span = periods.first().zip(periods.last()).map(|(first, last)| (first.first_epoch, last.last_epoch));
        Outcome {
            signals,
            span,
            periods,
            epochs: self.epochs,
            steps: self.steps,
            amendments: self.amendments,
            warnings,
        }
    }

    /// Takes an epoch, and adds the passes that it ends to `finished`.
    pub fn add(&mut self, epoch: &MergedEpoch, finished: &mut Vec<FinishedPass>) -> Result<(), Error> {
        let repeats = self.last.filter(|&(last, _)| epoch.time.seconds_since(last) < SAME_EPOCH_S);
        self.check_marker(epoch)?;
        if epoch.is_newly_described {
            self.amendments.note(&self.files[epoch.file].description, epoch.description);
        }
        let logged = self.stream.site_log.map(|log| log.equipment_at(epoch.time, self.files[epoch.file].first_epoch));
        let equipment = logged.unwrap_or(Ok(&epoch.description.equipment))?;
        let changed = self.periods.note(epoch.time, equipment);
        if let Some((_, other)) = repeats.filter(|_| changed && self.stream.site_log.is_none()) {
            return Err(self.conflict(epoch, other));
        }
        if changed || (epoch.interrupted && repeats.is_none()) {
            self.tracks.iter_mut().for_each(|track| track.tracker.close_all());
        }
        if !self.stream.one_period || self.periods.list.len() == 1 {
            self.add_records(epoch);
        }
        if repeats.is_none() {
            if let Some((last, _)) = self.last.replace((epoch.time, epoch.file)) {
                self.steps.add(epoch.time.nanos() - last.nanos(), 1);
            }
            self.epochs += 1;
            if self.epochs.is_multiple_of(HOUSEKEEPING_EPOCHS) {
                self.tracks.iter_mut().for_each(|track| track.tracker.close_stale(epoch.time));
                (self.stream.progress)(self.share_done(epoch), epoch.time);
            }
        }
        self.collect(finished);
        Ok(())
    }

    /// An event record, or a file appended to another, can move to another station in mid-file.
    fn check_marker(&self, epoch: &MergedEpoch) -> Result<(), Error> {
        let file = &self.files[epoch.file];
        let (first, now) = (&file.description.marker, &epoch.description.marker);
        if first == now || station_name(first) == station_name(now) {
            return Ok(());
        }
        let cause = "{file} changes from the station {first:?} to {then:?} at {time}, and stations are never pooled";
        Err(Diagnostic::error("station-changes", cause)
            .with("file", file.source.label())
            .with("first", first)
            .with("then", now)
            .with("time", epoch.time)
            .advise("split the file, or select one part with <since> or <until>")
            .into())
    }

    fn add_records(&mut self, epoch: &MergedEpoch) {
        for record in epoch.records {
            let (plan, track) = (&self.stream.plans[record.signal as usize], &mut self.tracks[record.signal as usize]);
            let satellite = record.satellite;
            if track.tracker.has_seen(satellite, epoch.time) {
                self.repeated_samples += 1;
                continue;
            }
            // An overlapping file may supply what the first one lacked, but what both lack is counted once.
            let is_new = track.last.is_none_or(|last| epoch.time > last);
            let group = self.groups.of(&self.stream.archive.orbits, satellite, epoch.time);
            let is_wanted = plan.wants(satellite, group);
            track.note(satellite, group, record.status, is_wanted);
            let counts = &mut track.tracker.tally.counts;
            match record.status {
                _ if !is_wanted => {
                    counts.excluded_samples += u64::from(is_new);
                    continue;
                }
                Status::Incomplete => counts.incomplete_samples += u64::from(is_new),
                Status::HalfCycle => counts.half_cycle_samples += u64::from(is_new),
                Status::Complete => {}
            }
            // The last observation may be from another file, of which the source knows nothing.
            let outlasts_lock =
                |last: GpsTime| epoch.time.nanos() - last.nanos() > i64::from(record.locked_ms) * 1_000_000;
            if record.lost_lock || track.tracker.last_seen(satellite).is_some_and(outlasts_lock) {
                track.tracker.lose_lock(satellite);
            }
            if record.status == Status::Complete {
                track.follow(plan, epoch.description);
                track.tracker.push_with_strengths(satellite, record.observation, record.cn0_dbhz);
                if let Some(last) = track.last_complete.replace(epoch.time).filter(|&last| last != epoch.time) {
                    track.complete_steps.add(epoch.time.nanos() - last.nanos(), 1);
                }
            }
        }
        epoch.records.iter().for_each(|record| self.tracks[record.signal as usize].last = Some(epoch.time));
    }

    fn collect(&mut self, finished: &mut Vec<FinishedPass>) {
        for (index, track) in self.tracks.iter_mut().enumerate() {
            for pass in track.tracker.finished() {
                // The headers of the pass's own time come first: satellites do change channel.
                let files = self.files;
                let begun = files.partition_point(|file| file.first_epoch <= pass.observations[0].time);
                let recent = files[..begun]
                    .iter()
                    .rev()
                    .take_while(|file| file.first_epoch.start_of_day() == files[begun - 1].first_epoch.start_of_day());
                let channel = recent.filter_map(|file| file.description.glonass_channels.get(&pass.satellite)).next();
                let channel = channel
                    .or(track.description.as_ref().and_then(|latest| latest.glonass_channels.get(&pass.satellite)));
                finished.push(FinishedPass { signal: index, pass, channel: channel.copied() });
            }
        }
    }

    fn share_done(&self, epoch: &MergedEpoch) -> f64 {
        let files = self.files;
        let start = files[epoch.file].first_epoch;
        let spacing_s = files.windows(2).map(|pair| pair[1].first_epoch.seconds_since(pair[0].first_epoch));
        let length_s = spacing_s.take(8).filter(|&spacing_s| spacing_s > 0.0).fold(86_400.0, f64::min);
        (epoch.file as f64 + (epoch.time.seconds_since(start) / length_s).min(1.0)) / files.len() as f64
    }

    fn conflict(&self, epoch: &MergedEpoch, other: usize) -> Error {
        let files = self.files;
        let sides = [other, epoch.file].into_iter().zip(&self.periods.list[self.periods.list.len() - 2..]);
        let lines: Vec<String> = sides
            .map(|(file, period)| format!("{}: {}", files[file].source.label(), describe(&period.equipment)))
            .collect();
        Diagnostic::error("conflicting-equipment", "two files give different equipment for {time}{files:lines}")
            .with("time", epoch.time)
            .with("files", lines)
            .advise("give only one receiver's files, or settle the equipment with <site_log>")
            .into()
    }
}

impl Track {
    fn new(max_gap_s: f64) -> Self {
        Self {
            tracker: Tracker::new(max_gap_s),
            groups: vec![None; Satellite::COUNT],
            taken: BTreeSet::new(),
            left_out: BTreeSet::new(),
            incomplete: BTreeMap::new(),
            last: None,
            last_complete: None,
            complete_steps: Steps::default(),
            phases: None,
            description: None,
        }
    }

    /// Notes which satellites have the signal.
    #[inline]
    fn note(&mut self, satellite: Satellite, group: Group, status: Status, is_wanted: bool) {
        let known = &mut self.groups[satellite.index()];
        if status != Status::Incomplete && known.replace(group) != Some(group) {
            let list = if is_wanted { &mut self.taken } else { &mut self.left_out };
            list.insert((group, satellite));
        } else if is_wanted && known.is_none() {
            *self.incomplete.entry(satellite).or_default() += 1;
        }
    }

    #[inline]
    fn follow(&mut self, plan: &SignalPlan, description: &Rc<Description>) {
        if self.description.as_ref().is_some_and(|known| Rc::ptr_eq(known, description)) {
            return;
        }
        let phase_of = |tracking| description.phases.get(&(plan.signal.constellation, tracking)).copied();
        let phases = [plan.signal.first, plan.signal.second].map(phase_of);
        if self.phases.replace(phases).is_some_and(|before| before != phases) {
            self.tracker.close_all();
        }
        self.description = Some(Rc::clone(description));
    }
}
