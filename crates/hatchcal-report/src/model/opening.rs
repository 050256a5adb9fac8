//! The first screen of a model's page: what the model says, the smoothed sigma against elevation, and the sky.

use hatchcal_model::{Model, SignalModel};
use maud::{Markup, html};

use super::smoothed;
use crate::{
    Error,
    chart::{Axis, Chart, Series, Width},
    number::{counted, metres, percent, plain},
    page::{Tone, opening},
    reference::TIME_CONSTANT_S,
    sky, station,
};

pub fn first_screen(model: &Model) -> Result<Markup, Error> {
    // Of equals the first is taken, which is GPS as a rule.
    let fullest = model.signals.iter().rev().max_by_key(|signal| signal.sky.len()).filter(|one| !one.sky.is_empty());
    let figures = html! {
        (main_chart(model).figure(Width::Tall)?)
        @if let Some(signal) = fullest { (sky::relative(&format!("The sky of {}", signal.signal), &signal.sky)) }
    };
    Ok(opening(verdict(model), figures))
}

pub fn main_chart(model: &Model) -> Chart {
    let curves = model.signals.iter().map(|signal| (signal.signal.clone(), signal));
    sigma_chart(&format!("σ after {TIME_CONSTANT_S} s of smoothing"), curves)
}

/// The converged sigma of each named signal against elevation.
pub fn sigma_chart<'a>(title: &str, signals: impl Iterator<Item = (String, &'a SignalModel)>) -> Chart {
    let series = |(index, (name, signal)): (usize, (String, &SignalModel))| {
        let node = |bin: &hatchcal_model::Bin| (bin.elevation_deg, smoothed::converged(signal, bin, TIME_CONSTANT_S).0);
        Series::numbered(index, name, signal.bins.iter().map(node))
    };
    Chart::by_elevation(title, Axis::linear, "σ (m)", signals.enumerate().map(series).collect())
}

fn verdict(model: &Model) -> Markup {
    let bins = || model.signals.iter().flat_map(|signal| signal.bins.iter().map(move |bin| (signal, bin)));
    let sigmas_m = || bins().map(|(signal, bin)| smoothed::converged(signal, bin, TIME_CONSTANT_S).0);
    let [least, greatest] = [f64::min, f64::max].map(|pick| metres(sigmas_m().reduce(pick).unwrap_or(0.0)));
    let range = if least == greatest { least } else { format!("{least} to {greatest}") };
    let is_bounding = model.signals.iter().any(|signal| signal.bound.is_some());
    let which = if is_bounding { "the inflated sigma" } else { "the sigma" };

    let mut items = vec![origin(model)];
    items.extend(site_terms(model));
    items.push(if is_bounding {
        "This is a bounding model. Its terms are stated below the charts.".to_owned()
    } else {
        "A sigma is an RMS, and no bound. `hatchcal validate` shows whether it holds on other days.".to_owned()
    });
    let warnings = model.provenance.as_ref().map_or(0, |provenance| provenance.warnings.len());
    let flagged = bins().filter(|(_, bin)| !bin.flags.is_empty()).count();
    let found = [(warnings, "warning"), (flagged, "flagged bin")].into_iter().filter(|&(count, _)| count > 0);
    let found: Vec<String> = found.map(|(count, noun)| counted(count, noun)).collect();
    items.extend((!found.is_empty()).then(|| format!("See below for {}.", found.join(" and "))));
    let is_edited = model.signals.iter().any(smoothed::was_edited);
    items.extend(is_edited.then(|| "The file was probably edited.".to_owned()));
    let tone = if warnings > 0 || is_edited || model.provenance.is_none() { Tone::Caution } else { Tone::Good };
    tone.notice(&format!("After {TIME_CONSTANT_S} s of smoothing {which} is {range} m, by elevation"), &items)
}

fn origin(model: &Model) -> String {
    let Some(source) = &model.provenance else {
        return "The model does not say from which data and settings it came.".to_owned();
    };
    let kind = source.settings.get("model").and_then(|kind| kind.as_str()).unwrap_or("fitted");
    let (first, last) = (station::epoch(&source.first_epoch), station::epoch(&source.last_epoch));
    let coarsest_s = model.signals.iter().filter_map(|signal| signal.interval_s).reduce(f64::max);
    let rate = coarsest_s.map(|interval_s| format!(", for a filter fed every {} s or slower", plain(interval_s)));
    format!("A {kind} model of {first} to {last}{}.", rate.unwrap_or_default())
}

fn site_terms(model: &Model) -> Option<String> {
    let sites = || model.signals.iter().filter_map(|signal| signal.site.as_ref());
    sites().next()?;
    let best_ratio = sites().filter_map(|site| site.map.as_ref()?.error_ratio).reduce(f64::min);
    let map =
        best_ratio.map(|ratio| format!(" Its multipath map removes up to {} of the error.", percent(1.0 - ratio)));
    Some(format!("The sigma also follows direction, C/N0, satellite and age, where given.{}", map.unwrap_or_default()))
}
