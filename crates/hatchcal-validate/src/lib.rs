//! Does a model hold on data that it has not seen, and do two models differ?
//!
//! A [`Scorer`] runs the real filter over an arc and divides by the predicted sigma. A [`Scoreboard`] gathers these
//! ratios, z, into a [`SignalValidation`]. [`inflate`] makes a bounding model from that. [`compare`] needs only two
//! models.

mod compare;
mod inflate;
mod quantities;
mod score;
mod scoreboard;
mod spans;
mod tails;
mod validation;

pub use compare::{BinComparison, Change, Comparison, Difference, Patch, SignalComparison, compare};
pub use inflate::inflate;
pub use score::{ArcScore, Scorer};
pub use scoreboard::{Criteria, Scoreboard};
pub use tails::{TailCount, TailPoint};
pub use validation::{Alternative, Class, SignalValidation, Validation};
