//! What each command prints and writes, and its exit status.

use crate::support::*;

#[test]
fn the_shipped_station_calibrates_to_its_simulated_truth() {
    let desk = Desk::new();
    let run = desk.ok("calibrate @/data -o model.json");
    run.says(&[
        "G:1C+2W at 30 s",
        "E:1C+5Q",
        "samples",
        "raw sigma",
        "white",
        "GM sigma",
        "corr. time",
        "after 100 s",
        "flags",
    ]);
    let model = desk.json("model.json");
    // Of the variance 30 % repeats. The rest grows by 1.18 with the fades, by 1.085 with the noisy satellites and by
    // 1.03 with the transients. One bin holds too few satellites to show their mean, so the high bins are pooled.
    let open_sky_m2 = 2.0 * 0.35 * 0.35 * (0.3 + 0.7 * 1.18 * 1.085 * 1.03);
    let mut high = Vec::new();
    for bin in items(&model["signals"]).iter().flat_map(|signal| items(&signal["bins"])) {
        let factor = 1.0 + 2.0 * (-number(&bin["elevation_deg"]) / 15.0).exp();
        let ratio = (number(&bin["total_variance_m2"]) / open_sky_m2).sqrt() / factor;
        if number(&bin["elevation_deg"]) > 40.0 {
            high.push(ratio);
        } else {
            assert!(ratio > 1.2, "the obstructed sector does not show at {}°", bin["elevation_deg"]);
        }
    }
    assert_near(high.iter().sum::<f64>() / high.len() as f64, 1.0, 0.04);
    assert_eq!(items(&model["provenance"]["inputs"]).len(), 6);
    assert!(!desk.read("model.json").contains(env!("CARGO_MANIFEST_DIR")));
}

#[test]
fn propagate_gives_the_two_published_cases() {
    let desk = Desk::new();
    for (noise, sigma_m) in [("--white 1", 0.0709), ("--white 0 --gauss-markov 1,50", 0.5783)] {
        let run = desk.ok(&format!("propagate {noise} --floor 0 --time-constant 100 --interval 1 --duration 1000"));
        assert!(run.stdout.starts_with("time_s,elevation_deg,sigma_m\n0,90,1\n"));
        assert!(run.last_row()[0] == 1000.0 && (run.last_row()[2] - sigma_m).abs() < 5e-5);
    }
}

#[test]
fn propagate_follows_a_track_and_warns_outside_the_model() {
    let desk = Desk::with_model();
    let bin = &desk.json("model.json")["signals"][0]["bins"][4];
    let steady = desk.ok(&format!(
        "propagate model.json --signal G:1C+2W --time-constant 100 --duration 3000 --elevation {}",
        bin["elevation_deg"]
    ));
    assert_near(steady.last_row()[2], number(&bin["smoothed"][1]["sigma_m"]), 1e-9);
    assert_eq!(steady.stderr, "");

    desk.write("track.csv", format!("time_s,elevation_deg,reset\n0,2,\n1,2,0\n2,{},1\n", bin["elevation_deg"]));
    let run = desk.ok("propagate model.json --signal G:1C+2W --time-constant 100 --track track.csv");
    let parts_m = [&bin["sigma_white_m"], &bin["gauss_markov"][0]["sigma_m"], &bin["sigma_floor_m"]].map(number);
    assert_near(run.last_row()[2], parts_m.into_iter().fold(0.0, f64::hypot), 1e-9);
    run.says(&["faster than the 30 s", "below 5°"]);
    desk.write("track.csv", "time_s,elevation_deg\n5,20\n4,20\n");
    desk.run("propagate model.json --signal G:1C+2W --time-constant 100 --track track.csv", 1)
        .says(&["track.csv", "line 3"]);
    desk.run("propagate model.json --time-constant 100 --elevation 20", 2).says(&["--signal", "E:1C+5Q"]);
}

#[test]
fn a_table_from_cmc_calibrates_like_the_files() {
    let desk = Desk::with_model();
    for table in ["cmc.csv", "cmc.parquet"] {
        desk.ok(&format!("cmc day -o {table}"));
        desk.ok(&format!("calibrate {table} -o again.json --csv bins.csv"));
        let (files, again) = (desk.json("model.json"), desk.json("again.json"));
        for (a, b) in (0..2).flat_map(|signal| {
            items(&files["signals"][signal]["bins"]).iter().zip(items(&again["signals"][signal]["bins"]))
        }) {
            assert_eq!(a["samples"], b["samples"]);
            assert_near(number(&a["total_variance_m2"]), number(&b["total_variance_m2"]), 1e-12);
            assert_near(number(&a["sigma_white_m"]), number(&b["sigma_white_m"]), 1e-5);
        }
    }
    assert!(
        desk.read("cmc.csv").starts_with(
            "gps_time,satellite,signal,arc,elevation_deg,azimuth_deg,cmc_m,cn0_dbhz,cn0_second_dbhz\n2025-"
        )
    );
    desk.ok("export again.json -o exported.csv");
    assert!(desk.read("exported.csv") == desk.read("bins.csv") && desk.read("bins.csv").lines().count() == 23);
}

#[test]
fn validate_and_compare_give_their_verdict_as_the_exit_status() {
    let desk = Desk::with_model();
    desk.simulate("same", "days = 1\nseed = 2\nstart = 2025-03-10");
    desk.simulate("worse", "days = 1\nseed = 3\n[error]\nsigma_white_m = 0.7");
    let held = desk.ok("validate model.json same --time-constant 100 --json").json();
    let signal = &held["signals"][0];
    assert!(signal["signal"] == "G:1C+2W" && signal["holds"] == true && number(&signal["overbound_factor"]) > 1.0);
    assert_near(number(&signal["rms_z"]), 1.0, 0.05);
    desk.run("validate model.json worse --time-constant 100 --inflate bound.json --report check.html", 3)
        .says(&["DOES NOT HOLD", "flatters"]);
    desk.ok("validate bound.json worse --time-constant 100");
    assert!(desk.read("check.html").contains("<svg"));

    desk.ok("calibrate same -o same.json");
    desk.ok("calibrate worse -o worse.json");
    assert_eq!(desk.ok("compare model.json same.json --json").json()["differs"], false);
    desk.run("compare model.json worse.json --report change.html", 3).says(&["OPTIMISTIC"]);
    desk.ok("calibrate day -o other.json --signal G:1C/2W");
    desk.run("compare model.json other.json", 1).says(&["nothing to compare"]);
}

#[test]
fn an_antenna_change_is_listed_split_and_regenerated() {
    let desk = Desk::new();
    desk.simulate("days", "days = 2\n[antenna_change]\ntime = 2025-03-04\ngauss_markov_factor = 1.5");
    desk.run("calibrate days -o model.json", 1).says(&["2 equipment periods", "--since 2025-03-04T00:00:00"]);
    desk.ok("calibrate days -o model.json --split");
    let old = desk.read("model-2025-03-03.json");
    desk.run("regenerate model-2025-03-03.json days -o ./model-2025-03-03.json", 2).says(&["would be destroyed"]);
    desk.ok("regenerate model-2025-03-03.json days -o new.json").says(&["SIMULATED_B", "OPTIMISTIC"]);
    let new = desk.json("new.json");
    assert_eq!(new["signals"], desk.json("model-2025-03-04.json")["signals"]);
    let hash = hatchcal_pipeline::hash_file(&desk.path("model-2025-03-03.json")).unwrap().sha256;
    assert!(
        new["provenance"]["previous_model"]["sha256"] == hash.as_str() && desk.read("model-2025-03-03.json") == old
    );
}

#[test]
fn one_bad_station_does_not_stop_a_network() {
    let desk = Desk::new();
    desk.simulate("all/a", "days = 1\nmarker = 'AAAA'");
    desk.simulate("all/b", "days = 1\nmarker = 'BBBB'\nsingle_frequency = true");
    desk.simulate("all/c", "days = 1\nmarker = '../c'");
    desk.run("network all -o models", 1).says(&["BBBB", "FAILED", "two frequencies"]);
    assert_eq!(desk.json("models/AAAA.json")["station"]["marker"], "AAAA");
    assert_eq!(desk.json("models/___C.json")["station"]["marker"], "../c");
    assert_eq!(desk.read("models/summary.csv").lines().count(), 6);
    desk.ok("network all/a all/c -o models --threads 2");
    desk.ok("network all/a all/c -o in-turn --threads 1");
    for name in ["AAAA.json", "___C.json", "summary.csv"] {
        assert!(desk.read(&format!("models/{name}")) == desk.read(&format!("in-turn/{name}")), "{name}");
    }
}

#[test]
fn smooth_states_the_ionospheric_bias_beside_the_sigma() {
    let desk = Desk::with_model();
    desk.simulate("single", "hours = 2\nsingle_frequency = true");
    desk.ok("calibrate day -o l1.json --signal G:1C/2W");
    let smooth = "smooth l1.json single --time-constant 120 -o ranges.csv";
    desk.run(&format!("{smooth} --mode single-frequency"), 2).says(&["--ionospheric-rate"]);
    desk.run(smooth, 1).says(&["do not have the model's G:1C/2W"]);
    desk.ok(&format!("{smooth} --mode single-frequency --ionospheric-rate 0.01"));
    let table = desk.read("ranges.csv");
    assert!(table.lines().next().unwrap().ends_with("smoothed_m,sigma_m,ionospheric_bias_m"));
    // A window of four samples lags by three.
    assert_near(table.lines().last().unwrap().rsplit(',').next().unwrap().parse().unwrap(), -2.0 * 0.01 * 90.0, 0.02);
}

#[test]
fn filter_prints_the_closed_forms_and_responses() {
    let desk = Desk::new();
    let figures = desk.ok("filter --window 100 --code-sigma 1 --phase-sigma 0.01 --json").json();
    assert_near(number(&figures["code_noise_m"]), 199_f64.sqrt().recip(), 1e-12);
    assert_near(number(&figures["balancing_window"]), 5000.0, 1e-3);
    assert_eq!(figures["ionospheric_lag_samples"], 198.0);
    desk.ok("filter --window 100 --code-sigma 1 --phase-sigma 0.01").says(&["cycle slip", "0.1884 m per cycle"]);
    let impulse = desk.ok("filter --window 4 --response impulse --samples 3");
    impulse.says(&["sample,time_s,range,initial_value,cycle_slip,ionosphere,code_noise,phase_noise"]);
    assert_near(impulse.last_row()[6], 0.25 * 0.75 * 0.75, 1e-12);
    assert_eq!(desk.ok("filter --window 4 --response frequency").last_row()[0], 0.5);
}

#[test]
fn inspect_lists_signals_and_skipped_files() {
    let desk = Desk::with_model();
    desk.write("day/notes.txt", "nothing to read here\n");
    desk.ok("inspect day").says(&["Station SIMU", "2880, every 30 s", "G:1C+2W*", "skipped 1 file: notes.txt"]);
    assert_eq!(
        desk.ok("inspect day --json").json()["stations"][0]["constellations"][1]["signals"][0]["signal"],
        "E:1C+5Q"
    );
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    let desk = Desk::new();
    for command in
        "calibrate inspect cmc propagate smooth filter validate bound compare regenerate report simulate network export"
            .split(' ')
    {
        desk.ok(&format!("{command} --help")).says(&["Example", &format!("  hatchcal {command} ")]);
    }
    desk.ok("completions bash").says(&["--time-constant"]);
    assert!(desk.ok("schema").json()["properties"]["signals"].is_object());
}
