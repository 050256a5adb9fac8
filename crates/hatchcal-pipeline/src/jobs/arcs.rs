//! The arcs that a calibration would use.

use hatchcal_cmc::Arc;
use hatchcal_gnss::Signal;

use super::{context::Context, sampling::at_true_intervals, usable::keep_usable};
use crate::Error;

pub(super) fn arcs<S>(
    context: Context,
    mut open: impl FnMut() -> Result<S, Error>,
    mut write: impl FnMut(&mut S, Signal, Arc) -> Result<(), Error>,
) -> Result<S, Error> {
    let station = context.station()?;
    let signals = station.signals(context.settings)?;
    let (sink, outcome, _) = at_true_intervals(context, &station, &signals, |stream| {
        let mut sink = open()?;
        let outcome = stream.run(|_, arc| arc, |signal, arc| write(&mut sink, signals[signal], arc))?;
        Ok((sink, outcome))
    })?;
    let results = outcome.signals.iter().map(|own| (own.tally.counts.arcs > 0).then_some(()));
    keep_usable(context, &signals, &outcome.signals, results.collect())?;
    Ok(sink)
}
