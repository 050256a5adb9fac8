//! The parameters against elevation. The model is checked, so every bin has the same components.

use hatchcal_model::{Bin, GaussMarkovIntervals, SignalModel};
use maud::Markup;

use crate::{
    Error,
    chart::{Axis, BLUE, Chart, GREY, INK, Marker, Point, Series, Stroke, VERMILION, Width, figures},
    number::plain,
    page::part,
};

pub fn components(signal: &SignalModel) -> usize {
    signal.bins.first().map_or(0, |bin| bin.gauss_markov.len())
}

/// A component's correlation time, if all bins share it.
pub fn fixed_time_s(signal: &SignalModel, index: usize) -> Option<f64> {
    let mut times_s = signal.bins.iter().map(|bin| bin.gauss_markov[index].correlation_time_s);
    times_s.next().filter(|&first_s| times_s.all(|time_s| time_s == first_s))
}

pub fn times_vary(signal: &SignalModel) -> bool {
    (0..components(signal)).any(|index| fixed_time_s(signal, index).is_none())
}

pub fn component_name(signal: &SignalModel, index: usize) -> String {
    match fixed_time_s(signal, index) {
        Some(time_s) => format!("GM of {} s", plain(time_s)),
        None => format!("GM no. {}", index + 1),
    }
}

pub fn correlated_sigma_m(bin: &Bin) -> f64 {
    bin.gauss_markov.iter().fold(0.0, |sum_m, component| component.sigma_m.hypot(sum_m))
}

fn component_intervals(bin: &Bin, index: usize) -> Option<&GaussMarkovIntervals> {
    bin.intervals.as_ref()?.gauss_markov.get(index)
}

pub fn component_sigma(bin: &Bin, index: usize) -> Point {
    let interval_m = component_intervals(bin, index).map(|both| both.sigma_m);
    (bin.elevation_deg, bin.gauss_markov[index].sigma_m, interval_m).into()
}

pub fn component_time(bin: &Bin, index: usize) -> Point {
    let interval_s =
        component_intervals(bin, index).map(|both| both.correlation_time_s).filter(|[low, high]| low < high);
    (bin.elevation_deg, bin.gauss_markov[index].correlation_time_s, interval_s).into()
}

pub fn charts(signal: &SignalModel) -> Result<Markup, Error> {
    let (bins, components) = (&signal.bins, components(signal));
    let raw = bins.iter().filter_map(|bin| {
        Some((bin.elevation_deg, bin.total_variance_m2?.sqrt(), bin.intervals.as_ref().map(|all| all.sigma_total_m)))
    });
    let white = bins
        .iter()
        .map(|bin| (bin.elevation_deg, bin.sigma_white_m, bin.intervals.as_ref().map(|all| all.sigma_white_m)));
    let correlated = bins.iter().filter_map(|bin| match components {
        0 => None,
        1 => Some(component_sigma(bin, 0)),
        _ => Some((bin.elevation_deg, correlated_sigma_m(bin)).into()),
    });
    let floor = bins.iter().map(|bin| (bin.elevation_deg, bin.sigma_floor_m));
    let sigmas = vec![
        Series::new("raw, measured", INK, raw).marked(Marker::Diamond),
        Series::new("white", BLUE, white).joined(Marker::Circle),
        Series::new(if components > 1 { "all GM" } else { "GM" }, VERMILION, correlated).joined(Marker::Square),
        Series::new("floor", GREY, floor).line(Stroke::Thin).marked(Marker::Triangle),
    ];
    let each_component = |point: fn(&Bin, usize) -> Point| -> Vec<Series> {
        let name = |index| if components > 1 { component_name(signal, index) } else { "GM".to_owned() };
        (0..components)
            .map(|index| Series::numbered(index, name(index), bins.iter().map(|bin| point(bin, index))))
            .collect()
    };

    let mut charts = vec![Chart::by_elevation("Sigmas", Axis::linear, "σ (m)", sigmas)];
    if components > 1 {
        charts.push(Chart::by_elevation(
            "Gauss-Markov components",
            Axis::linear,
            "σ (m)",
            each_component(component_sigma),
        ));
    }
    if components == 1 || times_vary(signal) {
        charts.push(Chart::by_elevation(
            "Correlation time",
            Axis::logarithmic,
            "time (s)",
            each_component(component_time),
        ));
    }
    Ok(part(
        "Parameters against elevation",
        "Bars are 95 % intervals. The parameters trade off against each other, so each is less certain than the \
         smoothed sigma that they give together.",
        figures(Width::Half, &charts)?,
    ))
}
