//! Epoch lines and observation records.

use hatchcal_gnss::Constellation::{Galileo, Glonass, Gps};
use hatchcal_input::ObservationReader;

use crate::{
    simulated::{header, record, type_records},
    support::{epoch3, observable, read, read_clean, rinex2, rinex3, time, try_read},
};

/// One RINEX 3 epoch for each text of G01's fields.
fn epochs_of(fields: &[&str]) -> String {
    let epoch = |(second, text)| format!("> 2024 05 06 00 00{second:3}.0000000  0  1\nG01{text}\n");
    fields.iter().enumerate().map(epoch).collect()
}

#[test]
fn numbers_of_every_shape_equal_their_text() {
    let numbers =
        ["9999999999.999", "-999999999.999", "23456789.012", "0.001", ".125", "-.125", "-0.500", "0000000012.300"];
    let fields = numbers.map(|number| format!("{number:>14}"));
    let file = read_clean(rinex3("", &epochs_of(&fields.each_ref().map(String::as_str))));
    assert_eq!(file.numbers(0), numbers.map(|number| number.parse::<f64>().unwrap()));
}

#[test]
fn blank_zero_and_overflowed_values_are_missing() {
    let fields =
        ["", "0.000", ".000", "-0.000", "0", "0.0", "NaN", "**************"].map(|t| format!("{t:>14}  {t:>14}"));
    let file = read_clean(rinex3("", &epochs_of(&fields.each_ref().map(String::as_str))));
    assert_eq!([file.numbers(0), file.numbers(1)], [[-1.0; 8]; 2]);
}

#[test]
fn loss_of_lock_bits_keep_their_meanings_even_without_a_value() {
    let mut fields: Vec<_> = (0..8).map(|digit| format!("         1.000           2.000{digit}5")).collect();
    fields.push(format!("{:30}1", "         1.000"));
    let phases = read_clean(rinex3("", &epochs_of(&fields.iter().map(String::as_str).collect::<Vec<_>>()))).slot(1);
    let digits_where = |test: fn(&hatchcal_input::Measurement) -> bool| {
        phases.iter().filter(|phase| test(phase)).map(|phase| phase.lli()).collect::<Vec<_>>()
    };
    assert_eq!(digits_where(|phase| phase.lost_lock()), [1, 3, 5, 7, 1]);
    assert_eq!(digits_where(|phase| phase.half_cycle()), [2, 3, 6, 7]);
    assert_eq!(phases[8].value(), None);
}

/// (lost lock, half cycle) of L2 for a satellite with these loss-of-lock digits.
fn l2_flags(factors: &str, satellite: &str, digits: &str) -> Vec<(bool, bool)> {
    let epoch =
        |(second, digit)| format!(" 24  5  6  0  0{second:3}.0000000  0  1{satellite}\n{:37}12345.500{digit}\n", "");
    let records: String = factors.lines().map(|line| record(line, "WAVELENGTH FACT L1/2")).collect();
    let file = read_clean(rinex2(&records, &digits.chars().enumerate().map(epoch).collect::<String>()));
    assert_eq!(file.numbers(2), vec![12345.5; digits.len()], "a phase is in whole cycles under any factor");
    file.slot(2).iter().map(|phase| (phase.lost_lock(), phase.half_cycle())).collect()
}

#[test]
fn a_flipped_wavelength_factor_drops_the_sample_under_factor_1_and_ends_the_arc_under_factor_2() {
    let (good, dropped, new_arc) = ((false, false), (false, true), (true, false));
    assert_eq!(l2_flags("     1     1", "G01", " 26 4"), [good, dropped, dropped, good, good]);
    assert_eq!(l2_flags("     1     2", "G01", " 26 4"), [good, new_arc, good, new_arc, good]);
    assert_eq!(l2_flags("     1     2", "R01", " 2"), [good, dropped]);
    let for_two = "     1     1\n     1     2     2   G 9   G14";
    assert_eq!(l2_flags(for_two, "G14", "22"), [good, good]);
    assert_eq!(l2_flags(for_two, "G01", "22"), [dropped, dropped]);
}

#[test]
fn the_header_tells_which_phases_can_slip_by_half_a_cycle() {
    let header = &read_clean(rinex2(&record("     1     2", "WAVELENGTH FACT L1/2"), "")).headers[0];
    let halved = |name: &str, band| header.has_half_wavelength(name.parse().unwrap(), band);
    assert_eq!([halved("G05", 1), halved("G05", 2), halved("G05", 5), halved("R05", 2)], [false, true, false, false]);
}

#[test]
fn scale_factors_divide_the_listed_types_or_all() {
    let scaled = |factors: &[&str]| {
        let records: String = factors.iter().map(|text| record(text, "SYS / SCALE FACTOR")).collect();
        let file = read_clean(rinex3(&records, &epoch3(0)));
        [file.numbers(0)[0], file.numbers(1)[0]]
    };
    assert_eq!(scaled(&["G   10   1 L1C"]), [100.0, 20.0]);
    assert_eq!(scaled(&["G  100"]), [1.0, 2.0]);
    assert_eq!(scaled(&["G  100   0", "G 1000   1 C1C"]), [0.1, 2.0]);
    assert_eq!(scaled(&["G   10   2 S1C", "           C1C"]), [10.0, 200.0]);
    assert_eq!(scaled(&["E   10"]), [100.0, 200.0]);
}

#[test]
fn satellites_are_read_in_every_spelling() {
    let body = format!(" 24  5  6  0  0  0.0000000  0  5G 8  9 10r03C63\n{}", "         1.000\n".repeat(5));
    let names: Vec<_> = read_clean(rinex2("", &body)).epochs[0].satellites().map(|(s, _)| s.to_string()).collect();
    assert_eq!(names, ["G08", "G09", "G10", "R03", "C63"]);
}

#[test]
fn unusable_satellites_are_named_once_and_the_rest_is_kept() {
    let records = "G01         1.000\nL51         2.000\nE01         3.000\nG02         4.000\nG02         5.000\n";
    let body: String = (0..2).map(|second| format!("> 2024 05 06 00 00  {second}.0000000  0  5\n{records}")).collect();
    let file = read(rinex3("", &body));
    assert_eq!(file.numbers(0), [1.0, 1.0]);
    let starts = [
        "test.rnx, line 6: satellite L51 is unknown",
        "test.rnx, line 7: satellite E01 has no observation types",
        "test.rnx, line 9: satellite G02 has two records",
    ];
    assert_eq!(file.warnings.len(), 3);
    file.warnings.iter().zip(starts).for_each(|(warning, start)| assert!(warning.starts_with(start), "{warning}"));
}

#[test]
fn seconds_are_exact_in_every_spelling_and_off_the_grid() {
    for (seconds, clock) in [
        ("   .0000000", "00:00:00"),
        (" 00.0000000", "00:00:00"),
        (" 60.0000000", "00:01:00"),
        (" 60.0      ", "00:01:00"),
        (" 59.9990000", "00:00:59.999"),
        (" 15.1880001", "00:00:15.1880001"),
        ("  0.0200000", "00:00:00.02"),
    ] {
        assert_eq!(read_clean(rinex2("", &format!(" 24  5  6  0  0{seconds}  0  0\n"))).epochs[0].time, time(clock));
    }
}

#[test]
fn two_digit_years_turn_at_1980() {
    let body = " 80  1  6  0  0  0.0000000  0  0\n  5  1  6  0  0  0.0000000  0  0\n 79  1  6  0  0  0.0000000  0  0\n";
    let years: Vec<_> = read_clean(rinex2("", body)).epochs.iter().map(|epoch| epoch.time.calendar().year).collect();
    assert_eq!(years, [1980, 2005, 2079]);
}

#[test]
fn duplicate_and_backward_epochs_are_given_as_they_stand() {
    assert_eq!(read_clean(rinex3("", &[5, 5, 2].map(epoch3).concat())).numbers(0), [105.0, 105.0, 102.0]);
}

#[test]
fn slots_follow_the_selection_with_repeats_and_absent_observables() {
    let file = try_read(rinex3("", &epoch3(0)).as_bytes(), Some(&["L1C", "C2W", "C1C", "L1W", "C1W", "C1C"])).unwrap();
    assert_eq!([0, 1, 2, 3, 4, 5].map(|slot| file.numbers(slot)[0]), [200.0, -1.0, 100.0, 200.0, -1.0, 100.0]);
}

#[test]
fn satellites_of_unselected_constellations_come_without_slots() {
    let types = ['G', 'E', 'R'].map(|system| type_records(Some(system), &["C1C"])).concat();
    let body = "> 2024 05 06 00 00  0.0000000  0  3\nE01         1.000\nG01         2.000\nR01         3.000\n";
    let text = header(4.0, &types) + body;
    let mut reader = ObservationReader::new(text.as_bytes(), "test.rnx").unwrap();
    reader.select(&[(Glonass, observable("L1C")), (Gps, observable("C1C")), (Glonass, observable("C1C"))]);
    let epoch = reader.next_epoch().unwrap().unwrap();
    let slots: Vec<_> = epoch.satellites().map(|(s, slots)| (s.constellation(), slots.len())).collect();
    assert_eq!((epoch.line, slots), (6, vec![(Galileo, 0), (Gps, 1), (Glonass, 2)]));
    reader.select(&[]);
    assert!(reader.next_epoch().unwrap_err().to_string().contains("call select before the first epoch"));
}
