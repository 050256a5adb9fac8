//! The station, its data, and what became of them.

use hatchcal_model::{Counts, InputFile, Model, Provenance, Station};
use maud::{Markup, html};
use serde_json::Value;

use crate::{
    number::count,
    page::{cell, facts, fold, table},
};

const UNKNOWN: &str = "not stated";

fn stated(text: &str) -> String {
    if text.trim().is_empty() { UNKNOWN } else { text }.to_owned()
}

/// The stations' equipment, side by side.
pub fn equipment<const N: usize>(stations: [&Station; N]) -> Vec<(&'static str, [String; N])> {
    let position = |station: &Station| match station.position_m {
        Some(position_m) => position_m.map(|axis_m| format!("{axis_m:.1}")).join(", "),
        None => UNKNOWN.to_owned(),
    };
    vec![
        ("Marker", stations.map(|station| stated(&station.marker))),
        ("Antenna", stations.map(|station| stated(&station.antenna))),
        ("Antenna serial", stations.map(|station| stated(&station.antenna_serial))),
        ("Receiver", stations.map(|station| stated(&station.receiver))),
        ("Receiver serial", stations.map(|station| stated(&station.receiver_serial))),
        ("Firmware", stations.map(|station| stated(&station.firmware))),
        ("X, Y, Z (m)", stations.map(position)),
    ]
}

pub fn epoch(iso_8601: &str) -> String {
    stated(&iso_8601.replacen('T', " ", 1))
}

/// The data behind the models, side by side.
pub fn data<const N: usize>(models: [&Model; N]) -> Vec<(&'static str, [String; N])> {
    let row = |text: fn(&Provenance) -> String| models.map(|model| model.provenance.as_ref().map_or(stated(""), text));
    vec![
        ("First epoch", row(|source| epoch(&source.first_epoch))),
        ("Last epoch", row(|source| epoch(&source.last_epoch))),
        ("Epochs", row(|source| count(source.epochs))),
        ("Input files", row(|source| count(source.inputs.len() as u64))),
        ("hatchcal version", row(|source| stated(&source.program_version))),
    ]
}

pub fn counts(counts: &Counts) -> Markup {
    let used = [
        ("Samples used", counts.samples),
        ("Arcs used", counts.arcs),
        ("Cycle slips found", counts.slips),
        ("Losses of lock flagged by the receiver", counts.losses_of_lock),
        ("Gaps that ended an arc", counts.gaps_cut),
        ("Gaps bridged", counts.gaps_bridged),
        ("Receiver clock jumps", counts.clock_jumps),
    ];
    let left_out = [
        ("Outside the elevation bins", counts.masked_samples),
        ("In arcs that were too short", counts.short_arc_samples),
        ("Lacking a code or a phase", counts.incomplete_samples),
        ("Without an orbit or a GLONASS channel", counts.no_orbit_samples),
        ("Of excluded satellites", counts.excluded_samples),
        ("Between the points of the sampling grid", counts.off_grid_samples),
        ("With a half-cycle ambiguity", counts.half_cycle_samples),
        ("Rejected as gross blunders", counts.rejected_samples),
    ];
    let row = |(name, value): (&str, u64)| vec![cell(name), cell(count(value))];
    let tables = html! { div.row {
        (table(&["Tracking", "Count"], used.map(row)))
        (table(&["Left out", "Samples"], left_out.map(row)))
    } };
    fold("What was used and what was left out", tables)
}

/// A setting's value in plain words; `None` if it is not set.
pub fn setting(value: &Value) -> Option<String> {
    let text = match value {
        Value::Null => return None,
        Value::Bool(is_on) => if *is_on { "yes" } else { "no" }.to_owned(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().filter_map(setting).collect::<Vec<_>>().join(", "),
        Value::Number(number) => number.to_string().trim_end_matches(".0").to_owned(),
        Value::Object(_) => value.to_string(),
    };
    (!text.is_empty()).then_some(text)
}

/// Everything that is needed to make the model again.
pub fn provenance(source: &Provenance) -> Markup {
    let settings: Vec<_> = source.settings.iter().filter_map(|(name, value)| Some((name, [setting(value)?]))).collect();
    let content = html! {
        @if !settings.is_empty() {
            h3 { "Settings" }
            div.row { @for half in settings.chunks(settings.len().div_ceil(2)) { div { (facts(&[], half.to_vec())) } } }
        }
        (inputs(source.previous_model.as_ref(), &source.inputs))
    };
    fold("Settings and input files", content)
}

/// The files that were read, with their hashes.
pub fn inputs(previous_model: Option<&InputFile>, files: &[InputFile]) -> Markup {
    html! {
        @if !files.is_empty() || previous_model.is_some() {
            h3 { "Inputs" }
            div.scroll { table.inputs {
                thead { tr { th scope="col" { "File" } th scope="col" { "SHA-256" } } }
                tbody {
                    @if let Some(file) = previous_model {
                        tr { td { (file.name) " (the previous model)" } td { code { (file.sha256) } } }
                    }
                    @for file in files { tr { td { (file.name) } td { code { (file.sha256) } } } }
                }
            } }
        }
    }
}
