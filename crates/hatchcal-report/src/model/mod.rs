//! The page of a model: a reviewer's questions first, then each signal, then the provenance.

mod autocorrelation;
mod bins;
mod parameters;
mod smoothed;

use std::collections::BTreeMap;

use hatchcal_model::{Bin, Flag, Model, SignalModel};
use maud::{Markup, html};

use crate::{
    Error,
    bound::bounds,
    number::{self, count, factor, metres, plain},
    page::{Tone, cautions, cell, cell_if, facts, note, page, signal_link, signal_section, table},
    reference, sky, station,
};

/// The report of a model. What the model lacks, as one typed by hand does, is named and not drawn.
///
/// Fails if the model does not pass [`Model::check`].
pub fn model_page(model: &Model) -> Result<String, Error> {
    model.check()?;
    let body = html! {
        div.row {
            div { (facts(&[], station::equipment([&model.station]))) }
            div { @if model.provenance.is_some() { (facts(&[], station::data([model]))) } }
        }
        (warnings(model))
        (bounds(model))
        h2 { "Signals" }
        (summary(model))
        (flags(model))
        @for (index, signal) in model.signals.iter().enumerate() {
            (signal_section(index, &signal.signal, details(signal)?))
        }
        @if let Some(provenance) = &model.provenance { (station::provenance(provenance)) }
    };
    Ok(page("Code error model", &model.station.marker, body))
}

fn elevations(bin: &Bin) -> String {
    number::elevations(bin.from_deg, bin.to_deg, bin.elevation_deg)
}

fn warnings(model: &Model) -> Markup {
    let mut warnings = match &model.provenance {
        Some(provenance) => provenance.warnings.clone(),
        None => vec!["The model does not say from which data and settings it came.".to_owned()],
    };
    warnings.extend(model.signals.iter().filter(|signal| smoothed::was_edited(signal)).map(|signal| {
        format!(
            "{}: the smoothed sigmas stored in the file do not follow from its parameters, so it was probably edited. \
             This page computes them anew, and leaves out the intervals of those that differ.",
            signal.signal
        )
    }));
    match warnings.len() {
        0 => Tone::Good.notice("The calibration gave no warnings", &[]),
        1 => cautions("1 warning", &warnings),
        several => cautions(&format!("{several} warnings"), &warnings),
    }
}

fn summary(model: &Model) -> Markup {
    let headings = [
        "Signal",
        "Interval (s)",
        "Satellites",
        "Samples",
        "100 s σ, lowest bin (m)",
        "100 s σ, highest bin (m)",
        "Flagged bins",
    ];
    let row = |(index, signal): (usize, &SignalModel)| {
        let sigma = |bin: Option<&Bin>| {
            html! { @if let Some(bin) = bin {
                (metres(smoothed::converged(signal, bin, reference::TIME_CONSTANT_S).0)) small { (elevations(bin)) }
            } }
        };
        let flagged = signal.bins.iter().filter(|bin| !bin.flags.is_empty()).count();
        vec![
            signal_link(index, &signal.signal),
            cell_if(signal.interval_s.map(plain)),
            cell_if((!signal.satellites.is_empty()).then(|| signal.satellites.len().to_string())),
            cell_if(signal.counts.map(|counts| count(counts.samples))),
            sigma(signal.bins.first()),
            sigma(signal.bins.last()),
            cell(format!("{flagged} of {}", signal.bins.len())),
        ]
    };
    html! {
        (table(&headings, model.signals.iter().enumerate().map(row)))
        (note(
            "100 s σ is the standard deviation of the range error after Hatch smoothing with a time constant of 100 s. \
             This page shows how the model fits the data that it was made from. Whether it holds on other days is \
             shown by hatchcal validate."
        ))
    }
}

fn flags(model: &Model) -> Markup {
    let mut places: BTreeMap<&str, BTreeMap<&str, Vec<String>>> = BTreeMap::new();
    for signal in &model.signals {
        for bin in &signal.bins {
            for flag in &bin.flags {
                places.entry(flag).or_default().entry(&signal.signal).or_default().push(elevations(bin));
            }
        }
    }
    html! { @if !places.is_empty() {
        h2 { "Flags" }
        p.note.lead { "A flagged bin is still a valid model. The flag says what was unusual about its fit." }
        dl.flags { @for (flag, signals) in places {
            dt { (Tone::Caution.tag(flag)) }
            dd {
                @let unknown = "This release of hatchcal does not know this flag.";
                // The explanations put commands between backticks.
                @for (index, text) in Flag::from_name(flag).map_or(unknown, Flag::explanation).split('`').enumerate() {
                    @if index % 2 == 1 { code { (text) } } @else { (text) }
                }
                @for (signal, bins) in signals { div.note { b { (signal) } " at " (bins.join(", ")) } }
            }
        } }
    } }
}

fn details(signal: &SignalModel) -> Result<Markup, Error> {
    let any = |has: fn(&Bin) -> bool| signal.bins.iter().any(has);
    let absent = [
        (signal.interval_s.is_none(), "The sampling interval. Smoothed sigmas on this page assume 1 s."),
        (!any(|bin| bin.intervals.is_some()), "Confidence intervals of the parameters."),
        (!any(autocorrelation::is_measured), "The measured autocorrelation, so the fit cannot be shown."),
        (signal.sky.is_empty(), "Statistics by azimuth, so there is no map of the sky."),
        (signal.counts.is_none(), "Counts of what was used and left out."),
    ];
    let absent: Vec<String> = absent.iter().filter(|(lacks, _)| *lacks).map(|(_, what)| (*what).to_owned()).collect();
    Ok(html! {
        @if !signal.satellites.is_empty() { (note(&format!("Satellites: {}", signal.satellites.join(" ")))) }
        (cautions("Absent from this signal's model", &absent))
        (bins::tables(signal))
        @if let Some(acquisition) = signal.acquisition {
            (note(&format!(
                "At acquisition the white and Gauss-Markov sigmas are {} times these. The excess variance decays with \
                 a time constant of {} s, and is included in the charts against filter age.",
                factor(acquisition.factor(0.0)),
                plain(acquisition.decay_s)
            )))
        }
        @if let Some(counts) = &signal.counts { (station::counts(counts)) }
        (autocorrelation::charts(signal)?)
        (parameters::charts(signal)?)
        (smoothed::against_age(signal)?)
        (smoothed::against_elevation(signal)?)
        (sky::maps(&signal.sky))
    })
}
