//! The files hold the stated errors, ionosphere and geometry.

use hatchcal_gnss::Constellation;
use hatchcal_simulate::{GaussMarkov, Scenario};

use crate::reader::{Row, assert_near, rms, run};

fn without_noise(scenario: &mut Scenario) {
    let error = &mut scenario.error;
    (error.sigma_white_m, error.sigma_floor_m, error.sigma_phase_m) = (0.0, 0.0, 0.0);
    error.gauss_markov.clear();
}

#[test]
fn code_minus_carrier_decorrelates_as_the_model_says_at_low_and_high_elevation() {
    let run = run(|s| {
        (s.interval_s, s.hours) = (5.0, Some(12.0));
        s.error.gauss_markov.push(GaussMarkov { sigma_m: 0.5, correlation_time_s: 10.0 });
    });
    for lag in [1, 2, 4, 16] {
        let expected_m = |row: &Row| {
            let grown = |time_s: f64| 1.0 - (-5.0 * lag as f64 / time_s).exp();
            let variance_m2 = 0.35_f64.powi(2) * (1.0 + grown(60.0)) + 0.25 * grown(10.0);
            variance_m2.sqrt() * (1.0 + 2.0 * (-row.elevation_deg / 15.0).exp())
        };
        for band_deg in [5.0..15.0, 15.0..40.0, 40.0..90.0] {
            let scale = |row: &Row| band_deg.contains(&row.elevation_deg).then(|| expected_m(row));
            assert_near(run.decorrelation(lag, Row::code_minus_carrier_m, scale), 1.0, 0.025);
        }
    }
}

#[test]
fn noise_at_scales_all_but_the_floor() {
    let (noise, factor) = (Scenario::default().noise_at(15.0), 1.0 + 2.0 / std::f64::consts::E);
    assert_near(noise.sigma_white_m, 0.35 * factor, 1e-12);
    assert_near(noise.gauss_markov[0].sigma_m, 0.35 * factor, 1e-12);
    assert_eq!((noise.gauss_markov[0].correlation_time_s, noise.sigma_floor_m), (60.0, 0.02));
}

#[test]
fn one_code_carries_its_share_of_the_error() {
    for (constellation, amplification) in [(Constellation::Gps, 2.978), (Constellation::Galileo, 2.588)] {
        assert_near(Scenario::single_code_share(constellation), 1.0 / amplification, 1e-3);
        let run = run(|s| {
            without_noise(s);
            (s.constellations, s.error.sigma_white_m, s.error.elevation_gain) = (vec![constellation], 1.0, 0.0);
            s.ionosphere.active = true;
        });
        let multipath_m = |row: &Row| {
            let [first, second] = row.phase_m();
            row.code_m[0] - first - 2.0 * (first - second) / ((row.hz[0] / row.hz[1]).powi(2) - 1.0)
        };
        assert_near(run.decorrelation(1, multipath_m, |_| Some(1.0)), 1.0 / amplification, 0.04);
    }
}

#[test]
fn each_carrier_has_two_millimetres_of_white_noise_times_the_elevation_factor() {
    let run = run(|s| s.ionosphere.peak_tecu = 0.0);
    let both_m = |row: &Row| Some(0.002 * 2.0_f64.sqrt() * (1.0 + 2.0 * (-row.elevation_deg / 15.0).exp()));
    assert_near(run.decorrelation(1, |row| row.phase_m()[0] - row.phase_m()[1], both_m), 1.0, 0.03);
}

#[test]
fn the_floor_is_one_constant_for_each_pass() {
    let with_floor =
        |sigma_m| run(|s| (s.hours, s.days, s.interval_s, s.error.sigma_floor_m) = (None, 6, 300.0, sigma_m));
    let (with, without) = (with_floor(2.0), with_floor(0.0));
    let constants_m = with.arcs().zip(without.arcs()).map(|(a, b)| {
        let offset_m = |index: usize| a[index].code_minus_carrier_m() - b[index].code_minus_carrier_m();
        assert!((offset_m(0) - offset_m(a.len() - 1)).abs() < 0.01);
        offset_m(0)
    });
    assert_near(rms(constants_m), 2.0, 0.1);
    assert_eq!(with.arcs().count() as u64, with.truth.passes);
}

#[test]
fn the_quiet_ionosphere_peaks_in_the_afternoon_and_grows_toward_the_horizon() {
    let run = run(|s| {
        without_noise(s);
        s.hours = Some(24.0);
    });
    let typical_tecu = |hour: u8, band_deg: std::ops::Range<f64>| {
        let rows =
            run.arcs().flatten().filter(|r| r.time.calendar().hour == hour && band_deg.contains(&r.elevation_deg));
        rms(rows.map(|row| row.tecu(row.code_m[1] - row.code_m[0])))
    };
    // Local time is half an hour ahead at 8° east.
    assert_near(typical_tecu(13, 70.0..90.0), 30.0, 0.06);
    assert_near(typical_tecu(1, 70.0..90.0), 6.0, 0.06);
    assert_near(typical_tecu(13, 5.0..10.0), 2.9 * 30.0, 0.08);
}

#[test]
fn the_active_ionosphere_has_a_disturbed_roti_and_is_the_same_at_any_interval() {
    let sampled = |interval_s, active| {
        run(|s| {
            without_noise(s);
            (s.hours, s.interval_s, s.ionosphere.active) = (Some(3.0), interval_s, active);
        })
    };
    let (quiet, slow, fast) = (sampled(30.0, false), sampled(30.0, true), sampled(5.0, true));
    let roti = |run: &crate::reader::Run, band_deg: std::ops::Range<f64>| {
        let windows = run.arcs().flat_map(|arc| arc.windows(11)).filter(|w| band_deg.contains(&w[5].elevation_deg));
        rms(windows.map(|window| {
            let mean = (window[10].phase_tecu() - window[0].phase_tecu()) / 5.0;
            rms(window.windows(2).map(|pair| (pair[1].phase_tecu() - pair[0].phase_tecu()) * 2.0 - mean))
        }))
    };
    let (high, low) = (roti(&slow, 60.0..90.0), roti(&slow, 5.0..15.0));
    println!("ROTI {high:.2} high, {low:.2} low");
    assert!((0.45..0.65).contains(&high) && (0.75..1.05).contains(&low) && roti(&quiet, 5.0..90.0) < 0.03);
    for (satellite, rows) in &slow.rows {
        let mut fine = fast.rows[satellite].iter();
        assert!(rows.iter().all(|row| fine.find(|other| other.time == row.time).unwrap().code_m == row.code_m));
    }
}

#[test]
fn ranges_and_mask_agree_with_the_navigation_file() {
    let run = run(|s| {
        without_noise(s);
        // Across the start of a GPS week, in the south-west.
        (s.start, s.mask_deg) = ("2025-03-08T21:00:00".parse().unwrap(), 10.0);
        s.position_m = [1_769_700.0, -5_044_600.0, -3_468_400.0];
    });
    assert_eq!((run.orbits.satellites().len(), run.orbits.disagreements().len()), (54, 0));
    for (&satellite, rows) in &run.rows {
        for row in rows {
            let (range_m, station_m) = (row.ionosphere_free(row.code_m), run.scenario.position_m);
            let [x, y, z] = run.orbits.position_m(satellite, row.time.plus_seconds(-range_m / 299_792_458.0)).unwrap();
            let sagnac_m = 7.292_115e-5 * (x * station_m[1] - y * station_m[0]) / 299_792_458.0;
            let distance_m = (x - station_m[0]).hypot(y - station_m[1]).hypot(z - station_m[2]) + sagnac_m;
            let troposphere_m = 2.3 / row.elevation_deg.to_radians().sin();
            assert!((range_m - distance_m - troposphere_m).abs() < 1.0, "{satellite} {row:?}");
        }
    }
    assert_near(run.arcs().flatten().map(|row| row.elevation_deg).fold(90.0, f64::min), 10.0, 1e-3);
}

#[test]
fn gps_geometry_repeats_after_a_sidereal_day_and_galileo_does_not() {
    let run = run(|s| (s.hours, s.days, s.interval_s) = (None, 2, 300.0));
    let time = run.scenario.start.plus_seconds(5_000.0);
    for satellite in run.orbits.satellites() {
        let [a, b] = [time, time.plus_seconds(86_164.090_5)].map(|t| run.orbits.position_m(satellite, t).unwrap());
        let repeats = (0..3).all(|axis| (a[axis] - b[axis]).abs() < 100.0);
        assert_eq!(repeats, satellite.constellation() == Constellation::Gps);
    }
}
