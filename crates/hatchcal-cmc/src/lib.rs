//! Code minus carrier (CmC): from a receiver's observations to mean-free arcs.
//!
//! A [`Tracker`] gathers observations into passes, which end where the receiver says so. [`cut_pass`] then looks at
//! a whole pass, so that slip tests can see both sides of a jump, and gives its [`Arc`]s.

mod arc;
mod combine;
mod counts;
mod cut;
mod geometry_free;
mod jumps;
mod rules;
mod series;
mod slips;
mod step;
mod tracker;
mod wavelength;

pub use arc::{Arc, UNKNOWN_CN0};
pub use combine::{Carriers, Smoothing};
pub use counts::Tally;
pub use cut::{Sight, cut_pass};
pub use rules::ArcRules;
pub use tracker::{Observation, Pass, Tracker};
