//! The model file, through the public API.
#![allow(clippy::unwrap_used)]

mod checking;
mod lookup;
mod schema;
mod site;
mod typed;
mod writing;

use hatchcal_model::{Error, Model};
use serde_json::Value;

/// Invented values in every field, laid out as `to_json` writes them.
const FULL: &str = include_str!("full.json");

const MINIMAL: &str = r#"{
  "format": "hatchcal-model", "format_version": 1,
  "signals": [{ "signal": "G:1C+2W", "bins": [
    { "elevation_deg": 10, "sigma_white_m": 1.0, "sigma_floor_m": 0.04,
      "gauss_markov": [{ "sigma_m": 0.6, "correlation_time_s": 20 }] },
    { "elevation_deg": 50, "sigma_white_m": 0.5, "sigma_floor_m": 0.02,
      "gauss_markov": [{ "sigma_m": 0.2, "correlation_time_s": 100 }] }
  ]}]
}"#;

fn load(text: &str) -> Result<Model, Error> {
    Model::from_slice(text.as_bytes())
}

fn full_document() -> Value {
    serde_json::from_str(FULL).unwrap()
}

/// The full model with the value at a JSON pointer replaced.
fn full_with(pointer: &str, value: Value) -> Value {
    let mut document = full_document();
    *document.pointer_mut(pointer).unwrap() = value;
    document
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T, Error>, parts: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{parts:?} not in: {message}");
}
