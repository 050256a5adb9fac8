//! Navigation files as stations and archives write them.

use hatchcal_gnss::Constellation;

use crate::fixtures::*;

/// As `-.123456789012D+05`.
fn fortran(value: f64) -> String {
    let text = format!("{:.11e}", value.abs());
    let (mantissa, exponent) = text.split_once('e').unwrap();
    let sign = if value < 0.0 { " -" } else { "  " };
    format!("{sign}.{}D{:+03}", mantissa.replace('.', ""), exponent.parse::<i32>().unwrap() + 1)
}

#[test]
fn every_keplerian_system_follows_its_orbit_in_its_own_time_scale() {
    let inclined = Orbit { eccentricity: 0.004, inclination_deg: 55.0, ..SYNCHRONOUS };
    let all = [("G05", MEDIUM), ("E14", ECCENTRIC), ("C23", MEDIUM), ("C04", inclined), ("J02", SYNCHRONOUS)];
    let records: Vec<_> = all.iter().flat_map(|(name, orbit)| orbit.records(name, 0..12)).collect();
    let orbits = load(&[navigation_text(&records)]);
    all.iter().for_each(|&(name, orbit)| assert_follows(&orbits, name, orbit, [0.0, 14.0], 10.0));
    assert_eq!(orbits.satellites(), ["G05", "E14", "C04", "C23", "J02"].map(satellite));
    assert_eq!(orbits.span(Constellation::BeiDou), Some((at(14.0), at(11.0 * HOUR_S + 14.0))));
    assert_eq!(orbits.span(Constellation::Glonass), None);
}

#[test]
fn a_beidou_geostationary_satellite_stands_still_over_the_equator() {
    // An equatorial orbit, as BeiDou's tilted frame sees it.
    let longitude_rad = 110.5_f64.to_radians();
    let mut record = SYNCHRONOUS.record("C59", 14.0);
    (record.rows[0][3], record.rows[1][1]) = (longitude_rad - std::f64::consts::PI, 0.0);
    (record.rows[2][2], record.rows[3][0]) = (std::f64::consts::PI, 5.0_f64.to_radians());
    let orbits = load(&[navigation_text(&[record])]);
    let expected_m = [longitude_rad.cos(), longitude_rad.sin(), 0.0].map(|part| part * SYNCHRONOUS.axis_m);
    for hours in [-3.0, 0.0, 1.0, 4.0] {
        assert!(distance_m(orbits.position_m(satellite("C59"), at(hours * HOUR_S)).unwrap(), expected_m) < 50.0);
    }
}

#[test]
fn glonass_is_read_in_utc_with_its_channel_from_rinex_2_and_with_the_fifth_line_of_3_05() {
    let mut record = GLONASS.record("R07", 918.0);
    let rinex_2 = header("2.11", "G: GLONASS NAV DATA") + &record.text(2, fortran);
    let four_lines = navigation_text(&[record.clone()]);
    record.rows.push(vec![179.0, 0.999_999_999_999e9, 15.0, 0.0]);
    for text in [rinex_2, four_lines, navigation_text(&[record])] {
        let orbits = load(&[text]);
        // The simulated orbit lacks the Earth's flattening. A missed leap second would be 3,500 m.
        assert_follows(&orbits, "R07", GLONASS, [-0.25, 0.75], 200.0);
        assert_eq!(orbits.glonass_channel(satellite("R07"), at(20.0 * HOUR_S)), Some(-4));
        assert_eq!(orbits.glonass_channel(satellite("R07"), at(30.0 * HOUR_S)), None);
    }
}

#[test]
fn every_style_of_number_is_read_in_rinex_2_and_3() {
    let styles: [fn(f64) -> String; 4] =
        [fortran, |v| fortran(v).to_lowercase(), |v| scientific(v).to_lowercase(), |v| scientific(v).replace('E', "D")];
    let record = Orbit { node_rad: -0.000_21, ..MEDIUM }.record("G08", 7_200.0);
    for number in styles {
        for text in
            [header("2.10", "Navigation") + &record.text(2, number), header("3.02", "N") + &record.text(3, number)]
        {
            assert_follows(&load(&[text]), "G08", Orbit { node_rad: -0.000_21, ..MEDIUM }, [0.0, 4.0], 1.0);
        }
    }
}

#[test]
fn line_ends_padding_blank_fields_and_odd_headers_change_nothing() {
    let plain = navigation_text(&MEDIUM.records("G08", [0, 2]));
    let (first_line, rest) = plain.split_once('\n').unwrap();
    let odd_header = format!("{:60}LEAP SECONDS\n{:60}COMMENT\n", "    18    18  1929     7", "G\u{e9}od\u{e9}sie");
    let spare_line = format!("    {}", [2.0, 0.0, 0.0, 7.0].map(scientific).concat());
    let variants = [
        plain.replace('\n', "\r\n").into_bytes(),
        plain.replace('\n', "\n\n").into_bytes(),
        plain.lines().flat_map(|line| format!("{line:128}\n").into_bytes()).collect(),
        format!("\u{feff}{}", plain.trim_end()).into_bytes(),
        format!("{first_line}\n{odd_header}{rest}").into_bytes(),
        format!("{first_line}\n{odd_header}{rest}").chars().map(|latin_1| latin_1 as u8).collect(),
        plain.replace(&spare_line, &format!("{:42}{}", "", scientific(0.0))).into_bytes(),
        plain.replace("G08", "G 8").into_bytes(),
        plain.repeat(2).into_bytes(),
    ];
    let position_m = |bytes: &[u8]| load(&[bytes]).position_m(satellite("G08"), at(5.0 * HOUR_S)).unwrap();
    for bytes in variants {
        assert!(bytes != plain.as_bytes() && position_m(&bytes) == position_m(plain.as_bytes()));
    }
}

#[test]
fn rinex_4_ephemerides_are_used_and_other_kinds_are_skipped() {
    let body = |name: &str, orbit: Orbit| orbit.record(name, 7_200.0).text(3, scientific);
    let mut modernised = MEDIUM.record("G04", 7_200.0);
    // Here the field of the orbit's epoch holds the time of prediction.
    modernised.rows[2][0] = 500_000.0;
    modernised.rows.push(vec![0.0, 2_048.0]);
    let text = [
        header("4.02", "NAVIGATION DATA     M"),
        format!("> STO G01 LNAV\n    2019 04 07 00 00 00 GPUT\n    {}\n", scientific(0.0)),
        format!("> EPH G01 LNAV\n{}> ION E02 IFNV\n    2019 04 07 00 00 00\n", body("G01", MEDIUM)),
        format!("> EPH E02 FNAV\n{}> EPH E02 INAV\n{0}", body("E02", ECCENTRIC)),
        format!("> EPH C21 D1\n{}> EPH C22 CNV3\n{}", body("C21", MEDIUM), body("C22", MEDIUM)),
        format!("> EPH S23 SBAS\n{}> EPH I02 LNAV\n{}", body("R23", GLONASS).replace('R', "S"), body("I02", MEDIUM)),
        format!("> EPH R03 FDMA\n{}> EPH R26 L3OC\n{}", body("R03", GLONASS), body("R26", GLONASS)),
        format!("> EPH G04 CNAV\n{}> EOP G04 CNVX\n    2019 04 07 00 00 00\n", modernised.text(3, scientific)),
    ];
    let orbits = load(&[text.concat()]);
    assert_eq!(orbits.satellites(), ["G01", "G04", "E02", "R03", "C21"].map(satellite));
    for (name, orbit) in [("G01", MEDIUM), ("G04", MEDIUM), ("E02", ECCENTRIC), ("R03", GLONASS), ("C21", MEDIUM)] {
        assert_follows(&orbits, name, orbit, [1.75, 2.25], 50.0);
    }
}

#[test]
fn the_orbit_epoch_may_lie_in_the_week_before_or_after_the_clock_epoch() {
    for (orbit_s, clock_s) in [(0.0, -16.0), (-16.0, 0.0), (-7_200.0, -7_200.0)] {
        let record = Record { label: at(clock_s).calendar(), ..MEDIUM.record("G01", orbit_s) };
        assert_follows(&load(&[navigation_text(&[record])]), "G01", MEDIUM, [-1.5, 1.5], 1.0);
    }
}

#[test]
fn an_unhealthy_satellite_is_used_whatever_its_flags() {
    let mut records = [MEDIUM.record("G01", 0.0), MEDIUM.record("E01", 0.0), GLONASS.record("R01", 18.0)];
    (records[0].rows[5][1], records[1].rows[5][1], records[1].rows[4][1], records[2].rows[0][3]) =
        (63.0, 455.0, 0.0, 7.0);
    let orbits = load(&[navigation_text(&records)]);
    assert!(["G01", "E01", "R01"].iter().all(|name| covers(&orbits, name, 1.0)));
}

#[test]
fn a_record_serves_for_four_hours_on_either_side() {
    let orbits = load(&[navigation_text(&MEDIUM.records("G01", [0, 10]))]);
    assert!([-4.0, 4.0, 6.0, 14.0].iter().all(|&hours| covers(&orbits, "G01", hours)));
    assert!([-4.01, 5.0, 14.01, 24.0, 168.0, 1e12, -1e12].iter().all(|&hours| !covers(&orbits, "G01", hours)));
    assert!(!covers(&orbits, "G02", 0.0));
}

#[test]
fn the_order_of_files_changes_no_bit() {
    let shifted = Orbit { anomaly_rad: MEDIUM.anomaly_rad + 1e-6, ..MEDIUM };
    let mut files = [
        navigation_text(&MEDIUM.records("G01", 0..20)),
        navigation_text(&shifted.records("G01", 10..30)),
        sp3_text("GPS", &[("G01", MEDIUM)], (0..14_400).step_by(300), 0.0),
        sp3_text("GPS", &[("G01", shifted)], (7_200..28_800).step_by(900), 0.0),
    ];
    let positions_m = |files: &[String]| {
        let mut orbits = load(&files[..1]);
        // A query between two files must leave no trace.
        assert!(covers(&orbits, "G01", 3.0) || covers(&orbits, "G01", 12.0));
        for text in &files[1..] {
            let add = if text.starts_with('#') {
                hatchcal_orbit::Orbits::add_precise
            } else {
                hatchcal_orbit::Orbits::add_navigation
            };
            add(&mut orbits, text.as_bytes(), "file");
        }
        (0..200)
            .map(|step| orbits.position_m(satellite("G01"), at(f64::from(step) * 555.0)).unwrap())
            .collect::<Vec<_>>()
    };
    let expected_m = positions_m(&files);
    files.reverse();
    for _ in 0..4 {
        assert_eq!(positions_m(&files), expected_m);
        files.rotate_left(1);
    }
}
