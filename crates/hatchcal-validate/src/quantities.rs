//! The quantities of a model that can be compared, on any span of elevation.

use hatchcal_model::{Bin, Interval, SignalModel};
use hatchcal_propagate::converged_sigma_m;

/// The width of a 95 % interval in standard errors.
const INTERVAL_ERRORS: f64 = 3.92;
/// The correlation between the sampling errors of two bins, which share their satellites: a cautious figure.
const BIN_CORRELATION: f64 = 0.3;

/// The measured raw sigma, or the one that the parameters imply.
pub(crate) fn raw_sigma_m(bin: &Bin) -> f64 {
    let modelled_m2 = || bin.sigma_white_m.powi(2) + correlated_m2(bin) + bin.sigma_floor_m.powi(2);
    bin.total_variance_m2.unwrap_or_else(modelled_m2).sqrt()
}

fn correlated_m2(bin: &Bin) -> f64 {
    bin.gauss_markov.iter().map(|component| component.sigma_m.powi(2)).sum()
}

/// A value with its standard error, where that is known.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Measured {
    pub value: f64,
    pub error: Option<f64>,
}

impl Measured {
    fn new(value: f64, interval: Option<Interval>) -> Self {
        Self { value, error: interval.map(|[low, high]| (high - low) / INTERVAL_ERRORS) }
    }

    fn scaled(self, factor: f64) -> Self {
        Self { value: self.value * factor, error: self.error.map(|error| error * factor) }
    }

    /// The weighted RMS of several bins' values.
    pub fn pooled(parts: &[(f64, Self)]) -> Self {
        let total: f64 = parts.iter().map(|(weight, _)| weight).sum();
        let value = (parts.iter().map(|(weight, part)| weight * part.value.powi(2)).sum::<f64>() / total).sqrt();
        let shares: Option<Vec<f64>> = parts
            .iter()
            .map(|(weight, part)| {
                Some(weight / total * part.error? * if value > 0.0 { part.value / value } else { 1.0 })
            })
            .collect();
        Self { value, error: shares.map(|shares| error_of_sum(&shares)) }
    }
}

/// The standard error of a sum over bins whose terms have these standard errors.
pub(crate) fn error_of_sum(errors: &[f64]) -> f64 {
    let (sum, squares) = (errors.iter().sum::<f64>(), errors.iter().map(|error| error * error).sum::<f64>());
    (BIN_CORRELATION * sum * sum + (1.0 - BIN_CORRELATION) * squares).sqrt()
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    Raw,
    White,
    /// The sigma of all Gauss-Markov components together.
    Correlated,
    ComponentSigma(usize),
    CorrelationTime,
    Smoothed {
        time_constant_s: f64,
        interval_s: f64,
        /// The RMS of the real filter, in place of the sigma that the parameters give.
        is_measured: bool,
    },
}

/// The RMS of the real filter on the calibration data, if the bin has it. It has no interval of its own, and is about
/// as certain as the fitted sigma without its floor.
fn measured_rms(bin: &Bin, time_constant_s: f64) -> Option<Measured> {
    let entry = bin.smoothed.iter().find(|entry| entry.time_constant_s == time_constant_s)?;
    let rms_m = entry.measured_rms_m?;
    let without_floor_m = |sigma_m: f64| (sigma_m.powi(2) - bin.sigma_floor_m.powi(2)).max(0.0).sqrt();
    let fitted_m = without_floor_m(entry.sigma_m);
    let interval_m = entry.interval_m.filter(|_| fitted_m > 0.0);
    Some(Measured::new(rms_m, interval_m.map(|ends_m| ends_m.map(|end_m| without_floor_m(end_m) * rms_m / fitted_m))))
}

impl Quantity {
    /// Whether it is an error that users meet, and not a parameter.
    pub fn is_result(self) -> bool {
        matches!(self, Self::Raw | Self::Smoothed { .. })
    }

    /// Whether the bin has it. One in which no filter converged has no measured RMS.
    pub fn is_in(self, bin: &Bin) -> bool {
        match self {
            Self::Smoothed { time_constant_s, is_measured: true, .. } => measured_rms(bin, time_constant_s).is_some(),
            _ => true,
        }
    }

    pub fn name(self, model: &SignalModel) -> String {
        match self {
            Self::Raw => "sigma_total_m".to_owned(),
            Self::White => "sigma_white_m".to_owned(),
            Self::Correlated => "sigma_gauss_markov_m".to_owned(),
            Self::ComponentSigma(index) => {
                format!("sigma_gauss_markov_{}s_m", model.bins[0].gauss_markov[index].correlation_time_s)
            }
            Self::CorrelationTime => "correlation_time_s".to_owned(),
            Self::Smoothed { time_constant_s, .. } => format!("sigma_smoothed_{time_constant_s}s_m"),
        }
    }

    /// The quantity in one bin, as calibrated: without the `inflation` of a bounding model.
    pub fn of(self, bin: &Bin, inflation: f64) -> Measured {
        let intervals = bin.intervals.as_ref();
        let component_intervals = |index: usize| intervals.and_then(|intervals| intervals.gauss_markov.get(index));
        let component = |index: usize| {
            Measured::new(bin.gauss_markov[index].sigma_m, component_intervals(index).map(|both| both.sigma_m))
        };
        let inflated = match self {
            Self::Raw if bin.total_variance_m2.is_some() => {
                return Measured::new(raw_sigma_m(bin), intervals.map(|intervals| intervals.sigma_total_m));
            }
            Self::CorrelationTime => {
                // Its interval is a factor each way.
                let value = bin.gauss_markov[0].correlation_time_s;
                let ends = component_intervals(0).map(|both| both.correlation_time_s.map(|end_s| value * end_s.ln()));
                return Measured::new(value, ends);
            }
            Self::Raw => Measured::new(raw_sigma_m(bin), None),
            Self::White => Measured::new(bin.sigma_white_m, intervals.map(|intervals| intervals.sigma_white_m)),
            Self::ComponentSigma(index) => component(index),
            Self::Correlated if bin.gauss_markov.is_empty() => Measured::new(0.0, None),
            Self::Correlated => {
                let parts: Vec<_> = (0..bin.gauss_markov.len()).map(|index| (1.0, component(index))).collect();
                Measured::pooled(&parts).scaled((parts.len() as f64).sqrt())
            }
            Self::Smoothed { time_constant_s, interval_s, is_measured } => {
                if is_measured && let Some(measured) = measured_rms(bin, time_constant_s) {
                    return measured;
                }
                let value = converged_sigma_m(
                    bin.sigma_white_m,
                    &bin.gauss_markov,
                    bin.sigma_floor_m,
                    time_constant_s,
                    interval_s,
                );
                let stored =
                    bin.smoothed.iter().find(|entry| entry.time_constant_s == time_constant_s && entry.sigma_m > 0.0);
                Measured::new(
                    value,
                    stored.and_then(|entry| Some(entry.interval_m?.map(|end_m| end_m * value / entry.sigma_m))),
                )
            }
        };
        inflated.scaled(1.0 / inflation)
    }
}
