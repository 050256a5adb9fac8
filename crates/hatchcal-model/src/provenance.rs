//! Where a model came from.

use alloc::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::prelude::*;

/// A station and its equipment, as the observation files or the site log give them. Unknown text is empty.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Station {
    /// The marker name.
    pub marker: String,
    /// The receiver type.
    pub receiver: String,
    /// The receiver's serial number.
    pub receiver_serial: String,
    /// The receiver's firmware.
    pub firmware: String,
    /// The antenna type and radome.
    pub antenna: String,
    /// The antenna's serial number.
    pub antenna_serial: String,
    /// The Earth-centred, Earth-fixed position from which elevations were computed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position_m: Option<[f64; 3]>,
}

/// The data and settings of a calibration.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Provenance {
    /// The version of hatchcal.
    pub program_version: String,
    /// The first epoch used: ISO 8601, GPS time.
    pub first_epoch: String,
    /// The last epoch used.
    pub last_epoch: String,
    /// The number of distinct epochs.
    pub epochs: u64,
    /// The files read.
    pub inputs: Vec<InputFile>,
    /// Every setting, under the names of the settings file.
    pub settings: BTreeMap<String, serde_json::Value>,
    /// The model that this one replaces or was inflated from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub previous_model: Option<InputFile>,
    /// The warnings given during calibration.
    pub warnings: Vec<String>,
}

/// A file, by name and content.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct InputFile {
    /// Its name, without a folder.
    pub name: String,
    /// The SHA-256 of its bytes as stored, in hexadecimal.
    pub sha256: String,
}

/// What became of a signal's observations.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Counts {
    /// Samples in the arcs used.
    pub samples: u64,
    /// Arcs used.
    pub arcs: u64,
    /// Cycle slips that the receiver had not flagged.
    pub slips: u64,
    /// Losses of lock that the receiver flagged.
    pub losses_of_lock: u64,
    /// Gaps that ended an arc.
    pub gaps_cut: u64,
    /// Gaps across which the phase was shown to be continuous.
    pub gaps_bridged: u64,
    /// Epochs at which the receiver's clock jumped by whole milliseconds.
    pub clock_jumps: u64,
    /// Samples rejected as gross blunders.
    pub rejected_samples: u64,
    /// Samples that lack one of the signal's codes or phases.
    pub incomplete_samples: u64,
    /// Samples flagged as having a half-cycle ambiguity.
    pub half_cycle_samples: u64,
    /// Samples outside the elevation bins.
    pub masked_samples: u64,
    /// Samples without an orbit, or without a GLONASS channel.
    pub no_orbit_samples: u64,
    /// Samples of satellites that were left out.
    pub excluded_samples: u64,
    /// Samples in arcs that were too short.
    pub short_arc_samples: u64,
    /// Samples between the points of the sampling grid.
    pub off_grid_samples: u64,
}
