//! From a station's files to its model.

use hatchcal_gnss::Signal;
use hatchcal_model::Model;

use super::{
    advice,
    context::Context,
    fitting::{fit_signals, sum_arcs},
    provenance::{input_files, provenance},
    sampling::at_true_intervals,
};
use crate::{
    Error,
    station::{equipment::to_station, files::StationFiles, position::position},
};

pub(super) fn calibrate(context: Context) -> Result<Model, Error> {
    let station = context.station()?;
    calibrate_signals(context, &station, &station.signals(context.settings)?)
}

pub(super) fn calibrate_signals(context: Context, station: &StationFiles, signals: &[Signal]) -> Result<Model, Error> {
    let (sums, outcome, stream) = at_true_intervals(context, station, signals, sum_arcs)?;
    context.warn(advice::about_pooling(&outcome.periods));
    let models = fit_signals(context, &stream, &sums, &outcome)?;
    for (&signal, own) in signals.iter().zip(&outcome.signals).filter(|(_, own)| !own.used.is_empty()) {
        context.warn(advice::about_presence(signal, own.tracked_s, outcome.steps.time_s()));
    }
    context.warn(advice::about_span(outcome.steps.time_s(), &models));

    let equipment = outcome.periods.last().map(|period| period.equipment.clone()).unwrap_or_default();
    let (position_m, _) = position(station, context.settings)?;
    let mut model = Model::new(to_station(station.marker(), &equipment, Some(position_m)), models);
    model.provenance = Some(provenance(context, input_files(context, stream.input)?, &outcome)?);
    Ok(model)
}
