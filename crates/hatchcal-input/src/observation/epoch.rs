//! What the reader gives for each epoch.

use std::ops::Range;

use hatchcal_gnss::{GpsTime, Satellite};

const LOST_LOCK: u8 = 1;
const HALF_CYCLE: u8 = 2;

/// One code or phase value with its loss-of-lock indicator. The default is a missing value.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Measurement {
    /// Zero if missing, as in RINEX.
    value: f64,
    lli: u8,
    /// The indicator's bits once wavelength factors are allowed for.
    meaning: u8,
    /// One more than the lock time; zero if none is stated.
    lock_ms: u32,
}

impl Measurement {
    /// A division, so that the result is the number nearest to the decimal text.
    #[inline]
    pub(super) fn new(thousandths: i64, divisor: f64, lli: u8) -> Self {
        Self { value: thousandths as f64 / divisor, lli, meaning: lli, lock_ms: 0 }
    }

    #[inline]
    pub(crate) fn plain(value: f64) -> Self {
        Self { value, ..Self::default() }
    }

    #[inline]
    pub(crate) fn timed_phase(cycles: f64, lost_lock: bool, half_cycle: bool, locked_ms: u32) -> Self {
        let lli = (u8::from(lost_lock) * LOST_LOCK) | (u8::from(half_cycle) * HALF_CYCLE);
        Self { value: cycles, lli, meaning: lli, lock_ms: locked_ms + 1 }
    }

    /// The least time for which the phase has been continuous. RTCM states it, and RINEX does not.
    #[inline]
    pub fn locked_ms(self) -> Option<u32> {
        self.lock_ms.checked_sub(1)
    }

    /// Metres or whole cycles, with any scale factor applied. `None` for a blank or zero field.
    #[inline]
    pub fn value(self) -> Option<f64> {
        (self.value != 0.0).then_some(self.value)
    }

    /// The phase may have slipped since the last epoch. This can be set on a missing value too.
    #[inline]
    pub fn lost_lock(self) -> bool {
        self.meaning & LOST_LOCK != 0
    }

    /// The phase may be half a cycle off its neighbours, so the sample should be dropped.
    #[inline]
    pub fn half_cycle(self) -> bool {
        self.meaning & HALF_CYCLE != 0
    }

    /// The loss-of-lock indicator as written; 0 if blank.
    #[inline]
    pub fn lli(self) -> u8 {
        self.lli
    }

    /// Clears the half-cycle mark, and returns whether it was set.
    pub(super) fn take_half_cycle(&mut self) -> bool {
        let was_set = self.half_cycle();
        self.meaning &= !HALF_CYCLE;
        was_set
    }

    pub(super) fn set_lost_lock(&mut self) {
        self.meaning |= LOST_LOCK;
    }
}

/// The measurements of all satellites at one instant.
#[derive(Debug, Clone, Default)]
pub struct Epoch {
    /// The receiver's time tag, in GPS time.
    pub time: GpsTime,
    /// Tracking did not go on from the last epoch: the power failed (flag 1), or data were lost to damage.
    pub interrupted: bool,
    /// An event, or the start of an appended file, has changed the header since the last epoch.
    pub header_changed: bool,
    /// The number of the epoch's first line in the decompressed file.
    pub line: u64,
    satellites: Vec<(Satellite, Range<usize>)>,
    measurements: Vec<Measurement>,
}

impl Epoch {
    /// Each satellite once, in the file's order, with one measurement for each slot selected for its constellation.
    #[inline]
    pub fn satellites(&self) -> impl ExactSizeIterator<Item = (Satellite, &[Measurement])> {
        self.satellites.iter().map(|(satellite, slots)| (*satellite, &self.measurements[slots.clone()]))
    }

    pub(crate) fn clear(&mut self) {
        self.satellites.clear();
        self.measurements.clear();
    }

    /// Adds a satellite, and returns its slots with missing values.
    #[inline]
    pub(super) fn push(&mut self, satellite: Satellite, slots: usize) -> &mut [Measurement] {
        let start = self.measurements.len();
        self.satellites.push((satellite, start..start + slots));
        self.measurements.resize(start + slots, Measurement::default());
        &mut self.measurements[start..]
    }

    /// A satellite's slots, which are added if it has none yet.
    #[inline]
    pub(crate) fn slots_of(&mut self, satellite: Satellite, slots: usize) -> &mut [Measurement] {
        match self.satellites.iter().position(|(listed, _)| *listed == satellite) {
            Some(index) => &mut self.measurements[self.satellites[index].1.clone()],
            None => self.push(satellite, slots),
        }
    }

    pub(super) fn remove(&mut self, satellite: Satellite) {
        self.satellites.retain(|(listed, _)| *listed != satellite);
    }

    pub(super) fn for_each_mut(&mut self, mut visit: impl FnMut(Satellite, &mut [Measurement])) {
        for (satellite, slots) in &self.satellites {
            visit(*satellite, &mut self.measurements[slots.clone()]);
        }
    }
}
