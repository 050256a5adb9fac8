//! Real smoothed ranges, each with its sigma.

use hatchcal_cmc::{Arc, Smoothing};
use hatchcal_gnss::{Combination, Signal};
use hatchcal_model::Model;
use hatchcal_propagate::{FilterSettings, HatchFilter, SmoothedRange};

use crate::{Error, Job, error::list, plan::Line, stream::Request};

/// How to smooth.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct SmoothRequest {
    /// The filter.
    pub filter: FilterSettings,
    /// `None` smooths each signal in the way that its name says.
    pub mode: Option<Smoothing>,
}

impl SmoothRequest {
    /// Smooths each signal in the way that its name says.
    pub fn new(filter: FilterSettings) -> Self {
        Self { filter, mode: None }
    }
}

/// One arc with the filter's output at each of its epochs.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SmoothedArc {
    /// The signal whose model gave the sigmas.
    pub signal: Signal,
    /// The arc.
    pub arc: Arc,
    /// The filter's output.
    pub ranges: Vec<SmoothedRange>,
}

fn smooth_arc(mut filter: HatchFilter, signal: Signal, arc: Arc) -> Result<SmoothedArc, Error> {
    // The carrier's constant is arbitrary, so code less mean-free code minus carrier serves as the phase.
    let update = |index: usize| {
        let (time_s, code_m) = (arc.times[index].seconds_since(arc.times[0]), arc.code_m[index]);
        filter.update(time_s, f64::from(arc.elevation_deg[index]), code_m, code_m - arc.cmc_m[index])
    };
    let ranges = (0..arc.times.len()).map(update).collect::<Result<_, _>>().map_err(Error::new)?;
    Ok(SmoothedArc { signal, arc, ranges })
}

/// The model without the signals of the wrong kind for `mode`.
fn suited(model: &Model, mode: Option<Smoothing>, named: &[Signal]) -> Result<Model, Error> {
    let Some(mode) = mode else { return Ok(model.clone()) };
    let needed =
        if mode == Smoothing::IonosphereFree { Combination::IonosphereFree } else { Combination::DivergenceFree };
    let mut suited = model.clone();
    suited.signals.retain(|entry| entry.signal.parse::<Signal>().is_ok_and(|signal| signal.combination == needed));
    if suited.signals.is_empty() || named.iter().any(|signal| signal.combination != needed) {
        let example = if needed == Combination::IonosphereFree { "G:1C+2W" } else { "G:1C/2W" };
        return Err(Error::new(format!(
            "this mode needs the model of a signal such as {example}\n  the model has {}\n  calibrate and select one with --signal {example}",
            list(model.signals.iter().map(|entry| &entry.signal))
        )));
    }
    Ok(suited)
}

impl Job<'_> {
    /// Smooths every arc, however short, and gives it to `write`.
    pub fn smooth(
        &mut self,
        model: &Model,
        request: SmoothRequest,
        mut write: impl FnMut(SmoothedArc) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let model = &suited(model, request.mode, &self.settings.signals)?;
        let station = self.start()?;
        let single = request.mode == Some(Smoothing::SingleFrequency);
        let available = |signal: Signal| {
            if single { station.offered(signal.constellation).contains(&signal.first) } else { station.offers(signal) }
        };
        let (signals, models) = self.modelled(model, &station, available)?;
        let mut lines: Vec<Line> =
            signals.iter().zip(&models).map(|(&signal, model)| self.modelled_line(signal, model, &station)).collect();
        for line in lines.iter_mut().filter(|_| single) {
            line.smoothing = Smoothing::SingleFrequency;
            // The second frequency finds far smaller slips, so it is used where the files have it.
            line.two_frequencies = station.seen_with(line.signal).next().is_some();
            if !line.two_frequencies {
                self.warn([format!("{}: with one frequency, a slip of a few cycles is found only if the receiver flags it; sigma_m does not cover such slips", line.signal)]);
            }
        }
        let filters: Vec<HatchFilter> = models
            .iter()
            .map(|model| HatchFilter::new(model, request.filter))
            .collect::<Result<_, _>>()
            .map_err(Error::new)?;
        self.settings.min_arc_s = 0.0;
        let stream =
            Request { station: &station, lines: &lines, rules: self.filter_rules(&station, &lines), one_period: false };
        let (mut faster, mut too_low) = (vec![false; lines.len()], vec![0; lines.len()]);
        let mut outcome = self.stream(
            &stream,
            |line, arc| smooth_arc(filters[line].clone(), signals[line], arc),
            |line, arc| {
                let arc = arc?;
                faster[line] |= arc.ranges.iter().any(|range| range.faster_than_model);
                let lowest_deg = models[line].lowest_deg().unwrap_or(f64::NEG_INFINITY);
                too_low[line] += arc.arc.elevation_deg.iter().filter(|&&at_deg| f64::from(at_deg) < lowest_deg).count();
                write(arc)
            },
        )?;
        self.check_match(model, &station, &mut outcome)?;
        let results = outcome
            .lines
            .iter()
            .zip(&signals)
            .map(|(line, signal)| (line.tally.counts.arcs > 0).then_some((signal, line.tally.total())));
        for (signal, counts) in self.keep_usable(&signals, &outcome.lines, results.collect())? {
            let dropped = counts.rejected_samples + counts.half_cycle_samples + counts.incomplete_samples;
            self.warn((dropped > 0).then(|| {
                format!(
                    "{signal}: no range for {} samples without every code and phase, {} with a half-cycle flag and {} blunders",
                    counts.incomplete_samples, counts.half_cycle_samples, counts.rejected_samples
                )
            }));
        }
        for (model, _) in models.iter().zip(faster).filter(|&(_, faster)| faster) {
            let (signal, interval_s) = (&model.signal, model.interval_s.unwrap_or_default());
            self.warn([format!("{signal}: the data are faster than the model's {interval_s} s, so sigma_m may be too small; calibrate at this rate, or thin with --interval {interval_s}")]);
        }
        for (model, count) in models.iter().zip(too_low).filter(|&(_, count)| count > 0) {
            let (signal, lowest_deg) = (&model.signal, model.lowest_deg().unwrap_or_default());
            self.warn([format!("{signal}: {count} ranges are from below {lowest_deg}°, where the model rests on no data and sigma_m is likely too small; leave them out with --bins {lowest_deg},90")]);
        }
        let other_bound = |model: &&&hatchcal_model::SignalModel| {
            model.bound.is_some_and(|bound| bound.time_constant_s != request.filter.time_constant_s)
        };
        self.warn(
            models
                .iter()
                .filter(other_bound)
                .map(|model| format!("{}: the model's bound was shown for another time constant", model.signal)),
        );
        Ok(())
    }
}
