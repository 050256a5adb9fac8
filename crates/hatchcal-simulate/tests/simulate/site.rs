//! Each effect of the site, seen against the same draws without it.

use hatchcal_gnss::{Constellation, Satellite};
use hatchcal_simulate::{Obstruction, Scenario};

use crate::reader::{Row, Run, assert_near, rms, run};

/// The error of the first code at one epoch, with an effect and without it.
struct Pair {
    satellite: Satellite,
    row: Row,
    with_m: f64,
    without_m: f64,
}

/// Errors of metres, beside which the files' millimetres do not matter.
fn loud(change: impl FnOnce(&mut Scenario)) -> Run {
    run(|s| {
        (s.error.sigma_white_m, s.error.sigma_floor_m, s.error.elevation_gain) = (30.0, 0.0, 0.0);
        s.error.gauss_markov[0].sigma_m = 40.0;
        change(s);
    })
}

fn pairs(both: impl Fn(&mut Scenario), effect: impl FnOnce(&mut Scenario)) -> Vec<Pair> {
    let with = loud(|s| {
        both(s);
        effect(s);
    });
    let without = loud(&both);
    let exact = loud(|s| {
        both(s);
        (s.error.sigma_white_m, s.error.gauss_markov) = (0.0, Vec::new());
    });
    let mut pairs = Vec::new();
    for (&satellite, rows) in &with.rows {
        for ((&row, plain), exact) in rows.iter().zip(&without.rows[&satellite]).zip(&exact.rows[&satellite]) {
            assert_eq!(row.cycles, plain.cycles);
            let [with_m, without_m] = [row, *plain].map(|row| row.code_m[0] - exact.code_m[0]);
            pairs.push(Pair { satellite, row, with_m, without_m });
        }
    }
    pairs
}

#[track_caller]
fn assert_factor(pair: &Pair, factor: f64, share: f64) {
    let expected_m = factor * pair.without_m;
    assert!((pair.with_m - expected_m).abs() < 0.01 + share * expected_m.abs(), "{factor} at {:?}", pair.row);
}

fn usual_dbhz(row: &Row) -> f64 {
    36.0 + 14.0 * row.elevation_deg.to_radians().sin()
}

#[test]
fn a_released_settings_file_gives_the_code_and_phase_of_its_release() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../hatchcal/tests/frozen/simulation-1.toml");
    let run = run(|s| {
        *s = toml::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
        (s.slips.rate_per_satellite_hour, s.gaps.rate_per_satellite_hour) = (2.0, 2.0);
    });
    let values = run.rows.values().flatten().flat_map(|row| row.code_m.into_iter().chain(row.cycles));
    let thousandths: i64 = values.map(|value| (value * 1e3).round() as i64).sum();
    // From release 0.1.0. Another mathematics library may round a few values the other way.
    assert!((thousandths - 3_446_421_814_020_954).abs() < 20, "{thousandths}");
}

#[test]
fn the_noise_follows_the_reported_fades() {
    let pairs = pairs(|_| {}, |s| s.signal_strength.fade_sigma_db = 3.0);
    let fade_db = |pair: &Pair| usual_dbhz(&pair.row) - pair.row.cn0_dbhz[0];
    assert_near(rms(pairs.iter().map(fade_db)), 3.0, 0.08);
    // Steps of 0.25 dB leave 1.5 %.
    pairs.iter().for_each(|pair| assert_factor(pair, 10_f64.powf(fade_db(pair) / 20.0), 0.016));
}

#[test]
fn offsets_move_the_reported_strength_and_no_error() {
    let louder: Satellite = "G05".parse().unwrap();
    let offsets = |s: &mut Scenario| {
        s.signal_strength.offset_db = -5.0;
        s.satellites.offsets_db.insert(louder, 8.0);
    };
    for pair in pairs(|s| s.hours = Some(12.0), offsets) {
        let expected_dbhz = usual_dbhz(&pair.row) + if pair.satellite == louder { 3.0 } else { -5.0 };
        assert!((pair.row.cn0_dbhz[0] - expected_dbhz).abs() < 0.13);
        assert!((pair.row.cn0_dbhz[1] - (expected_dbhz - 3.0)).abs() < 0.13);
        assert_eq!(pair.with_m, pair.without_m);
    }
}

#[test]
fn a_sector_across_north_scales_the_error_and_weakens_the_signal_inside_it_only() {
    let mut sector = Obstruction::new([300.0, 60.0], 40.0, 3.0);
    sector.loss_db = 6.0;
    let mut inside = 0;
    for pair in pairs(|_| {}, |s| s.obstructions.push(sector)) {
        let Row { azimuth_deg, elevation_deg, cn0_dbhz, .. } = pair.row;
        let depth_deg = ((azimuth_deg - 180.0).abs() - 120.0).min(40.0 - elevation_deg);
        if depth_deg.abs() > 0.01 {
            let (factor, loss_db) = if depth_deg > 0.0 { (3.0, 6.0) } else { (1.0, 0.0) };
            assert_factor(&pair, factor, 0.0);
            assert!((usual_dbhz(&pair.row) - loss_db - cn0_dbhz[0]).abs() < 0.13);
            inside += usize::from(depth_deg > 0.0);
        }
    }
    assert!(inside > 500);
}

#[test]
fn a_satellites_factor_scales_that_satellite_alone() {
    let noisy: Satellite = "E11".parse().unwrap();
    let pairs = pairs(|s| s.hours = Some(24.0), |s| s.satellites.factors = [(noisy, 2.0)].into());
    assert!(pairs.iter().any(|pair| pair.satellite == noisy));
    pairs.iter().for_each(|pair| assert_factor(pair, if pair.satellite == noisy { 2.0 } else { 1.0 }, 0.0));
}

#[test]
fn the_transient_starts_at_each_rise_and_each_flagged_slip() {
    let slips = |s: &mut Scenario| (s.slips.rate_per_satellite_hour, s.slips.flagged_share) = (2.0, 0.5);
    let pairs = pairs(slips, |s| s.acquisition.gain = 3.0);
    let is_locked = |a: &Pair, b: &Pair| b.row.time.seconds_since(a.row.time) == 30.0 && b.row.lost_lock == [false; 2];
    for stretch in pairs.chunk_by(|a, b| a.satellite == b.satellite && is_locked(a, b)) {
        for (epoch, pair) in stretch.iter().enumerate() {
            assert_factor(pair, 1.0 + 3.0 * (-30.0 * epoch as f64 / 120.0).exp(), 0.0);
        }
    }
}

#[test]
fn tails_have_the_stated_kurtosis_and_keep_the_variance() {
    let pairs = pairs(|s| s.hours = Some(24.0), |s| (s.tails.kurtosis, s.tails.time_s) = (5.0, 60.0));
    let standard = |pair: &Pair| pair.with_m / (50.0 * Scenario::single_code_share(pair.satellite.constellation()));
    let sigma = rms(pairs.iter().map(standard));
    assert_near(sigma, 1.0, 0.02);
    assert_near(rms(pairs.iter().map(|pair| (standard(pair) / sigma).powi(2))).powi(2), 5.0, 0.1);
}

/// The correlation of the errors with those of a run that starts one sidereal day later, with another seed.
fn repeating_share(constellation: Constellation, change: impl Fn(&mut Scenario)) -> f64 {
    let day = |later_s: f64, seed| {
        let both = |s: &mut Scenario| {
            (s.start, s.seed, s.hours) = (s.start.plus_seconds(later_s), seed, Some(12.0));
            s.constellations = vec![constellation];
        };
        pairs(both, |s| {
            s.reflectors.share = 0.8;
            change(s);
        })
    };
    let (first, second) = (day(0.0, 1), day(86_164.091, 2));
    let sigma_m = rms(first.iter().map(|pair| pair.with_m));
    assert_near(sigma_m, 50.0 * Scenario::single_code_share(constellation), 0.06);
    let later: std::collections::BTreeMap<_, _> =
        second.iter().map(|pair| ((pair.satellite, pair.row.time.plus_seconds(-86_164.091)), pair.with_m)).collect();
    let products_m2: Vec<f64> =
        first.iter().filter_map(|pair| Some(pair.with_m * later.get(&(pair.satellite, pair.row.time))?)).collect();
    products_m2.iter().sum::<f64>() / products_m2.len() as f64 / (sigma_m * sigma_m)
}

#[test]
fn the_stated_share_repeats_after_a_sidereal_day_on_gps_and_none_on_galileo() {
    assert_near(repeating_share(Constellation::Gps, |_| {}), 0.8, 0.04);
    assert!(repeating_share(Constellation::Galileo, |_| {}).abs() < 0.1);
}

#[test]
fn reflectors_that_moved_no_longer_repeat() {
    for (moved_count, expected) in [(None, 0.0), (Some(6), 0.4)] {
        let moved = |s: &mut Scenario| {
            (s.reflectors.moved_at, s.reflectors.moved_count) = ("2025-03-03T18:00:00".parse().ok(), moved_count);
        };
        assert!((repeating_share(Constellation::Gps, moved) - expected).abs() < 0.08);
    }
}
