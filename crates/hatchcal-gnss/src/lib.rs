//! GPS time, satellites and signals, as the hatchcal crates share them.

mod satellite;
mod signal;
mod time;

pub use satellite::{Constellation, Satellite};
pub use signal::{Combination, Signal, Tracking};
pub use time::{Calendar, GpsTime, TimeSystem};

/// The speed of light in vacuum.
pub const SPEED_OF_LIGHT_M_S: f64 = 299_792_458.0;

/// Text that does not name a time, satellite or signal.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{found:?} is not {expected}")]
pub struct ParseError {
    found: String,
    expected: &'static str,
}

impl ParseError {
    fn new(found: &str, expected: &'static str) -> Self {
        Self { found: found.chars().take(60).collect(), expected }
    }
}

/// Files hold these types in the form in which users type them.
macro_rules! serde_as_text {
    ($($name:ty),*) => {$(
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }
    )*};
}
serde_as_text!(GpsTime, Satellite, Signal);
