//! Slips, gaps and the antenna change are where the truth says, and change nothing else.

use hatchcal_simulate::AntennaChange;

use crate::reader::{Row, assert_near, run};

#[test]
fn slips_are_the_only_difference_from_the_clean_run() {
    let (clean, slipped) =
        (run(|_| {}), run(|s| (s.slips.rate_per_satellite_hour, s.slips.flagged_share) = (4.0, 0.25)));
    let mut found = Vec::new();
    for (&satellite, rows) in &slipped.rows {
        let mut before = [0, 0];
        for (row, clean) in rows.iter().zip(&clean.rows[&satellite]) {
            assert_eq!((row.time, row.code_m), (clean.time, clean.code_m));
            let offset = [0, 1].map(|band| row.cycles[band] - clean.cycles[band]);
            assert!(offset.iter().all(|cycles| (cycles - cycles.round()).abs() < 0.002));
            let offset = offset.map(|cycles| cycles.round() as i32);
            let starts_pass = slipped.arcs().any(|arc| std::ptr::eq(&arc[0], row));
            let jump = if starts_pass { [0, 0] } else { [offset[0] - before[0], offset[1] - before[1]] };
            if jump != [0, 0] || row.lost_lock != [false; 2] {
                found.push((row.time, satellite, jump, row.lost_lock));
            }
            before = offset;
        }
    }
    found.sort();
    let slips = &slipped.truth.slips;
    let stated = slips.iter().map(|s| (s.time, s.satellite, s.cycles, s.cycles.map(|c| c != 0 && s.flagged)));
    assert_eq!(found, stated.collect::<Vec<_>>());
    assert_near(slips.len() as f64, 4.0 * slipped.truth.samples as f64 / 120.0, 0.15);
    assert_near(slips.iter().filter(|slip| slip.flagged).count() as f64, 0.25 * slips.len() as f64, 0.25);
    assert!([[1, 0], [0, 1], [1, 1], [9, 7]].iter().all(|pair| slips.iter().any(|slip| slip.cycles == *pair)));
}

#[test]
fn gaps_remove_the_stated_rows_and_leave_the_others_as_they_were() {
    let (clean, gapped) =
        (run(|_| {}), run(|s| (s.gaps.rate_per_satellite_hour, s.gaps.lengths_s) = (2.0, vec![1.0, 90.0])));
    let gaps = &gapped.truth.gaps;
    for (satellite, rows) in &clean.rows {
        let is_missing = |row: &Row| {
            let covers = |time, epochs| (0.0..30.0 * epochs as f64).contains(&row.time.seconds_since(time));
            gaps.iter().any(|gap| gap.satellite == *satellite && covers(gap.time, gap.epochs))
        };
        assert!(rows.iter().filter(|row| !is_missing(row)).eq(&gapped.rows[satellite]));
    }
    assert!(gaps.iter().all(|gap| [1, 3].contains(&gap.epochs)));
    assert_near(gaps.len() as f64, 2.0 * gapped.truth.samples as f64 / 120.0, 0.2);
    assert_eq!(gapped.arcs().flatten().count() as u64, gapped.truth.samples);
}

fn antenna_lines(time: &str) -> Vec<Vec<String>> {
    let run = run(|s| {
        (s.hours, s.days, s.interval_s) = (None, 2, 300.0);
        s.antenna_change = Some(AntennaChange::at(time.parse().unwrap()));
    });
    let is_wanted = |line: &&str| line.ends_with("ANT # / TYPE") || (line.starts_with('>') && &line[31..32] != "0");
    let wanted = |text: &String| text.lines().filter(is_wanted).map(|line| line[..line.len().min(40)].into()).collect();
    run.texts.iter().step_by(2).map(wanted).collect()
}

const OLD: &str = "1001                SIMULATED_A     NONE";
const NEW: &str = "2002                SIMULATED_B     NONE";

#[test]
fn an_antenna_change_within_a_day_is_an_event_record_before_the_next_epoch() {
    let event = "> 2025 03 03 12 05  0.0000000  4  1";
    assert_eq!(antenna_lines("2025-03-03T12:01:00"), [vec![OLD, event, NEW], vec![NEW]]);
}

#[test]
fn an_antenna_change_at_midnight_is_only_a_new_header() {
    assert_eq!(antenna_lines("2025-03-04"), [[OLD], [NEW]]);
}

#[test]
fn the_new_antenna_scales_white_and_correlated_errors_separately() {
    let time = "2025-03-03T03:00:00".parse().unwrap();
    let clean = run(|_| {});
    for (white_factor, gauss_markov_factor) in [(2.0, 1.0), (1.0, 3.0)] {
        let mut change = AntennaChange::at(time);
        (change.white_factor, change.gauss_markov_factor) = (white_factor, gauss_markov_factor);
        let changed = run(|s| s.antenna_change = Some(change));
        assert!(clean.arcs().flatten().zip(changed.arcs().flatten()).all(|(a, b)| a == b || a.time >= time));
        let expected_m = |row: &Row| {
            let squares = white_factor.powi(2) + gauss_markov_factor.powi(2) * (1.0 - (-0.5_f64).exp());
            (row.time >= time).then(|| squares.sqrt() * changed.scenario.noise_at(row.elevation_deg).sigma_white_m)
        };
        assert_near(changed.decorrelation(1, Row::code_minus_carrier_m, expected_m), 1.0, 0.04);
    }
}
