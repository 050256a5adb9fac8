//! From a stream of arcs to a model of each signal, for files and tables alike.

use hatchcal_fit::{
    ModelKind, fit_acquisition, fit_bins,
    internal::{Track, Tracks},
};
use hatchcal_gnss::GpsTime;
use hatchcal_model::{Bin, SignalModel, SkyCell};
use hatchcal_stats::{ArcSums, Layout, SkySums, internal::Folds};

use super::{
    advice,
    context::Context,
    site::{self, Subset},
    usable::keep_usable,
};
use crate::{
    Error, Settings,
    stream::{Outcome, Stream},
};

/// Fewer samples in a cell of the sky say nothing.
const LEAST_SKY_SAMPLES: f64 = 10.0;

/// One signal's arcs, reduced to the sums that the fits need.
pub(super) struct SignalSums {
    pub layout: Layout,
    arcs: Vec<ArcSums>,
    /// The middle epoch of each arc.
    middles: Vec<GpsTime>,
    sky: SkySums,
    /// Empty unless the site model is asked for.
    pub tracks: Tracks,
}

/// Which models a calibration is to make.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    OfAllData,
    /// Also one for each fold of the data, which has not seen that fold.
    WithFolds,
}

/// The models of the signals that have enough data.
pub(super) struct SignalFits {
    pub models: Vec<SignalModel>,
    /// For each of those and each fold, if they were wanted. `None` where the other folds hold too little.
    pub without_fold: Vec<Vec<Option<SignalModel>>>,
    pub folds: Folds,
}

/// The first pass of a calibration.
pub(super) fn sum_arcs(stream: &Stream) -> Result<(Vec<SignalSums>, Outcome), Error> {
    let bins = stream.settings.bins()?;
    let is_site = stream.settings.model == ModelKind::Site;
    let intervals_s = stream.rules.iter().filter_map(|rules| rules.interval_s);
    let layouts: Vec<Layout> = intervals_s.map(|interval_s| Layout::new(bins.clone(), interval_s)).collect();
    let mut sums: Vec<SignalSums> = layouts.iter().map(SignalSums::empty).collect();
    let outcome = Stream { with_strengths: is_site, ..stream.clone() }.run(
        |signal, arc| {
            let mut sky = SkySums::default();
            sky.add_arc(&arc);
            let track = is_site.then(|| Track::new(&arc, layouts[signal].interval_s));
            (ArcSums::new(&arc, &layouts[signal]), Folds::middle(&arc), sky, track)
        },
        |signal, (arc, middle, sky, track)| {
            let sums = &mut sums[signal];
            sums.arcs.push(arc);
            sums.middles.push(middle);
            sums.sky.merge(&sky);
            track.into_iter().for_each(|track| sums.tracks.push(track));
            Ok(())
        },
    )?;
    Ok((sums, outcome))
}

/// `sums` and `outcome` are from `stream`.
pub(super) fn fit_signals(
    context: Context,
    stream: &Stream,
    sums: &[SignalSums],
    outcome: &Outcome,
    wanted: Wanted,
) -> Result<SignalFits, Error> {
    let (signals, settings) = (stream.signals(), context.settings);
    let (first, last) = outcome.span.unwrap_or_default();
    let folds = Folds::new(first, last);
    let fold_count = if wanted == Wanted::WithFolds { folds.count() } else { 0 };
    let fit_settings = settings.fit_settings();
    let fits = context.archive.threads.map(sums, |sums| fit_bins(&sums.arcs, &sums.layout, fit_settings));
    stream.check_stop()?;
    super::faults::refuse_drift(&signals, &outcome.signals)?;
    let usable = fits.into_iter().enumerate().map(|(index, fit)| (!fit.bins.is_empty()).then_some((index, fit)));

    let (mut indices, mut models) = (Vec::new(), Vec::new());
    for (index, fit) in keep_usable(context, &signals, &outcome.signals, usable.collect())? {
        let (signal, sums, outcome) = (signals[index], &sums[index], &outcome.signals[index]);
        let counts = outcome.tally.total();
        context.warn(advice::about_fit(signal, &fit, &counts, sums.layout.interval_s, settings));
        let mut model = sums.model(signal.to_string(), fit.bins, &sums.arcs, settings.acquisition);
        model.satellites = outcome.used.iter().map(ToString::to_string).collect();
        model.counts = Some(counts);
        model.sky = sky_cells(&sums.sky);
        indices.push(index);
        models.push(model);
    }

    let without = |(&signal, model): (&usize, &SignalModel)| {
        let fit = |fold| sums[signal].fit_subset(Subset { signal, without: Some((folds, fold)) }, model, settings);
        context.archive.threads.map(0..fold_count, fit)
    };
    let mut without_fold: Vec<Vec<Option<SignalModel>>> = indices.iter().zip(&models).map(without).collect();

    if settings.model == ModelKind::Site {
        let mut all = Vec::new();
        for ((&signal, model), others) in indices.iter().zip(&mut models).zip(&mut without_fold) {
            all.push((Subset { signal, without: None }, model));
            for (fold, other) in others.iter_mut().enumerate() {
                all.extend(other.as_mut().map(|other| (Subset { signal, without: Some((folds, fold)) }, other)));
            }
        }
        site::add_sites(context, stream, sums, all)?;
    }
    Ok(SignalFits { models, without_fold, folds })
}

impl SignalSums {
    fn empty(layout: &Layout) -> Self {
        let (sky, tracks) = Default::default();
        Self { layout: layout.clone(), arcs: Vec::new(), middles: Vec::new(), sky, tracks }
    }

    fn model(&self, name: String, bins: Vec<Bin>, arcs: &[ArcSums], with_acquisition: bool) -> SignalModel {
        let mut model = SignalModel::new(name, bins);
        model.interval_s = Some(self.layout.interval_s);
        model.acquisition = with_acquisition.then(|| fit_acquisition(arcs, &model.bins)).flatten();
        model
    }

    /// A model like `whole`, without intervals, from a part of its arcs.
    fn fit_subset(&self, subset: Subset, whole: &SignalModel, settings: &Settings) -> Option<SignalModel> {
        let held = self.arcs.iter().zip(&self.middles).filter(|&(_, &middle)| subset.holds(middle));
        let arcs: Vec<ArcSums> = held.map(|(arc, _)| arc.clone()).collect();
        let mut fit_settings = settings.fit_settings();
        fit_settings.replicates = 0;
        let bins = fit_bins(&arcs, &self.layout, fit_settings).bins;
        (!bins.is_empty()).then(|| self.model(whole.signal.clone(), bins, &arcs, settings.acquisition))
    }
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
