use hatchcal_model::{Bin, Error, Model};
use serde_json::json;

use crate::{FULL, MINIMAL, assert_says, full_document, full_with, load};

#[test]
fn impossible_values_are_refused_by_name() {
    let two = json!([{ "sigma_m": 1, "correlation_time_s": 1 }, { "sigma_m": 1, "correlation_time_s": 9 }]);
    for (pointer, value, start) in [
        ("/signals", json!([]), "signals is empty"),
        ("/signals/0/signal", json!(" "), "signals[0].signal is empty"),
        ("/signals/0/interval_s", json!(0), "signals[0].interval_s is 0"),
        ("/signals/0/bins", json!([]), "signals[0].bins is empty"),
        ("/signals/0/bins/1/sigma_white_m", json!(-0.1), "signals[0].bins[1].sigma_white_m is -0.1\n  a sigma must"),
        ("/signals/0/bins/1/sigma_floor_m", json!(1e200), "signals[0].bins[1].sigma_floor_m is 1e200"),
        ("/signals/0/bins/1/elevation_deg", json!(17.5), "signals[0].bins[1].elevation_deg is 17.5, not above"),
        ("/signals/0/bins/1/elevation_deg", json!(91), "signals[0].bins[1].elevation_deg is 91"),
        ("/signals/0/bins/0/elevation_deg", json!(31), "signals[0].bins[0].elevation_deg is 31\n  it must lie in"),
        ("/signals/0/bins/0/to_deg", json!(4), "signals[0].bins[0].to_deg is 4"),
        ("/signals/0/bins/1/gauss_markov", two, "signals[0].bins[1].gauss_markov has 2 components"),
        ("/signals/0/bins/0/lags/1/tau_s", json!(0), "signals[0].bins[0].lags[1].tau_s is 0, not above"),
        ("/signals/0/bins/0/intervals/sigma_white_m", json!([2, 1]), "signals[0].bins[0].intervals.sigma_white_m is"),
        (
            "/signals/0/bins/0/gauss_markov/0/correlation_time_s",
            json!(0),
            "signals[0].bins[0].gauss_markov[0].correlation_time_s is 0",
        ),
    ] {
        let message = load(&full_with(pointer, value).to_string()).unwrap_err().to_string();
        assert!(message.starts_with(start), "{message}");
    }
}

#[test]
fn a_signal_may_appear_only_once_in_any_letter_case() {
    let mut model = load(MINIMAL).unwrap();
    model.signals.push(model.signals[0].clone());
    model.signals[1].signal.make_ascii_lowercase();
    assert_says(model.check(), &["signals[1].signal", "duplicate of signals[0]"]);
}

#[test]
fn a_value_that_is_not_finite_is_never_written() {
    fn bin(model: &mut Model) -> &mut Bin {
        &mut model.signals[0].bins[0]
    }
    type Field = fn(&mut Model) -> &mut f64;
    let fields: [(&str, Field); 7] = [
        ("position_m", |model| &mut model.station.position_m.as_mut().unwrap()[2]),
        ("factor", |model| &mut model.signals[0].bound.as_mut().unwrap().factor),
        ("sigma_white_m", |model| &mut bin(model).sigma_white_m),
        ("autocorrelation_m2", |model| &mut bin(model).lags[1].autocorrelation_m2),
        ("intercept_m2", |model| &mut bin(model).line_fit.as_mut().unwrap().intercept_m2),
        ("slope_m2_per_s", |model| &mut bin(model).line_fit.as_mut().unwrap().slope_m2_per_s),
        ("interval_m", |model| &mut bin(model).smoothed[0].interval_m.as_mut().unwrap()[1]),
    ];
    for (name, field) in fields {
        for value in [f64::NAN, f64::INFINITY] {
            let mut model = load(FULL).unwrap();
            *field(&mut model) = value;
            assert_says(model.to_json(), &[name]);
        }
    }
}

#[test]
fn a_newer_version_is_refused_before_its_fields_are_read() {
    let result = load(r#"{ "signals": "of another shape", "format": "hatchcal-model", "format_version": 2 }"#);
    assert!(matches!(result, Err(Error::NewerVersion(2))));
    assert_says(result, &["format_version 2 is newer", "update hatchcal"]);
}

#[test]
fn other_files_are_not_taken_for_models() {
    for text in ["", "[1]", "{}", r#"{ "format": "geojson", "format_version": 7 }"#, "time_s,elevation_deg\n"] {
        assert!(matches!(load(text), Err(Error::NotAModel(_))), "{text}");
    }
}

#[test]
fn unknown_fields_are_ignored_and_unknown_flags_are_kept() {
    let mut document = full_document();
    document["note"] = json!({ "by": ["anyone"] });
    document["signals"][0]["bins"][0]["later"] = json!(null);
    assert_eq!(load(&document.to_string()).unwrap(), load(FULL).unwrap());
    let later = full_with("/signals/0/bins/0/flags", json!(["later"]));
    assert_eq!(load(&later.to_string()).unwrap().signals[0].bins[0].flags, ["later"]);
}

#[test]
fn errors_from_a_file_start_with_its_path() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.json");
    assert_says(Model::load(&path), &["model.json: cannot be read"]);
    std::fs::write(&path, MINIMAL.replace("0.5", "-0.5")).unwrap();
    assert_says(Model::load(&path), &["model.json: signals[0].bins[1].sigma_white_m is -0.5"]);
    std::fs::write(&path, MINIMAL).unwrap();
    assert_eq!(Model::load(&path).unwrap(), load(MINIMAL).unwrap());
}
