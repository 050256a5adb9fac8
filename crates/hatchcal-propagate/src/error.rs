//! Why a filter cannot be made or updated.

use hatchcal_model::internal::OutOfRange;
pub(crate) use hatchcal_model::internal::Range as Limits;

use crate::prelude::*;

/// Why a filter cannot be made or updated. A failed update leaves the filter as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The signal's model holds an impossible value.
    #[error(transparent)]
    Model(Box<hatchcal_model::Error>),
    /// A setting or an input is not finite, or outside its range.
    #[error("{name} is {value:?}\n  it must be {expected}")]
    #[non_exhaustive]
    OutOfRange {
        /// What the value stands for.
        name: &'static str,
        /// The value given.
        value: f64,
        /// The values allowed.
        expected: &'static str,
    },
    /// An epoch is not later than the one before it.
    #[error(
        "time {time_s} s is not after the previous epoch, {previous_s} s\n  \
         give each epoch once and in order, or reset the filter where a new track starts"
    )]
    #[non_exhaustive]
    TimeNotIncreasing {
        /// The time given.
        time_s: f64,
        /// The time of the last update.
        previous_s: f64,
    },
    /// A channel cannot tell from the signal's name how to combine the frequencies.
    #[error(
        "the signal {signal:?} names no combination\n  \
         call it as in G:1C+2W for the ionosphere-free code, or as in G:1C/2W for the first code"
    )]
    #[non_exhaustive]
    NoCombination {
        /// The name in the model.
        signal: String,
    },
}

impl From<hatchcal_model::Error> for Error {
    fn from(error: hatchcal_model::Error) -> Self {
        Self::Model(Box::new(error))
    }
}

// No real value comes near 1e15, and below it no sum or square overflows.
pub(crate) const FINITE: Limits = Limits(-1e15, 1e15, "a finite number, within ±1e15");
pub(crate) const DURATION: Limits = Limits(1e-9, 1e15, "a positive time, from 1e-9 to 1e15 s");
pub(crate) const SIGMA: Limits = Limits(0.0, 1e9, "from 0 to 1e9 m");
pub(crate) const ELEVATION: Limits = Limits(-90.0, 90.0, "from -90 to 90 degrees");

impl From<OutOfRange<'static>> for Error {
    fn from(OutOfRange { name, value, range: Limits(.., expected) }: OutOfRange<'static>) -> Self {
        Self::OutOfRange { name, value, expected }
    }
}
