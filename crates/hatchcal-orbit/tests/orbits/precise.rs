//! SP3 files.

use crate::fixtures::*;

const DAY_S: i32 = 86_400;

fn one_day(orbit: Orbit, step_s: usize) -> String {
    sp3_text("GPS", &[("G01", orbit)], (0..DAY_S).step_by(step_s), 0.0)
}

/// Replaces the position lines of a file from [`one_day`], given by the index of their epoch.
fn replace_positions(text: &str, epochs: std::ops::Range<usize>, change: impl Fn(&str) -> String) -> String {
    let is_hit = |index: usize| index >= 3 && index % 2 == 1 && epochs.contains(&((index - 3) / 2));
    text.lines()
        .enumerate()
        .map(|(index, line)| if is_hit(index) { change(line) } else { line.into() } + "\n")
        .collect()
}

#[test]
fn a_daily_file_covers_its_whole_day_and_not_the_next() {
    for (orbit, step_s) in [(MEDIUM, 900), (GLONASS, 300), (SYNCHRONOUS, 30), (ECCENTRIC, 900), (ECCENTRIC, 300)] {
        let orbits = load(&[one_day(orbit, step_s)]);
        assert_follows(&orbits, "G01", orbit, [0.0, 23.75], 300.0);
        assert_follows(&orbits, "G01", orbit, [23.75, 24.0], 1_000.0);
        assert!(!covers(&orbits, "G01", -0.3) && !covers(&orbits, "G01", 24.3) && !covers(&orbits, "G01", 1e12));
    }
}

#[test]
fn files_join_across_midnight_even_if_each_is_too_short_alone() {
    let part = |from_s: i32| sp3_text("GPS", &[("G01", MEDIUM)], (from_s..=from_s + 1_800).step_by(900), 0.0);
    assert!(!covers(&load(&[part(0)]), "G01", 0.25));
    let parts = [1_800, -3_600, 0, -1_800].map(part);
    assert_follows(&load(&parts), "G01", MEDIUM, [-1.0, 1.0], 20.0);
    assert_follows(&load(&[parts.concat()]), "G01", MEDIUM, [-1.0, 1.0], 20.0);
}

#[test]
fn more_than_99_satellites_are_told_apart_by_their_ids() {
    let names: Vec<String> =
        "GERCSL".chars().flat_map(|system| (1..=32).map(move |n| format!("{system}{n:02}"))).collect();
    let orbit = |index: usize| Orbit { anomaly_rad: index as f64, ..MEDIUM };
    let all: Vec<_> = names.iter().enumerate().map(|(index, name)| (name.as_str(), orbit(index))).collect();
    let orbits = load(&[sp3_text("GPS", &all, (0..9_000).step_by(900), 0.0)]);
    assert_eq!(orbits.satellites().len(), 128);
    all[..128].iter().for_each(|&(name, orbit)| assert_follows(&orbits, name, orbit, [0.0, 2.0], 20.0));
}

#[test]
fn old_versions_missing_clocks_flags_and_velocities_are_read() {
    let text = one_day(MEDIUM, 900);
    let variants = [
        text.replace("#d", "#a").replace("M  cc GPS", "cc cc ccc").replace("PG01", "P  1"),
        text.replace("#d", "#b").replace("M  cc GPS", "G  cc ccc").replace("PG01", "PG 1"),
        text.replace("#d", "#c").replace('\n', "  \r\n").replace("%c", "/* G\u{e9}od\u{e9}sie\n%c"),
        text.replace("    123.456789", ""),
        text.replace("    123.456789", " 999999.999999 10  9 11 102 EP  MP\nEP  55\nVG01  1.0\nEV  22"),
    ];
    variants.iter().for_each(|text| assert_follows(&load(&[text]), "G01", MEDIUM, [0.0, 23.0], 20.0));
}

#[test]
fn epochs_in_other_time_systems_become_gps_time() {
    for (system, ahead_s) in [("GAL", 0.0), ("UTC", -18.0), ("GLO", -18.0), ("BDT", -14.0), ("TAI", 19.0)] {
        let text = sp3_text(system, &[("R01", GLONASS)], (0..14_400).step_by(900), ahead_s);
        assert_follows(&load(&[text]), "R01", GLONASS, [0.0, 3.5], 20.0);
    }
    let (orbits, warnings) = load_with_warnings(&[one_day(MEDIUM, 900).replace("GPS", "TCG")]);
    assert_eq!(warnings, ["file, line 2: the time system is unknown; the rest of the file is left out"]);
    assert!(orbits.satellites().is_empty());
}

#[test]
fn a_single_coordinate_of_zero_is_a_position() {
    let equatorial = Orbit { inclination_deg: 0.0, ..SYNCHRONOUS };
    assert_follows(&load(&[one_day(equatorial, 900)]), "G01", equatorial, [0.0, 23.0], 20.0);
}

#[test]
fn short_gaps_are_bridged_and_long_ones_are_left_to_broadcast_orbits() {
    for absent in ["", "PG01      0.000000      0.000000      0.000000 999999.999999"] {
        let without = |epochs| replace_positions(&one_day(MEDIUM, 900), epochs, |_| absent.into());
        assert_follows(&load(&[without(40..42)]), "G01", MEDIUM, [8.0, 13.0], 100.0);

        let orbits = load(&[without(40..48)]);
        assert_follows(&orbits, "G01", MEDIUM, [0.0, 10.0], 300.0);
        assert_follows(&orbits, "G01", MEDIUM, [11.75, 24.0], 300.0);
        assert!([10.1, 11.0, 11.6].iter().all(|&hours| !covers(&orbits, "G01", hours)));

        let both = load(&[without(40..48), navigation_text(&STRANGER.records("G01", [11]))]);
        assert_follows(&both, "G01", MEDIUM, [8.0, 10.0], 300.0);
        assert_follows(&both, "G01", STRANGER, [10.1, 11.6], 1.0);
    }
}

#[test]
fn epochs_too_far_apart_for_a_hundredth_of_a_degree_give_no_position() {
    let orbits = load(&[one_day(ECCENTRIC, 3_600)]);
    assert!(covers(&orbits, "G01", 12.0) && !covers(&orbits, "G01", 12.5));
}

#[test]
fn a_wrong_position_is_left_out_wherever_it_stands() {
    for (epoch, offset_km) in (0..96).flat_map(|epoch| [(epoch, 20.0), (epoch, 3_000.0), (epoch, 1e5)]) {
        let shift =
            |line: &str| format!("PG01{:14.6}{}", line[4..18].trim().parse::<f64>().unwrap() + offset_km, &line[18..]);
        let (orbits, warnings) =
            load_with_warnings(&[replace_positions(&one_day(MEDIUM, 900), epoch..epoch + 1, shift)]);
        let mut covered = 0;
        for seconds in (0..288).map(|step| f64::from(step) * 300.0) {
            let Some(found_m) = orbits.position_m(satellite("G01"), at(seconds)) else { continue };
            assert!(
                distance_m(found_m, MEDIUM.position_m(seconds)) < UNNOTICED_M,
                "{epoch} {offset_km} {seconds} {warnings:?}"
            );
            covered += 1;
        }
        assert!(covered > 270, "{epoch} {offset_km} {covered} {warnings:?}");
        assert!(
            warnings.iter().all(|warning| warning.starts_with(&format!("file, line {}: ", 4 + 2 * epoch))),
            "{warnings:?}"
        );
    }
}

#[test]
fn damage_is_reported_by_line_and_a_cut_number_is_not_used() {
    let text = one_day(MEDIUM, 900);
    let last_line = "file, line 194: the file is cut short, since EOF is missing; its whole positions are used";
    let cases = [
        (
            text[..text.len() - 28].to_string(),
            vec![last_line, "file, line 194: the position is cut short and is left out"],
        ),
        (
            replace_positions(&text, 0..1, |line| format!("{}\u{e9}{}", &line[..17], &line[19..])),
            vec!["file, line 4: the position has a missing or damaged number and is left out"],
        ),
        (
            replace_positions(&text, 0..1, |line| format!("{}..{}", &line[..14], &line[16..])),
            vec!["file, line 4: the position of G01 has a number that cannot be read and is left out"],
        ),
        (
            text.replace("*  2019  4  7  0 15", "*  2019 14  7  0 15"),
            vec!["file, line 5: the epoch has no valid date; its positions are left out"],
        ),
        (
            text.replace("*  2019  4  7  0 15  0.00000000", ""),
            vec!["file, line 6: a second G01 in one epoch is left out"],
        ),
    ];
    for (text, expected) in cases {
        let (orbits, warnings) = load_with_warnings(&[text]);
        assert_eq!(warnings, expected);
        assert_follows(&orbits, "G01", MEDIUM, [0.0, 23.75], 300.0);
    }
}

#[test]
fn no_cut_and_no_changed_byte_gives_a_wrong_position() {
    let text = sp3_text("GPS", &[("G01", MEDIUM)], (0..14_400).step_by(900), 0.0);
    let mut answers = 0;
    for bytes in damaged_copies(&text) {
        let orbits = load_with_warnings(&[&bytes]).0;
        for seconds in (0..28).map(|step| f64::from(step) * 500.0) {
            let Some(found_m) = orbits.position_m(satellite("G01"), at(seconds)) else { continue };
            let error_m = distance_m(found_m, MEDIUM.position_m(seconds));
            assert!(error_m < UNNOTICED_M, "{error_m} at {seconds} from\n{}", String::from_utf8_lossy(&bytes));
            answers += 1;
        }
    }
    assert!(answers > 28 * text.len());
}
