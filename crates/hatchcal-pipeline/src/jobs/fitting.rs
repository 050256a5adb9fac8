//! From a stream of arcs to a model of each signal, for files and tables alike.

use hatchcal_fit::{fit_acquisition, fit_bins};
use hatchcal_model::{SignalModel, SkyCell};
use hatchcal_stats::{ArcSums, Layout, SkySums};

use super::{advice, context::Context, usable::keep_usable};
use crate::{
    Error,
    stream::{Outcome, Stream},
};

/// Fewer samples in a cell of the sky say nothing.
const LEAST_SKY_SAMPLES: f64 = 10.0;

/// One signal's arcs, reduced to the sums that the fits need.
pub(super) struct SignalSums {
    layout: Layout,
    arcs: Vec<ArcSums>,
    sky: SkySums,
}

/// The first pass of a calibration.
pub(super) fn sum_arcs(stream: &Stream) -> Result<(Vec<SignalSums>, Outcome), Error> {
    let bins = stream.settings.bins()?;
    let intervals_s = stream.rules.iter().filter_map(|rules| rules.interval_s);
    let layouts: Vec<Layout> = intervals_s.map(|interval_s| Layout::new(bins.clone(), interval_s)).collect();
    let empty = |layout: &Layout| SignalSums { layout: layout.clone(), arcs: Vec::new(), sky: SkySums::default() };
    let mut sums: Vec<SignalSums> = layouts.iter().map(empty).collect();
    let outcome = Stream { with_strengths: false, ..stream.clone() }.run(
        |signal, arc| {
            let mut sky = SkySums::default();
            sky.add_arc(&arc);
            (ArcSums::new(&arc, &layouts[signal]), sky)
        },
        |signal, (arc, sky)| {
            sums[signal].arcs.push(arc);
            sums[signal].sky.merge(&sky);
            Ok(())
        },
    )?;
    Ok((sums, outcome))
}

/// The models of the signals that have enough data. `sums` and `outcome` are from `stream`.
pub(super) fn fit_signals(
    context: Context,
    stream: &Stream,
    sums: &[SignalSums],
    outcome: &Outcome,
) -> Result<Vec<SignalModel>, Error> {
    let (signals, settings) = (stream.signals(), context.settings);
    let fit_settings = settings.fit_settings();
    let fits = context.archive.threads.map(sums, |sums| fit_bins(&sums.arcs, &sums.layout, fit_settings));
    stream.check_stop()?;
    let usable = fits.into_iter().enumerate().map(|(index, fit)| (!fit.bins.is_empty()).then_some((index, fit)));
    let mut models = Vec::new();
    for (index, fit) in keep_usable(context, &signals, &outcome.signals, usable.collect())? {
        let (signal, sums, outcome) = (signals[index], &sums[index], &outcome.signals[index]);
        let counts = outcome.tally.total();
        context.warn(advice::about_fit(signal, &fit, &counts, sums.layout.interval_s, settings));
        let mut model = SignalModel::new(signal.to_string(), fit.bins);
        model.interval_s = Some(sums.layout.interval_s);
        model.satellites = outcome.used.iter().map(ToString::to_string).collect();
        model.counts = Some(counts);
        model.acquisition = settings.acquisition.then(|| fit_acquisition(&sums.arcs, &model.bins)).flatten();
        model.sky = sky_cells(&sums.sky);
        models.push(model);
    }
    Ok(models)
}

fn sky_cells(sky: &SkySums) -> Vec<SkyCell> {
    let cells = sky.cells().filter(|(_, _, squares_m2)| squares_m2.count >= LEAST_SKY_SAMPLES);
    cells
        .map(|(azimuth_deg, elevation_deg, squares_m2)| {
            let mut cell = SkyCell::default();
            (cell.azimuth_deg, cell.elevation_deg, cell.samples) =
                (azimuth_deg, elevation_deg, squares_m2.count as u64);
            // The map is for the eye: a tenth of a millimetre keeps the file small.
            cell.rms_m = ((squares_m2.total / squares_m2.count).sqrt() * 1e4).round() / 1e4;
            cell
        })
        .collect()
}
