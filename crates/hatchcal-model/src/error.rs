//! Why a model cannot be used.

#[cfg(feature = "std")]
use std::{
    boxed::Box,
    io,
    path::{Path, PathBuf},
};

use crate::{FORMAT_VERSION, prelude::*};

/// Why a model cannot be read, written or used. The message holds the whole cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file cannot be opened or read.
    #[cfg(feature = "std")]
    #[error("cannot be read: {0}\n  give the path of a model file, as `hatchcal calibrate` writes it")]
    Io(io::Error),
    /// The bytes are not text.
    #[error("{0}\n  give a plain text file, saved as UTF-8")]
    Encoding(&'static str),
    /// The text is not JSON, or a field is missing or of the wrong type.
    #[error("line {line}: {message}")]
    #[non_exhaustive]
    Syntax {
        /// The line, from 1.
        line: usize,
        /// The field, the cause and the remedy.
        message: String,
    },
    /// The file holds something else.
    #[error(
        "not a hatchcal model: {0}\n  a model file starts with {{ \"format\": \"hatchcal-model\", \
         \"format_version\": {FORMAT_VERSION}, as `hatchcal calibrate` writes it"
    )]
    NotAModel(String),
    /// The file was written by a later release.
    #[error(
        "format_version {0} is newer than this program, which reads up to version {FORMAT_VERSION}\n  \
         update hatchcal to use this model"
    )]
    NewerVersion(u64),
    /// A value is impossible.
    #[error("{field} {problem}")]
    #[non_exhaustive]
    Invalid {
        /// Its path, such as `signals[0].bins[2].sigma_white_m`.
        field: String,
        /// What it is, and what it must be.
        problem: String,
    },
    /// The model lacks the signal that was asked for.
    #[error("the model has no signal {name:?}\n  it has {}", available.join(", "))]
    #[non_exhaustive]
    NoSuchSignal {
        /// The name that was asked for.
        name: String,
        /// The names of the model's signals.
        available: Vec<String>,
    },
    /// Any of the others, in a named file.
    #[cfg(feature = "std")]
    #[error("{}: {error}", path.display())]
    #[non_exhaustive]
    InFile {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        error: Box<Error>,
    },
}

impl Error {
    /// This error with the name of the file in front, for bytes that the caller read itself.
    #[cfg(feature = "std")]
    pub fn in_file(self, path: impl AsRef<Path>) -> Self {
        Self::InFile { path: path.as_ref().to_owned(), error: Box::new(self) }
    }

    pub(crate) fn invalid(field: impl Into<String>, problem: impl Into<String>) -> Self {
        Self::Invalid { field: field.into(), problem: problem.into() }
    }

    /// Paths are built on the way out, so that checking a sound model formats nothing.
    pub(crate) fn within(self, parent: &str) -> Self {
        match self {
            Self::Invalid { field, problem } => Self::Invalid { field: format!("{parent}.{field}"), problem },
            other => other,
        }
    }
}
