//! Calibration and validation against the simulated truth.

use hatchcal_fit::{Estimator, ModelKind};
use hatchcal_gnss::Constellation;
use hatchcal_model::{Bin, GaussMarkov, Model, SignalModel};
use hatchcal_propagate::{FilterSettings, converged_sigma_m};
use hatchcal_simulate::Scenario;
use hatchcal_validate::{Criteria, Validation, inflate};

use crate::support::*;

pub fn gps(change: impl FnOnce(&mut Scenario)) -> Scenario {
    let mut scenario = Scenario::default();
    (scenario.constellations, scenario.gzip) = (vec![Constellation::Gps], false);
    change(&mut scenario);
    scenario
}

fn true_bin(scenario: &Scenario, elevation_deg: f64) -> Bin {
    let noise = scenario.noise_at(elevation_deg);
    let parts = noise.gauss_markov.iter().map(|part| GaussMarkov::new(part.sigma_m, part.correlation_time_s));
    Bin::new(elevation_deg, noise.sigma_white_m, parts.collect(), noise.sigma_floor_m)
}

fn true_model(scenario: &Scenario) -> Model {
    let bins = (5..=90).map(|degrees| true_bin(scenario, f64::from(degrees)));
    Model::new(Default::default(), vec![SignalModel::new("G:1C+2W", bins.collect())])
}

fn validate(station: &Station, model: &Model, time_constant_s: f64) -> Validation {
    station.job(usual(), |job| job.validate(model, FilterSettings::new(time_constant_s), Criteria::default())).unwrap()
}

#[track_caller]
pub fn assert_near(found: f64, truth: f64, share: f64) {
    assert!((found / truth - 1.0).abs() <= share, "{found} is not within {share} of {truth}");
}

#[test]
fn one_day_at_1_hz_recovers_the_three_components_in_five_bins() {
    let scenario = gps(|scenario| {
        (scenario.days, scenario.interval_s) = (1, 1.0);
        scenario.error.gauss_markov[0].correlation_time_s = 40.0;
    });
    let station = Station::new(&scenario);
    for estimator in [Estimator::Decorrelation, Estimator::LaggedProduct] {
        let five_bins = settings(|settings| {
            (settings.bins_deg, settings.estimator) = (vec![5.0, 15.0, 25.0, 40.0, 60.0, 90.0], estimator)
        });
        let bins = station.calibrate(five_bins).unwrap().signals.remove(0).bins;
        assert_eq!(bins.len(), 5);
        for bin in bins {
            let truth = true_bin(&scenario, bin.elevation_deg);
            assert_near(bin.sigma_white_m, truth.sigma_white_m, 0.03);
            assert_near(bin.gauss_markov[0].sigma_m, truth.gauss_markov[0].sigma_m, 0.08);
            assert_near(bin.gauss_markov[0].correlation_time_s, 40.0, 0.2);
        }
    }
}

#[test]
fn a_single_code_has_its_share_of_the_combination_under_an_active_ionosphere() {
    let station = Station::new(&gps(|scenario| scenario.ionosphere.active = true));
    let names = ["G:1C+2W", "G:1C/2W", "G:2W/1C"];
    let model = station
        .calibrate(settings(|settings| settings.signals = names.map(|name| name.parse().unwrap()).into()))
        .unwrap();
    for single in &model.signals[1..] {
        for (one, both) in single.bins.iter().zip(&model.signals[0].bins) {
            let share = (one.total_variance_m2.unwrap() / both.total_variance_m2.unwrap()).sqrt();
            assert_near(share, Scenario::single_code_share(Constellation::Gps), 0.02);
        }
    }
}

#[test]
fn one_slip_per_satellite_hour_leaves_every_bin_within_3_percent() {
    let model = |rate| {
        Station::new(&gps(|scenario| scenario.slips.rate_per_satellite_hour = rate))
            .calibrate(Default::default())
            .unwrap()
    };
    let (clean, slipped) = (model(0.0), model(1.0));
    assert!(counts(&slipped).slips > 500 && counts(&clean).slips < 3);
    for (clean, slipped) in clean.signals[0].bins.iter().zip(&slipped.signals[0].bins) {
        assert_near(slipped.total_variance_m2.unwrap().sqrt(), clean.total_variance_m2.unwrap().sqrt(), 0.03);
    }
}

#[test]
fn the_true_model_has_unit_z_in_every_class() {
    // The youngest class has one independent sample per arc, so it takes many arcs to measure to 3 %.
    let scenario = gps(|scenario| {
        (scenario.days, scenario.slips.rate_per_satellite_hour, scenario.slips.flagged_share) = (12, 1.0, 1.0)
    });
    let validation = validate(&Station::new(&scenario), &true_model(&scenario), 100.0);
    let signal = &validation.signals[0];
    assert!(validation.holds);
    assert_eq!(signal.by_elevation.len() + signal.by_age.len() + signal.by_direction.len(), 8);
    for class in signal.by_elevation.iter().chain(&signal.by_age).chain(&signal.by_direction) {
        assert_near(class.rms_z, 1.0, 0.03);
    }
    assert!(signal.white_only.as_ref().unwrap().rms_z > 1.25);
    assert_near(signal.tail_counts[0].observed as f64, signal.tail_counts[0].expected, 0.1);
}

#[test]
fn multi_scale_finds_a_slow_part_that_the_default_model_warns_of() {
    let scenario = gps(|scenario| {
        (scenario.days, scenario.interval_s) = (6, 5.0);
        let part = |sigma_m, correlation_time_s| hatchcal_simulate::GaussMarkov { sigma_m, correlation_time_s };
        scenario.error.gauss_markov = vec![part(0.5, 15.0), part(0.12, 1200.0)];
    });
    let station = Station::new(&scenario);
    assert!(warns(&station.model(), "--model multi-scale"));
    let model = station.calibrate(settings(|settings| settings.model = ModelKind::MultiScale)).unwrap();
    for bin in &model.signals[0].bins {
        let truth = true_bin(&scenario, bin.elevation_deg);
        for entry in &bin.smoothed {
            let true_m = converged_sigma_m(
                truth.sigma_white_m,
                &truth.gauss_markov,
                truth.sigma_floor_m,
                entry.time_constant_s,
                5.0,
            );
            assert_near(entry.sigma_m, true_m, 0.12);
        }
    }
    assert!(!warns(&Station::new(&gps(|_| {})).model(), "multi-scale"));
}

#[test]
fn the_intervals_of_multi_scale_components_cover_their_scatter_between_stations() {
    let bins = |seed| {
        let scenario = gps(|scenario| {
            (scenario.days, scenario.seed) = (2, seed);
            scenario
                .error
                .gauss_markov
                .push(hatchcal_simulate::GaussMarkov { sigma_m: 0.2, correlation_time_s: 900.0 });
        });
        let multi_scale = settings(|settings| settings.model = ModelKind::MultiScale);
        Station::new(&scenario).calibrate(multi_scale).unwrap().signals.remove(0).bins
    };
    let stations: Vec<Vec<Bin>> = (1..=8).map(bins).collect();
    let (mut held, mut all) = (0, 0);
    for (bin, component) in (0..4).flat_map(|bin| (0..4).map(move |component| (bin, component))) {
        let mean_m = stations.iter().map(|bins| bins[bin].gauss_markov[component].sigma_m).sum::<f64>() / 8.0;
        for bins in &stations {
            let [low_m, high_m] = bins[bin].intervals.as_ref().unwrap().gauss_markov[component].sigma_m;
            (held, all) = (held + u32::from((low_m..=high_m).contains(&mean_m)), all + 1);
        }
    }
    assert!(10 * held >= 9 * all, "{held} of {all}");
}

#[test]
fn a_correlation_time_beyond_the_arcs_has_no_upper_end() {
    let station = Station::edited(&short(), |rinex| {
        for index in 0..rinex.epochs.len() {
            let drift_m = 0.02 * index as f64;
            for line in rinex.lines(index..index + 1, "G") {
                // A drift that all satellites share would be refused as a fault of the receiver.
                let is_odd = line[1..3].parse::<u32>().unwrap() % 2 == 1;
                add(line, CODES[0], if is_odd { drift_m } else { -drift_m });
            }
        }
    });
    let bins = station.model().signals.remove(0).bins;
    let beyond: Vec<&Bin> =
        bins.iter().filter(|bin| bin.flags.iter().any(|flag| flag == "correlation_time_beyond_data")).collect();
    assert!(!beyond.is_empty());
    assert!(beyond.iter().any(|bin| bin.intervals.as_ref().unwrap().gauss_markov[0].correlation_time_s[1] == 86_400.0));
}

#[test]
fn a_noisier_station_is_rejected_until_the_model_is_inflated() {
    let model = Station::new(&gps(|_| {})).model();
    let noisier = Station::new(&gps(|scenario| {
        scenario.seed = 2;
        scenario.error.sigma_white_m *= 1.5;
        scenario.error.gauss_markov[0].sigma_m *= 1.5;
    }));
    let before = validate(&noisier, &model, 100.0);
    assert!(!before.holds);
    assert_near(before.signals[0].rms_z, 1.5, 0.03);
    assert_near(before.signals[0].direct.as_ref().unwrap().rms_z, 1.5, 0.05);
    let bounding = Model::new(model.station.clone(), vec![inflate(&model.signals[0], &before.signals[0])]);
    let after = validate(&noisier, &bounding, 100.0);
    assert!(after.holds);
    assert_near(after.signals[0].overbound_factor, 1.0, 0.003);
    assert_eq!(bounding.signals[0].bound.unwrap().time_constant_s, 100.0);

    let mut overclaimed = model;
    overclaimed.signals[0].bound = bounding.signals[0].bound;
    assert!(
        validate(&noisier, &overclaimed, 100.0).signals[0]
            .failures
            .iter()
            .any(|failure| failure.contains("further factor"))
    );
}

#[test]
fn a_bound_records_the_part_of_the_sky_on_which_it_was_shown() {
    let station = Station::new(&short());
    let model = station.model();
    let part = settings(|settings| settings.bins_deg = vec![15.0, 90.0]);
    let partial =
        station.job(part, |job| job.validate(&model, FilterSettings::new(100.0), Criteria::default())).unwrap();
    assert!(partial.warnings.concat().contains("nothing is tested below 15°"));
    let lowest_deg = |validation: &Validation| inflate(&model.signals[0], &validation.signals[0]).lowest_deg();
    assert_eq!((lowest_deg(&partial), lowest_deg(&validate(&station, &model, 100.0))), (Some(15.0), Some(5.0)));
}

/// The mean ratio of the 100 s and the 600 s sigma to the truth.
fn ratios_to_truth(model: &Model, scenario: &Scenario) -> [f64; 2] {
    let bins = &model.signals[0].bins;
    [1, 2].map(|index| {
        let ratio = |bin: &Bin| {
            let (truth, entry) = (true_bin(scenario, bin.elevation_deg), bin.smoothed[index]);
            let (white_m, time_s) = (truth.sigma_white_m, entry.time_constant_s);
            entry.sigma_m / converged_sigma_m(white_m, &truth.gauss_markov, truth.sigma_floor_m, time_s, 30.0)
        };
        bins.iter().map(ratio).sum::<f64>() / bins.len() as f64
    })
}

#[test]
fn the_default_fit_allows_for_a_floor_and_for_the_arc_mean_and_the_published_one_does_not() {
    for (correlation_time_s, floor_m) in [(60.0, 0.3), (900.0, 0.02)] {
        let scenario = gps(|scenario| {
            (scenario.days, scenario.error.sigma_floor_m) = (12, floor_m);
            scenario.error.gauss_markov[0].correlation_time_s = correlation_time_s;
        });
        let station = Station::new(&scenario);
        let [default, published] = [ModelKind::default(), ModelKind::Published].map(|model| {
            let chosen = settings(|settings| (settings.model, settings.floor_m) = (model, floor_m));
            ratios_to_truth(&station.calibrate(chosen).unwrap(), &scenario)
        });
        default.into_iter().for_each(|ratio| assert_near(ratio, 1.0, 0.03));
        assert!(published[0].min(published[1]) < 0.95, "{published:?}");
    }
}

#[test]
fn a_wild_first_minute_of_each_arc_is_not_taken_for_a_slow_process() {
    let station = Station::new(&gps(|_| {}));
    let mut arcs = station.arcs(usual());
    for (_, arc) in &mut arcs {
        arc.cmc_m.iter_mut().zip([6.0, 3.0, 1.5]).for_each(|(value_m, transient_m)| *value_m += transient_m);
    }
    let [default, published] = [ModelKind::default(), ModelKind::Published].map(|model| {
        let chosen = settings(|settings| settings.model = model);
        station.job(chosen, |job| job.calibrate_arcs(arcs.clone())).unwrap().signals.remove(0).bins.remove(0)
    });
    let over_measured = |bin: &Bin| bin.smoothed[1].sigma_m / bin.smoothed[1].measured_rms_m.unwrap();
    assert!(default.smoothed[2].sigma_m < 0.7 * published.smoothed[2].sigma_m, "{default:?} {published:?}");
    assert!(over_measured(&default) < over_measured(&published));
}

#[test]
fn the_statistics_that_were_fitted_are_stored_beside_what_the_model_expects() {
    let station = Station::new(&gps(|scenario| scenario.error.gauss_markov[0].correlation_time_s = 500.0));
    for model in [ModelKind::ThreeComponent, ModelKind::MultiScale] {
        let bin = station.calibrate(settings(|settings| settings.model = model)).unwrap().signals[0].bins[2].clone();
        let counts = (bin.allan_variances.len(), bin.averages.len());
        assert_eq!(counts, if model == ModelKind::MultiScale { (5, 4) } else { (0, 3) });
        for average in bin.allan_variances.iter().chain(&bin.averages) {
            assert_near(average.expected_m2, average.measured_m2, 0.1);
        }
        assert_eq!(bin.lags[1].expected_autocorrelation_m2.is_some(), model == ModelKind::ThreeComponent);
        bin.lags[1]
            .expected_autocorrelation_m2
            .inspect(|&expected_m2| assert_near(expected_m2, bin.lags[1].autocorrelation_m2, 0.05));
    }
}
