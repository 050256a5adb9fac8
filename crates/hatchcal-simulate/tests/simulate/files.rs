//! Names, sizes, headers and repeatability.

use hatchcal_gnss::Constellation;
use hatchcal_simulate::{Error, Scenario, Truth, simulate};

use crate::reader::{Row, read_text, run, scenario};

fn names(truth: &Truth) -> Vec<&str> {
    truth.files.iter().map(|path| path.file_name().unwrap().to_str().unwrap()).collect()
}

#[test]
fn three_default_days_are_six_files_under_six_megabytes() {
    let folder = tempfile::tempdir().unwrap();
    let truth = simulate(&Scenario::default(), &folder.path().join("new/folder")).unwrap();
    assert_eq!(
        names(&truth)[4..],
        ["SIMU00XXX_U_20250640000_01D_30S_MO.rnx.gz", "SIMU00XXX_U_20250640000_01D_MN.rnx.gz"]
    );
    assert_eq!(std::fs::read_dir(folder.path().join("new/folder")).unwrap().count(), 6);
    assert!(truth.files.iter().map(|path| path.metadata().unwrap().len()).sum::<u64>() < 6_000_000);
    assert!(truth.files.iter().all(|path| read_text(path).lines().nth(2).unwrap().starts_with("SIMULATED DATA")));

    let ordinary = std::fs::File::create(folder.path().join("ordinary")).unwrap();
    assert_eq!(truth.files[0].metadata().unwrap().permissions(), ordinary.metadata().unwrap().permissions());
}

#[test]
fn the_same_settings_give_the_same_bytes_and_another_seed_does_not() {
    let bytes = |seed| {
        let folder = tempfile::tempdir().unwrap();
        let truth = simulate(&scenario(|s| (s.seed, s.gzip, s.hours) = (seed, true, Some(1.0))), folder.path());
        std::fs::read(&truth.unwrap().files[0]).unwrap()
    };
    assert!(bytes(7) == bytes(7));
    assert!(run(|s| s.seed = 7).arcs().zip(run(|s| s.seed = 8).arcs()).all(|(a, b)| a[0].code_m != b[0].code_m));
}

#[test]
fn passes_and_the_grid_of_epochs_run_on_across_midnight() {
    let run = run(|s| (s.start, s.hours, s.interval_s) = ("2024-12-31T23:00:00".parse().unwrap(), Some(2.0), 7.0));
    assert_eq!(names(&run.truth)[0], "SIMU00XXX_U_20243662300_01H_07S_MO.rnx");
    assert!(names(&run.truth)[2].starts_with("SIMU00XXX_U_20250010000_"));
    assert_eq!(run.arcs().count() as u64, run.truth.passes);
    for pair in run.arcs().flat_map(|arc| arc.windows(2)) {
        assert_eq!(pair[1].time.seconds_since(pair[0].time), 7.0);
        assert!((pair[1].phase_tecu() - pair[0].phase_tecu()).abs() < 1.0);
    }
}

#[test]
fn names_follow_marker_rate_and_constellation_and_stay_in_the_folder() {
    let run = run(|s| {
        (s.marker, s.constellations) = ("../a b".into(), vec![Constellation::Galileo]);
        (s.hours, s.interval_s) = (Some(0.01), 0.02);
    });
    assert_eq!(names(&run.truth), ["ABXX00XXX_U_20250620000_36S_50Z_EO.rnx", "ABXX00XXX_U_20250620000_36S_EN.rnx"]);
    assert_eq!(run.arcs().map(<[Row]>::len).max(), Some(1_800));
}

#[test]
fn single_frequency_files_hold_the_first_frequency_unchanged() {
    let (dual, single) = (
        run(|s| s.signal_strength.written = false),
        run(|s| (s.single_frequency, s.signal_strength.written) = (true, false)),
    );
    assert!(run(|s| s.single_frequency = true).texts[0].contains("G    3 C1C L1C S1C   "));
    assert!(single.texts[0].contains("G    2 C1C L1C   ") && !single.texts[0].contains("L2W"));
    let first_only = |row: &Row| Row { code_m: [row.code_m[0], 0.0], cycles: [row.cycles[0], 0.0], ..*row };
    assert!(dual.arcs().flatten().map(first_only).eq(single.arcs().flatten().copied()));
}

#[test]
fn a_file_that_cannot_be_written_is_named_and_nothing_is_left_behind() {
    let folder = tempfile::tempdir().unwrap();
    let name = "SIMU00XXX_U_20250620000_06H_30S_MO.rnx";
    std::fs::create_dir(folder.path().join(name)).unwrap();
    let error = simulate(&scenario(|_| {}), folder.path()).unwrap_err();
    assert!(matches!(error, Error::Write { .. }) && error.to_string().contains(name), "{error}");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}
