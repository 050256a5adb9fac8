//! The map of multipath that repeats with direction.

use serde::{Deserialize, Serialize};

use crate::{Knot, prelude::*};

/// A correction by direction, and how much of the site model's variance it removes.
///
/// Each layer gives a direction its dwell time W and its mean error m. With the support κ = W/(W + `half_support_s`),
/// the correction is Σ gain·κ·m, and the map's knowledge of the direction follows from Σ `knowledge_share`·κ.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MultipathMap {
    /// The share of the variance that is removed at a knowledge of 1. It is proportional to the knowledge, and
    /// negative where the correction adds variance.
    pub removed_by_elevation_deg: Vec<Knot>,
    /// With this as a, and k as the blend of the supports, the knowledge is (1 + a)·k/(1 + a·k).
    #[serde(default)]
    pub knowledge_saturation: f64,
    /// Components with a shorter correlation time keep their variance. White noise counts as a time of 0.
    pub removes_from_s: f64,
    /// The RMS of the correction's mean over an arc. Nothing can test that mean, so it is added to the floor.
    pub constant_sigma_m: f64,
    /// A factor on the sigma of corrected ranges, by which their bound differs from that of uncorrected ones.
    pub sigma_factor: f64,
    /// The RMS error at 100 s with the correction over that without it, on data that were left out of the map.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error_ratio: Option<f64>,
    /// A typical pass, corrected by a map that has not seen it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub example: Option<MapExample>,
    /// The layers, the finest first.
    pub layers: Vec<MapLayer>,
}

impl MultipathMap {
    /// The knowledge, from 0 to 1, at a blend of the supports.
    #[doc(hidden)]
    #[inline]
    pub fn knowledge(saturation: f64, blend: f64) -> f64 {
        (1.0 + saturation) * blend / (1.0 + saturation * blend)
    }
}

/// The mean error on one grid of directions.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MapLayer {
    /// The dwell time at which the support is one half.
    pub half_support_s: f64,
    /// The gain where the first layer has no support.
    pub gain: f64,
    /// The gain where the first layer has full support. It is linear in that support.
    pub gain_on_track: f64,
    /// The weight of this layer's support in the knowledge. All layers' add up to at most 1.
    pub knowledge_share: f64,
    /// Rings at even steps of elevation, the first at the horizon and the last at the zenith.
    pub rings: Vec<MapRing>,
}

/// The nodes of one ring that have data. The three lists are equally long.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MapRing {
    /// The number of all its nodes, which lie at even steps of azimuth, clockwise from north.
    pub nodes: u16,
    /// Which nodes have data, counted from 0 and rising.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub at: Vec<u16>,
    /// For how long satellites were near each, by the weights of the interpolation.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dwell_s: Vec<u32>,
    /// Their mean code minus carrier in that time.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub mean_cm: Vec<i32>,
}

/// One pass's error, smoothed with a time constant of 100 s. The lists are equally long.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct MapExample {
    /// The satellite.
    pub satellite: String,
    /// The pass's start: ISO 8601, GPS time.
    pub first_epoch: String,
    /// The time since then.
    pub age_s: Vec<f64>,
    /// The error without the correction.
    pub before_m: Vec<f64>,
    /// The error with it.
    pub after_m: Vec<f64>,
}
