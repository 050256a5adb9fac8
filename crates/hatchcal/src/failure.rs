//! The ways in which a command ends badly, and their exit statuses.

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

    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Input(_) => 1,
            Self::Usage(_) => 2,
            Self::Verdict => 3,
        }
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
