//! What a command found, in one line, and the command that usually follows it.

use std::path::{Path, PathBuf};

use hatchcal_model::Model;
use hatchcal_pipeline::Inspection;
use hatchcal_validate::{Bounding, Comparison, Validation};

use crate::{output, show::counted};

/// The time constant of GBAS and SBAS, which most users want.
const USUAL_TIME_CONSTANT_S: f64 = 100.0;
/// A longer list of inputs, as from a shell's `*`, is not repeated.
const MOST_INPUTS: usize = 3;
/// Stands for data that only the user can name.
const OTHER_DAYS: &str = "OTHER-DAYS/";

/// The last lines of a command.
pub struct Conclusion {
    pub is_good: bool,
    pub verdict: String,
    /// The words after `hatchcal`, of which none may be broken. Empty if nothing follows.
    pub next: Vec<String>,
}

impl Conclusion {
    pub fn new(is_good: bool, verdict: impl Into<String>) -> Self {
        Self { is_good, verdict: verdict.into(), next: Vec::new() }
    }

    /// Adds to the next command line: a command, or an option with its value.
    pub fn then(mut self, words: impl Into<String>) -> Self {
        self.next.push(words.into());
        self
    }

    /// Adds a file that was written. What went to a stream is named by `instead`.
    pub fn on_file(self, path: &Path, instead: &str) -> Self {
        self.then(if output::is_stream(path) { instead.to_owned() } else { quoted(path) })
    }

    pub fn on_inputs(self, inputs: &[PathBuf]) -> Self {
        if inputs.len() > MOST_INPUTS {
            return self.then("INPUT...");
        }
        inputs.iter().fold(self, |conclusion, input| conclusion.then(quoted(input)))
    }

    pub fn then_validate(self, model: &Path, time_constant_s: f64) -> Self {
        self.then("validate").on_file(model, "MODEL.json").then(OTHER_DAYS).at(time_constant_s)
    }

    fn at(self, time_constant_s: f64) -> Self {
        self.then(format!("--time-constant {time_constant_s}"))
    }
}

/// As a POSIX shell wants it.
fn quoted(path: &Path) -> String {
    let text = path.display().to_string();
    let is_plain = text.chars().all(|letter| letter.is_alphanumeric() || "/._-+:,@".contains(letter));
    if is_plain { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// A name that no file has, so that the command can be pasted without losing one.
pub fn free_name(stem: &str, extension: &str) -> String {
    let numbered = (2..).map(|number| format!("{stem}-{number}{extension}"));
    let mut names = std::iter::once(format!("{stem}{extension}")).chain(numbered);
    names.find(|name| !Path::new(name).exists()).unwrap_or_default()
}

pub fn after_simulating(folder: &Path) -> Conclusion {
    then_calibrate(Conclusion::new(true, "a simulated station is written"), &[folder.to_owned()])
}

pub fn then_calibrate(conclusion: Conclusion, inputs: &[PathBuf]) -> Conclusion {
    conclusion.then("calibrate").on_inputs(inputs).then(format!("-o {}", free_name("model", ".json")))
}

pub fn after_inspecting(inspection: &Inspection, inputs: &[PathBuf]) -> Conclusion {
    let constellations = || inspection.stations.iter().flat_map(|station| &station.constellations);
    if constellations().all(|each| each.signals.is_empty()) {
        return Conclusion::new(false, "no signal can be calibrated: that needs code and phase on two frequencies");
    }
    if constellations().all(|each| each.signals.is_empty() || each.orbit_coverage == 0.0) {
        let conclusion = Conclusion::new(false, "calibration needs navigation or SP3 files for the same days");
        return conclusion.then("inspect").on_inputs(inputs).then("ORBIT-FILES/");
    }
    let has_periods = inspection.stations.iter().any(|station| station.periods.len() > 1);
    let conclusion = match inspection.stations.as_slice() {
        [only] if only.position_m.is_none() => {
            then_calibrate(Conclusion::new(false, "calibration needs the position"), inputs).then("--position X,Y,Z")
        }
        [_] => then_calibrate(Conclusion::new(true, "one station, which can be calibrated"), inputs),
        several => Conclusion::new(true, format!("{} stations, each for a model of its own", several.len()))
            .then("network")
            .on_inputs(inputs)
            .then(format!("-o {}", free_name("models", ""))),
    };
    if has_periods { conclusion.then("--split") } else { conclusion }
}

pub fn after_calibrating(model: &Model, path: &Path) -> Conclusion {
    let names = Vec::from_iter(model.signals.iter().map(|signal| signal.signal.as_str()));
    let verdict = format!("a model of {}, not yet tested on other days", names.join(", "));
    Conclusion::new(true, verdict).then_validate(path, USUAL_TIME_CONSTANT_S)
}

/// After `--split` or `network`. `example` is one of the models.
pub fn after_calibrating_several(count: usize, example: &Path) -> Conclusion {
    let verdict = format!("{}, not yet tested on other days", counted(count, "model"));
    Conclusion::new(true, verdict).then_validate(example, USUAL_TIME_CONSTANT_S)
}

pub fn after_bounding(bounding: &Bounding, path: &Path) -> Conclusion {
    let reach = bounding.signals.iter().map(|signal| signal.probability).fold(0.0, f64::max);
    let is_extrapolated = bounding.signals.iter().any(|signal| signal.extrapolated);
    let how = if is_extrapolated { ", by extrapolation" } else { "" };
    let times_s = bounding.model.signals.iter().take(1).flat_map(|signal| signal.bounded_time_constants_s());
    let times = Vec::from_iter(times_s.map(|time_s| time_s.to_string())).join(",");
    let conclusion = Conclusion::new(true, format!("a bound down to {reach:.1e}{how}, not yet tested on later days"));
    conclusion.then("validate").on_file(path, "BOUNDING.json").then(OTHER_DAYS).then(format!("--time-constant {times}"))
}

pub fn after_regenerating(comparison: &Comparison, new: &Path) -> Conclusion {
    Conclusion::new(true, format!("a new model; {}", change(comparison))).then_validate(new, USUAL_TIME_CONSTANT_S)
}

pub fn after_comparing(comparison: &Comparison, old: &Path, new: &Path) -> Conclusion {
    let in_use = if comparison.differs { new } else { old };
    Conclusion::new(!comparison.differs, change(comparison)).then_validate(in_use, USUAL_TIME_CONSTANT_S)
}

fn change(comparison: &Comparison) -> &'static str {
    match (comparison.differs, comparison.inconclusive) {
        _ if comparison.signals.is_empty() => "it has nothing in common with the old one",
        (true, _) => "the station's error has CHANGED",
        (false, true) => "the data are too few to tell whether the station's error has changed",
        (false, false) => "no significant change in the station's error",
    }
}

pub fn after_validating(validation: &Validation, model: &Model, path: &Path, inputs: &[PathBuf]) -> Conclusion {
    let Some(first) = validation.signals.first() else { return Conclusion::new(false, "nothing was tested") };
    let is_bound = model.signals.iter().any(|signal| signal.bound.is_some());
    let then_bound = |conclusion: Conclusion| {
        let output = format!("-o {}", free_name("bounding", ".json"));
        conclusion.then("bound").on_inputs(inputs).then(output).at(first.time_constant_s)
    };
    if !validation.holds {
        let failed = validation.signals.iter().filter(|signal| !signal.holds).map(|signal| signal.signal.as_str());
        let mut failed = Vec::from_iter(failed);
        failed.dedup();
        let conclusion = Conclusion::new(false, format!("the model DOES NOT HOLD for {}", failed.join(", ")));
        return match is_bound {
            true => then_bound(conclusion),
            false => then_calibrate(conclusion, inputs).then("--model site"),
        };
    }
    let place = if validation.other_station.is_some() { "another station's data" } else { "these data" };
    let has_reservations = validation.signals.iter().any(|signal| !signal.reservations.is_empty());
    let reservations = if has_reservations { ", with the reservations above" } else { "" };
    let conclusion = Conclusion::new(true, format!("the model holds on {place}{reservations}"));
    if !is_bound {
        return then_bound(conclusion);
    }
    let conclusion = conclusion.then("propagate").on_file(path, "MODEL.json");
    let conclusion =
        if model.signals.len() > 1 { conclusion.then(format!("--signal {}", first.signal)) } else { conclusion };
    conclusion.at(first.time_constant_s).then("--elevation 20")
}
