//! The settings that make errors depend on more than elevation. At their defaults they leave code and phase alone.

use std::collections::BTreeMap;

use hatchcal_gnss::{GpsTime, Satellite};
use serde::{Deserialize, Serialize};

/// The carrier-to-noise density (C/N0) of each code.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SignalStrength {
    /// Whether the files hold it.
    pub written: bool,
    /// The usual value of the first and the second code at the zenith.
    pub zenith_dbhz: [f64; 2],
    /// How much weaker the horizon is. In between, the value follows the sine of the elevation.
    pub horizon_loss_db: f64,
    /// The standard deviation of each code's fades. A fade of 6 dB doubles that code's random error.
    pub fade_sigma_db: f64,
    /// The correlation time of the fades.
    pub fade_time_s: f64,
    /// Added to what is reported, with no effect on the errors: as after a change of firmware.
    pub offset_db: f64,
}

impl Default for SignalStrength {
    fn default() -> Self {
        Self {
            written: true,
            zenith_dbhz: [50.0, 47.0],
            horizon_loss_db: 14.0,
            fade_sigma_db: 0.0,
            fade_time_s: 300.0,
            offset_db: 0.0,
        }
    }
}

/// A sector of the sky in which the code is worse.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Obstruction {
    /// From the first azimuth clockwise to the second. `[350, 20]` spans north.
    pub azimuth_deg: [f64; 2],
    /// The sector reaches from the horizon up to this elevation.
    pub below_deg: f64,
    /// Multiplies the code error, but for its floor.
    pub factor: f64,
    /// Lowers the reported C/N0, with no further effect on the errors.
    #[serde(default)]
    pub loss_db: f64,
}

impl Obstruction {
    /// A sector that does not show in the signal strength.
    pub fn new(azimuth_deg: [f64; 2], below_deg: f64, factor: f64) -> Self {
        Self { azimuth_deg, below_deg, factor, loss_db: 0.0 }
    }

    /// Whether a direction lies in the sector.
    pub fn covers(&self, azimuth_deg: f64, elevation_deg: f64) -> bool {
        let [from_deg, to_deg] = self.azimuth_deg;
        let width_deg = if to_deg >= from_deg { to_deg - from_deg } else { to_deg - from_deg + 360.0 };
        elevation_deg < self.below_deg && (azimuth_deg - from_deg).rem_euclid(360.0) < width_deg
    }
}

/// How satellites differ from one another.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Satellites {
    /// Multiplies the random code error of the satellites named.
    pub factors: BTreeMap<Satellite, f64>,
    /// Added to the reported C/N0 of the satellites named, with no effect on the errors.
    pub offsets_db: BTreeMap<Satellite, f64>,
}

/// More noise at the start of a pass, and after each flagged slip.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Acquisition {
    /// The random code error is multiplied by `1 + gain · exp(−age / time_s)`.
    pub gain: f64,
    /// See `gain`.
    pub time_s: f64,
}

impl Default for Acquisition {
    fn default() -> Self {
        Self { gain: 0.0, time_s: 120.0 }
    }
}

/// Quiet and noisy spells that nothing in the files announces. They keep the variance, and make the tails heavy.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Tails {
    /// The kurtosis of the random code error. A Gaussian has 3.
    pub kurtosis: f64,
    /// The correlation time of the spells. A filter that is much longer averages the tails away.
    pub time_s: f64,
}

impl Default for Tails {
    fn default() -> Self {
        Self { kurtosis: 3.0, time_s: 600.0 }
    }
}

/// Fixed surfaces around the antenna, whose multipath is a function of direction alone.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Reflectors {
    /// The share of the code variance, from 0 to 1, that they take over from the white and Gauss-Markov parts.
    pub share: f64,
    /// How many there are. Each has an equal part of the variance.
    pub count: u32,
    /// The least and the greatest distance from the antenna. The farther, the finer the pattern on the sky.
    pub distance_m: [f64; 2],
    /// Decides where they stand. The scenario's `seed` and `start` do not, so other days see the same site.
    pub layout: u64,
    /// From this time on, some stand elsewhere.
    pub moved_at: Option<GpsTime>,
    /// How many of them move; all, if not given.
    pub moved_count: Option<u32>,
}

impl Default for Reflectors {
    fn default() -> Self {
        Self { share: 0.0, count: 12, distance_m: [0.5, 3.0], layout: 1, moved_at: None, moved_count: None }
    }
}
