//! What the Python package shares with the command, so that the two cannot drift apart.

use std::{ffi::OsString, path::PathBuf};

use clap::Parser;
use hatchcal_pipeline::Settings;

pub use crate::{
    failure::Failure,
    options::set_mask,
    output::{Kind, Output, OutputOptions, is_dash},
    session::Session,
    terminal::{
        escape,
        remarks::{Message, Rank, Remark, grouped},
    },
    track::{FilterId, Follower, signal_named},
};
use crate::{
    failure::Result,
    options::{self, ArcOptions, DataOptions, FitOptions},
};

pub mod columns {
    pub use crate::columns::*;
}

pub mod show {
    pub use crate::show::{bounding, comparison, model, validation};
}

/// The data of a command, without its outputs.
#[derive(Parser)]
#[command(no_binary_name = true)]
pub struct Reading {
    #[command(flatten)]
    data: DataOptions,
    #[command(flatten)]
    fit: FitOptions,
}

impl Reading {
    /// `flags` are options of the command, such as `--site-log=FILE`.
    pub fn new(inputs: &[PathBuf], flags: &[OsString]) -> Result<Self> {
        let words = flags.iter().cloned().chain(["--".into()]).chain(inputs.iter().map(OsString::from));
        Self::try_parse_from(words).map_err(|error| Failure::usage(error.kind()))
    }

    /// As `bound` does.
    pub fn prefer_site(&mut self) {
        self.fit.prefers_site = true;
    }

    /// The settings file if one is named, or else `base`.
    pub fn settings(&self, base: Settings) -> Result<Settings> {
        options::settings(base, &self.data, &ArcOptions::default(), &self.fit)
    }

    pub fn open(&self, settings: Settings) -> Result<Session> {
        Session::open(&self.data, settings)
    }
}
