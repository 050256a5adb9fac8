//! Smoothed ranges against the same station without code noise.

use std::collections::BTreeMap;

use hatchcal_cmc::Smoothing;
use hatchcal_gnss::{GpsTime, Satellite};
use hatchcal_model::Model;
use hatchcal_pipeline::{Error, SmoothRequest, SmoothedArc};
use hatchcal_propagate::{FilterSettings, SmoothedRange};
use hatchcal_simulate::Scenario;

use crate::support::*;

fn day(change: impl FnOnce(&mut Scenario)) -> Station {
    let mut scenario = short();
    (scenario.hours, scenario.interval_s, scenario.error.sigma_floor_m) = (Some(12.0), 5.0, 0.0);
    scenario.constellations.truncate(1);
    change(&mut scenario);
    Station::new(&scenario)
}

fn noiseless(scenario: &mut Scenario) {
    (scenario.error.sigma_white_m, scenario.error.sigma_phase_m, scenario.error.gauss_markov) = (0.0, 0.0, Vec::new());
}

fn model_of(station: &Station, signal: &str) -> Model {
    let mut settings = hatchcal_pipeline::Settings::default();
    (settings.signals, settings.floor_m) = (vec![signal.parse().unwrap()], 0.0);
    station.calibrate(settings).unwrap()
}

fn smooth(station: &Station, model: &Model, mode: Smoothing) -> Result<Vec<SmoothedArc>, Error> {
    let (mut request, mut arcs) = (SmoothRequest::new(FilterSettings::new(100.0)), Vec::new());
    request.mode = Some(mode);
    station.job(usual(), |job| {
        job.smooth(model, request, |arc| {
            arcs.push(arc);
            Ok(())
        })
    })?;
    Ok(arcs)
}

fn by_epoch(arcs: Vec<SmoothedArc>) -> BTreeMap<(Satellite, GpsTime), SmoothedRange> {
    let epochs =
        |SmoothedArc { arc, ranges, .. }| arc.times.into_iter().map(move |time| (arc.satellite, time)).zip(ranges);
    arcs.into_iter().flat_map(epochs).collect()
}

#[test]
fn the_true_error_of_each_mode_has_the_stated_sigma() {
    let modes = [
        ("G:1C+2W", Smoothing::IonosphereFree, false),
        ("G:1C/2W", Smoothing::DivergenceFree, false),
        ("G:1C/2W", Smoothing::SingleFrequency, true),
    ];
    for (signal, mode, single_frequency) in modes {
        let model = model_of(&day(|scenario| scenario.seed = 9), signal);
        let noisy = smooth(&day(|scenario| scenario.single_frequency = single_frequency), &model, mode).unwrap();
        let exact = smooth(&day(noiseless), &model, mode).unwrap();
        // A false cut restarts one filter and not the other, so only epochs of equal age can be compared.
        let (noisy, exact) = (by_epoch(noisy), by_epoch(exact));
        let pairs = noisy.iter().map(|(key, range)| (range, exact[key])).filter(|(a, b)| a.age_s == b.age_s);
        assert!(pairs.clone().count() > exact.len() * 9 / 10, "{mode:?}");
        let squares: Vec<f64> =
            pairs.map(|(noisy, exact)| ((noisy.range_m - exact.range_m) / noisy.sigma_m).powi(2)).collect();
        let rms_z = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt();
        assert!((rms_z - 1.0).abs() < 0.06, "{mode:?}: {rms_z}");
    }
}

#[test]
fn only_single_frequency_smoothing_has_the_ionospheric_bias_that_its_lag_states() {
    let (station, model) = (day(noiseless), model_of(&day(|_| {}), "G:1C/2W"));
    for SmoothedArc { arc, ranges, .. } in smooth(&station, &model, Smoothing::DivergenceFree).unwrap() {
        assert!(ranges.iter().zip(&arc.code_m).all(|(range, code_m)| (range.range_m - code_m).abs() < 0.003));
    }
    let mut largest_m = 0.0_f64;
    for SmoothedArc { arc, ranges, .. } in smooth(&station, &model, Smoothing::SingleFrequency).unwrap() {
        for (index, range) in ranges.iter().enumerate().skip(100) {
            // Code minus carrier is twice the ionospheric delay.
            let rate_m_s = (arc.cmc_m[index] - arc.cmc_m[index - 40]) / (2.0 * 200.0);
            let bias_m = range.range_m - arc.code_m[index];
            assert!((bias_m - range.ionospheric_bias_m(rate_m_s)).abs() < 0.005);
            largest_m = largest_m.max(bias_m.abs());
        }
    }
    assert!(largest_m > 0.1);
}

#[test]
fn a_mode_refuses_a_model_of_the_other_kind() {
    let station = Station::new(&short());
    assert_fails(
        smooth(&station, &station.model(), Smoothing::SingleFrequency),
        &["--signal G:1C/2W", "the model has G:1C+2W"],
    );
}

#[test]
fn ranges_from_below_the_model_are_warned_of() {
    let station = Station::new(&short());
    let warnings = |bins_deg: &[f64]| {
        let model = station.calibrate(settings(|settings| settings.bins_deg = bins_deg.into())).unwrap();
        station.job(usual(), |job| {
            job.smooth(&model, SmoothRequest::new(FilterSettings::new(100.0)), |_| Ok(())).unwrap();
            job.warnings.concat()
        })
    };
    assert!(warnings(&[20.0, 90.0]).contains("are from below 20°") && !warnings(&[5.0, 90.0]).contains("below"));
}
