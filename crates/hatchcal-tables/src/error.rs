//! Why a table cannot be read or written.

use std::{fmt, io};

/// Why a table cannot be read or written. The message holds the whole cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A table cannot be used as input.
    #[error("{label}: {problem}")]
    #[non_exhaustive]
    Read {
        /// The name that the caller gave the table.
        label: String,
        /// The line, the cause and the remedy.
        problem: String,
    },
    /// The destination refused the bytes, or they could not be encoded.
    #[error("cannot write the table: {0}")]
    Write(io::Error),
    /// The columns do not fit the table's names, each other, or those written before.
    #[error("cannot write the table: {0}")]
    Shape(String),
}

impl Error {
    pub(crate) fn reading(label: &str, problem: String) -> Self {
        Self::Read { label: label.to_owned(), problem }
    }

    pub(crate) fn encoding(cause: impl ToString) -> Self {
        Self::Write(io::Error::other(cause.to_string()))
    }
}

/// Where a row is, counted from 1.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Place {
    Line(u64),
    Row(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Row(row) => write!(f, "row {row}"),
        }
    }
}

/// Text from a file, cut short and escaped for a message.
pub(crate) fn quoted(text: &str) -> String {
    let end = text.floor_char_boundary(100);
    format!("{:?}{}", &text[..end], if end < text.len() { "…" } else { "" })
}
