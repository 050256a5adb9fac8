//! What a receiver knows of a signal at one epoch.

/// The elevation, and whatever else a site model can use. A value that is not a number counts as missing.
///
/// The satellite stays the same for a filter's life, so it is given once, with `set_satellite`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Conditions {
    /// The satellite's elevation.
    pub elevation_deg: f64,
    /// Its azimuth, clockwise from north.
    pub azimuth_deg: Option<f64>,
    /// The C/N0 of the signal's first code.
    pub cn0_dbhz: Option<f64>,
    /// The C/N0 of its second code.
    pub cn0_second_dbhz: Option<f64>,
}

impl Conditions {
    /// This elevation, and nothing else.
    pub const fn new(elevation_deg: f64) -> Self {
        Self { elevation_deg, azimuth_deg: None, cn0_dbhz: None, cn0_second_dbhz: None }
    }

    /// The same with an azimuth.
    #[must_use]
    pub const fn with_azimuth(self, azimuth_deg: f64) -> Self {
        Self { azimuth_deg: Some(azimuth_deg), ..self }
    }

    /// The same with the C/N0 of the two codes.
    #[must_use]
    pub const fn with_cn0(self, first_dbhz: f64, second_dbhz: f64) -> Self {
        Self { cn0_dbhz: Some(first_dbhz), cn0_second_dbhz: Some(second_dbhz), ..self }
    }

    /// Without the values that are not finite.
    #[inline]
    pub(crate) fn known(&self) -> Self {
        let finite = |value: Option<f64>| value.filter(|value| value.is_finite());
        Self {
            elevation_deg: self.elevation_deg,
            azimuth_deg: finite(self.azimuth_deg),
            cn0_dbhz: finite(self.cn0_dbhz),
            cn0_second_dbhz: finite(self.cn0_second_dbhz),
        }
    }
}
