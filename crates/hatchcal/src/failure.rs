//! The ways in which a command ends badly, and their exit statuses.

use std::process::ExitCode;

use crate::terminal;

pub type Result<T = ()> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    Input(String),
    Usage(String),
    /// The command worked and has printed its answer, which is no.
    Verdict,
}

impl Failure {
    pub fn usage(cause: impl ToString) -> Self {
        Self::Usage(cause.to_string())
    }

    pub fn report(self) -> ExitCode {
        let (status, message) = match self {
            Self::Input(message) => (1, message),
            Self::Usage(message) => (2, message),
            Self::Verdict => return ExitCode::from(3),
        };
        terminal::error(&message);
        ExitCode::from(status)
    }

    pub fn message(&self) -> &str {
        match self {
            Self::Input(message) | Self::Usage(message) => message,
            Self::Verdict => "the verdict is negative",
        }
    }
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Input(error.to_string())
    }
}

pub fn verdict(is_good: bool) -> Result {
    if is_good { Ok(()) } else { Err(Failure::Verdict) }
}
