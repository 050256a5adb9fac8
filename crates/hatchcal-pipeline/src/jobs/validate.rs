//! Testing a model on data.

use hatchcal_gnss::GpsTime;
use hatchcal_model::Model;
use hatchcal_propagate::FilterSettings;
use hatchcal_validate::{Criteria, Scoreboard, Scorer, Validation};

use super::{
    applying::{check_match, modelled_stream},
    context::Context,
    usable::keep_usable,
};
use crate::{
    Diagnostic, Error, Settings,
    station::{equipment::to_station, files::StationFiles, identity::station_name, position::position},
};

pub(super) fn validate(
    context: Context,
    model: &Model,
    filter: FilterSettings,
    criteria: Criteria,
) -> Result<Validation, Error> {
    let station = context.station()?;
    let (mut stream, models) = modelled_stream(context, model, &station, |signal| station.offers(signal))?;
    let scorers = models.iter().map(|model| Scorer::new(model, filter));
    let scorers: Vec<Scorer> = scorers.collect::<Result<_, _>>().map_err(Error::new)?;
    let min_arc_s = scorers.iter().map(Scorer::shortest_arc_s).fold(context.settings.min_arc_s, f64::max);
    let context = Context { settings: &Settings { min_arc_s, ..context.settings.clone() }, ..context };
    stream.rules.iter_mut().for_each(|rules| rules.min_arc_s = min_arc_s);

    let mut boards: Vec<Scoreboard> = scorers.iter().map(Scoreboard::new).collect();
    let outcome = stream.run(
        |signal, arc| scorers[signal].score(&arc),
        |signal, score| {
            boards[signal].add(&score.map_err(Error::new)?);
            Ok(())
        },
    )?;
    check_match(context, model, &station, &outcome)?;
    let results = boards.iter().zip(&models).zip(&outcome.signals);
    let results = results.map(|((board, model), own)| board.finish(model, criteria, own.tally.total()));
    let signals = keep_usable(context, &stream.signals(), &outcome.signals, results.collect())?;
    for signal in &signals {
        context.warn(
            signal.warnings.iter().map(|text| Diagnostic::relayed("validation-caveat", text).about(&signal.signal)),
        );
    }
    let (Some((first, last)), Some(period)) = (outcome.span, outcome.periods.last()) else {
        return Err(Diagnostic::error("no-epoch", "the files hold no epoch").into());
    };
    context.warn(seen_before(model, &station, first, last));

    let is_tested = |name: &String| signals.iter().any(|signal| signal.signal == *name);
    let mut validation = Validation::default();
    validation.holds = signals.iter().all(|signal| signal.holds);
    validation.station = to_station(station.marker(), &period.equipment, Some(position(&station, context.settings)?.0));
    (validation.first_epoch, validation.last_epoch) = (first, last);
    validation.untested_signals =
        model.signals.iter().map(|signal| signal.signal.clone()).filter(|name| !is_tested(name)).collect();
    (validation.signals, validation.warnings) = (signals, context.warnings());
    Ok(validation)
}

fn seen_before(model: &Model, station: &StationFiles, first: GpsTime, last: GpsTime) -> Option<Diagnostic> {
    let provenance = model.provenance.as_ref()?;
    let (from, to) = (provenance.first_epoch.parse::<GpsTime>().ok()?, provenance.last_epoch.parse::<GpsTime>().ok()?);
    (first <= to && from <= last && station_name(&model.station.marker) == station_name(station.marker())).then(|| {
        let cause = "the data overlap the span on which the model was calibrated ({from} to {to}), which flatters it";
        Diagnostic::warning("calibration-data-reused", cause).with("from", from).with("to", to).hint("use other days")
    })
}
