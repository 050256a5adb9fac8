//! Header records and the names of observables.

use hatchcal_gnss::Constellation::{self, BeiDou, Galileo, Glonass, Gps, Sbas};
use hatchcal_input::{Header, Observable};

use crate::{
    simulated::{compact_lines, header, record, type_records},
    support::{epoch3, observable, read, read_clean, refusal, rinex2, rinex3, time},
};

fn header_of(text: impl AsRef<[u8]>) -> Header {
    read_clean(text).headers.remove(0)
}

fn names(header: &Header, constellation: Constellation) -> String {
    let name = |o: &Observable| format!("{}{}", if matches!(o, Observable::Code(_)) { 'C' } else { 'L' }, o.tracking());
    header.observables(constellation).iter().map(name).collect::<Vec<_>>().join(" ")
}

#[test]
fn station_and_equipment_come_from_their_columns() {
    let records = record("MY SITE", "MARKER NAME")
        + &record("12 34               MAKER MODEL TWENTY XFW 1.2", "REC # / TYPE / VERS")
        + &record(" A7                 ANT1234.00      DOME", "ANT # / TYPE")
        + &record("  4000000.1000-12345678.0000  4900000.3000", "APPROX POSITION XYZ")
        + &record("  4 R01  1 R02 -4 R 3  0 R24 99", "GLONASS SLOT / FRQ #")
        + &record("    R10 -7", "GLONASS SLOT / FRQ #");
    let header = header_of(rinex3(&records, ""));
    let equipment = &header.equipment;
    assert_eq!((header.version, header.compact, header.marker.as_str()), (3.04, false, "MY SITE"));
    assert_eq!([&equipment.receiver_serial, &equipment.receiver], ["12 34", "MAKER MODEL TWENTY X"]);
    assert_eq!([&equipment.firmware, &equipment.antenna_serial], ["FW 1.2", "A7"]);
    assert_eq!(equipment.antenna, "ANT1234.00      DOME");
    assert_eq!(header.position_m, Some([4_000_000.1, -12_345_678.0, 4_900_000.3]));
    let channels: Vec<_> = header.glonass_channels.iter().map(|(s, &channel)| (s.number(), channel)).collect();
    assert_eq!(channels, [(1, 1), (2, -4), (3, 0), (10, -7)]);
}

#[test]
fn a_zero_unreadable_or_absent_position_is_none() {
    for text in ["        0.0000        0.0000       -0.0000", "unknown", "1.0 NaN 2.0", "1.0 2.0"] {
        assert_eq!(header_of(rinex3(&record(text, "APPROX POSITION XYZ"), "")).position_m, None);
    }
    assert_eq!(header_of(rinex3("", "")).position_m, None);
}

#[test]
fn latin1_and_utf8_give_the_same_text_however_columns_are_counted() {
    let by_characters = rinex3(&record("Nº 1                Récepteur           v2", "REC # / TYPE / VERS"), "");
    let latin1: Vec<u8> = by_characters.chars().map(|c| c as u8).collect();
    let by_bytes = by_characters.replace("1  ", "1 ").replace("eur  ", "eur ");
    for bytes in [by_characters.as_bytes(), &latin1, by_bytes.as_bytes()] {
        let equipment = header_of(bytes).equipment;
        assert_eq!([equipment.receiver_serial, equipment.receiver, equipment.firmware], ["Nº 1", "Récepteur", "v2"]);
    }
}

#[test]
fn control_characters_do_not_leave_the_header() {
    assert_eq!(header_of(rinex3(&record("A\x1b[2JB\0\0", "MARKER NAME"), "")).marker, "A [2JB");
}

#[test]
fn odd_and_wrong_records_are_ignored() {
    let records = record("    18    18  2185     7GPS", "LEAP SECONDS")
        + &record("     0.000", "INTERVAL")
        + &record("  1970    99     1     0     0    0.0000000     GPS", "TIME OF FIRST OBS")
        + &record("anything", "MADE-UP LABEL")
        + &record("the next line is not the END OF HEADER", "COMMENT")
        + "no label at all\n";
    assert_eq!(read_clean(rinex3(&records, &epoch3(1))).values(), read_clean(rinex3("", &epoch3(1))).values());
}

#[test]
fn every_time_system_becomes_gps_time() {
    let first_epoch = |file_system: &str, stated: &str| {
        let content = format!("  2024     5     6     0     0    0.0000000     {stated}");
        let text = rinex3(&record(&content, "TIME OF FIRST OBS"), &epoch3(0));
        let file = read(text.replacen("DATA    M       ", &format!("DATA    {file_system:8}"), 1));
        (file.epochs[0].time.seconds_since(time("00:00")), file.warnings.len())
    };
    for (stated, behind_s) in [("GPS", 0.0), ("GAL", 0.0), ("QZS", 0.0), ("GLO", 18.0), ("BDT", 14.0), ("", 0.0)] {
        assert_eq!(first_epoch("M", stated), (behind_s, 0), "{stated}");
    }
    assert_eq!([first_epoch("R", ""), first_epoch("C", ""), first_epoch("R", "GPS")], [(18.0, 0), (14.0, 0), (0.0, 0)]);
    assert_eq!([first_epoch("GLONASS", ""), first_epoch("Combined", "")], [(18.0, 0), (0.0, 0)]);
    assert_eq!(first_epoch("M", "XYZ"), (0.0, 1));
}

#[test]
fn rinex2_types_get_rinex3_names() {
    let types = ["L1", "L2", "C1", "P1", "C2", "P2", "S1", "D1", "C5", "L5", "C7", "L7", "C8", "L8", "C6", "L6"];
    let header = header_of(header(2.11, &type_records(None, &types)));
    assert_eq!(names(&header, Gps), "L1C L2W C1C C1W C2X C2W C5X L5X");
    assert_eq!(names(&header, Glonass), "L1C L2P C1C C1P C2C C2P");
    assert_eq!(names(&header, Galileo), "L1X C1X C5X L5X C7X L7X C8X L8X C6X L6X");
    assert_eq!(names(&header, BeiDou), "L2I C2I C7I L7I C6I L6I");
    assert_eq!(names(&header, Sbas), "L1C C1C C5X L5X");
}

#[test]
fn a_phase_falls_back_on_its_band_but_a_code_does_not() {
    let header = header_of(rinex2("", ""));
    let resolve = |name| header.resolve(Gps, observable(name));
    assert_eq!([resolve("L1C"), resolve("L1W")], [Some(observable("L1C")); 2]);
    assert_eq!([resolve("C1C"), resolve("C1W"), resolve("L5X")], [Some(observable("C1C")), None, None]);
}

#[test]
fn beidou_b1i_is_band_2_in_every_version_and_b1c_stays_band_1() {
    for (version, listed, expected) in [
        (3.02, "C1I L1I C7I", "C2I L2I C7I"),
        (3.02, "C1X L1Q", "C2X L2Q"),
        (3.03, "C2I C1X C1P", "C2I C1X C1P"),
        (3.04, "C1X L1P C1I", "C1X L1P C2I"),
        (3.04, "C1I C2I", "C2I"),
    ] {
        let types = type_records(Some('C'), &listed.split(' ').collect::<Vec<_>>());
        assert_eq!(names(&header_of(header(version, &types)), BeiDou), expected);
    }
}

#[test]
fn types_that_are_no_ranges_keep_their_columns() {
    let types = type_records(Some('G'), &["X1", "C1C", "I1", "L1C"]);
    let body =
        "> 2024 05 06 00 00  0.0000000  0  1\nG01         1.000           2.000           3.000           4.000\n";
    let file = read_clean(header(3.04, &types) + body);
    assert_eq!([file.numbers(0), file.numbers(1)], [[2.0], [4.0]]);
}

#[test]
fn a_header_that_hides_the_columns_is_refused_with_line_and_cause() {
    let types = |content| header(3.04, &record(content, "SYS / # / OBS TYPES"));
    for (text, message) in [
        (types("G    3 C1C L1C"), "line 2: 3 observation types are announced but 2 listed"),
        (types("G  999 C1C"), "line 2: 999 observation types are more than the limit of 255"),
        (types("G    2 C1CxL1C"), "line 2: the list of observation types is unreadable"),
        (header(2.11, &record("999999    C1", "# / TYPES OF OBSERV")), "line 2: 999999 observation types"),
        (header(3.04, ""), "line 2: the header has no list of observation types"),
        (header(5.0, ""), "line 1: RINEX version 5 is not known"),
        (compact_lines("4.0"), "line 1: CRINEX version 4 is not known"),
        (rinex3(&record("G    7", "SYS / SCALE FACTOR"), ""), "line 3: the scale factor is not"),
        (rinex3("", "").replace("END OF HEADER", "COMMENT"), "line 3: the file ends before END OF HEADER"),
        ("time,value\n".to_owned(), "line 1: this is not a RINEX observation file"),
    ] {
        let error = refusal(text.as_bytes());
        assert!(error.starts_with(&format!("test.rnx, {message}")) && error.contains("\n  "), "{error}");
    }
}
