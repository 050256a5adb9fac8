//! CRINEX written out by hand.

use crate::{
    simulated::{compact_lines, record, type_records},
    support::{read, read_clean, rinex2, rinex3, time},
};

const FIRST: &str = "> 2024 05 06 00 00  0.0000000  0  1      G01\n\n3&1000 3&2000 &&&&\n";

fn crinex3(rest: &str) -> String {
    compact_lines("3.0") + &rinex3("", &(FIRST.to_owned() + rest))
}

/// An epoch of the same satellite, without a clock offset.
fn next(second: u8, record: &str) -> String {
    format!("{second:21}\n\n{record}\n")
}

#[test]
fn differences_rise_to_the_third_order() {
    let file = read_clean(crinex3(&(1..5).map(|second| next(second, "1000 -1")).collect::<String>()));
    assert_eq!(file.numbers(0), [1.0, 2.0, 4.0, 8.0, 15.0]);
    assert_eq!(file.numbers(1), [2.0, 1.999, 1.997, 1.993, 1.986]);
    assert_eq!(file.epochs[4].time, time("00:00:04"));
}

#[test]
fn clock_lines_and_escape_lines_are_passed_over() {
    let rest = "                    1\n3&-123456789012\n1 1\n&reserved\n                    2\n-5\n1 1\n";
    assert_eq!(read_clean(crinex3(rest)).numbers(0), [1.0, 1.001, 1.003]);
    let picoseconds = crinex3("                    1\n3&12 34567\n1 1\n").replacen("3.0", "3.1", 1);
    assert_eq!(read_clean(picoseconds).numbers(0), [1.0, 1.001]);
}

#[test]
fn a_satellite_that_returns_starts_afresh() {
    let leaves = "                    1                      2\n\n3&5000 3&6000   1\n";
    let returns = "                    2             2         G01\n\n1 1\n3&7000 3&8000\n";
    let file = read_clean(crinex3(&(leaves.to_owned() + returns)));
    assert_eq!(file.numbers(1), [2.0, 6.0, 6.001, 8.0]);
    assert_eq!(file.slot(1).iter().map(|phase| phase.lli()).collect::<Vec<_>>(), [0, 1, 1, 0]);
}

#[test]
fn a_blank_field_keeps_its_flag_in_crinex_3_and_clears_it_in_crinex_1() {
    let third = read_clean(crinex3(&(next(1, "1 1   1") + &next(2, "1") + &next(3, "1 3&5") + &next(4, "1 1   &"))));
    assert_eq!(third.slot(1).iter().map(|phase| phase.lli()).collect::<Vec<_>>(), [0, 1, 1, 1, 0]);
    let body = "&24  5  6  0  0  0.0000000  0  1G01\n\n3&1 3&2 3&3   1\n                 1\n\n1\n                 2\n\n1 3&2\n";
    let first = read_clean(compact_lines("1.0") + &rinex2("", body));
    assert_eq!(first.slot(1).iter().map(|phase| phase.lli()).collect::<Vec<_>>(), [1, 0, 0]);
}

#[test]
fn an_event_may_change_the_types_before_an_initialised_epoch() {
    let event = ">                              4  2\n".to_owned()
        + &record("", "COMMENT")
        + &type_records(Some('G'), &["S1C", "L1C", "C1C"]);
    let file = read_clean(crinex3(&(event + "> 2024 05 06 00 00  1.0000000  0  1      G01\n\n3&1 3&4000 3&5000\n")));
    assert_eq!([file.numbers(0), file.numbers(1)], [[1.0, 5.0], [2.0, 4.0]]);
}

#[test]
fn a_blank_epoch_line_repeats_the_epoch_but_a_stray_blank_line_does_not() {
    let file = read_clean(crinex3(&format!("\n\n1 1\n\n3&7\n1 1\n\n{}\n\n{}", next(1, "0 0"), next(2, "0 0"))));
    let seconds: Vec<_> = file.epochs.iter().map(|epoch| epoch.time.seconds_since(time("00:00"))).collect();
    assert_eq!(seconds, [0.0, 0.0, 0.0, 1.0, 2.0]);
    assert_eq!(file.numbers(0), [1.0, 1.001, 1.003, 1.006, 1.01]);
}

#[test]
fn after_damage_nothing_is_given_until_the_next_initialisation() {
    for (bad, cause) in [
        ("1 1?", "a line of compact observations is missing or unreadable"),
        ("1 2-1", "a line of compact observations is missing or unreadable"),
        ("1 6&1", "a line of compact observations is missing or unreadable"),
        ("1 1 1 -7", "a line of compact observations is missing or unreadable"),
        ("1 12345678901234567", "a line of compact observations is missing or unreadable"),
        ("1 9999999999999999", "a value grows beyond its field"),
    ] {
        let again = FIRST.replace(" 0.0", " 9.0");
        let file = read(crinex3(&(next(1, bad) + &next(2, "1 1") + &next(3, "3&1 3&1") + &again)));
        assert_eq!(file.epochs.iter().map(|epoch| epoch.interrupted).collect::<Vec<_>>(), [false, true]);
        let lost = "lines 9 to 17 are left out after 2024-05-06T00:00:00, and data resume at 2024-05-06T00:00:09";
        assert_eq!(file.only_warning(), format!("test.rnx, line 11: {cause}; {lost}"));
    }
}

#[test]
fn a_difference_without_a_start_is_damage() {
    let file = read(crinex3(&(next(1, "1") + &next(2, "1 1") + &next(3, "1 1"))));
    assert_eq!(file.numbers(1), [2.0, -1.0]);
    let expected = "line 14: a difference follows no starting value; lines 12 to 17 are left out, which is everything";
    assert!(file.only_warning().contains(expected), "{:?}", file.warnings);
}

#[test]
fn without_a_final_line_end_only_a_number_that_may_be_cut_is_withheld() {
    let ending_in = |record| read(crinex3(&next(1, record)).trim_end());
    let whole = ending_in("10 20  5 5");
    assert_eq!((whole.numbers(1), whole.warnings.len()), (vec![2.0, 2.02], 0));
    let doubtful = ending_in("10 20");
    assert_eq!([doubtful.numbers(0), doubtful.numbers(1)], [[1.0, 1.01], [2.0, -1.0]]);
    assert!(doubtful.only_warning().contains("line 11: the last line has no line end"));
    let cut = ending_in("10");
    assert!(cut.epochs.len() == 1 && cut.only_warning().contains("the file is cut short"));
}
