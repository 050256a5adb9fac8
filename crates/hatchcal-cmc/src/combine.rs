//! Linear combinations of code and phase.

use hatchcal_gnss::{Combination, SPEED_OF_LIGHT_M_S};

use crate::Observation;

/// Which code is smoothed by which carrier.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Smoothing {
    /// Ionosphere-free code and carrier.
    IonosphereFree,
    /// The first code, and a carrier combination with the same ionospheric delay.
    DivergenceFree,
    /// The first code and the first carrier, whose ionospheric delays have opposite signs.
    SingleFrequency,
}

impl From<Combination> for Smoothing {
    fn from(combination: Combination) -> Self {
        if combination == Combination::IonosphereFree { Self::IonosphereFree } else { Self::DivergenceFree }
    }
}

/// The two carriers of one satellite, and how they are combined.
#[derive(Debug, Clone, Copy)]
pub struct Carriers {
    smoothing: Smoothing,
    pub(crate) wavelength_m: [f64; 2],
    /// 1/(fa²/fb² − 1): the ionospheric delay on the first carrier per metre of geometry-free phase.
    delay_gain: f64,
    /// fa/(fa + fb): the first code's weight in the narrow-lane code.
    narrow_lane_weight: f64,
    /// c/(fa − fb), which is negative when the second frequency is the higher one.
    pub(crate) wide_lane_m: f64,
}

/// The combinations of one observation.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Combined {
    pub code_m: f64,
    pub cmc_m: f64,
    pub geometry_free_m: f64,
    pub melbourne_wubbena_m: f64,
}

impl Carriers {
    /// Carriers of two different frequencies.
    pub fn new(smoothing: Smoothing, [first_hz, second_hz]: [f64; 2]) -> Self {
        Self {
            smoothing,
            wavelength_m: [SPEED_OF_LIGHT_M_S / first_hz, SPEED_OF_LIGHT_M_S / second_hz],
            delay_gain: 1.0 / ((first_hz / second_hz).powi(2) - 1.0),
            narrow_lane_weight: first_hz / (first_hz + second_hz),
            wide_lane_m: SPEED_OF_LIGHT_M_S / (first_hz - second_hz),
        }
    }

    #[inline]
    pub(crate) fn combine(&self, observation: &Observation) -> Combined {
        let [code_a_m, code_b_m] = observation.code_m;
        let [cycles_a, cycles_b] = observation.phase_cycles;
        let phase_a_m = cycles_a * self.wavelength_m[0];
        let geometry_free_m = phase_a_m - cycles_b * self.wavelength_m[1];
        let delay_m = self.delay_gain * geometry_free_m;
        let (code_m, carrier_m) = match self.smoothing {
            Smoothing::IonosphereFree => (code_a_m + self.delay_gain * (code_a_m - code_b_m), phase_a_m + delay_m),
            Smoothing::DivergenceFree => (code_a_m, phase_a_m + 2.0 * delay_m),
            Smoothing::SingleFrequency => (code_a_m, phase_a_m),
        };
        let narrow_lane_code_m = code_b_m + self.narrow_lane_weight * (code_a_m - code_b_m);
        Combined {
            code_m,
            cmc_m: code_m - carrier_m,
            geometry_free_m,
            melbourne_wubbena_m: self.wide_lane_m * (cycles_a - cycles_b) - narrow_lane_code_m,
        }
    }
}
