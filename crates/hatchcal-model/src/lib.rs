//! The hatchcal model file: load, check and interpolate a code error model.

mod noise;
mod provenance;

pub use noise::*;
pub use provenance::*;
