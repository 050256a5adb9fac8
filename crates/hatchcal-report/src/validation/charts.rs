//! The RMS of z by class, each chart with its limit.

use hatchcal_validate::{Alternative, Class, SignalValidation};
use maud::{Markup, html};

use super::{DIRECT, WHITE_ONLY};
use crate::{
    Error,
    chart::{Axis, BLUE, Chart, GREEN, GREY, Marker, PURPLE, Series, Stroke, VERMILION, Width, figures, heights},
    number::{count, factor, fixed, plain},
    page::{cell, cell_if, estimate, part, table},
};

/// So many names fit side by side under a chart.
const SATELLITES_PER_CHART: usize = 32;
const DAYS_PER_CHART: usize = 10;

/// RMS of z by category, on an axis where twice and half lie equally far from 1.
pub fn z_chart<'a>(x_title: &str, names: impl IntoIterator<Item = &'a str>, limit: f64, series: Vec<Series>) -> Chart {
    let x = Axis::categories(x_title, names);
    let y = Axis::logarithmic("RMS of z (ratio)", heights(&series).chain([0.75, 1.45, limit]));
    let level = |name: String, colour, rms_z: f64| Series::new(name, colour, [(x.low, rms_z), (x.high, rms_z)]);
    let levels = [
        level("A true model".to_owned(), GREY, 1.0).line(Stroke::Solid),
        level(format!("Limit, {}", plain(limit)), VERMILION, limit).line(Stroke::Dashed),
    ];
    Chart::new("RMS of z", x, y, levels.into_iter().chain(series).collect())
}

fn same_class<'a>(alternative: &'a Option<Alternative>, class: &Class) -> Option<&'a Class> {
    alternative.as_ref()?.classes.iter().find(|other| other.name == class.name)
}

pub fn classes(signal: &SignalValidation) -> Result<Markup, Error> {
    let groups = [("elevation ", &signal.by_elevation), ("filter age ", &signal.by_age), ("", &signal.by_direction)];
    let classes: Vec<(&str, &Class)> =
        groups.iter().flat_map(|(group, classes)| classes.iter().map(move |class| (*group, class))).collect();
    // The model and its alternatives, for each class.
    let found: Vec<[Option<&Class>; 3]> = classes
        .iter()
        .map(|&(_, class)| [Some(class), same_class(&signal.white_only, class), same_class(&signal.direct, class)])
        .collect();
    let styles =
        [("This model", BLUE, Marker::Circle), (WHITE_ONLY, PURPLE, Marker::Square), (DIRECT, GREEN, Marker::Triangle)];
    let series = styles.iter().enumerate().map(|(which, &(name, colour, marker))| {
        let points = found.iter().enumerate().filter_map(|(place, all)| {
            all[which].map(|class| (place as f64 + 0.18 * (which as f64 - 1.0), class.rms_z, class.interval))
        });
        Series::new(name, colour, points).marked(marker)
    });
    let names = classes.iter().map(|(_, class)| class.name.as_str());
    let chart = z_chart("elevation, filter age and direction", names, signal.max_rms_z, series.collect());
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

/// The classes side by side, in as many charts as their names need.
fn class_charts(x_title: &str, all: &[Class], limit: f64, most: usize) -> Vec<Chart> {
    let chart = |classes: &[Class]| {
        let points = classes.iter().enumerate().map(|(place, class)| (place as f64, class.rms_z, class.interval));
        let series = vec![Series::new("This model", BLUE, points).marked(Marker::Circle)];
        z_chart(x_title, classes.iter().map(|class| class.name.as_str()), limit, series)
    };
    let per_chart = all.len().div_ceil(all.len().div_ceil(most).max(1));
    all.chunks(per_chart.max(1)).map(chart).collect()
}

pub fn conditions(signal: &SignalValidation) -> Result<Markup, Error> {
    let mut charts = class_charts("C/N0 of the first code", &signal.by_cn0, signal.max_rms_z, SATELLITES_PER_CHART);
    charts.extend(class_charts(
        "azimuth, below 30° of elevation",
        &signal.by_sector,
        signal.max_rms_z,
        SATELLITES_PER_CHART,
    ));
    let explanation = "A model by elevation alone is often optimistic for weak signals and behind obstacles. A site model \
                       follows both. What the data lack is not drawn.";
    Ok(part("By signal strength and direction", explanation, figures(Width::Full, &charts)?))
}

pub fn days(signal: &SignalValidation) -> Result<Markup, Error> {
    let charts = class_charts("day", &signal.by_day, signal.max_rms_z, DAYS_PER_CHART);
    let explanation = "A slow rise means that the model is growing stale. A step points to a change at the station.";
    Ok(part("By day", explanation, figures(Width::Full, &charts)?))
}

pub fn satellites(signal: &SignalValidation) -> Result<Markup, Error> {
    let charts = class_charts("satellite", &signal.by_satellite, signal.max_rms_z, SATELLITES_PER_CHART);
    let explanation = "A satellite that stands out may send a noisier signal, or pass a reflector.";
    Ok(part("By satellite", explanation, figures(Width::Full, &charts)?))
}
