//! Input that cannot give a model is refused, with the cause and the remedy.

use crate::support::*;

#[test]
fn missing_orbits_name_the_dates_needed() {
    let station = Station::new(&short());
    std::fs::remove_file(&station.truth.files[1]).unwrap();
    let date = short().start.date();
    assert_fails(station.calibrate(usual()), &["no orbits cover", &date, "no GPS orbits were given"]);

    let mut later = short();
    later.start = later.start.plus_seconds(5.0 * 86_400.0);
    std::fs::copy(&Station::new(&later).truth.files[1], station.path().join("nav")).unwrap();
    assert_fails(station.calibrate(usual()), &["no orbits cover", &date, &later.start.date()]);
}

#[test]
fn a_constellation_without_orbits_is_a_warning_unless_it_was_asked_for() {
    let (station, mut gps) = (Station::new(&short()), short());
    gps.constellations.truncate(1);
    std::fs::copy(&Station::new(&gps).truth.files[1], &station.truth.files[1]).unwrap();
    let model = station.model();
    assert!(model.signals.len() == 1 && warns(&model, "for Galileo"));
    let both = settings(|settings| settings.signals = vec!["G:1C+2W".parse().unwrap(), "E:1C+5Q".parse().unwrap()]);
    assert_fails(station.calibrate(both), &["no orbits cover", "for Galileo"]);
}

#[test]
fn a_missing_or_wrong_position_names_the_option() {
    let station = Station::edited(&short(), |rinex| {
        rinex.set_header("APPROX POSITION XYZ", "        0.0000        0.0000        0.0000")
    });
    assert_fails(station.calibrate(usual()), &["edited.rnx", "--position"]);
    let at = |position_m| station.calibrate(settings(|settings| settings.position_m = Some(position_m)));
    assert_eq!(at(short().position_m).unwrap().signals, Station::new(&short()).model().signals);
    assert_fails(at([4_315_616.8, 4_642_130.5, 606_520.4]), &["below the horizon", "--position"]);
    assert_fails(at([47.0, 8.0, 500.0]), &["not latitude and longitude"]);
}

#[test]
fn a_position_100_km_off_is_warned_of_but_not_a_drifting_clock() {
    for interval_s in [1.0, 30.0] {
        let mut scenario = short();
        (scenario.interval_s, scenario.hours) = (interval_s, Some(1.0));
        let station = Station::edited(&scenario, |rinex| {
            for index in 0..rinex.epochs.len() {
                let drift_m = 300.0 * interval_s * index as f64;
                rinex.lines(index..index + 1, "").for_each(|line| {
                    let second_hz = if line.starts_with('G') { 1227.6e6 } else { 1176.45e6 };
                    CODES.into_iter().for_each(|column| add(line, column, drift_m));
                    for (column, hz) in PHASES.into_iter().zip([1575.42e6, second_hz]) {
                        add(line, column, drift_m * hz / hatchcal_gnss::SPEED_OF_LIGHT_M_S);
                    }
                });
            }
        });
        let doubts = |east_m: f64| {
            let [x, y, z] = scenario.position_m;
            let (sin, cos) = (east_m / x.hypot(y)).sin_cos();
            let moved = settings(|settings| settings.position_m = Some([x * cos - y * sin, x * sin + y * cos, z]));
            warns(&station.calibrate(moved).unwrap(), "the ranges in edited.rnx do not fit the position")
        };
        assert_eq!([doubts(0.0), doubts(2e3), doubts(100e3)], [false, false, true], "{interval_s} s");
    }
}

#[test]
fn one_frequency_or_an_absent_signal_lists_what_is_there() {
    let mut single = short();
    single.single_frequency = true;
    assert_fails(Station::new(&single).calibrate(usual()), &["two frequencies", "GPS (G) has code and phase on: 1C"]);
    let absent = settings(|settings| settings.signals = vec!["G:1C+5Q".parse().unwrap()]);
    assert_fails(Station::new(&short()).calibrate(absent), &["G:1C+5Q is not in the data", "1C, 2W"]);
}

#[test]
fn several_stations_are_listed_but_a_long_name_is_the_same_station() {
    let with_second = |label: &str, content: &str| {
        let station = Station::new(&short());
        let rinex = station.take();
        let mut second = rinex.part(360..720);
        second.set_header(label, content);
        station.put("a", &rinex.part(0..360));
        station.put("b", &second);
        station.calibrate(usual())
    };
    assert_fails(with_second("MARKER NAME", "OTHR"), &["2 stations", "SIMU", "OTHR"]);
    assert_fails(with_second("APPROX POSITION XYZ", "  4315616.8000   656520.4000  4635130.5000"), &["2 stations"]);
    assert_eq!(with_second("MARKER NAME", "simu00CHE").unwrap().station.marker, "simu00CHE");
}

#[test]
fn a_file_that_nothing_ties_to_the_station_is_named() {
    let warns_with_marker = |marker: &str| {
        let station = Station::new(&short());
        let mut rinex = station.take();
        rinex.set_header("MARKER NAME", marker);
        station.put("placed", &rinex.part(0..360));
        rinex.set_header("APPROX POSITION XYZ", "        0.0000        0.0000        0.0000");
        station.put("unplaced", &rinex.part(360..720));
        warns(&station.model(), "taken to be from this station: unplaced")
    };
    assert!(warns_with_marker("-Unknown-") && !warns_with_marker("SIMU"));
}

#[test]
fn too_little_data_says_what_there_was() {
    let station = Station::edited(&short(), |rinex| rinex.epochs.truncate(10));
    assert_fails(station.calibrate(usual()), &["too little data for G:1C+2W", "in arcs shorter than 600 s"]);
    let later = settings(|settings| settings.since = Some(short().start.plus_seconds(1e6)));
    assert_fails(station.calibrate(later), &["no epoch lies within --since"]);
}

#[test]
fn an_interval_that_the_data_cannot_give_is_refused() {
    assert_fails(
        Station::new(&short()).calibrate(settings(|settings| settings.interval_s = Some(45.0))),
        &["not a multiple", "30 s"],
    );
}

/// Two hours of one GLONASS satellite, made from a GPS satellite's line, with an orbit that stays overhead.
fn glonass(header_line: &str) -> Station {
    let station = Station::edited(&short(), |rinex| {
        let name = rinex.steady_satellite();
        rinex.header = rinex.header.replace("E    6 C1C L1C C5Q L5Q S1C S5Q", "R    6 C1C L1C C2C L2C S1C S2C");
        rinex.header = rinex.header.replacen("G    6", &format!("{header_line:60}GLONASS SLOT / FRQ #\nG    6"), 1);
        rinex.epochs.iter_mut().for_each(|epoch| epoch.satellites.retain(|line| line.starts_with('G')));
        for epoch in &mut rinex.epochs[240..480] {
            let mut line =
                epoch.satellites.iter().find(|line| line.starts_with(&name)).unwrap().replacen(&name, "R07", 1);
            for (column, ratio) in PHASES.into_iter().zip([1604.8125 / 1575.42, 1248.1875 / 1227.6]) {
                let cycles: f64 = line[3 + 16 * column..17 + 16 * column].trim().parse().unwrap();
                add(&mut line, column, cycles * (ratio - 1.0));
            }
            epoch.satellites.push(line);
        }
    });
    let c = short().start.calendar();
    let mut sp3 = format!("#cP{} {:2} {:2}  0  0  0.00000000      25 ORBIT IGS14 FIT  SIM\n", c.year, c.month, c.day);
    sp3 += "## 2356  86400.00000000   900.00000000 60737 0.0000000000000\n%c R  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc\n";
    let [x, y, z] = short().position_m.map(|metres| metres * 4e-3);
    for step in 0..25 {
        sp3 += &format!("*  {} {:2} {:2} {:2} {:2}  0.00000000\n", c.year, c.month, c.day, step / 4, step % 4 * 15);
        sp3 += &format!("PR07{x:14.6}{y:14.6}{z:14.6}{:14.6}\n", 1.0);
    }
    std::fs::write(station.path().join("orbit"), sp3 + "EOF\n").unwrap();
    station
}

#[test]
fn a_glonass_channel_comes_from_the_header_or_the_satellite_is_left_out_by_name() {
    let known = glonass("  1 R07  5").model();
    assert!(known.signal("R:1C+2C").unwrap().bins[0].total_variance_m2.unwrap() < 1.0);
    let unknown = glonass("  1 R08  6").model();
    assert!(unknown.signal("R:1C+2C").is_err() && warns(&unknown, "frequency channel of R07"));
}

#[test]
fn a_wrong_glonass_channel_is_found_in_the_data() {
    for header_line in ["  1 R07  4", "  1 R07  6", "  1 R07 -7"] {
        let model = glonass(header_line).model();
        assert!(model.signal("R:1C+2C").is_err() && warns(&model, "passes of R07 are left out, since their code"));
    }
}
