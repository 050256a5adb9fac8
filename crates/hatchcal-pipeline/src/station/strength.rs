//! Whether a file's signal strengths are in dB-Hz.
//!
//! RINEX 2 leaves the unit to the receiver, and converters state dB-Hz for whatever they were given. So the values are
//! judged too: grades from 1 to 9, amplitude units and linear ratios must not pass for C/N0.

use std::ops::RangeInclusive;

use hatchcal_input::Measurement;

/// Where the strong signals of a receiver lie. In the open they reach 45 to 55 dB-Hz, and amplitude units end near 30.
const STRONG_DBHZ: RangeInclusive<f64> = 33.0..=65.0;
/// The share of the values that lie below the strong ones. A few wild values decide nothing.
const STRONG_QUANTILE: f64 = 0.95;
/// A single value outside this range is a placeholder or damage.
const POSSIBLE_DBHZ: RangeInclusive<f64> = 1.0..=70.0;

/// Why `values`, which are a sample of a file's, are not C/N0 in dB-Hz. `None` if they may be.
pub(crate) fn doubt(foreign_unit: Option<&str>, values: &mut [f64]) -> Option<String> {
    if let Some(unit) = foreign_unit {
        return Some(format!("their unit is {unit:?}"));
    }
    let rank = (STRONG_QUANTILE * values.len().checked_sub(1)? as f64).round() as usize;
    let strong = *values.select_nth_unstable_by(rank, f64::total_cmp).1;
    (!STRONG_DBHZ.contains(&strong)).then(|| format!("the strong ones are near {strong:.0}"))
}

/// NaN where there is no possible value.
#[inline]
pub(crate) fn cn0_dbhz(measurement: Measurement) -> f32 {
    measurement.value().map_or(f32::NAN, possible_dbhz)
}

/// NaN for a value that no C/N0 can have.
#[inline]
pub(crate) fn possible_dbhz(value: f64) -> f32 {
    if POSSIBLE_DBHZ.contains(&value) { value as f32 } else { f32::NAN }
}
