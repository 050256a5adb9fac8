//! What a Hatch filter of constant window does to each of its inputs, in closed form.
//!
//! The window is M = T/Δt samples, and a = 1 − 1/M. The filter is linear, so its output is the sum of these responses.
//!
//! ```
//! use hatchcal_propagate::response::{ConstantWindow, Input};
//!
//! let filter = ConstantWindow::new(100.0)?;
//! // An undetected slip of one L1 cycle, 100 samples later.
//! assert!((0.1903 * filter.step(Input::CycleSlip, 100) - 0.069).abs() < 1e-3);
//! assert_eq!(filter.ionospheric_lag_samples(), 198.0);
//! # Ok::<(), hatchcal_propagate::Error>(())
//! ```

use core::f64::consts::PI;

#[cfg(not(feature = "std"))]
use num_traits::Float;

use crate::{Error, error::Limits};

/// Something that enters the filter.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Input {
    /// Whatever code and phase share: range, clocks and troposphere. H = 1.
    Range,
    /// An error in the filter's state. Its impulse response is the decay of the first sample. H = z/(z − a).
    InitialValue,
    /// A jump of the phase alone. Its step response is the error after a slip of 1 m. H = a(z − 1)/(z − a).
    CycleSlip,
    /// A delay of the code with an equal advance of the phase. H = ((2 − M)/M·z + a)/(z − a).
    Ionosphere,
    /// An error of the code alone. H = (z/M)/(z − a).
    CodeNoise,
    /// An error of the phase alone. H = a(z − 1)/(z − a).
    PhaseNoise,
}

impl Input {
    /// Every input.
    pub const ALL: &[Self] =
        &[Self::Range, Self::InitialValue, Self::CycleSlip, Self::Ionosphere, Self::CodeNoise, Self::PhaseNoise];

    /// Its name in tables, such as `cycle_slip`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Range => "range",
            Self::InitialValue => "initial_value",
            Self::CycleSlip => "cycle_slip",
            Self::Ionosphere => "ionosphere",
            Self::CodeNoise => "code_noise",
            Self::PhaseNoise => "phase_noise",
        }
    }
}

/// What becomes of a sinusoid.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct FrequencyResponse {
    /// The output's amplitude over the input's.
    pub magnitude: f64,
    /// How late its envelope arrives. At a frequency that is blocked, the limit from those beside it.
    pub group_delay_samples: f64,
}

/// A Hatch filter that gives every code sample the weight 1/M.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ConstantWindow {
    window: f64,
}

impl ConstantWindow {
    /// A window of M samples: at least 1, and not necessarily whole.
    pub fn new(window: f64) -> Result<Self, Error> {
        Limits(1.0, 1e15, "from 1 to 1e15 samples: the time constant over the interval").check("the window", window)?;
        Ok(Self { window })
    }

    /// M.
    pub fn window(self) -> f64 {
        self.window
    }

    /// a = 1 − 1/M: the share of the old value that each sample keeps.
    pub fn pole(self) -> f64 {
        (self.window - 1.0) / self.window
    }

    /// Every input's step response goes from a first value to a final one as aⁿ, so these two define it.
    fn first_and_final(self, input: Input) -> (f64, f64) {
        match input {
            Input::Range => (1.0, 1.0),
            Input::InitialValue => (1.0, self.window),
            Input::CycleSlip | Input::PhaseNoise => (self.pole(), 0.0),
            Input::Ionosphere => ((2.0 - self.window) / self.window, 1.0),
            Input::CodeNoise => (1.0 / self.window, 1.0),
        }
    }

    /// The output at sample `n`, for an input that is 1 at sample 0 and 0 at all others.
    pub fn impulse(self, input: Input, n: u64) -> f64 {
        let (first, last) = self.first_and_final(input);
        n.checked_sub(1).map_or(first, |n| (last - first) / self.window * self.pole().powf(n as f64))
    }

    /// The output at sample `n`, for an input that is 1 from sample 0 on.
    pub fn step(self, input: Input, n: u64) -> f64 {
        let (first, last) = self.first_and_final(input);
        last + (first - last) * self.pole().powf(n as f64)
    }

    /// The response to a sinusoid. Frequencies from 0 to 0.5 cycles per sample are distinct; the others repeat them.
    pub fn frequency(self, input: Input, cycles_per_sample: f64) -> FrequencyResponse {
        let (sin, cos) = (PI * cycles_per_sample).sin_cos();
        // b₀ + b₁/z, given b₀ and b₀ + b₁. Half angles avoid the cancellation near zero frequency.
        let factor = |first: f64, sum: f64| {
            let difference = 2.0 * first - sum;
            let magnitude = (sum * cos).hypot(difference * sin);
            let skew = if sum * difference == 0.0 { 0.0 } else { sum * difference / (magnitude * magnitude) };
            (magnitude, (1.0 - skew) / 2.0)
        };
        let (first, last) = self.first_and_final(input);
        let (zero, pole) = (factor(first, last / self.window), factor(1.0, 1.0 / self.window));
        FrequencyResponse { magnitude: zero.0 / pole.0, group_delay_samples: zero.1 - pole.1 }
    }

    /// The share of the initial value's energy that its first `samples` outputs hold: 1 − a²ⁿ.
    pub fn transient_energy_share(self, samples: u64) -> f64 {
        1.0 - self.pole().powf(2.0 * samples as f64)
    }

    /// The fewest samples that hold this share of the initial value's energy: about 2M for 0.98.
    pub fn transient_samples(self, energy_share: f64) -> Result<u64, Error> {
        Limits(f64::MIN_POSITIVE, 1f64.next_down(), "above 0 and below 1").check("the energy share", energy_share)?;
        let samples = (-energy_share).ln_1p() / (2.0 * (-1.0 / self.window).ln_1p());
        Ok(samples.ceil().max(1.0) as u64)
    }

    /// How late a slow change of the ionosphere arrives under single-frequency smoothing: 2(M − 1) samples.
    pub fn ionospheric_lag_samples(self) -> f64 {
        2.0 * (self.window - 1.0)
    }

    /// Smoothed minus raw code, once settled, when the code's ionospheric delay grows at a steady rate.
    pub fn ionospheric_bias_m(self, rate_m_s: f64, interval_s: f64) -> f64 {
        -rate_m_s * interval_s * self.ionospheric_lag_samples()
    }

    /// What is left of white code noise: σ²/(2M − 1).
    pub fn code_noise_variance_m2(self, code_sigma_m: f64) -> f64 {
        code_sigma_m.powi(2) / (2.0 * self.window - 1.0)
    }

    /// What gets through of white phase noise: σ²·a²·2M/(2M − 1).
    pub fn phase_noise_variance_m2(self, phase_sigma_m: f64) -> f64 {
        (phase_sigma_m * self.pole()).powi(2) * 2.0 * self.window / (2.0 * self.window - 1.0)
    }

    /// The sum of the two.
    pub fn noise_variance_m2(self, code_sigma_m: f64, phase_sigma_m: f64) -> f64 {
        self.code_noise_variance_m2(code_sigma_m) + self.phase_noise_variance_m2(phase_sigma_m)
    }
}

/// The windows, in samples, that white code and phase noise single out.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct NoiseBalance {
    /// The window at which code and phase noise add the same variance, about 2σ_p² together. No longer window can
    /// take off more than half of that.
    pub window: f64,
    /// Its usual approximation, σ_c²/(2σ_p²), which is about 2 samples short.
    pub approximate_window: f64,
    /// The window of least output noise. There is one only if σ_c < √3·σ_p: with any real code, the noise keeps
    /// falling toward σ_p as the window grows.
    pub least_noise_window: Option<f64>,
}

impl NoiseBalance {
    /// Fails unless both sigmas are positive.
    pub fn new(code_sigma_m: f64, phase_sigma_m: f64) -> Result<Self, Error> {
        const POSITIVE: Limits = Limits(1e-12, 1e9, "positive, from 1e-12 to 1e9 m, for the two noises to balance");
        POSITIVE.check("the code sigma", code_sigma_m)?;
        POSITIVE.check("the phase sigma", phase_sigma_m)?;
        let ratio = (code_sigma_m / phase_sigma_m).powi(2);
        // The two terms are equal where ratio = 2(M − 1)²/M, and their sum is least where ratio = a(2 + a).
        let least_noise_weight = 2.0 - (1.0 + ratio).sqrt();
        Ok(Self {
            window: 1.0 + (ratio + (ratio * (ratio + 8.0)).sqrt()) / 4.0,
            approximate_window: ratio / 2.0,
            least_noise_window: (least_noise_weight > 0.0).then(|| 1.0 / least_noise_weight),
        })
    }
}
