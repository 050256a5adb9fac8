//! The error of this crate, and the wording that its messages share.

use std::{fmt::Display, io};

pub(crate) const FETCH_AGAIN: &str = "fetch or write the file again, or leave it out";
pub(crate) const BEYOND_LIMIT: &str = "no station's file comes near this limit: leave the file out";

/// Input that cannot be used. It displays the file, the line where one is known, the cause and the remedy.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{place}: {cause}\n  {remedy}")]
pub struct Error {
    place: String,
    cause: String,
    remedy: &'static str,
}

impl Error {
    /// Line 0 stands for the file as a whole.
    pub(crate) fn new(label: &str, line: u64, cause: impl Display, remedy: &'static str) -> Self {
        Self { place: place(label, line), cause: cause.to_string(), remedy }
    }

    /// Goes by the kind and the text alone, which survive a copy of the error from one thread to another.
    pub(crate) fn from_io(label: &str, line: u64, error: &io::Error) -> Self {
        let remedy = match error.kind() {
            io::ErrorKind::InvalidData => "values read from it may be wrong: fetch the file again",
            io::ErrorKind::UnexpectedEof => FETCH_AGAIN,
            io::ErrorKind::FileTooLarge => BEYOND_LIMIT,
            _ => "check the path and that the file can be read",
        };
        Self::new(label, line, error, remedy)
    }

    pub(crate) fn cause(&self) -> &str {
        &self.cause
    }
}

pub(crate) fn place(label: &str, line: u64) -> String {
    if line == 0 { label.to_owned() } else { format!("{label}, line {line}") }
}

/// Text from a file, made safe to show on a terminal.
pub(crate) fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}
