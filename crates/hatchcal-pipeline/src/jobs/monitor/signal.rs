//! One signal of a live stream: a channel for each satellite, and the watch over their innovations.

use std::{collections::BTreeMap, fmt};

use hatchcal_gnss::{GpsTime, Satellite, Signal};
use hatchcal_model::SignalModel;
use hatchcal_orbit::Direction;
use hatchcal_propagate::{Channel, Conditions, Error, FilterSettings, Measurement, Status};
use hatchcal_validate::internal::Watch;

use super::{
    alarms::about_shift,
    news::{Desk, LiveRange, NoticeKind},
};
use crate::{Diagnostic, stream::records::Record};

/// Two starts of a filter that are nearer than this are the same, but for rounding.
const SAME_START_S: f64 = 1e-3;

/// What became of a signal's observations.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Fates {
    pub ranges: u64,
    pub unusable: u64,
    pub incomplete: u64,
    pub without_orbit: u64,
    pub left_out: u64,
    pub repeated: u64,
}

impl fmt::Display for Fates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ranges: {}", self.ranges)?;
        let others = [
            (self.unusable, "suspect or outlying"),
            (self.incomplete, "incomplete or with a half-cycle flag"),
            (self.without_orbit, "without an orbit"),
            (self.left_out, "below the mask or of satellites left out"),
            (self.repeated, "repeated"),
        ];
        others.iter().filter(|(count, _)| *count > 0).try_for_each(|(count, why)| write!(f, "; {why}: {count}"))
    }
}

/// Where a satellite is, and on which frequencies it sends.
pub(super) struct Located {
    pub direction: Direction,
    pub frequencies_hz: [f64; 2],
}

struct Tracked {
    channel: Channel,
    frequencies_hz: [f64; 2],
    /// The receiver has lost lock since the channel's last measurement.
    lost_lock: bool,
    /// The number of the current arc, and when it began.
    arc: Option<(u64, f64)>,
}

pub(super) struct LiveSignal {
    pub signal: Signal,
    pub fates: Fates,
    /// When it last gave a range.
    pub last_range: Option<GpsTime>,
    /// Whether the user has been told that it gives none.
    pub is_missed: bool,
    unused: Channel,
    tracked: BTreeMap<Satellite, Tracked>,
    watch: Watch,
    interval_s: Option<f64>,
    lowest_deg: f64,
    has_warned_of_rate: bool,
    has_warned_of_elevation: bool,
}

impl LiveSignal {
    pub fn new(signal: Signal, model: &SignalModel, filter: FilterSettings) -> Result<Self, Error> {
        // Each GLONASS satellite's copy is retuned.
        let frequencies_hz = frequencies_hz(signal, Some(0)).unwrap_or_default();
        Ok(Self {
            signal,
            fates: Fates::default(),
            last_range: None,
            is_missed: false,
            unused: Channel::new(model, filter, frequencies_hz)?,
            tracked: BTreeMap::new(),
            watch: Watch::new(model, filter)?,
            interval_s: model.interval_s,
            lowest_deg: model.lowest_deg().unwrap_or(f64::NEG_INFINITY),
            has_warned_of_rate: false,
            has_warned_of_elevation: false,
        })
    }

    pub fn restart_all(&mut self) {
        self.tracked.clear();
    }

    /// A loss of lock counts even at an epoch that gives no range.
    pub fn lose_lock(&mut self, satellite: Satellite) {
        self.tracked.get_mut(&satellite).into_iter().for_each(|tracked| tracked.lost_lock = true);
    }

    /// Smooths a complete record. The channels' times count from `origin`.
    pub fn take(&mut self, record: &Record, located: Located, origin: GpsTime, desk: &mut Desk) -> Result<(), Error> {
        let Record { satellite, observation, .. } = *record;
        let Direction { elevation_deg, azimuth_deg } = located.direction;
        let [first_dbhz, second_dbhz] = record.cn0_dbhz.map(f64::from);
        let conditions =
            Conditions::new(elevation_deg.into()).with_azimuth(azimuth_deg.into()).with_cn0(first_dbhz, second_dbhz);
        let (time, time_s) = (observation.time, observation.time.seconds_since(origin));

        let tracked = self.tracked(satellite, located.frequencies_hz)?;
        let mut measurement = Measurement::new(time_s, observation.code_m, observation.phase_cycles);
        measurement.lost_lock = tracked.lost_lock;
        let output = tracked.channel.update(&measurement, &conditions)?;
        tracked.lost_lock = false;
        let start_s = time_s - output.smoothed.age_s;
        let current = tracked.arc.filter(|&(_, known_s)| (start_s - known_s).abs() < SAME_START_S);
        if output.status == Status::Suspect {
            self.fates.unusable += 1;
            return Ok(());
        }
        let (arc, _) = *tracked.arc.insert(current.unwrap_or((desk.arcs + 1, start_s)));
        if current.is_none() {
            desk.arcs = arc;
            self.watch.restart(satellite);
        }

        // Outliers are watched too: a model that is far too optimistic makes many.
        if conditions.elevation_deg >= self.lowest_deg {
            for shift in self.watch.take(satellite, time_s, &conditions, output.cmc_m)? {
                let (kind, diagnostic) = about_shift(shift, origin);
                desk.tell(kind, diagnostic.about(self.signal));
            }
        }
        if output.status.is_usable() {
            self.give(
                LiveRange { time, satellite, signal: self.signal, arc, elevation_deg, azimuth_deg, output },
                desk,
            );
        } else {
            self.fates.unusable += 1;
        }
        Ok(())
    }

    fn tracked(&mut self, satellite: Satellite, frequencies_hz: [f64; 2]) -> Result<&mut Tracked, Error> {
        let tracked = self.tracked.entry(satellite).or_insert_with(|| {
            let mut channel = self.unused.clone();
            channel.set_satellite(Some(&satellite.to_string()));
            Tracked { channel, frequencies_hz: [0.0; 2], lost_lock: false, arc: None }
        });
        if tracked.frequencies_hz != frequencies_hz {
            tracked.channel.retune(frequencies_hz)?;
            tracked.frequencies_hz = frequencies_hz;
        }
        Ok(tracked)
    }

    fn give(&mut self, range: LiveRange, desk: &mut Desk) {
        if std::mem::take(&mut self.is_missed) && self.last_range.is_some() {
            let end = Diagnostic::warning("signal-stopped", "there are ranges again");
            desk.tell(NoticeKind::Cleared, end.about(self.signal));
        }
        if range.output.smoothed.faster_than_model && !std::mem::replace(&mut self.has_warned_of_rate, true) {
            let cause = "the stream is faster than the model's {interval_s} s, so sigma_m may be too small";
            let warning = Diagnostic::warning("faster-than-model", cause).with("interval_s", self.interval_s);
            desk.warn(warning.hint("calibrate at this rate").about(self.signal));
        }
        let is_low = f64::from(range.elevation_deg) < self.lowest_deg;
        if is_low && !std::mem::replace(&mut self.has_warned_of_elevation, true) {
            let cause = "below {lowest_deg}° the model rests on no data, and sigma_m is likely too small";
            let warning = Diagnostic::warning("below-model", cause).with("lowest_deg", self.lowest_deg);
            desk.warn(warning.hint("leave such ranges out with <mask={lowest_deg}>").about(self.signal));
        }
        self.fates.ranges += 1;
        self.last_range = Some(range.time);
        desk.news.ranges.push(range);
    }
}

pub(super) fn frequencies_hz(signal: Signal, glonass_channel: Option<i8>) -> Option<[f64; 2]> {
    let [first_hz, second_hz] =
        [signal.first, signal.second].map(|tracking| tracking.frequency_hz(signal.constellation, glonass_channel));
    Some([first_hz?, second_hz?])
}
