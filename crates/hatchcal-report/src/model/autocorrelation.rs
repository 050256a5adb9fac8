//! The statistics to which each bin was fitted: measured, beside what the model expects of the same data.

use hatchcal_model::{Average, Bin, Lag, SignalModel};
use maud::{Markup, html};

use super::elevations;
use crate::{
    Error,
    chart::{Axis, BLUE, Chart, GREEN, INK, Marker, Series, Stroke, VERMILION, Width, figures, heights},
    number::metres,
    page::part,
};

/// A lag with fewer pairs than this share of the best lag's is mostly noise, and is not fitted either.
const LEAST_PAIR_SHARE: f64 = 0.1;

fn shown_lags(bin: &Bin) -> impl Iterator<Item = &Lag> {
    let least_pairs = LEAST_PAIR_SHARE * bin.lags.iter().map(|lag| lag.pairs).max().unwrap_or(0) as f64;
    bin.lags.iter().filter(move |lag| lag.tau_s > 0.0 && lag.pairs as f64 >= least_pairs)
}

/// Only a model with one process is fitted to the autocorrelation.
fn has_autocorrelation(bin: &Bin) -> bool {
    bin.allan_variances.is_empty() && bin.gauss_markov.len() <= 1 && shown_lags(bin).next().is_some()
}

/// Whether the bin holds the statistics that it was fitted to.
pub fn is_measured(bin: &Bin) -> bool {
    has_autocorrelation(bin) || !bin.allan_variances.is_empty()
}

pub fn charts(signal: &SignalModel) -> Result<Markup, Error> {
    Ok(html! { (autocorrelation(signal)?) (averages(signal)?) })
}

fn autocorrelation(signal: &SignalModel) -> Result<Markup, Error> {
    let lags = Axis::logarithmic("lag τ (s)", signal.bins.iter().flat_map(shown_lags).map(|lag| lag.tau_s));
    let inflation = signal.bound.map_or(1.0, |bound| bound.factor);
    let fitted = signal.bins.iter().filter(|bin| has_autocorrelation(bin));
    let charts: Vec<Chart> = fitted.map(|bin| lag_chart(bin, &lags, inflation)).collect();
    if charts.is_empty() {
        return Ok(html! {});
    }
    let explanation = format!(
        "The autocorrelation R(τ), and what the model expects of these data. Both can dip below zero, since each \
         arc's mean is taken out. The straight line only starts the fit, and looks bent on this logarithmic axis. The \
         step down from R(0) is white noise. A pair at a long lag reaches into other bins, so points there can stray \
         far.{}",
        if signal.bound.is_some() { " The model is drawn without its inflation." } else { "" }
    );
    Ok(part("Autocorrelation", &explanation, figures(Width::Third, &charts)?))
}

fn lag_chart(bin: &Bin, lags: &Axis, inflation: f64) -> Chart {
    let mut expected: Vec<(f64, f64)> =
        shown_lags(bin).filter_map(|lag| Some((lag.tau_s, lag.expected_autocorrelation_m2?))).collect();
    if expected.is_empty() {
        // A file without expected values was fitted with the bare exponential above the floor.
        let correlated_m2 =
            |lag_s| bin.gauss_markov.iter().map(|one| one.sigma_m.powi(2) * one.correlation(lag_s)).sum::<f64>();
        let value_m2 = |lag_s| (correlated_m2(lag_s) + bin.sigma_floor_m.powi(2)) / inflation.powi(2);
        expected = lags.samples().map(|lag_s| (lag_s, value_m2(lag_s))).collect();
    }
    let measured = shown_lags(bin).map(|lag| (lag.tau_s, lag.autocorrelation_m2));
    let mut series = vec![
        Series::new("expected by the model", BLUE, expected).line(Stroke::Solid),
        Series::new("measured", INK, measured).marked(Marker::Circle),
    ];

    // The line runs off to any height, so it has no say in the axis.
    let y = Axis::linear("R (m²)", heights(&series));
    if let Some(line) = bin.line_fit.filter(|_| bin.gauss_markov.len() == 1) {
        // Only the published fit, which uses no averages, draws its line above the floor.
        let floor_m2 = if bin.averages.is_empty() { (bin.sigma_floor_m / inflation).powi(2) } else { 0.0 };
        let points = lags.samples().map(|lag_s| (lag_s, floor_m2 + line.intercept_m2 + line.slope_m2_per_s * lag_s));
        series.insert(0, Series::new("line fit", VERMILION, points).line(Stroke::Dashed));
    }
    let mut chart = Chart::new(elevations(bin), lags.clone(), y, series);
    chart.remark = bin.total_variance_m2.map(|total_m2| format!("R(0) = {} m²", metres(total_m2))).unwrap_or_default();
    chart
}

fn averages(signal: &SignalModel) -> Result<Markup, Error> {
    let all = signal.bins.iter().flat_map(|bin| bin.allan_variances.iter().chain(&bin.averages));
    let lengths = Axis::logarithmic("length of the average (s)", all.map(|average| average.length_s));
    let fitted = signal.bins.iter().filter(|bin| !bin.allan_variances.is_empty());
    let charts: Vec<Chart> = fitted.map(|bin| average_chart(bin, &lengths)).collect();
    if charts.is_empty() {
        return Ok(html! {});
    }
    let explanation = "The model is fitted to these two statistics. The Allan deviation compares adjoining averages, \
        and shows the fast error. The RMS of averages about the arc mean shows the slow error. Points are measured. \
        Lines are what the model expects of the same data, before any inflation.";
    Ok(part("Averages, measured and expected", explanation, figures(Width::Third, &charts)?))
}

fn average_chart(bin: &Bin, lengths: &Axis) -> Chart {
    let both = |name: &str, averages: &[Average], colour, marker| {
        let roots =
            |square_m2: fn(&Average) -> f64| averages.iter().map(move |one| (one.length_s, square_m2(one).sqrt()));
        [
            Series::new(format!("{name}, measured"), colour, roots(|one| one.measured_m2)).marked(marker),
            Series::new(format!("{name}, expected"), colour, roots(|one| one.expected_m2)).line(Stroke::Solid),
        ]
    };
    let series = [
        both("Allan deviation", &bin.allan_variances, BLUE, Marker::Circle),
        both("RMS about the arc mean", &bin.averages, GREEN, Marker::Square),
    ]
    .concat();
    Chart::new(elevations(bin), lengths.clone(), Axis::linear("RMS (m)", heights(&series)), series)
}
