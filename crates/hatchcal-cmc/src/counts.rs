//! What became of the observations.

use std::collections::BTreeSet;

use hatchcal_gnss::GpsTime;
use hatchcal_model::Counts;

/// Running counts for one signal.
#[derive(Debug, Clone, Default)]
pub struct Tally {
    /// The counts, except that of clock jumps: see [`Self::total`].
    pub counts: Counts,
    /// A clock jump hits every satellite, and counts once.
    pub(crate) clock_jumps: BTreeSet<GpsTime>,
    #[doc(hidden)]
    pub trends: crate::trends::Trends,
}

impl Tally {
    /// Adds another tally to this one.
    pub fn merge(&mut self, other: Self) {
        macro_rules! add {
            ($($field:ident)*) => { $(self.counts.$field += other.counts.$field;)* };
        }
        add!(samples arcs slips losses_of_lock gaps_cut gaps_bridged rejected_samples incomplete_samples
            half_cycle_samples masked_samples no_orbit_samples excluded_samples short_arc_samples off_grid_samples);
        self.clock_jumps.extend(other.clock_jumps);
        self.trends.merge(other.trends);
    }

    /// All counts.
    pub fn total(&self) -> Counts {
        let mut counts = self.counts;
        counts.clock_jumps = self.clock_jumps.len() as u64;
        counts
    }
}
