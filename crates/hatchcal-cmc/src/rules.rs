//! What makes an arc.

use crate::{Arc, Tally};

/// What makes an arc.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct ArcRules {
    /// Samples below this elevation are left out.
    pub mask_deg: f64,
    /// Shorter arcs are dropped.
    pub min_arc_s: f64,
    /// A longer gap ends the arc, whatever the phase did.
    pub max_gap_s: f64,
    /// A brief excursion of code minus carrier beyond this is a blunder; a lasting one is a slip.
    pub blunder_m: f64,
    /// Thin the arcs to this interval.
    pub interval_s: Option<f64>,
    /// Cut where a real-time channel would restart, without looking ahead. The channel has its own limit for blunders,
    /// and does no single-frequency smoothing, so that is cut as usual.
    pub causal: bool,
}

impl Default for ArcRules {
    fn default() -> Self {
        Self { mask_deg: 5.0, min_arc_s: 600.0, max_gap_s: 120.0, blunder_m: 30.0, interval_s: None, causal: false }
    }
}

impl ArcRules {
    /// Thins an arc, and gives it back mean-free unless it is too short.
    pub fn finish(&self, mut arc: Arc, tally: &mut Tally) -> Option<Arc> {
        if let Some(interval_s) = self.interval_s {
            tally.counts.off_grid_samples += arc.thin(interval_s);
        }
        tally.trends.add_arc(&arc);
        let samples = arc.times.len() as u64;
        if samples == 0 || arc.duration_s() < self.min_arc_s {
            tally.counts.short_arc_samples += samples;
            return None;
        }
        arc.remove_mean();
        tally.counts.samples += samples;
        tally.counts.arcs += 1;
        Some(arc)
    }
}
