//! Damaged and wrong records give a warning, never a wrong position.

use hatchcal_orbit::Orbits;

use crate::fixtures::*;

#[track_caller]
fn assert_survives(text: &str, warning: &str) {
    let (orbits, warnings) = load_with_warnings(&[text]);
    assert_eq!(warnings, [warning]);
    assert_follows(&orbits, "G01", MEDIUM, [0.0, 8.0], 1.0);
}

fn with_third_record(change: impl FnOnce(&mut Record)) -> String {
    let mut records = MEDIUM.records("G01", [0, 2, 4, 6, 8]);
    change(&mut records[2]);
    navigation_text(&records)
}

#[test]
fn impossible_records_are_left_out_by_line() {
    let changes: [fn(&mut Record); 4] = [
        |record| record.rows.iter_mut().for_each(|row| row.fill(0.0)),
        |record| record.rows[1][3] = 2_000.0,
        |record| record.rows[1][1] = 1.5,
        |record| record.rows[2][0] += 200_000.0,
    ];
    for change in changes {
        let warning = "file, line 19: the record of G01 describes an impossible orbit and is left out";
        assert_survives(&with_third_record(change), warning);
    }
}

#[test]
fn a_record_of_another_satellite_is_outvoted_even_if_many_files_repeat_it() {
    let text = with_third_record(|record| *record = STRANGER.record("G01", 4.0 * HOUR_S));
    let warning = "file, line 19: the orbit of G01 disagrees with its neighbours in time and is left out";
    assert_survives(&text, warning);

    let mut files = vec![navigation_text(&STRANGER.records("G01", [4])); 9];
    files.push(navigation_text(&MEDIUM.records("G01", [2, 4, 6])));
    let (orbits, warnings) = load_with_warnings(&files);
    assert_eq!(warnings.len(), 1);
    assert_follows(&orbits, "G01", MEDIUM, [0.0, 8.0], 1.0);
}

#[test]
fn thinning_a_short_file_does_not_leave_a_wrong_record_alone() {
    let mut records: Vec<_> = (0..6).map(|step| MEDIUM.record("E01", f64::from(step) * 600.0)).collect();
    records[0] = STRANGER.record("E01", 0.0);
    assert_follows(&load_with_warnings(&[navigation_text(&records)]).0, "E01", MEDIUM, [0.0, 1.0], 1.0);
}

#[test]
fn of_two_records_that_contradict_each_other_neither_is_used() {
    let (orbits, warnings) =
        load_with_warnings(&[navigation_text(&[MEDIUM.record("G01", 0.0), STRANGER.record("G01", 7_200.0)])]);
    assert!(warnings[0].ends_with("as are 1 more of that satellite") && !covers(&orbits, "G01", 0.0), "{warnings:?}");
}

#[test]
fn a_number_that_passes_to_another_satellite_is_followed() {
    let records = [MEDIUM.records("G01", 0..12), STRANGER.records("G01", 18..30)].concat();
    let orbits = load(&[navigation_text(&records)]);
    assert_follows(&orbits, "G01", MEDIUM, [0.0, 12.0], 1.0);
    assert_follows(&orbits, "G01", STRANGER, [17.0, 30.0], 1.0);
}

#[test]
fn records_on_both_sides_of_a_station_keeping_manoeuvre_are_used() {
    let lowered = Orbit { axis_m: SYNCHRONOUS.axis_m - 15e3, ..SYNCHRONOUS };
    let orbits = load(&[navigation_text(&[SYNCHRONOUS.records("J02", -3..0), lowered.records("J02", 0..21)].concat())]);
    assert_follows(&orbits, "J02", SYNCHRONOUS, [-6.0, -2.0], 1.0);
    assert_follows(&orbits, "J02", lowered, [0.0, 20.0], 1.0);
}

#[test]
fn a_wrong_glonass_channel_or_state_is_left_out() {
    let changes: [fn(&mut Record); 3] =
        [|record| record.rows[1][3] = 0.0, |record| record.rows[0][1] += 0.01, |record| record.rows[2].fill(0.0)];
    for change in changes {
        let mut records: Vec<_> = (0..4).map(|step| GLONASS.record("R01", 918.0 + f64::from(step) * 1_800.0)).collect();
        change(&mut records[1]);
        let (orbits, warnings) = load_with_warnings(&[navigation_text(&records)]);
        assert!(warnings.len() == 1 && warnings[0].starts_with("file, line 7: "), "{warnings:?}");
        assert_eq!(orbits.glonass_channel(satellite("R01"), at(2_718.0)), Some(-4));
        assert_follows(&orbits, "R01", GLONASS, [0.25, 1.75], 200.0);
    }
}

#[test]
fn damaged_lines_cost_one_record() {
    let whole = with_third_record(|_| {});
    let edit = |line: usize, change: fn(&str) -> String| {
        let lines =
            whole.lines().zip(1..).map(|(text, number)| if number == line { change(text) } else { text.into() });
        lines.collect::<Vec<_>>().join("\n")
    };
    let left_out = |line: usize, cause: &str| format!("file, line {line}: the record of G01 {cause} and is left out");
    assert_survives(&edit(21, |_| String::new()), &left_out(19, "is cut short"));
    assert_survives(&edit(21, |text| text[..75].into()), &left_out(21, "has a missing or damaged number"));
    assert_survives(
        &edit(21, |text| text.replace("5.15", "5\u{e9}5")),
        &left_out(21, "has a missing or damaged number"),
    );
    assert_survives(&edit(21, |text| text.replace("5.15", "5..5")), &left_out(19, "has a number that cannot be read"));
    assert_survives(&edit(19, |text| text.replace(" 04 07", " 02 30")), &left_out(19, "has no valid date"));
    let warning = "file, line 19: no navigation record starts here; left out up to the next one";
    assert_survives(&edit(19, |text| text.replace("G01", "#?!")), warning);
    assert_survives(&whole[..whole.len() - 5], &left_out(35, "is cut short"));
}

#[test]
fn a_file_that_is_unreadable_as_a_whole_gets_one_warning() {
    let no_end = navigation_text(&MEDIUM.records("G01", [0])).replace("END OF HEADER", "");
    for text in ["", "<html>Not found</html>", &no_end, &navigation_text(&[])] {
        for add in [Orbits::add_navigation, Orbits::add_precise] {
            let mut orbits = Orbits::default();
            let warnings = add(&mut orbits, text.as_bytes(), "name");
            assert!(warnings.len() == 1 && warnings[0].starts_with("name, line ") && orbits.satellites().is_empty());
        }
    }
}

#[test]
fn warnings_beyond_the_tenth_are_counted() {
    let (_, warnings) = load_with_warnings(&[navigation_text(&[]) + &"G01 2019\n".repeat(25)]);
    assert_eq!((warnings.len(), warnings[10].as_str()), (11, "file: 15 more damaged records are left out"));
}

#[test]
fn no_cut_and_no_changed_byte_gives_a_wrong_position() {
    let glonass = (0..3).map(|step| GLONASS.record("R01", 1_818.0 + f64::from(step) * 1_800.0)).collect();
    let text = navigation_text(&[MEDIUM.records("G01", [0, 1, 2]), glonass].concat());
    let mut answers = 0;
    for bytes in damaged_copies(&text) {
        let orbits = load_with_warnings(&[&bytes]).0;
        for (name, orbit) in [("G01", MEDIUM), ("R01", GLONASS)] {
            for (seconds, found_m) in
                [1_000.0, 3_600.0, 6_000.0].map(|s| (s, orbits.position_m(satellite(name), at(s))))
            {
                let error_m = found_m.map(|found_m| distance_m(found_m, orbit.position_m(seconds)));
                assert!(
                    error_m.is_none_or(|m| m < UNNOTICED_M),
                    "{error_m:?} from\n{}",
                    String::from_utf8_lossy(&bytes)
                );
                answers += usize::from(found_m.is_some());
            }
        }
    }
    assert!(answers > 6 * text.len());
}
