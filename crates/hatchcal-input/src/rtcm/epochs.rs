//! Puts the messages of one instant together into an epoch, and tells losses of lock from the lock times.

use std::collections::BTreeMap;

use hatchcal_gnss::{Constellation, SPEED_OF_LIGHT_M_S, Satellite, Tracking};

use super::{
    Counts,
    clock::{LONGEST_REPEAT_MS, gps_time},
    msm::{Msm, Row, SIGNAL_IDS, tracking},
};
use crate::{Epoch, Measurement, Observable};

/// What is wanted of one constellation.
#[derive(Clone, Default)]
struct Selection {
    slots: usize,
    /// By signal: the slots that it fills.
    picks: [Vec<(usize, Observable)>; SIGNAL_IDS],
}

/// The last sight of one signal of one satellite.
#[derive(Clone, Copy, Default)]
struct Seen {
    time_ms: Option<i64>,
    /// The last time with a phase, and the lock time then.
    lock: Option<(i64, u32)>,
}

impl Seen {
    /// Lock is taken as kept only if the lock time covers the whole step and has not fallen (RTCM 10403.3, 3.5.12.3).
    fn has_lost_lock(&mut self, time_ms: i64, locked_ms: u32) -> bool {
        self.lock.replace((time_ms, locked_ms)).is_some_and(|(last_ms, was_locked_ms)| {
            locked_ms < was_locked_ms || !(0..=i64::from(locked_ms)).contains(&(time_ms - last_ms))
        })
    }
}

pub(super) struct Epochs {
    /// By constellation.
    selections: Vec<Selection>,
    /// By satellite and signal; empty for a satellite not yet seen.
    seen: Vec<Vec<Seen>>,
    open: Epoch,
    open_ms: Option<i64>,
    pub closed: Epoch,
}

impl Epochs {
    pub fn new() -> Self {
        Self {
            selections: vec![Selection::default(); Constellation::ALL.len()],
            seen: vec![Vec::new(); Satellite::COUNT],
            open: Epoch::default(),
            open_ms: None,
            closed: Epoch::default(),
        }
    }

    /// An epoch that is half read is given up, since its slots are the old ones.
    pub fn select(&mut self, wanted: &[(Constellation, Observable)]) {
        self.open_ms = None;
        self.selections.fill(Selection::default());
        for &(constellation, observable) in wanted {
            let selection = &mut self.selections[constellation.index()];
            if let Some(signal) = (0..SIGNAL_IDS).find(|&id| tracking(constellation, id) == Some(observable.tracking()))
            {
                selection.picks[signal].push((selection.slots, observable));
            }
            selection.slots += 1;
        }
    }

    /// The time of the epoch that waits for more messages.
    pub fn open_ms(&self) -> Option<i64> {
        self.open_ms
    }

    /// Makes the open epoch the closed one. Returns whether it holds anything.
    pub fn close(&mut self) -> bool {
        let is_filled = self.open_ms.take().is_some() && self.open.satellites().len() > 0;
        if is_filled {
            std::mem::swap(&mut self.open, &mut self.closed);
        }
        is_filled
    }

    /// Adds a message to the open epoch, or opens one.
    pub fn add(
        &mut self,
        msm: &Msm,
        time_ms: i64,
        offset: u64,
        channels: &BTreeMap<Satellite, i8>,
        counts: &mut Counts,
    ) {
        if self.open_ms.replace(time_ms).is_none() {
            self.open.clear();
            (self.open.time, self.open.line) = (gps_time(time_ms), offset);
        }
        let selection = &self.selections[msm.constellation.index()];
        for row in msm.rows() {
            let seen = &mut self.seen[row.satellite.index()];
            seen.resize(SIGNAL_IDS, Seen::default());
            let is_repeat = |seen: &Seen| {
                seen.time_ms.is_some_and(|last_ms| (0..=LONGEST_REPEAT_MS).contains(&(last_ms - time_ms)))
            };
            if msm.cells(&row).all(|(signal, _)| is_repeat(&seen[signal])) {
                counts.repeated += msm.cells(&row).count() as u64;
                continue;
            }
            let slots = self.open.slots_of(row.satellite, selection.slots);
            for (signal, cell) in msm.cells(&row) {
                let seen = &mut seen[signal];
                seen.time_ms = Some(time_ms);
                // One phase may fill several slots, but moves the lock on only once.
                let mut phase = None;
                for &(slot, observable) in &selection.picks[signal] {
                    slots[slot] = match observable {
                        Observable::Code(_) => Measurement::plain(msm.code_m(&row, cell).unwrap_or(0.0)),
                        Observable::Strength(_) => Measurement::plain(msm.strength_dbhz(cell)),
                        Observable::Phase(tracking) => *phase.get_or_insert_with(|| {
                            let Some(cycles) = phase_cycles(msm, &row, cell, tracking, channels, counts) else {
                                return Measurement::default();
                            };
                            let locked_ms = msm.locked_ms(cell);
                            let lost_lock = seen.has_lost_lock(time_ms, locked_ms);
                            Measurement::timed_phase(cycles, lost_lock, msm.has_half_cycle(cell), locked_ms)
                        }),
                    };
                }
            }
        }
    }
}

#[inline]
fn phase_cycles(
    msm: &Msm,
    row: &Row,
    cell: usize,
    tracking: Tracking,
    channels: &BTreeMap<Satellite, i8>,
    counts: &mut Counts,
) -> Option<f64> {
    let phase_m = msm.phase_m(row, cell)?;
    let channel =
        if msm.constellation == Constellation::Glonass { channels.get(&row.satellite).copied() } else { None };
    let frequency_hz = tracking.frequency_hz(msm.constellation, channel);
    if frequency_hz.is_none() {
        counts.without_channel.insert(row.satellite);
    }
    Some(phase_m * frequency_hz? / SPEED_OF_LIGHT_M_S)
}
