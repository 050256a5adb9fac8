//! Whether the receiver tracks as it did during the calibration.
//!
//! A step in the code alone is cut like a cycle slip, and a wild sample is dropped. Neither reaches z, though a user's
//! filter would meet both. Only their number shows them.

use hatchcal_model::{Counts, SignalModel};

use crate::caveat::Caveat;

/// Far more frequent means at least this many times the calibration's rate.
const FAR_MORE: f64 = 3.0;
/// So many events more are needed too, since they come in clusters, such as one on each satellite.
const SPARE_EVENTS: f64 = 20.0;
/// The same for samples that are missing, as a share of those used: one satellite's outage takes a few hundredths.
const SPARE_SHARE: f64 = 0.05;

/// What is counted, and whether it is an event or samples that are lost in long runs.
struct Kind {
    name: &'static str,
    count: fn(&Counts) -> u64,
    in_runs: bool,
}

const KINDS: [Kind; 6] = [
    Kind { name: "cuts for a cycle slip or a step in the code", count: |counts| counts.slips, in_runs: false },
    Kind { name: "losses of lock", count: |counts| counts.losses_of_lock, in_runs: false },
    Kind { name: "gaps that ended an arc", count: |counts| counts.gaps_cut, in_runs: false },
    Kind { name: "samples rejected as blunders", count: |counts| counts.rejected_samples, in_runs: false },
    Kind { name: "samples with a half-cycle flag", count: |counts| counts.half_cycle_samples, in_runs: true },
    Kind { name: "samples that lack a code or a phase", count: |counts| counts.incomplete_samples, in_runs: true },
];

/// A sentence for each kind of cut or dropped sample that is far more frequent in `counts`, which were made at
/// `interval_s`, than in the model's calibration.
pub fn tracking_changes(model: &SignalModel, counts: &Counts, interval_s: f64) -> Vec<Caveat> {
    let tracked = |counts: &Counts| counts.samples.saturating_add(counts.short_arc_samples) as f64;
    let Some(calibration) = model.counts.filter(|calibration| calibration.samples > 0) else { return Vec::new() };
    let sample_ratio = tracked(counts) / tracked(&calibration);
    let time_ratio = sample_ratio * interval_s / model.interval_s.unwrap_or(interval_s);
    let change = |kind: &Kind| {
        // Thinning drops samples, and none of the events between them.
        let expected = (kind.count)(&calibration) as f64 * sample_ratio.max(time_ratio);
        let spare = if kind.in_runs { SPARE_SHARE * tracked(counts) } else { SPARE_EVENTS };
        let found = (kind.count)(counts);
        (found as f64 > FAR_MORE * expected + spare).then(|| {
            let text = format!(
                "there are {found} {}, where the calibration's rate gives {expected:.0}; z does not show what is cut \
                 or dropped",
                kind.name
            );
            Caveat::new("tracking-changed", text)
        })
    };
    KINDS.iter().filter_map(change).collect()
}
