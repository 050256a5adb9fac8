use hatchcal_stats::Bins;

use super::*;

/// Fits a bin at 10 s as published. Its autocorrelation, floor included, is exactly `curve` at the first `lags` lags.
fn fit(variance_m2: f64, lags: usize, curve: impl Fn(f64) -> f64) -> (Solution, Option<LineFit>) {
    let layout = Layout::new(Bins::new(&[5.0, 90.0]).unwrap(), 10.0);
    let sum = |mean: f64| Sum { count: 1000.0, total: 1000.0 * mean };
    let lagged_m2 = layout.lags.iter().take(lags).map(|&lag| sum(variance_m2 - curve(10.0 * lag as f64))).collect();
    let moments = Moments { squares_m2: sum(variance_m2), lagged_m2, averages_m2: Vec::new() };
    let (arc_mean, settings) =
        (ArcMean::none(&layout), FitSettings { kind: ModelKind::Published, ..Default::default() });
    let fitter = Fitter::new(&moments, &layout, &arc_mean, 20_000.0, settings);
    let solution = fitter.fit(&moments);
    let (white_m, part) = (solution.noise.sigma_white_m, solution.noise.gauss_markov[0]);
    assert!(
        white_m >= 0.0 && part.sigma_m >= 0.0 && part.correlation_time_s > 0.0 && part.correlation_time_s.is_finite()
    );
    assert!((white_m.powi(2) + part.sigma_m.powi(2) + 0.0004 - variance_m2.max(0.0004)).abs() < 1e-12);
    assert!(part.correlation_time_s >= 10.0);
    if part.correlation_time_s > 10.0 {
        assert!((fitter.fit_quickly(&moments).gauss_markov[0].sigma_m - part.sigma_m).abs() < 0.01);
    }
    (solution, fitter.line(&moments))
}

fn exponential(variance_m2: f64, time_s: f64) -> impl Fn(f64) -> f64 {
    move |lag_s| variance_m2 * (-lag_s / time_s).exp() + 0.0004
}

#[test]
fn an_exact_exponential_is_recovered_and_the_line_comes_near() {
    let (solution, line) = fit(0.3404, 8, exponential(0.25, 300.0));
    let (part, line) = (solution.noise.gauss_markov[0], line.unwrap());
    assert!((solution.noise.sigma_white_m - 0.3).abs() < 1e-5 && (part.sigma_m - 0.5).abs() < 1e-5);
    assert!((part.correlation_time_s - 300.0).abs() < 0.01 && solution.flags.is_empty());
    assert!((line.intercept_m2 - 0.25).abs() < 0.002 && (line.slope_m2_per_s * 300.0 / -0.25 - 1.0).abs() < 0.1);
}

#[test]
fn every_degenerate_curve_gives_a_valid_bin_with_its_flag() {
    let cases = [
        (Flag::LineFitRising, fit(1.0, 8, |lag_s| if lag_s < 50.0 { 0.2 + lag_s / 1e3 } else { 0.1 })),
        (Flag::LineFitNegativeIntercept, fit(1.0, 8, |lag_s| if lag_s < 50.0 { lag_s / 100.0 - 0.09 } else { 0.0 })),
        (Flag::NegativeAutocorrelation, fit(1.0, 8, |lag_s| 0.3 - lag_s / 100.0)),
        (Flag::NoCorrelation, fit(1.0, 8, |_| -0.01)),
        (Flag::WhiteNoiseZero, fit(1.0, 8, |lag_s| (-(lag_s / 100.0).powi(2)).exp())),
        (Flag::CorrelationTimeBelowInterval, fit(1.0, 8, exponential(0.5, 7.0))),
        (Flag::CorrelationTimeBeyondData, fit(1.0, 8, |_| 0.5)),
        (Flag::VarianceBelowFloor, fit(0.0001, 8, |_| 0.0)),
        (Flag::VarianceBelowFloor, fit(0.0, 8, |_| 0.0)),
        (Flag::TooFewLags, fit(1.0, 1, |_| 0.5)),
        (Flag::TooFewLags, fit(1.0, 0, |_| 0.5)),
    ];
    for (flag, (solution, _)) in cases {
        assert!(solution.flags.contains(&flag), "{flag:?} is not in {:?}", solution.flags);
    }
}
