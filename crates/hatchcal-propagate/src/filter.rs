//! The Hatch filter itself.

use hatchcal_model::SignalModel;

use crate::{Error, ErrorPropagator, Estimate, FilterSettings, error::FINITE};

/// A smoothed range and its error.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SmoothedRange {
    /// The smoothed code.
    pub range_m: f64,
    /// The standard deviation of its error, floor included.
    pub sigma_m: f64,
    /// See [`Estimate::weight`].
    pub weight: f64,
    /// See [`Estimate::age_s`].
    pub age_s: f64,
    /// See [`Estimate::lag_s`].
    pub lag_s: f64,
    /// See [`Estimate::faster_than_model`].
    pub faster_than_model: bool,
}

/// Smooths the code of one satellite and signal with its carrier phase, and gives the sigma of each result.
///
/// It does not look for cycle slips: call [`HatchFilter::reset`] wherever the phase is not continuous.
#[derive(Debug, Clone)]
pub struct HatchFilter {
    propagator: ErrorPropagator,
    // Differences are stored instead of ranges, so that rounding at 20,000 km does not pile up.
    code_minus_phase_m: f64,
    smoothed_minus_code_m: f64,
}

impl HatchFilter {
    /// A filter that has seen no sample. Fails for an impossible model or setting. Clones share the model's table.
    pub fn new(signal: &SignalModel, settings: FilterSettings) -> Result<Self, Error> {
        let propagator = ErrorPropagator::new(signal, settings)?;
        Ok(Self { propagator, code_minus_phase_m: 0.0, smoothed_minus_code_m: 0.0 })
    }

    /// Forgets every sample, as after a cycle slip. The next update may have any time, and gives its code unchanged.
    pub fn reset(&mut self) {
        self.propagator.reset();
    }

    /// Takes the next code and phase, both in metres and in the combination that the model's signal names.
    ///
    /// Fails as [`ErrorPropagator::update`] does, and for a code or phase that is not finite. An error changes nothing.
    #[inline(always)]
    pub fn update(
        &mut self,
        time_s: f64,
        elevation_deg: f64,
        code_m: f64,
        phase_m: f64,
    ) -> Result<SmoothedRange, Error> {
        FINITE.check("code_m", code_m)?;
        FINITE.check("phase_m", phase_m)?;
        let Estimate { sigma_m, weight, age_s, lag_s, faster_than_model, .. } =
            self.propagator.update(time_s, elevation_deg)?;
        let code_minus_phase_m = code_m - phase_m;
        let predicted_minus_code_m = self.smoothed_minus_code_m + (self.code_minus_phase_m - code_minus_phase_m);
        self.smoothed_minus_code_m = (1.0 - weight) * predicted_minus_code_m;
        self.code_minus_phase_m = code_minus_phase_m;
        let range_m = code_m + self.smoothed_minus_code_m;
        Ok(SmoothedRange { range_m, sigma_m, weight, age_s, lag_s, faster_than_model })
    }
}
