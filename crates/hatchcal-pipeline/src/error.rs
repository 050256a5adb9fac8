//! Why an input cannot be used.

use crate::Period;

/// The first line gives the cause, and further lines the detail and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data span several equipment periods.
    #[error("{}", describe_periods(.0))]
    Periods(Vec<Period>),
    /// Anything else.
    #[error("{0}")]
    Unusable(String),
}

impl Error {
    /// From a message, or from another crate's error.
    pub fn new(cause: impl ToString) -> Self {
        Self::Unusable(cause.to_string())
    }
}

fn describe_periods(periods: &[Period]) -> String {
    let mut text = format!("the data span {} equipment periods, whose errors differ", periods.len());
    for (index, period) in periods.iter().enumerate() {
        let until = periods.get(index + 1).map_or(String::new(), |next| format!(" --until {}", next.first_epoch));
        text += &format!("\n  {}. {} to {}", index + 1, period.first_epoch, period.last_epoch);
        text += &format!("\n     {}\n     select it with --since {}{until}", period.describe(), period.first_epoch);
    }
    text + "\n  select one period, write a model for each with --split, or mix them on purpose with --pool"
}

/// A list for a message, cut off where it would swamp it.
pub(crate) fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    const MOST: usize = 16;
    let texts: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match texts.len().saturating_sub(MOST) {
        0 => texts.join(", "),
        more => format!("{} and {more} more", texts[..MOST].join(", ")),
    }
}
