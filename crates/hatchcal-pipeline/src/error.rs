//! Why an input cannot be used.

use crate::{Diagnostic, Period, Wording};

/// The first line gives the cause, and further lines the detail and the remedy.
///
/// When a job fails, the last of its `diagnostics` is this error with its code and facts.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data span several equipment periods.
    #[error("{}", describe_periods(.0))]
    Periods(Vec<Period>),
    /// Anything else.
    #[error("{0}")]
    Unusable(String),
    /// An error on its way up through this crate. Callers get it as [`Self::Unusable`], in their wording.
    #[doc(hidden)]
    #[error("{0}")]
    Unworded(Box<Diagnostic>),
}

impl Error {
    /// From a message, or from another crate's error.
    pub fn new(cause: impl ToString) -> Self {
        Self::Unusable(cause.to_string())
    }

    pub(crate) fn diagnostic(&self) -> Diagnostic {
        match self {
            Self::Periods(periods) => describe_periods(periods),
            Self::Unusable(message) => Diagnostic::relayed("unusable-input", message).into_error(),
            Self::Unworded(diagnostic) => (**diagnostic).clone(),
        }
    }

    /// The form in which an error leaves this crate.
    pub(crate) fn worded(self, wording: Wording) -> Self {
        match self {
            Self::Unworded(diagnostic) => Self::Unusable(diagnostic.text(wording)),
            other => other,
        }
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Unworded(Box::new(diagnostic.into_error()))
    }
}

fn describe_periods(periods: &[Period]) -> Diagnostic {
    let mut template = "the data span {count} equipment periods, whose errors differ".to_owned();
    for (number, period) in (1..).zip(periods) {
        let (first, last) = (period.first_epoch, period.last_epoch);
        let until = periods.get(number).map_or(String::new(), |next| format!(" <until={}>", next.first_epoch));
        template += &format!("\n  {number}. {first} to {last}\n     {{equipment_{number}}}");
        template += &format!("\n     select it with <since={first}>{until}");
    }
    let error = Diagnostic::error("several-periods", template)
        .with("count", periods.len())
        .with("periods", periods)
        .advise("select one period, write a model for each with <split>, or mix them on purpose with <pool>");
    (1..)
        .zip(periods)
        .fold(error, |error, (number, period)| error.with(&format!("equipment_{number}"), period.describe()))
}
