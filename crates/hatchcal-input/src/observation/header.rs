//! What an observation file says about itself.

use std::collections::BTreeMap;

use hatchcal_gnss::{Constellation, Satellite, Tracking};

/// A kind of measurement, by its RINEX 3.04 name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Observable {
    /// A pseudorange, in metres.
    Code(Tracking),
    /// A carrier phase, in cycles.
    Phase(Tracking),
    /// A signal strength. It is meant to be in dB-Hz, unless [`Header::foreign_strength_unit`] says otherwise.
    Strength(Tracking),
}

impl Observable {
    /// Its band and tracking mode.
    pub fn tracking(self) -> Tracking {
        match self {
            Self::Code(tracking) | Self::Phase(tracking) | Self::Strength(tracking) => tracking,
        }
    }
}

/// The receiver and the antenna. Fields are trimmed at their ends, and empty if not stated.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Equipment {
    /// The receiver's type.
    pub receiver: String,
    /// The receiver's serial number.
    pub receiver_serial: String,
    /// The receiver's firmware version.
    pub firmware: String,
    /// The antenna's type and radome, as their 20 columns stand.
    pub antenna: String,
    /// The antenna's serial number.
    pub antenna_serial: String,
}

/// One of a constellation's columns.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Column {
    /// `None` for Doppler and the like.
    pub observable: Option<Observable>,
    pub scale_factor: u32,
}

/// The header of an observation file.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Header {
    /// The RINEX version, such as 3.04.
    pub version: f64,
    /// Whether the file is CRINEX.
    pub compact: bool,
    /// The marker's name; empty if not stated.
    pub marker: String,
    /// The receiver and the antenna.
    pub equipment: Equipment,
    /// The approximate Earth-fixed position; `None` if absent, unreadable or 0, 0, 0.
    pub position_m: Option<[f64; 3]>,
    /// The frequency channels of GLONASS satellites.
    pub glonass_channels: BTreeMap<Satellite, i8>,
    /// As stated; empty if it is not.
    pub(super) strength_unit: String,
    pub(super) columns: BTreeMap<Constellation, Vec<Column>>,
    /// Whether L1 and L2 have wavelength factor 2, by default and for single satellites.
    pub(super) half_wavelength: [bool; 2],
    pub(super) half_wavelength_of: BTreeMap<Satellite, [bool; 2]>,
}

impl Header {
    /// The codes and phases that the header lists for a constellation, in its order.
    ///
    /// RINEX 2 has one list for all constellations, so only the epochs show which of them were tracked.
    pub fn observables(&self, constellation: Constellation) -> Vec<Observable> {
        let listed = self.columns(constellation).iter().filter_map(|column| column.observable);
        listed.filter(|observable| !matches!(observable, Observable::Strength(_))).collect()
    }

    /// The unit of the signal strengths, if the header states another than dB-Hz.
    pub fn foreign_strength_unit(&self) -> Option<&str> {
        let letters: String = self.strength_unit.chars().filter(char::is_ascii_alphanumeric).collect();
        (!letters.is_empty() && !letters.eq_ignore_ascii_case("DBHZ")).then_some(&self.strength_unit)
    }

    /// The listed observable that serves for `wanted`: itself, or else for a phase the first phase on the same band.
    /// In RINEX 2, a band's one signal strength serves all its codes.
    pub fn resolve(&self, constellation: Constellation, wanted: Observable) -> Option<Observable> {
        self.columns(constellation)[self.column_of(constellation, wanted)?].observable
    }

    /// Whether a RINEX 2 header gives this satellite's band wavelength factor 2, as squaring receivers have.
    ///
    /// Such a phase is still written in whole cycles and needs no scaling, but it can slip by half a cycle.
    pub fn has_half_wavelength(&self, satellite: Satellite, band: u8) -> bool {
        let [l1, l2] = *self.half_wavelength_of.get(&satellite).unwrap_or(&self.half_wavelength);
        satellite.constellation() == Constellation::Gps && (band == 1 && l1 || band == 2 && l2)
    }

    pub(super) fn columns(&self, constellation: Constellation) -> &[Column] {
        self.columns.get(&constellation).map_or(&[], Vec::as_slice)
    }

    pub(super) fn column_of(&self, constellation: Constellation, wanted: Observable) -> Option<usize> {
        let columns = self.columns(constellation);
        columns.iter().position(|column| column.observable == Some(wanted)).or_else(|| {
            let on_band = |column: &Column| match (wanted, column.observable) {
                (Observable::Phase(tracking), Some(Observable::Phase(other))) => other.band() == tracking.band(),
                (Observable::Strength(tracking), Some(Observable::Strength(other))) => {
                    self.version < 3.0 && other.band() == tracking.band()
                }
                _ => false,
            };
            columns.iter().position(on_band)
        })
    }
}
