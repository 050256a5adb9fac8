//! The site model and its map, on simulated stations whose effects are known. Each is scored on days that it has not seen.

use std::collections::BTreeMap;

use hatchcal_fit::ModelKind;
use hatchcal_model::Model;
use hatchcal_pipeline::{Settings, SmoothRequest};
use hatchcal_propagate::FilterSettings;
use hatchcal_simulate::Scenario;

use crate::support::{Station, assert_fails, short, warns};

const EFFECTS: &str = "
    obstructions = [{ azimuth_deg = [60, 120], below_deg = 40, factor = 2.5, loss_db = 4 }]
    signal_strength.fade_sigma_db = 3
    satellites.factors = { G05 = 1.8, G12 = 1.5, G21 = 0.6, G27 = 0.7 }
    acquisition.gain = 1.5
    slips = { rate_per_satellite_hour = 0.2, flagged_share = 1 }
";

/// `days` of GPS, from `first_day` days after the usual start.
fn station(effects: &str, first_day: u32, days: u32) -> Station {
    station_of("'GPS'", effects, first_day, days)
}

fn station_of(constellations: &str, effects: &str, first_day: u32, days: u32) -> Station {
    let text = format!("constellations = [{constellations}]\ngzip = false\ndays = {days}\n{effects}");
    let mut scenario: Scenario = toml::from_str(&text).unwrap();
    scenario.start = scenario.start.plus_seconds(86_400.0 * f64::from(first_day));
    Station::new(&scenario)
}

fn of_kind(model: ModelKind, multipath_map: bool) -> Settings {
    let mut settings = Settings::default();
    (settings.model, settings.multipath_map, settings.replicates) = (model, multipath_map, 0);
    settings
}

struct Sample {
    satellite: String,
    elevation_deg: f32,
    azimuth_deg: f32,
    cn0_dbhz: f32,
    age_s: f64,
    error_m: f64,
    sigma_m: f64,
    correction_m: f64,
}

fn samples(station: &Station, model: &Model, time_constant_s: f64, correct: bool) -> Vec<Sample> {
    let mut request = SmoothRequest::new(FilterSettings::new(time_constant_s));
    // The mean of a shorter arc takes too much of its error away.
    (request.filter.correct_multipath, request.min_arc_s) = (correct, 3600.0);
    let mut samples = Vec::new();
    let smoothed = station.job(Settings::default(), |job| {
        job.smooth(model, request, |smoothed| {
            let arc = &smoothed.arc;
            samples.extend(smoothed.ranges.iter().enumerate().map(|(index, range)| Sample {
                satellite: arc.satellite.to_string(),
                elevation_deg: arc.elevation_deg[index],
                azimuth_deg: arc.azimuth_deg[index],
                cn0_dbhz: arc.cn0_dbhz[index][0],
                age_s: range.age_s,
                error_m: range.range_m - (arc.code_m[index] - arc.cmc_m[index]),
                sigma_m: range.sigma_m,
                correction_m: range.correction_m,
            }));
            Ok(())
        })
    });
    smoothed.unwrap();
    samples
}

fn rms(values: impl Iterator<Item = f64>) -> f64 {
    let (count, squares) = values.fold((0.0, 0.0), |(count, squares), value| (count + 1.0, squares + value * value));
    (squares / count).sqrt()
}

fn rms_z<'a>(samples: impl IntoIterator<Item = &'a Sample>) -> f64 {
    rms(samples.into_iter().map(|sample| sample.error_m / sample.sigma_m))
}

/// The classes of C/N0, sector, satellite and age that a sample belongs to.
fn classes(sample: &Sample) -> [String; 4] {
    let usual_dbhz = 50.0 - 14.0 * (1.0 - sample.elevation_deg.to_radians().sin());
    let strength = [-4.0, -1.5, 1.5, 4.0].partition_point(|&edge_db| edge_db < sample.cn0_dbhz - usual_dbhz);
    let age = [60.0, 240.0, 1000.0].partition_point(|&edge_s| edge_s < sample.age_s);
    let sector = format!("sector {}, low: {}", (sample.azimuth_deg / 60.0) as u32, sample.elevation_deg < 40.0);
    [format!("strength {strength}"), sector, sample.satellite.clone(), format!("age {age}")]
}

fn z_by_class(samples: &[Sample]) -> BTreeMap<String, f64> {
    let mut members = BTreeMap::<String, Vec<&Sample>>::new();
    for sample in samples {
        classes(sample).into_iter().for_each(|class| members.entry(class).or_default().push(sample));
    }
    members.into_iter().map(|(class, samples)| (class, rms_z(samples))).collect()
}

#[test]
fn the_sigma_is_true_in_every_class_of_strength_sector_satellite_and_age() {
    let (calibration, later) = (station(EFFECTS, 0, 7), station(EFFECTS, 7, 10));
    let mut model = calibration.calibrate(of_kind(ModelKind::Site, false)).unwrap();
    let by_class = z_by_class(&samples(&later, &model, 100.0, false));
    assert!(by_class.values().all(|z| (0.93..1.07).contains(z)), "{by_class:.2?}");

    model.signals[0].site = None;
    let by_elevation = z_by_class(&samples(&later, &model, 100.0, false));
    for class in ["strength 0", "sector 1, low: true", "G05", "age 0"] {
        assert!(by_elevation[class] > 1.3, "{class} needs no site model: {by_elevation:.2?}");
    }
}

#[test]
fn without_any_effect_the_site_model_is_the_multi_scale_one() {
    let (calibration, later) = (station("", 0, 3), station("", 3, 1));
    let [site, plain] =
        [ModelKind::Site, ModelKind::MultiScale].map(|kind| calibration.calibrate(of_kind(kind, false)).unwrap());
    assert_eq!(site.signals[0].bins, plain.signals[0].bins);
    for time_constant_s in [100.0, 600.0] {
        let [site, plain] = [&site, &plain].map(|model| samples(&later, model, time_constant_s, false));
        let difference = rms(site.iter().zip(&plain).map(|(site, plain)| site.sigma_m / plain.sigma_m - 1.0));
        assert!(difference < 0.03, "{difference}");
    }
}

#[test]
fn a_map_lessens_the_error_and_its_sigma_is_true_on_known_and_on_new_tracks() {
    const REFLECTORS: &str = "reflectors.share = 0.8";
    // GPS tracks repeat every day, and Galileo's only after ten.
    let both = |first_day, days| station_of("'GPS', 'Galileo'", REFLECTORS, first_day, days);
    let (calibration, later) = (both(0, 3), both(3, 2));
    let model = calibration.calibrate(of_kind(ModelKind::Site, true)).unwrap();

    let [plain, corrected] = [false, true].map(|correct| samples(&later, &model, 100.0, correct));
    assert!(plain.iter().all(|sample| sample.correction_m == 0.0));
    for (letter, greatest_ratio) in [('G', 0.45), ('E', 0.9)] {
        let is_own = |sample: &&Sample| sample.satellite.starts_with(letter);
        let error_m = |samples: &[Sample]| rms(samples.iter().filter(is_own).map(|sample| sample.error_m));
        let (ratio, z) = (error_m(&corrected) / error_m(&plain), rms_z(corrected.iter().filter(is_own)));
        assert!(ratio < greatest_ratio && (0.9..1.1).contains(&z), "{letter}: {ratio} {z}");
    }
}

#[test]
fn no_map_is_made_of_noise_that_does_not_repeat() {
    let model = station("", 0, 2).calibrate(of_kind(ModelKind::Site, true)).unwrap();
    assert!(model.signals[0].site.as_ref().unwrap().map.is_none());
    assert!(warns(&model, "the model has none"));
}

#[test]
fn a_few_hours_without_signal_strength_give_a_valid_model() {
    let mut scenario = short();
    scenario.signal_strength.written = false;
    let station = Station::new(&scenario);
    let model = station.calibrate(of_kind(ModelKind::Site, true)).unwrap();
    model.check().unwrap();
    assert!(model.signals.iter().all(|signal| signal.site.as_ref().unwrap().cn0.is_none()));
    assert!((0.9..1.1).contains(&rms_z(&samples(&station, &model, 100.0, true))));
}

#[test]
fn the_model_does_not_depend_on_the_threads() {
    let station = station(&format!("{EFFECTS}\nreflectors.share = 0.5"), 0, 2);
    let model = |threads| station.with_threads(threads, of_kind(ModelKind::Site, true), |job| job.calibrate().unwrap());
    assert_eq!(model(1), model(3));
}

#[test]
fn a_map_needs_the_site_model() {
    assert_fails(of_kind(ModelKind::MultiScale, true).check(), &["--multipath-map", "--model site"]);
}
