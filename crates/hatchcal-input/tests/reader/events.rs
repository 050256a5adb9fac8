//! Events, and files appended to each other.

use crate::{
    simulated::{header, record, type_records},
    support::{epoch3, formats, read, read_clean, rinex2, rinex3, station, truth, try_read},
};

fn around(event: &str) -> String {
    rinex3("", &(epoch3(0) + event + &epoch3(1) + &epoch3(2)))
}

fn new_antenna() -> String {
    record("2                   NEW ANTENNA", "ANT # / TYPE")
}

#[test]
fn events_give_no_epoch_with_or_without_a_date() {
    let comment = record("> 2024 05 06 00 00  9.0000000  0  0", "COMMENT");
    for flag in 2..=5 {
        for date in ["> 2024 05 06 00 00  0.5000000", ">"] {
            for rest in [format!("  1\n{comment}"), "  0\n".into(), "\n".into()] {
                let file = read(around(&format!("{date:<31}{flag}{rest}")));
                assert_eq!(file.numbers(0), [100.0, 101.0, 102.0]);
                assert!(file.epochs.iter().all(|epoch| !epoch.interrupted && !epoch.header_changed));
                assert_eq!(file.warnings.len(), usize::from(flag == 2), "only a moving antenna is worth a warning");
            }
        }
    }
}

#[test]
fn a_power_failure_interrupts_its_own_epoch_only() {
    let file = read_clean(around("").replace("1.0000000  0", "1.0000000  1"));
    assert_eq!(file.epochs.iter().map(|epoch| epoch.interrupted).collect::<Vec<_>>(), [false, true, false]);
}

#[test]
fn slip_records_are_not_data() {
    assert_eq!(read_clean(around(&epoch3(9).replace("  0  1", "  6  1"))).numbers(0), [100.0, 101.0, 102.0]);
    let types = type_records(None, &["C1", "L1", "L2", "P2", "S1", "S2"]);
    let slips = format!("{:<32}{}\n{:32}G13\n", " 24  5  6  0  0  0.0000000  6 13", "G01".repeat(12), "");
    let body = slips + &"         7.000\n\n".repeat(13) + " 24  5  6  0  0  1.0000000  0  1G01\n         1.000\n\n";
    assert_eq!(read_clean(header(2.11, &types) + &body).numbers(0), [1.0]);
}

#[test]
fn a_new_antenna_applies_from_the_next_epoch_even_if_the_event_is_miscounted_or_missing() {
    for event in [">                              4  1\n", ">                              3  5\n", ""] {
        let file = read_clean(around(&format!("{event}{}{}", record("", "COMMENT"), new_antenna())));
        let antennas: Vec<_> = file.headers[1..].iter().map(|header| header.equipment.antenna.as_str()).collect();
        assert_eq!(antennas, ["", "NEW ANTENNA", "NEW ANTENNA"]);
        assert_eq!(file.epochs.iter().map(|epoch| epoch.header_changed).collect::<Vec<_>>(), [false, true, false]);
    }
}

#[test]
fn slots_follow_new_observation_types() {
    let body = " 24  5  6  0  0  0.0000000  0  1G01\n         1.000           2.000           3.000\n".to_owned()
        + "                            4  1\n"
        + &type_records(None, &["P2", "S1", "S2", "D1", "D2", "C1"])
        + " 24  5  6  0  0  1.0000000  0  1G01\n         4.000\n         5.000\n";
    let file = try_read(rinex2("", &body).as_bytes(), Some(&["C1C", "L1C", "C2W"])).unwrap();
    assert_eq!([0, 1, 2].map(|slot| file.numbers(slot)), [[1.0, 5.0], [2.0, -1.0], [-1.0, 4.0]]);
}

#[test]
fn a_wavelength_factor_changed_by_an_event_ends_the_arc() {
    let epoch = |second| {
        format!(" 24  5  6  0  0  {second}.0000000  0  1G01\n         1.000           2.000           3.000\n")
    };
    let event = "                            4  1\n".to_owned() + &record("     1     2", "WAVELENGTH FACT L1/2");
    let file = read_clean(rinex2("", &(epoch(0) + &event + &epoch(1) + &epoch(2))));
    let lost = |slot| file.slot(slot).iter().map(|phase| phase.lost_lock()).collect::<Vec<_>>();
    assert_eq!([lost(1), lost(2)], [[false; 3], [false, true, false]]);
}

#[test]
fn files_of_any_format_can_be_appended_to_each_other() {
    let station = station(4, 3);
    let texts = formats(&station);
    for first in &texts {
        for second in &texts {
            let file = read_clean(format!("{first}\u{feff}{second}"));
            assert_eq!(file.values(), [truth(&station), truth(&station)].concat());
            assert_eq!(file.epochs[3].header_changed, first != second);
        }
    }
}

#[test]
fn a_file_appended_to_a_cut_line_keeps_its_own_columns() {
    let second = header(3.04, &type_records(Some('G'), &["L1C", "C1C"])) + &epoch3(2);
    let first = rinex3("", &(epoch3(0) + &epoch3(1)));
    let file = read(first[..first.len() - 9].to_owned() + &second);
    assert_eq!(file.numbers(0), [100.0, 202.0]);
    assert!(file.epochs[1].interrupted && file.only_warning().contains("line 7"));
}

#[test]
fn an_appended_navigation_file_is_left_out_with_a_warning() {
    let navigation = record("     3.04           N: GNSS NAV DATA    M", "RINEX VERSION / TYPE") + &new_antenna();
    let file = read(around("") + &navigation + &around(""));
    assert_eq!((file.epochs.len(), file.headers[6].equipment.antenna.as_str()), (6, ""));
    assert!(file.only_warning().starts_with("test.rnx, line 10: a file that holds no observations is appended"));
}
