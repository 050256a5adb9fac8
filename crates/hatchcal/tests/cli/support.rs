#![expect(clippy::unwrap_used, reason = "test helpers")]

use std::{
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;
use tempfile::TempDir;

/// A scratch folder in which commands run.
pub struct Desk(TempDir);

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With one simulated day in `day/`, and its model in `model.json`.
    pub fn with_model() -> Self {
        let desk = Self::new();
        desk.ok("simulate -o day --days 1");
        desk.ok("calibrate day -o model.json");
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Simulates into the folder `name` with these settings.
    pub fn simulate(&self, name: &str, settings: &str) {
        self.write("simulation.toml", settings);
        self.ok(&format!("simulate -o {name} --config simulation.toml"));
    }

    /// The words of `line` are the arguments; `@/` stands for the repository and `%/` for the real stations.
    pub fn command(&self, line: &str) -> Command {
        let argument = |word: &str| match word.split_at_checked(2) {
            Some(("@/", rest)) => repository().join(rest),
            Some(("%/", rest)) => real_data().join(rest),
            _ => word.into(),
        };
        let mut command = Command::new(env!("CARGO_BIN_EXE_hatchcal"));
        command.args(line.split_whitespace().map(argument)).current_dir(self.0.path());
        for variable in ["COLUMNS", "NO_COLOR", "CLICOLOR_FORCE"] {
            command.env_remove(variable);
        }
        command
    }

    #[track_caller]
    pub fn run(&self, line: &str, status: i32) -> Run {
        self.run_with(&[], line, status)
    }

    /// With these environment variables.
    #[track_caller]
    pub fn run_with(&self, variables: &[(&str, &str)], line: &str, status: i32) -> Run {
        let output = self.command(line).envs(variables.iter().copied()).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let run = Run { status: output.status.code().unwrap_or(-1), stdout, stderr };
        assert_eq!(run.status, status, "hatchcal {line}\n{}{}", run.stdout, run.stderr);
        run
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Run {
        self.run(line, 0)
    }
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    /// The last row of printed CSV.
    pub fn last_row(&self) -> Vec<f64> {
        self.stdout.lines().last().unwrap().split(',').map(|field| field.parse().unwrap()).collect()
    }

    #[track_caller]
    pub fn says(&self, texts: &[&str]) {
        let all = format!("{}{}", self.stdout, self.stderr);
        texts.iter().for_each(|text| assert!(all.contains(text), "no {text:?} in:\n{all}"));
    }
}

pub fn real_data() -> PathBuf {
    let folder = std::env::var_os("HATCHCAL_DATA").map_or_else(|| repository().join("../shared/data"), PathBuf::from);
    assert!(folder.is_dir(), "the real station data are not in {}; set HATCHCAL_DATA", folder.display());
    folder.canonicalize().unwrap()
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

pub fn items(value: &Value) -> &Vec<Value> {
    value.as_array().unwrap()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() <= share, "{found} is not within {share} of {expected}");
}
