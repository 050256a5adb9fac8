//! Numbers that pass from one satellite to another.

use hatchcal_gnss::GpsTime;
use hatchcal_orbit::{OrbitKind, Orbits};

use crate::fixtures::*;

/// Made up. It was written a day before the fixtures' time zero, which is day 97 of 2019.
const METADATA: &str = "%=SNX 2.02 XXX 19:096:00000 XXX 78:053:00000 00:000:00000 P 00000 0
+SATELLITE/IDENTIFIER
*SVN_ COSPAR ID SatCat Block__________ Comment
 G901 1999-001A  90001 GPS-OLD         made up
 G902 2015-001A  90002 GPS-NEW
 C901 2015-002A  90003 BDS-3SM-TEST
 C902 2015-003A  90004 BDS-2I
-SATELLITE/IDENTIFIER
+SATELLITE/PRN
 G901 1999:001:00000 2015:100:43200 G01
 G902 2015:101:00000 0000:000:00000 G01
 C901 2015:101:00000 0000:000:00000 C16
 C902 2015:101:00000 0000:000:00000 C07
-SATELLITE/PRN
%ENDSNX
";

fn time(text: &str) -> GpsTime {
    text.parse().unwrap()
}

fn with_metadata(mut orbits: Orbits) -> Orbits {
    assert_eq!(orbits.add_metadata(METADATA.as_bytes(), "metadata"), [""; 0]);
    orbits
}

#[test]
fn the_orbit_kind_comes_from_the_orbit_whatever_the_number() {
    let level = Orbit { inclination_deg: 2.0, eccentricity: 0.001, ..SYNCHRONOUS };
    let cases = [
        ("J07", SYNCHRONOUS, OrbitKind::InclinedSynchronous),
        ("J02", level, OrbitKind::Geostationary),
        ("C02", MEDIUM, OrbitKind::Medium),
        ("E14", ECCENTRIC, OrbitKind::Medium),
    ];
    for (name, orbit, kind) in cases {
        let precise = sp3_text("GPS", &[(name, orbit)], (0..96).map(|step| step * 900), 0.0);
        for orbits in [load(&[navigation_text(&orbit.records(name, 0..24))]), load(&[precise])] {
            for hour in 0..24 {
                assert_eq!(orbits.orbit_kind(satellite(name), at(f64::from(hour) * HOUR_S)), Some(kind), "{name}");
            }
            assert_eq!(orbits.orbit_kind(satellite(name), at(99.0 * HOUR_S)), None);
        }
    }
}

#[test]
fn beidou_generations_go_by_date() {
    let orbits = Orbits::default();
    let second = |date: &str| -> Vec<u8> {
        let is_second = |number: &u8| orbits.block(satellite(&format!("C{number}")), time(date)) == Some("BDS-2");
        (1..=63).filter(is_second).collect()
    };
    assert_eq!(second("2026-03-01"), (1..=18).collect::<Vec<u8>>());
    assert_eq!(second("2026-05-01"), [9, 10]);
}

#[test]
fn metadata_give_the_block_of_the_date() {
    let orbits = with_metadata(Orbits::default());
    let block = |name, date| orbits.block(satellite(name), time(date));
    assert_eq!(block("G01", "2015-04-10T11:59"), Some("GPS-OLD"));
    assert_eq!(block("G01", "2015-04-10T12:00"), None);
    assert_eq!(block("G01", "2024-01-01"), Some("GPS-NEW"));
    assert_eq!(block("C16", "2018-01-01"), Some("BDS-3SM-TEST"));
    assert_eq!(block("G02", "2018-01-01"), None);
}

#[test]
fn old_metadata_give_way_to_a_renumbering_and_to_the_orbit() {
    let records = [MEDIUM.records("G01", 0..12), STRANGER.records("G01", 12..24), MEDIUM.records("C07", 0..12)];
    let orbits = with_metadata(load(&[navigation_text(&records.concat())]));
    assert_eq!(orbits.block(satellite("G01"), at(5.0 * HOUR_S)), Some("GPS-NEW"));
    assert_eq!(orbits.block(satellite("G01"), at(15.0 * HOUR_S)), None);
    assert_eq!(orbits.block(satellite("C07"), at(5.0 * HOUR_S)), Some("BDS-2M"));
    assert_eq!(orbits.block(satellite("C07"), time("2026-03-01")), Some("BDS-2I"));
    assert_eq!(orbits.block(satellite("C07"), time("2026-05-01")), Some("BDS-3"));
}

#[test]
fn damaged_metadata_are_reported_by_line_and_never_panic() {
    let warnings = Orbits::default().add_metadata(METADATA.replace("2015:100", "2015:400").as_bytes(), "file");
    assert_eq!(warnings, ["file, line 10: this row has no valid dates, number or spacecraft and is left out"]);
    for copy in damaged_copies(METADATA) {
        let warnings = Orbits::default().add_metadata(&copy, "file");
        assert!(copy.len() > METADATA.find("-SATELLITE/PRN").unwrap() || !warnings.is_empty());
    }
}

#[test]
fn a_handover_between_hourly_records_is_found_to_the_hour_and_has_no_direction_in_its_middle() {
    for first_new in 2..23 {
        let records = [MEDIUM.records("G01", 0..first_new), STRANGER.records("G01", first_new..24)].concat();
        let (orbits, hour) = (load(&[navigation_text(&records)]), f64::from(first_new));
        assert_follows(&orbits, "G01", MEDIUM, [0.0, hour - 0.8], 1.0);
        assert!(!covers(&orbits, "G01", hour - 0.5));
        assert_follows(&orbits, "G01", STRANGER, [hour - 0.2, 24.0], 1.0);
    }
}

#[test]
fn glonass_channels_written_as_unsigned_bytes_are_negative() {
    for (written, channel) in [(249.0, Some(-7)), (255.0, Some(-1)), (248.0, None)] {
        let mut record = GLONASS.record("R01", 918.0);
        record.rows[1][3] = written;
        assert_eq!(load(&[navigation_text(&[record])]).glonass_channel(satellite("R01"), at(0.0)), channel);
    }
}
