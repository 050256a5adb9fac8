//! The measured autocorrelation of each bin beside its fit.

use hatchcal_model::{Bin, GaussMarkov, Lag, SignalModel};
use maud::{Markup, html};

use super::{elevations, parameters};
use crate::{
    Error,
    chart::{Axis, BLUE, Chart, GREY, INK, Marker, Series, Stroke, VERMILION, Width, figures, heights},
    number::metres,
    page::part,
};

/// A lag with fewer pairs than this share of the best lag's is mostly noise, and is not fitted either.
const LEAST_PAIR_SHARE: f64 = 0.1;

fn shown_lags(bin: &Bin) -> impl Iterator<Item = &Lag> {
    let least_pairs = LEAST_PAIR_SHARE * bin.lags.iter().map(|lag| lag.pairs).max().unwrap_or(0) as f64;
    bin.lags.iter().filter(move |lag| lag.tau_s > 0.0 && lag.pairs as f64 >= least_pairs)
}

pub fn is_measured(bin: &Bin) -> bool {
    shown_lags(bin).next().is_some()
}

pub fn charts(signal: &SignalModel) -> Result<Markup, Error> {
    let lags = Axis::logarithmic("lag τ (s)", signal.bins.iter().flat_map(shown_lags).map(|lag| lag.tau_s));
    let inflation = signal.bound.map_or(1.0, |bound| bound.factor);
    let charts: Vec<Chart> =
        signal.bins.iter().filter(|bin| is_measured(bin)).map(|bin| chart(bin, &lags, inflation)).collect();
    if charts.is_empty() {
        return Ok(html! {});
    }
    let fit = match parameters::components(signal) {
        0 => "The model has no correlated part.",
        1 => {
            "The line and the exponential are fitted to that. The line goes through the first lags and only starts the \
             fit; on this logarithmic axis it looks bent."
        }
        _ => {
            "The model is a sum of exponentials. It is not fitted to these points alone, and it includes slow error \
             that they lost with each arc's mean, so it may lie above them."
        }
    };
    let explanation = format!(
        "The autocorrelation R(τ) less the floor's variance. {fit} The step down from R(0) to the curve is white \
         noise. A pair at a long lag reaches into other bins, so points there can stray far. Lags with under a tenth \
         of the bin's samples are not shown.{}",
        if signal.bound.is_some() { " The model is drawn without its inflation." } else { "" }
    );
    Ok(part("Autocorrelation", &explanation, figures(Width::Third, &charts)?))
}

fn chart(bin: &Bin, lags: &Axis, inflation: f64) -> Chart {
    let floor_m2 = (bin.sigma_floor_m / inflation).powi(2);
    let curve = |components: &[GaussMarkov]| -> Vec<(f64, f64)> {
        let term_m2 = |one: &GaussMarkov, lag_s| (one.sigma_m / inflation).powi(2) * one.correlation(lag_s);
        lags.samples().map(|lag_s| (lag_s, components.iter().map(|one| term_m2(one, lag_s)).sum())).collect()
    };
    let mut series = Vec::new();
    let name = match bin.gauss_markov.len() {
        0 => "model",
        1 => "exponential fit: the model",
        _ => {
            let present = bin.gauss_markov.iter().filter(|one| one.sigma_m > 0.0);
            series.extend(present.map(|&one| Series::new("one component", GREY, curve(&[one])).line(Stroke::Thin)));
            "the model: their sum"
        }
    };
    series.push(Series::new(name, BLUE, curve(&bin.gauss_markov)).line(Stroke::Solid));
    let measured = shown_lags(bin).map(|lag| (lag.tau_s, lag.autocorrelation_m2 - floor_m2));
    series.push(Series::new("measured", INK, measured).marked(Marker::Circle));

    // The line runs off to any height, so it has no say in the axis.
    let y = Axis::linear("R − floor² (m²)", heights(&series));
    if let (Some(line), [_]) = (bin.line_fit, bin.gauss_markov.as_slice()) {
        let points = lags.samples().map(|lag_s| (lag_s, line.intercept_m2 + line.slope_m2_per_s * lag_s));
        series.insert(0, Series::new("line fit", VERMILION, points).line(Stroke::Dashed));
    }
    let mut chart = Chart::new(elevations(bin), lags.clone(), y, series);
    chart.remark = bin.total_variance_m2.map(|total_m2| format!("R(0) = {} m²", metres(total_m2))).unwrap_or_default();
    chart
}
