//! From a station's archive to a model: the steps of hatchcal joined up.
//!
//! [`Archive::open`] finds the files and loads the orbits. A [`Job`] streams one station's observations through the
//! numerical crates. Nothing here prints: warnings are collected in the job.

mod advice;
mod archive;
mod calibrate;
mod coverage;
mod crew;
mod decode;
mod equipment;
mod error;
mod inspect;
mod intervals;
mod job;
mod locate;
mod merge;
mod plan;
mod position;
mod regenerate;
mod sampling;
mod settings;
mod site_log;
mod smooth;
mod station;
mod stream;
mod table;
mod validate;

pub use archive::{Archive, hash_file};
pub use equipment::Period;
pub use error::Error;
pub use inspect::{ConstellationSummary, Gap, Inspection, OrbitSpan, SignalSummary, StationSummary};
pub use job::Job;
pub use settings::{Selection, Settings};
pub use site_log::SiteLog;
pub use smooth::{SmoothRequest, SmoothedArc};
pub use station::StationFiles;
