//! The collection of faulty inputs, and real stations whose data are hard to read.

#![expect(clippy::unwrap_used, reason = "test helpers")]

use serde_json::Value;

use crate::support::*;

fn command(folder: &str, file: &str) -> String {
    format!("calibrate %/../faults/{folder}/{file}.rnx.gz %/../faults/{folder}/nav.rnx.gz -o {file}.json")
}

/// Each bin's samples and its 100 s sigma.
fn figures(model: &Value) -> Vec<[f64; 2]> {
    let bins = items(&model["signals"][0]["bins"]).iter();
    bins.map(|bin| [number(&bin["samples"]), number(&bin["smoothed"][1]["sigma_m"])]).collect()
}

fn warnings(desk: &Desk, model: &str) -> String {
    items(&desk.json(model)["provenance"]["warnings"]).iter().map(|each| each.as_str().unwrap()).collect()
}

#[test]
#[ignore = "needs the real station data"]
fn faults_that_can_be_mended_give_the_clean_result() {
    let cases = [
        ("code-carrier-drift", "--remove-drift", "mm/s is taken out", 0.03),
        ("clock-jump-range-rate", "", "repaired in full", 0.01),
        ("grid-shift", "", "", 0.03),
        ("epoch-one-blank", "", "a blank too few or too many", 1e-9),
        ("one-band-system", "", "Galileo is left out, since it has code and phase on one band only", 1e-9),
    ];
    for (folder, flag, warning, share) in cases {
        let desk = Desk::new();
        desk.ok(&command(folder, "clean"));
        desk.ok(&format!("{} {flag}", command(folder, "input")));
        assert!(warnings(&desk, "input.json").contains(warning), "{folder}");
        let [found, clean] = ["input.json", "clean.json"].map(|name| figures(&desk.json(name)));
        assert_eq!(found.len(), clean.len());
        found
            .as_flattened()
            .iter()
            .zip(clean.as_flattened())
            .for_each(|(&found, &clean)| assert_near(found, clean, share));
    }
}

#[test]
#[ignore = "needs the real station data"]
fn the_other_faults_are_named() {
    let desk = Desk::new();
    desk.run(&command("code-carrier-drift", "input"), 1).says(&["drifts against the phase by 1.0", "--remove-drift"]);
    desk.run(&command("phase-sign", "input"), 1).says(&["sign reversed"]);
    desk.run(&command("duty-cycle", "input"), 1).says(&["reset at nearly every epoch"]);
    desk.ok(&command("l2-codes-mixed", "input"));
    assert!(
        warnings(&desk, "input.json")
            .contains("G24, G30, for want of its codes or phases; --signal G:1C+2W would cover")
    );
    desk.ok("cmc %/../faults/glonass-channel-unsigned --satellites R -o table.csv");
    assert_eq!(desk.read("table.csv").lines().count(), 1 + 5_173);
}

#[test]
#[ignore = "needs the real station data"]
fn site_logs_may_change_at_midnight_and_leave_old_dates_blank_but_must_be_of_the_monument() {
    let desk = Desk::new();
    let with_log =
        |name: &str| format!("{} --site-log %/../faults/site-logs/{name}.log", command("site-logs", "input"));
    desk.ok(&with_log("midnight"));
    let model = desk.json("input.json");
    assert_eq!((&model["station"]["antenna_serial"], &model["provenance"]["epochs"]), (&"12345".into(), &480.into()));
    desk.ok(&with_log("old-blank-date"));
    assert!(warnings(&desk, "input.json").contains("line 16: the date installed is blank"));
    desk.run(&with_log("other-monument"), 1).says(&["is for SIMU10XXX"]);
}

#[test]
#[ignore = "needs the real station data"]
fn beidou_3_satellites_are_used_under_their_new_numbers() {
    let desk = Desk::new();
    for metadata in ["", "--satellite-metadata %/metadata/igs_satellite_metadata.snx.gz", "%/metadata"] {
        desk.ok(&format!("calibrate %/b4727 --until 2026-05-15 --replicates 0 {metadata} -o model.json"));
        let model = desk.json("model.json");
        let is_used = |name: &str| items(&model["signals"][0]["satellites"]).contains(&name.into());
        assert_eq!(
            ["C06", "C07", "C08", "C12", "C09", "C10", "C02"].map(is_used),
            [true, true, true, true, false, false, false]
        );
    }
    desk.ok("cmc %/b4727-april -o table.csv");
    let table = desk.read("table.csv");
    let first_time = |name: &str| table.lines().filter(|row| row.contains(name)).min().unwrap();
    assert!(first_time(",C12,") > "2026-04-20T18" && first_time(",C06,") < "2026-04-18");
    desk.run("inspect %/tlse --satellite-metadata %/README.md", 1).says(&["igs_satellite_metadata.snx"]);
}

#[test]
#[ignore = "needs the real station data"]
fn rtcm_logs_give_the_model_of_their_conversion_and_two_more_signals() {
    let desk = Desk::new();
    desk.ok("calibrate %/b4727-rtcm -o logs.json");
    desk.ok("calibrate %/b4727 --since 2026-05-19T16:00:10 --until 2026-05-21T16:00:10 -o rinex.json");
    let [logs, rinex] = ["logs.json", "rinex.json"].map(|name| figures(&desk.json(name)));
    assert_eq!(logs.len(), rinex.len());
    logs.as_flattened()
        .iter()
        .zip(rinex.as_flattened())
        .for_each(|(&found, &expected)| assert_near(found, expected, 0.03));
    desk.ok("calibrate %/b4727-rtcm --signal C:1P+5P -o logs.json");
    for folder in ["str17", "str24"] {
        desk.ok(&format!("calibrate %/rtcm/{folder} --bins 5,30,90 -o logs.json"));
        assert!(items(&desk.json("logs.json")["signals"]).len() >= 3);
    }
}

#[test]
#[ignore = "needs the real station data"]
fn trees_and_missing_channels_are_not_blamed_on_something_else() {
    let desk = Desk::new();
    desk.ok("calibrate %/rosalia-canopy %/rosalia-nav --signal G:1C+2W,C:7I/2I --replicates 0 -o model.json");
    let said = warnings(&desk, "model.json");
    assert!(
        said.contains("multipath this strong") && !said.contains("had smoothed") && !said.contains("frequency were")
    );
    let inspection = desk.ok("inspect %/tlse --since 2016-01-01 --until 2017-01-01 --json").json();
    let constellations = items(&inspection["stations"][0]["constellations"]);
    assert_eq!(constellations.iter().find(|each| each["constellation"] == "GLONASS").unwrap()["orbit_coverage"], 0.0);
    assert!(inspection["warnings"].to_string().contains("frequency channel"));
}
