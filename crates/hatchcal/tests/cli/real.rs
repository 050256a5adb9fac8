//! Real stations, against values from other tools.

#![expect(clippy::unwrap_used, reason = "test helpers")]

use serde_json::Value;

use crate::support::*;

fn expected(name: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(real_data().join("expected").join(name)).unwrap();
    text.lines().skip(1).map(|line| line.split(',').map(str::to_owned).collect()).collect()
}

fn calibrate(desk: &Desk, arguments: &str) -> Value {
    desk.ok(&format!("calibrate {arguments} -o model.json"));
    desk.json("model.json")
}

fn sigma_m(bin: &Value) -> f64 {
    number(&bin["total_variance_m2"]).sqrt()
}

#[test]
#[ignore = "needs the real station data"]
fn statistics_agree_with_an_independent_reader() {
    let desk = Desk::new();
    for rows in expected("cmc-statistics.csv").chunks(3) {
        let model = calibrate(&desk, &format!("%/{} --signal {} --bins 5,15,30,50,90", rows[0][0], rows[0][1]));
        for (row, bin) in rows.iter().zip(&items(&model["signals"][0]["bins"])[1..]) {
            let value = |column: usize| row[column].parse::<f64>().unwrap();
            assert_eq!((number(&bin["from_deg"]), number(&bin["lags"][1]["tau_s"])), (value(2), value(6)));
            assert_near(number(&bin["samples"]), value(4), 0.1);
            assert_near(sigma_m(bin), value(5), 0.05);
            assert_near(number(&bin["lags"][1]["decorrelation_m2"]).sqrt(), value(7), 0.05);
        }
    }
}

#[test]
#[ignore = "needs the real station data"]
fn every_folder_with_orbits_calibrates_or_says_what_is_missing() {
    let desk = Desk::new();
    for folder in "nya1 zimm ajac esbc rosalia su52 odd/areq odd/bahr odd/glw1 odd/lhaz odd/polv".split(' ') {
        assert!(!items(&calibrate(&desk, &format!("%/{folder}"))["signals"]).is_empty());
    }
    desk.run("calibrate %/odd/kms3 -o model.json", 1).says(&["too little data", "arcs shorter than 600 s"]);
    desk.run("calibrate %/odd/mozr -o model.json", 1).says(&["--position"]);
    desk.run("calibrate %/rosalia-canopy -o model.json", 1).says(&["no orbits cover 2025-01-01"]);
    let inspection = desk.ok("inspect %/ --json").json();
    assert!(
        items(&inspection["warnings"])
            .iter()
            .all(|warning| !warning.as_str().unwrap().contains("the file is left out"))
    );
    assert!(items(&inspection["stations"]).len() >= 25);
}

#[test]
#[ignore = "needs the real station data"]
fn multipath_agrees_with_gnssmultipath() {
    let rows: Vec<_> =
        expected("esbc-multipath.csv").into_iter().filter(|row| row[0].starts_with(['G', 'E'])).collect();
    let signals: Vec<String> = rows.iter().map(|row| format!("{}/{}", row[0], row[1])).collect();
    let model = calibrate(&Desk::new(), &format!("%/esbc --bins 10,90 --signal {}", signals.join(",")));
    assert_eq!(items(&model["signals"]).len(), 9);
    for (row, signal) in rows.iter().zip(items(&model["signals"])) {
        assert_near(sigma_m(&signal["bins"][0]), row[2].parse().unwrap(), 0.1);
    }
}

#[test]
#[ignore = "needs the real station data"]
fn broadcast_and_precise_orbits_give_the_same_sigmas() {
    let desk = Desk::new();
    let precise = calibrate(&desk, "%/esbc/ESBC00DNK_R_20201770000_01D_30S_MO.crx.gz %/esbc-sp3 --satellites G,E,R");
    // The precise orbits lack some satellites, and those differ from the rest.
    let names: Vec<&str> = items(&precise["signals"])
        .iter()
        .flat_map(|signal| items(&signal["satellites"]))
        .filter_map(Value::as_str)
        .collect();
    let broadcast = calibrate(&desk, &format!("%/esbc --satellites {}", names.join(",")));
    for signal in 0..3 {
        for (a, b) in
            items(&precise["signals"][signal]["bins"]).iter().zip(items(&broadcast["signals"][signal]["bins"]))
        {
            assert_near(sigma_m(a), sigma_m(b), 0.03);
        }
    }
}

#[test]
#[ignore = "needs the real station data"]
fn multi_scale_models_hold_on_unseen_data() {
    let desk = Desk::new();
    let cases = [
        ("nya1", "G:1C+2W", "2024-05-07"),
        ("zimm", "G:1C+2W", "2021-01-03"),
        ("ajac", "E:1C+5Q", "2024-07-28"),
        ("rosalia", "G:1C+2W", "2025-01-01T12:00"),
        ("rosalia", "E:1C+5Q", "2025-01-01T12:00"),
    ];
    for (folder, signal, split) in cases {
        calibrate(&desk, &format!("%/{folder} --signal {signal} --until {split} --model multi-scale"));
        for time_s in [100, 600] {
            let line = format!(
                "validate model.json %/{folder} --since {split} --time-constant {time_s} --min-arc 1800 --max-rms-z 9 --json"
            );
            let rms_z = number(&desk.ok(&line).json()["signals"][0]["rms_z"]);
            assert!((0.88..=1.15).contains(&rms_z), "{folder} {signal} at {time_s} s: {rms_z}");
        }
    }
}

#[test]
#[ignore = "needs the real station data"]
fn verdicts_tell_a_changed_station_from_an_unchanged_one() {
    let desk = Desk::new();
    calibrate(&desk, "%/rosalia --model multi-scale");
    desk.run("validate model.json %/rosalia-canopy %/rosalia-nav --time-constant 100", 3);
    calibrate(&desk, "%/zimm --until 2021-01-03 --model multi-scale");
    desk.ok("validate model.json %/zimm --since 2021-01-03 --time-constant 100");

    desk.ok("calibrate %/zimm --until 2021-01-02 -o first.json");
    desk.ok("calibrate %/zimm --since 2021-01-02 --until 2021-01-03 -o second.json");
    desk.ok("compare first.json second.json");
    desk.run("calibrate %/tlse -o tlse.json", 1).says(&[
        "3 equipment periods",
        "--since 2008",
        "--since 2016",
        "--since 2022",
    ]);
    desk.ok("calibrate %/tlse -o tlse.json --split");
    assert!(desk.path("tlse-2022-01-01.json").exists());
    desk.run("compare tlse-2008-05-27.json tlse-2016-02-13.json", 3);
}
