//! The settings file, and the refusal of bad settings.

use hatchcal_simulate::{AntennaChange, Error, Obstruction, Scenario, simulate};

fn settings_file() -> String {
    std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../configs/simulation.toml")).unwrap()
}

#[test]
fn the_settings_file_names_every_setting_at_its_default() {
    let mut expected = Scenario::default();
    assert_eq!(toml::from_str::<Scenario>(&settings_file()).unwrap(), expected);

    let is_setting = |line: &&str| line.starts_with('[') || line.split(' ').nth(1) == Some("=");
    let text = settings_file();
    let all: Vec<&str> = text.lines().map(|line| line.trim_start_matches("# ")).filter(is_setting).collect();
    expected.hours = Some(2.0);
    expected.antenna_change = Some(AntennaChange::at("2025-03-04T12:00:00".parse().unwrap()));
    expected.obstructions.push(Obstruction::new([60.0, 120.0], 40.0, 2.5));
    (expected.reflectors.moved_at, expected.reflectors.moved_count) = ("2025-03-05T00:00:00".parse().ok(), Some(12));
    assert_eq!(all.join("\n").parse::<toml::Table>().unwrap(), toml::Table::try_from(expected).unwrap());
}

#[test]
fn a_misspelt_setting_is_an_error() {
    for text in ["dayz = 2", "error.sigma_whit_m = 1", "slips.rate = 1", "constellations = ['Gallileo']"] {
        assert!(toml::from_str::<Scenario>(text).is_err(), "{text}");
    }
}

#[test]
fn a_bad_setting_is_refused_by_name_before_anything_is_written() {
    let folder = tempfile::tempdir().unwrap();
    for text in [
        "days = 0",
        "hours = 25",
        "interval_s = 0",
        "interval_s = nan",
        "interval_s = 0.3333",
        "start = '1975-01-01'",
        "marker = \"two\\nlines\"",
        "antenna = 'a name of more than twenty letters'",
        "position_m = [0, 0, 0]",
        "position_m = [47.0, 8.0, inf]",
        "mask_deg = -1",
        "constellations = []",
        "constellations = ['G', 'glonass']",
        "error.sigma_white_m = -0.1",
        "error.gauss_markov = [{ sigma_m = 1, correlation_time_s = 0 }]",
        "error.elevation_scale_deg = 0",
        "ionosphere.peak_tecu = inf",
        "slips.cycles = [[0, 0]]",
        "slips.cycles = [[-2147483648, 1]]",
        "slips.flagged_share = 50",
        "gaps.lengths_s = []",
        "signal_strength.fade_sigma_db = -1",
        "obstructions = [{ azimuth_deg = [10, 10], below_deg = 30, factor = 2 }]",
        "satellites.factors = { G31 = 2 }",
        "satellites.offsets_db = { E01 = nan }",
        "acquisition.time_s = 0",
        "tails.kurtosis = 2",
        "reflectors.share = 80",
        "reflectors.distance_m = [3, 1]",
        "reflectors.moved_count = 1",
        "antenna_change.time = '2025-03-06'",
    ] {
        let error = simulate(&toml::from_str(text).unwrap(), folder.path()).unwrap_err();
        let setting = text.split(' ').next().unwrap();
        assert!(matches!(error, Error::Setting { name, .. } if name.starts_with(setting)), "{text}: {error}");
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_refusal_says_what_is_allowed() {
    let folder = tempfile::tempdir().unwrap();
    let error = simulate(&toml::from_str("days = 0").unwrap(), folder.path()).unwrap_err();
    assert_eq!(error.to_string(), "the simulation setting `days` cannot be 0\n  expected a number from 1 to 366");
}
