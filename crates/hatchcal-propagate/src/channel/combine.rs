//! Linear combinations of the code and phase of two frequencies.

#[cfg(not(feature = "std"))]
use num_traits::Float;

const SPEED_OF_LIGHT_M_S: f64 = 299_792_458.0;
/// The range that one millisecond of a receiver's clock stands for.
pub const MILLISECOND_M: f64 = SPEED_OF_LIGHT_M_S / 1000.0;
/// Receivers step their clocks by one or a few milliseconds; a larger jump is a new ambiguity.
const MOST_MILLISECONDS: f64 = 100.0;

/// The whole milliseconds in a jump, if it is one of whole milliseconds.
#[inline]
pub fn whole_milliseconds_m(jump_m: f64, tolerance_m: f64) -> Option<f64> {
    if jump_m.abs() < MILLISECOND_M / 2.0 {
        return None;
    }
    let milliseconds = (jump_m / MILLISECOND_M).round();
    let whole_m = milliseconds * MILLISECOND_M;
    (milliseconds.abs() <= MOST_MILLISECONDS && (jump_m - whole_m).abs() < tolerance_m).then_some(whole_m)
}

/// Two carriers of different frequencies, fa and fb.
#[derive(Debug, Clone, Copy)]
pub struct CarrierPair {
    /// Of each carrier.
    pub wavelength_m: [f64; 2],
    /// c/(fa − fb), which is negative when the second frequency is the higher one.
    pub wide_lane_m: f64,
    /// 1/(fa²/fb² − 1): the ionospheric delay on the first carrier per metre of geometry-free phase.
    delay_gain: f64,
    /// fa/(fa + fb): the first code's weight in the narrow-lane code.
    narrow_lane_weight: f64,
}

/// The combinations of one observation.
#[derive(Debug, Clone, Copy)]
pub struct Combinations {
    /// The code without the ionosphere.
    pub ionosphere_free_code_m: f64,
    /// The first carrier alone.
    pub first_carrier_m: f64,
    /// The carrier without the ionosphere.
    pub ionosphere_free_carrier_m: f64,
    /// The carrier that has the first code's ionospheric delay.
    pub divergence_free_carrier_m: f64,
    /// The first carrier less the second.
    pub geometry_free_m: f64,
    /// The wide-lane carrier less the narrow-lane code.
    pub melbourne_wubbena_m: f64,
}

impl CarrierPair {
    /// The pair of these frequencies.
    pub fn new([first_hz, second_hz]: [f64; 2]) -> Self {
        let ratio = first_hz / second_hz;
        Self {
            wavelength_m: [SPEED_OF_LIGHT_M_S / first_hz, SPEED_OF_LIGHT_M_S / second_hz],
            wide_lane_m: SPEED_OF_LIGHT_M_S / (first_hz - second_hz),
            delay_gain: 1.0 / (ratio * ratio - 1.0),
            narrow_lane_weight: first_hz / (first_hz + second_hz),
        }
    }

    /// Combines one observation.
    #[inline]
    pub fn combine(&self, [code_a_m, code_b_m]: [f64; 2], [cycles_a, cycles_b]: [f64; 2]) -> Combinations {
        let first_carrier_m = cycles_a * self.wavelength_m[0];
        let geometry_free_m = first_carrier_m - cycles_b * self.wavelength_m[1];
        let delay_m = self.delay_gain * geometry_free_m;
        let narrow_lane_code_m = code_b_m + self.narrow_lane_weight * (code_a_m - code_b_m);
        Combinations {
            ionosphere_free_code_m: code_a_m + self.delay_gain * (code_a_m - code_b_m),
            first_carrier_m,
            ionosphere_free_carrier_m: first_carrier_m + delay_m,
            divergence_free_carrier_m: first_carrier_m + 2.0 * delay_m,
            geometry_free_m,
            melbourne_wubbena_m: self.wide_lane_m * (cycles_a - cycles_b) - narrow_lane_code_m,
        }
    }
}
