//! Faults of receivers and converters that would otherwise end up in a sigma, or cost data in silence.

use hatchcal_gnss::{Constellation, SPEED_OF_LIGHT_M_S};
use hatchcal_model::Model;
use hatchcal_pipeline::{Settings, SmoothRequest};
use hatchcal_propagate::FilterSettings;
use hatchcal_simulate::Scenario;

use crate::support::{CODES, PHASES, Rinex, Station, add, assert_fails, counts, flag, settings, short, usual, warns};

fn gps() -> Scenario {
    let mut scenario = short();
    scenario.constellations = vec![Constellation::Gps];
    scenario
}

fn value(line: &str, column: usize) -> f64 {
    line[3 + 16 * column..17 + 16 * column].trim().parse().unwrap()
}

#[track_caller]
fn assert_like_clean(model: &Model, settings: Settings, share: f64) {
    let clean = Station::new(&gps()).calibrate(settings).unwrap();
    assert!(counts(model).samples.abs_diff(counts(&clean).samples) <= 20);
    for (found, clean) in model.signals[0].bins.iter().zip(&clean.signals[0].bins) {
        let (found_m, clean_m) = (found.smoothed[1].sigma_m, clean.smoothed[1].sigma_m);
        assert!((found_m / clean_m - 1.0).abs() < share, "{found_m} for {clean_m}");
    }
}

fn drifting(rate_m_s: f64, prefix: &str) -> Station {
    Station::edited(&gps(), |rinex| {
        for index in 0..rinex.epochs.len() {
            let gain_m = rate_m_s * 30.0 * index as f64;
            rinex.lines(index..=index, prefix).for_each(|line| CODES.iter().for_each(|&code| add(line, code, gain_m)));
        }
    })
}

fn removing() -> Settings {
    settings(|settings| settings.remove_drift = true)
}

#[test]
fn a_shared_drift_is_refused_with_its_rate_and_can_be_taken_out() {
    for rate_mm_s in [0.2, -1.0, 30.0] {
        let station = drifting(1e-3 * rate_mm_s, "G");
        station.job(usual(), |job| {
            assert_fails(job.calibrate(), &["drifts against the phase by", "mm/s", "--remove-drift"]);
            let found_mm_s = job.diagnostics.last().unwrap().facts()["rate_mm_s"].as_f64().unwrap();
            assert!((found_mm_s / rate_mm_s - 1.0).abs() < 0.1, "{found_mm_s}");
        });
        let model = station.calibrate(removing()).unwrap();
        assert!(warns(&model, "mm/s is taken out"));
        assert_eq!(model.provenance.as_ref().unwrap().settings["remove_drift"], true);
        assert_like_clean(&model, usual(), 0.03);
    }
}

#[test]
fn clean_data_and_one_drifting_satellite_have_no_shared_drift() {
    for station in [Station::new(&gps()), drifting(1e-3, "G05")] {
        let model = station.calibrate(removing()).unwrap();
        assert!(!warns(&model, "drift") && model.signals == station.model().signals);
    }
}

#[test]
fn a_drift_is_named_or_taken_out_where_a_model_is_applied() {
    let (model, station) = (Station::new(&gps()).model(), drifting(1e-3, "G"));
    let validate =
        |settings| station.job(settings, |job| job.validate(&model, FilterSettings::new(100.0), Default::default()));
    assert_fails(validate(usual()), &["drifts against the phase by"]);
    assert!(validate(removing()).is_ok());
    for (settings, text) in [(usual(), "drifts against the phase by"), (removing(), "is taken out")] {
        let warnings = station.job(settings, |job| {
            job.smooth(&model, SmoothRequest::new(FilterSettings::new(100.0)), |_| Ok(())).unwrap();
            job.warnings.clone()
        });
        assert!(
            Vec::from_iter(warnings.iter().filter(|each| each.contains("mm/s")).map(|each| each.contains(text)))
                == [true]
        );
    }
}

#[test]
fn a_drift_in_a_table_is_refused_and_can_be_taken_out() {
    let station = drifting(1e-3, "G");
    let calibrate = |settings| station.job(settings, |job| job.calibrate_arcs(station.arcs(usual())));
    assert_fails(calibrate(usual()), &["drifts against the phase by"]);
    assert_like_clean(&calibrate(removing()).unwrap(), usual(), 0.03);
}

/// Every half hour, the code becomes that of an instant one more millisecond before the phase's.
fn lag_the_code(rinex: &mut Rinex) {
    let clean = rinex.clone();
    for index in 0..rinex.epochs.len() {
        for line in rinex.lines(index..=index, "G") {
            let at = |other: usize| clean.epochs.get(other)?.satellites.iter().find(|each| each[..3] == line[..3]);
            let later = if at(index + 1).is_some() { index + 1 } else { index };
            let pair = at(later).zip(at(later.wrapping_sub(1)));
            let rate_m_s = pair.map_or(0.0, |(later, earlier)| (value(later, 0) - value(earlier, 0)) / 30.0);
            CODES
                .iter()
                .for_each(|&code| add(line, code, 1e-3 * (index / 60) as f64 * (SPEED_OF_LIGHT_M_S - rate_m_s)));
        }
    }
}

#[test]
fn jumps_of_the_code_that_carry_the_range_rate_are_repaired_in_full() {
    let station = Station::edited(&gps(), lag_the_code);
    let model = station.model();
    assert!(warns(&model, "11 clock jumps of the code against the phase also carry the range rate"));
    assert_like_clean(&model, usual(), 0.01);
    // The data then start with three milliseconds of lag that no jump shows.
    let later = || settings(|settings| settings.since = Some(gps().start.plus_seconds(6_000.0)));
    assert_like_clean(&station.calibrate(later()).unwrap(), later(), 0.01);
}

#[test]
fn time_tags_that_move_to_another_grid_cost_no_sample() {
    let moved =
        |rinex: &mut Rinex| rinex.epochs[40..].iter_mut().for_each(|epoch| epoch.time = epoch.time.plus_seconds(13.0));
    let model = Station::edited(&gps(), moved).model();
    assert_eq!(counts(&model).off_grid_samples, 0);
    assert_like_clean(&model, usual(), 0.03);
}

#[test]
fn a_reversed_phase_is_refused_by_that_name() {
    for phases in [&PHASES[..], &PHASES[1..]] {
        let reverse = |line: &mut String| phases.iter().for_each(|&phase| add(line, phase, -2.0 * value(line, phase)));
        let result = Station::edited(&gps(), |rinex| rinex.lines(.., "G").for_each(reverse)).calibrate(usual());
        let message = result.unwrap_err().to_string();
        assert!(message.contains("has its sign reversed") && !message.contains("frequency were"), "{message}");
    }
}

#[test]
fn a_phase_that_is_reset_at_every_epoch_is_refused_by_that_name_with_or_without_flags() {
    for digit in ["1", " "] {
        let station = Station::edited(&gps(), |rinex| {
            for (number, line) in rinex.lines(.., "G").enumerate() {
                add(line, PHASES[0], (number * number % 17) as f64);
                flag(line, PHASES[0], digit);
            }
        });
        assert_fails(station.calibrate(usual()), &["G:1C+2W: the phase is reset at nearly every epoch"]);
    }
}

#[test]
fn satellites_with_another_tracking_code_are_named_with_the_signal_that_covers_them() {
    let station = Station::edited(&gps(), |rinex| {
        rinex.set_header("SYS / # / OBS TYPES", "G    6 C1C L1C C2W L2W C2L L2L");
        for line in rinex.lines(.., "G") {
            line.truncate(67);
            if line.starts_with("G0") {
                line.insert_str(35, &" ".repeat(32));
            }
        }
    });
    let model = station.model();
    assert!(warns(&model, "G:1C+2W leaves out G01, ") && warns(&model, "--signal G:1C+2L would cover"));
    let both = settings(|settings| settings.signals = ["G:1C+2W", "G:1C+2L"].map(|name| name.parse().unwrap()).into());
    assert!(!warns(&station.calibrate(both).unwrap(), "leaves out"));
}

#[test]
fn a_constellation_on_one_band_and_a_named_satellite_that_is_absent_are_named() {
    let station = Station::edited(&short(), |rinex| rinex.lines(.., "E").for_each(|line| line.truncate(35)));
    assert!(warns(&station.model(), "Galileo is left out, since it has code and phase on one band only (1C)"));
    let named = settings(|settings| settings.satellites = ["G", "G32"].map(|name| name.parse().unwrap()).into());
    let model = station.calibrate(named).unwrap();
    assert!(warns(&model, "--satellites names G32,") && !warns(&model, "Galileo"));
}

#[test]
fn a_wrong_band_is_told_from_a_phase_that_merely_strays() {
    for (scale, text) in [(0.009, "as if the frequency were another"), (0.0005, "part by many metres within minutes")] {
        let stretch = |line: &mut String| add(line, PHASES[0], scale * value(line, PHASES[0]));
        let model = Station::edited(&gps(), |rinex| rinex.lines(.., "G05").for_each(stretch)).model();
        assert!(warns(&model, "passes of G05") && warns(&model, text), "{scale}");
    }
}
