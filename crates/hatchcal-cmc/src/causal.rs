//! Cutting a pass where a real-time channel would restart.

use hatchcal_propagate::{
    Measurement, Status,
    internal::{Judgement, Screen},
};

use crate::{Arc, ArcRules, Carriers, Observation, Smoothing, Tally};

/// Leaves in `arc` the samples that a channel's filter would take, with its code minus carrier, and gives the indices
/// at which it would restart. The arc's samples are some of `observations`.
pub(crate) fn find_cuts(
    arc: &mut Arc,
    observations: &[Observation],
    carriers: &Carriers,
    rules: &ArcRules,
    tally: &mut Tally,
) -> Vec<usize> {
    // A channel at a lower rate never sees the epochs in between.
    if let Some(interval_s) = rules.interval_s {
        tally.counts.off_grid_samples += arc.thin(interval_s);
    }
    let mut screen = Screen::new(carriers.pair, carriers.smoothing == Smoothing::IonosphereFree, rules.max_gap_s);
    let (mut taken, mut starts) = (vec![false; arc.times.len()], Vec::new());
    let mut observations = observations.iter();
    for (index, &time) in arc.times.iter().enumerate() {
        let Some(raw) = observations.find(|observation| observation.time == time) else { break };
        let screened = screen.take(&Measurement::new(time.seconds_since(arc.times[0]), raw.code_m, raw.phase_cycles));
        arc.cmc_m[index] = screened.cmc_m;
        tally.clock_jumps.extend(screened.clock_jump.then_some(time));
        if let Some(judgement) = screened.settled {
            taken[index - 1] = judgement != Judgement::Blunder;
            starts.extend((judgement == Judgement::Slip).then(|| arc.times[index - 1]));
        }
        taken[index] = screened.status != Status::Suspect;
        starts.extend(matches!(screened.status, Status::Slip | Status::Gap).then_some(time));
        tally.counts.gaps_cut += u64::from(screened.status == Status::Gap);
        tally.counts.slips += u64::from(screened.status == Status::Slip);
        tally.counts.slips += u64::from(screened.settled == Some(Judgement::Slip));
    }
    tally.counts.rejected_samples += arc.retain(&taken);
    starts.iter().map(|start| arc.times.partition_point(|time| time < start)).collect()
}
