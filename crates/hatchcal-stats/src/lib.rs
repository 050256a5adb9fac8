//! Reduces arcs of code minus carrier to sums per elevation bin.
//!
//! The sums stay apart per arc, so that they can be resampled, and are small, so that memory does not follow the
//! number of samples.

mod bins;
mod grid;
mod kernels;
mod layout;
mod sky;
mod sums;

pub use bins::Bins;
pub use layout::{Layout, SETTLING_TIME_CONSTANTS, SMOOTHING_TIMES_S};
pub use sky::SkySums;
pub use sums::{ArcSums, BinSums, BlockRun, EarlySums, Sum};
