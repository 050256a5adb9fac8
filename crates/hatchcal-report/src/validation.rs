//! The page of a validation: the verdict first, then the evidence for each signal.

use hatchcal_model::Model;
use hatchcal_validate::{Alternative, Class, SignalValidation, Validation};
use maud::{Markup, html};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::{
    Error,
    chart::{Axis, BLUE, Chart, GREEN, GREY, INK, Marker, Series, Stroke, VERMILION, Width, figures, heights},
    model::bounds,
    number::{count, factor, fixed, plain, probability},
    page::{Tone, cautions, cell, cell_if, estimate, facts, note, page, part, signal_link, signal_section, table},
    station,
};

/// So many names fit side by side under a chart.
const SATELLITES_PER_CHART: usize = 32;
const WHITE_ONLY: &str = "White noise only";
const DIRECT: &str = "Direct calibration";

/// The report of a validation of `model`.
///
/// Fails if the model does not pass [`Model::check`].
pub fn validation_page(model: &Model, validation: &Validation) -> Result<String, Error> {
    model.check()?;
    let mut sources = station::equipment([&model.station, &validation.station]);
    let spans = station::data([model]).into_iter().zip([validation.first_epoch, validation.last_epoch]);
    sources.extend(spans.map(|((name, [of_model]), tested)| (name, [of_model, station::epoch(&tested.to_string())])));
    let untested =
        validation.untested_signals.iter().map(|signal| format!("{signal} is in the model, but was not tested"));
    let warnings: Vec<String> = untested.chain(validation.warnings.iter().cloned()).collect();
    let body = html! {
        (verdict(validation))
        (cautions("Warnings", &warnings))
        (bounds(model))
        @if !validation.signals.is_empty() { (summary(validation)) }
        h2 { "Station and data" }
        (facts(&["", "Calibrated on", "Tested on"], sources))
        @for (index, signal) in validation.signals.iter().enumerate() {
            (signal_section(index, &signal.signal, html! {
                (signal_verdict(signal))
                (cautions("Warnings", &signal.warnings))
                (classes(signal)?)
                (satellites(signal)?)
                (tails(signal)?)
                (station::counts(&signal.counts))
            }))
        }
    };
    Ok(page("Validation of a code error model", &validation.station.marker, body))
}

fn verdict(validation: &Validation) -> Markup {
    let failures = validation
        .signals
        .iter()
        .flat_map(|signal| signal.failures.iter().map(|failure| format!("{}: {failure}", signal.signal)));
    if validation.signals.is_empty() {
        Tone::Caution.notice("No verdict: no signal was tested", &[])
    } else if validation.holds {
        Tone::Good.notice("The model holds on these data, for every signal tested", &[])
    } else {
        Tone::Bad.notice("The model does not hold on these data", &failures.collect::<Vec<_>>())
    }
}

fn signal_verdict(signal: &SignalValidation) -> Markup {
    let (tone, verb) = if signal.holds { (Tone::Good, "Holds") } else { (Tone::Bad, "Does not hold") };
    let headline =
        format!("{verb} at T = {} s: the RMS of z is {}", plain(signal.time_constant_s), factor(signal.rms_z));
    tone.notice(&headline, &signal.failures)
}

fn summary(validation: &Validation) -> Markup {
    let headings = ["Signal", "Verdict", "T (s)", "Samples", "RMS of z", WHITE_ONLY, DIRECT, "Overbound factor"];
    let row = |(index, signal): (usize, &SignalValidation)| {
        let overall =
            |alternative: &Option<Alternative>| cell_if(alternative.as_ref().map(|other| factor(other.rms_z)));
        vec![
            signal_link(index, &signal.signal),
            if signal.holds { Tone::Good.tag("holds") } else { Tone::Bad.tag("does not hold") },
            cell(plain(signal.time_constant_s)),
            cell(count(signal.samples)),
            estimate(signal.rms_z, signal.rms_z_interval, factor),
            overall(&signal.white_only),
            overall(&signal.direct),
            html! { (factor(signal.overbound_factor)) small { "down to " (probability(signal.overbound_probability)) } },
        ]
    };
    html! {
        (table(&headings, validation.signals.iter().enumerate().map(row)))
        (note(
            "z is the real error after smoothing with the time constant T, over the sigma that the model predicts. Its \
             RMS is 1 for a true model, above 1 for an optimistic one and below 1 for a cautious one. The next two \
             columns give that RMS for the usual alternatives. Small figures are 95 % intervals."
        ))
    }
}

/// RMS of z by category, on an axis where twice and half lie equally far from 1.
fn z_chart<'a>(title: &str, x_title: &str, names: impl Iterator<Item = &'a str>, mut series: Vec<Series>) -> Chart {
    let x = Axis::categories(x_title, names);
    let y = Axis::logarithmic("RMS of z (ratio)", heights(&series).chain([0.75, 1.45]));
    series.insert(0, Series::new("A true model", GREY, [(x.low, 1.0), (x.high, 1.0)]).line(Stroke::Solid));
    Chart::new(title, x, y, series)
}

fn same_class<'a>(alternative: &'a Option<Alternative>, class: &Class) -> Option<&'a Class> {
    alternative.as_ref()?.classes.iter().find(|other| other.name == class.name)
}

fn classes(signal: &SignalValidation) -> Result<Markup, Error> {
    let groups = [("elevation ", &signal.by_elevation), ("filter age ", &signal.by_age), ("", &signal.by_direction)];
    let classes: Vec<(&str, &Class)> =
        groups.iter().flat_map(|(group, classes)| classes.iter().map(move |class| (*group, class))).collect();
    // The model and its alternatives, for each class.
    let found: Vec<[Option<&Class>; 3]> = classes
        .iter()
        .map(|&(_, class)| [Some(class), same_class(&signal.white_only, class), same_class(&signal.direct, class)])
        .collect();
    let styles = [
        ("This model", BLUE, Marker::Circle),
        (WHITE_ONLY, VERMILION, Marker::Square),
        (DIRECT, GREEN, Marker::Triangle),
    ];
    let series = styles.iter().enumerate().map(|(which, &(name, colour, marker))| {
        let points = found.iter().enumerate().filter_map(|(place, all)| {
            all[which].map(|class| (place as f64 + 0.18 * (which as f64 - 1.0), class.rms_z, class.interval))
        });
        Series::new(name, colour, points).marked(marker)
    });
    let names = classes.iter().map(|(_, class)| class.name.as_str());
    let chart = z_chart("RMS of z", "elevation, filter age and direction", names, series.collect());
    let rows = classes.iter().zip(&found).map(|((group, class), all)| {
        let values = all.map(|one| one.map_or(cell_if(None), |one| estimate(one.rms_z, one.interval, factor)));
        [cell(format!("{group}{}", class.name)), cell(count(class.samples))].into_iter().chain(values).collect()
    });
    let direct = match signal.direct {
        Some(_) => format!(
            "It gives no sigma until the filter has converged, and so loses {} % of the epochs.",
            fixed(100.0 * signal.direct_lost_share, 1)
        ),
        None => "It gives no result here: the model holds no such measurement for this T, or no filter converged."
            .to_owned(),
    };
    let explanation = format!(
        "{WHITE_ONLY} takes all the raw variance as white. {DIRECT} measures the converged smoothed error by elevation \
         alone. {direct} Bars are 95 % intervals."
    );
    let content = html! {
        (figures(Width::Full, &[chart])?)
        (table(&["Class", "Samples", "This model", WHITE_ONLY, DIRECT], rows))
    };
    Ok(part("By class", &explanation, content))
}

fn satellites(signal: &SignalValidation) -> Result<Markup, Error> {
    let all = &signal.by_satellite;
    let chart = |classes: &[Class]| {
        let points = classes.iter().enumerate().map(|(place, class)| (place as f64, class.rms_z, class.interval));
        let series = vec![Series::new("This model", BLUE, points).marked(Marker::Circle)];
        z_chart("RMS of z", "satellite", classes.iter().map(|class| class.name.as_str()), series)
    };
    let per_chart = all.len().div_ceil(all.len().div_ceil(SATELLITES_PER_CHART).max(1));
    let charts: Vec<Chart> = all.chunks(per_chart.max(1)).map(chart).collect();
    let explanation =
        "One model serves all satellites. One that stands out may send a noisier signal, or pass a reflector.";
    Ok(part("By satellite", explanation, figures(Width::Full, &charts)?))
}

fn tails(signal: &SignalValidation) -> Result<Markup, Error> {
    let lower = signal.tails.iter().rev().map(|point| (-point.z, point.lower_probability));
    let upper = signal.tails.iter().map(|point| (point.z, point.upper_probability));
    let measured: Vec<(f64, f64)> = lower.chain(upper).filter(|&(_, probability)| probability > 0.0).collect();
    let reach = measured.iter().map(|(z, _)| z.abs()).fold(4.0, f64::max);
    let x = Axis::linear("z (predicted sigmas)", [-reach, reach]);
    let y = Axis::probability("share beyond z (one side)", 1.0 / signal.samples as f64);
    let gaussian = |sigma: f64| {
        (-200..=200).map(f64::from).map(move |step| (step * sigma / 25.0, Normal::standard().sf(step.abs() / 25.0)))
    };
    let supported = [x.low, x.high].map(|z| (z, signal.smallest_probability));
    let overbound = format!("overbounding Gaussian, σ = {}", factor(signal.overbound_factor));
    let series = vec![
        Series::new("smallest probability that the data support", GREY, supported).line(Stroke::Thin),
        Series::new("unit Gaussian", INK, gaussian(1.0)).line(Stroke::Dotted),
        Series::new(overbound, VERMILION, gaussian(signal.overbound_factor)).line(Stroke::Dashed),
        Series::new("measured", BLUE, measured).line(Stroke::Solid),
    ];
    let rows = signal.tail_counts.iter().map(|tail| {
        let expected = if tail.expected < 10.0 { fixed(tail.expected, 1) } else { count(tail.expected.round() as u64) };
        vec![cell(format!("|z| > {}", plain(tail.sigmas))), cell(count(tail.observed)), cell(expected)]
    });
    let explanation = format!(
        "A Gaussian with {} times the predicted sigma bounds both tails beyond a core of one sigma. That is shown down \
         to a one-sided probability of {}. Smoothed samples are far from independent, so the data say little below \
         the grey line.",
        factor(signal.overbound_factor),
        probability(signal.overbound_probability)
    );
    let content = html! {
        (figures(Width::Full, &[Chart::new("Both tails of z", x, y, series)])?)
        div.row { (table(&["Samples with", "Observed", "Expected of a unit Gaussian"], rows)) }
    };
    Ok(part("Tails", &explanation, content))
}
