//! What can be unusual about the fit of a bin.

use core::fmt;

/// Keeps each flag's variant, name and explanation in one place; the explanation is also its documentation.
macro_rules! flags {
    ($($variant:ident $name:literal $explanation:literal)*) => {
        /// Something unusual about the fit of a bin. A flagged bin is still a valid model.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Flag {
            $(#[doc = $explanation] $variant,)*
        }

        impl Flag {
            /// Every flag.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its name in [`crate::Bin::flags`].
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// What it means, what was done about it and what the user can do, in plain words.
            pub const fn explanation(self) -> &'static str {
                match self {
                    $(Self::$variant => $explanation,)*
                }
            }
        }
    };
}

flags! {
    LineFitRising "line_fit_rising"
    "The autocorrelation rises over the first lags, so the straight line gave the fit no start. The exponential was \
     found by a search of all correlation times. The correlation time is poorly known: more days of data help."

    LineFitNegativeIntercept "line_fit_negative_intercept"
    "The straight line through the first lags starts at or below zero, so it gave the fit no start. The exponential \
     was found by a search of all correlation times. There is little correlated error at this sampling interval; \
     faster data can show more."

    NegativeAutocorrelation "negative_autocorrelation"
    "The autocorrelation is negative at one of the first lags, which a decaying exponential cannot follow. \
     Oscillating multipath, short arcs or too little data cause this: check the model with `hatchcal validate`."

    NoCorrelation "no_correlation"
    "No correlated error was found. All variance is taken as white noise at this sampling interval. \
     Do not use the model on faster data; calibrate on those instead."

    WhiteNoiseZero "white_noise_zero"
    "The free fit gave a negative white variance, as happens when the receiver smooths its code. The bin was fitted \
     again with the white noise held at zero. If most bins have this flag, check the receiver's smoothing setting: \
     the model holds only while that setting stays the same."

    CorrelationTimeBelowInterval "correlation_time_below_interval"
    "The best correlation time is shorter than the sampling interval, so the data can hardly tell the correlated \
     error from white noise. The bin was fitted with the time held at one interval. For faster data, calibrate on \
     faster data."

    CorrelationTimeBeyondData "correlation_time_beyond_data"
    "The correlation time is longer than the longest lag that was fitted, and was limited to the length of the arcs. \
     Smoothing removes little of this error, and the data may show only part of it. Use longer arcs, or try \
     `--model multi-scale`."

    VarianceBelowFloor "variance_below_floor"
    "Only the floor is left in this bin: the measured variance is zero, or the published fit has taken all of it \
     for the floor. Check that the data are raw code in metres, and that `--floor` is not too high."

    TooFewLags "too_few_lags"
    "Too few lags have enough sample pairs to fit a correlation time. All variance is taken as correlated over the \
     length of the arcs, which is the cautious choice. Add data or widen the bin."

    NotConverged "not_converged"
    "The refinement of the exponential did not converge. The best point of the search is used. Check the model with \
     `hatchcal validate`."

    FewSatellites "few_satellites"
    "Fewer than five satellites were seen in this bin, so its confidence intervals are rough or absent, and it may \
     not hold for other satellites. Add data or widen the bin."
}

impl Flag {
    /// The flag of this name; `None` for one that a later release has added.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|flag| flag.name() == name)
    }
}

impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
