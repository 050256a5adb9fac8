//! Models to report on.

use std::sync::LazyLock;

use hatchcal_model::{Bound, Flag, InputFile, Model};
use hatchcal_pipeline::{Archive, Job, Settings};
use hatchcal_propagate::FilterSettings;
use hatchcal_report::{bound_page, comparison_page, model_page, network_page, regeneration_page, validation_page};
use hatchcal_simulate::{Scenario, simulate};
use hatchcal_validate::{BoundRequest, Bounding, Criteria, Validation, compare};
use serde_json::{Value, json};

pub const MARKUP: &str = "<script>";

/// A simulated station before and after its noise doubled, and the first model tested on each day.
pub struct Simulated {
    pub model: Model,
    pub multi_scale: Model,
    pub noisier: Model,
    pub holding: Validation,
    pub failing: Validation,
    /// From the quiet day, and far beyond what that supports.
    pub bounding: Bounding,
}

pub static SIMULATED: LazyLock<Simulated> = LazyLock::new(|| {
    let day = |seed: u64, gain: f64| {
        let (folder, mut scenario) = (tempfile::tempdir().unwrap(), Scenario::default());
        scenario.seed = seed;
        scenario.error.sigma_white_m *= gain;
        scenario.error.gauss_markov.iter_mut().for_each(|component| component.sigma_m *= gain);
        simulate(&scenario, folder.path()).unwrap();
        (Archive::open(&[folder.path().to_owned()], 1).unwrap(), folder)
    };
    let ((quiet, _kept), (noisy, _kept_too)) = (day(1, 1.0), day(2, 2.0));
    let calibrate =
        |archive, settings| Job::new(archive, serde_json::from_value(settings).unwrap()).calibrate().unwrap();
    let model: Model = calibrate(&quiet, json!({}));
    let validate = |archive| {
        Job::new(archive, Settings::default())
            .validate(&model, FilterSettings::new(100.0), Criteria::default())
            .unwrap()
    };
    let mut request = BoundRequest::new(vec![FilterSettings::new(100.0)]);
    request.probability = Some(1e-7);
    let single_codes = serde_json::from_value(json!({ "signals": ["G:1C/2W", "E:1C/5Q"], "replicates": 0 })).unwrap();
    Simulated {
        bounding: Job::new(&quiet, single_codes).bound(&request).unwrap(),
        multi_scale: calibrate(&quiet, json!({ "model": "multi-scale" })),
        noisier: calibrate(&noisy, json!({})),
        holding: validate(&quiet),
        failing: validate(&noisy),
        model,
    }
});

/// A model as typed by hand, from the fields of its one signal.
pub fn typed(signal: Value) -> Model {
    let model = json!({ "format": "hatchcal-model", "format_version": 1, "signals": [signal] });
    Model::from_slice(model.to_string().as_bytes()).unwrap()
}

pub fn bin(elevation_deg: f64, sigma_m: f64, times_s: &[f64]) -> Value {
    let components: Vec<Value> =
        times_s.iter().map(|time_s| json!({ "sigma_m": sigma_m, "correlation_time_s": time_s })).collect();
    json!({ "elevation_deg": elevation_deg, "sigma_white_m": sigma_m, "gauss_markov": components, "sigma_floor_m": 0 })
}

pub fn bound(factor: f64) -> Option<Bound> {
    serde_json::from_value(json!({ "factor": factor, "time_constant_s": 100, "probability": 1e-3 })).unwrap()
}

/// A small site model with every term and a map.
pub fn site_model() -> Model {
    Model::from_slice(include_bytes!("../../../hatchcal-model/tests/model/site.json")).unwrap()
}

/// Valid models at the edges of what the format allows.
pub fn odd_models() -> Vec<(String, Model)> {
    let mut models = vec![
        ("site", site_model()),
        ("one-bin", typed(json!({ "signal": "G:1C/2W", "bins": [bin(30.0, 0.4, &[50.0])] }))),
        ("zero", typed(json!({ "signal": "mine", "bins": [bin(10.0, 0.0, &[]), bin(90.0, 0.0, &[])] }))),
        (
            "many",
            typed(json!({ "signal": "E:1C+5Q", "bins": [bin(5.0, 1.0, &[3.0; 11]), bin(80.0, 0.1, &[9.0; 11])] })),
        ),
    ];
    for (name, size, sigma_m, time_s) in
        [("huge", f64::MAX, 1e9, 1e15), ("tiny", 5e-324, 5e-324, 1e-9), ("wide", 1e80, 1e-30, 0.01)]
    {
        let bins = [-90.0, 90.0].map(|elevation_deg| {
            let mut bin = bin(elevation_deg, sigma_m, &[time_s]);
            let lag = |tau_s: f64, value_m2: f64| json!({ "tau_s": tau_s, "pairs": u64::MAX, "autocorrelation_m2": value_m2 });
            bin["total_variance_m2"] = json!(size);
            bin["lags"] = json!([lag(1e-80, size), lag(1.0, -size), lag(1e80, 0.0), lag(f64::MAX, 0.0)]);
            bin["line_fit"] = json!({ "intercept_m2": size, "slope_m2_per_s": -size });
            bin["intervals"] = json!({
                "sigma_total_m": [0, size], "sigma_white_m": [0, size],
                "gauss_markov": [{ "sigma_m": [0, size], "correlation_time_s": [0, size] }]
            });
            bin
        });
        let cell =
            |at_deg: f64| json!({ "azimuth_deg": 360, "elevation_deg": at_deg, "samples": u64::MAX, "rms_m": sigma_m });
        let sky = [-90.0, 5.0, 90.0].map(cell);
        let mut model = typed(json!({ "signal": "G:1C+2W", "interval_s": time_s, "bins": bins, "sky": sky }));
        model.signals[0].bound = bound(size.clamp(1e-9, 1e9));
        models.push((name, model));
    }
    models.into_iter().map(|(name, model)| (name.to_owned(), model)).collect()
}

/// The three pages, with markup in every text that comes from a file. Each text ends in the name of its field.
pub fn pages_with_markup() -> [String; 3] {
    let text = |field: &str| format!("{MARKUP}\"'&{field}");
    let mut model = SIMULATED.model.clone();
    model.station.marker = MARKUP.to_owned();
    model.station.antenna = text("antenna");
    let signal = &mut model.signals[0];
    (signal.signal, signal.satellites) = (text("signal"), vec![text("satellite")]);
    (signal.bins[0].flags, signal.bound) = (vec![text("flag")], bound(1.0));
    let (provenance, mut file) = (model.provenance.as_mut().unwrap(), InputFile::default());
    (file.name, file.sha256) = (text("file"), text("hash"));
    (provenance.inputs, provenance.previous_model) = (vec![file.clone()], Some(file));
    (provenance.warnings, provenance.first_epoch) = (vec![text("warning")], text("epoch"));
    provenance.settings.insert(text("setting"), json!([text("value")]));

    let mut validation = SIMULATED.failing.clone();
    validation.station = model.station.clone();
    (validation.warnings, validation.untested_signals) = (vec![text("warning")], vec![text("untested")]);
    let signal = &mut validation.signals[0];
    (signal.signal, signal.failures) = (text("signal"), vec![text("failure")]);
    // This one is a label inside a chart.
    signal.by_elevation[0].name = text("class");

    let mut old = model.clone();
    (old.station.antenna, old.signals[1].signal) = (text("old"), text("alone"));
    let comparison = comparison_page(&old, &model, &compare(&old, &model));
    [model_page(&model), validation_page(&model, &validation), comparison].map(Result::unwrap)
}

/// Every kind of page, by name.
pub fn pages() -> Vec<(String, String)> {
    let Simulated { model, multi_scale, noisier, holding, failing, bounding } = &*SIMULATED;
    let compared = |old, new| comparison_page(old, new, &compare(old, new));
    let mut flagged = model.clone();
    flagged.signals[0].bins[1].flags = Flag::ALL.iter().map(Flag::to_string).collect();
    let simulated = [
        ("flagged", model_page(&flagged)),
        ("model", model_page(model)),
        ("multi-scale", model_page(multi_scale)),
        ("holding", validation_page(model, holding)),
        ("failing", validation_page(model, failing)),
        ("bound", bound_page(bounding)),
        ("changed", compared(model, noisier)),
        ("regenerated", regeneration_page(model, noisier, &compare(model, noisier))),
        ("network", network_page(&[("A".into(), Ok(model.clone())), ("B".into(), Err("no orbits".into()))])),
        ("both-multi-scale", compared(multi_scale, multi_scale)),
    ];
    let mut pages: Vec<_> = simulated.map(|(name, page)| (name.to_owned(), page.unwrap())).into();
    for (name, odd) in odd_models() {
        pages.push((format!("{name}-compared"), comparison_page(&odd, &odd, &compare(&odd, &odd)).unwrap()));
        pages.push((name, model_page(&odd).unwrap()));
    }
    pages
}
