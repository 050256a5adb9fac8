//! The shape of the crate: its levels, and what every job has in common.

use std::{
    path::{Path, PathBuf},
    sync::atomic::{AtomicBool, Ordering},
};

use hatchcal_pipeline::{Archive, Job, Mention, Severity};

use crate::support::{Station, assert_fails, settings, short, usual};

/// From the bottom up. The files beside `lib.rs` lie below them all.
const LEVELS: [&str; 3] = ["station", "stream", "jobs"];

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
}

/// The levels in `above` that `text` reaches, by their path or through a type that `root` exports from them.
fn reached<'a>(text: &str, above: &[&'a str], root: &str) -> Vec<&'a str> {
    let code: String = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let from_root: Vec<&str> = code.split("crate::").skip(1).filter_map(|rest| rest.split(';').next()).collect();
    let is_reached = |level: &&str| {
        let exports = root.split(';').filter(|item| item.contains(&format!("pub use {level}::")));
        let mut types = exports.flat_map(words).filter(|word| word.starts_with(char::is_uppercase));
        code.contains(&format!("{level}::"))
            || types.any(|name| from_root.iter().any(|path| words(path).any(|word| word == name)))
    };
    above.iter().copied().filter(is_reached).collect()
}

#[test]
fn no_import_runs_upward() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = std::fs::read_to_string(source.join("lib.rs")).unwrap();
    assert_eq!(reached("use crate::{Error, Job};\nuse super::super::stream::Input;", &LEVELS, &root), LEVELS[1..]);

    let files = files_under(&source);
    assert!(LEVELS.iter().all(|level| files.iter().any(|file| file.starts_with(source.join(level)))));
    for file in files.iter().filter(|file| !file.ends_with("lib.rs")) {
        let level = LEVELS.iter().position(|level| file.starts_with(source.join(level)));
        let above = &LEVELS[level.map_or(0, |level| level + 1)..];
        let upward = reached(&std::fs::read_to_string(file).unwrap(), above, &root);
        assert!(upward.is_empty(), "{} uses {upward:?}", file.display());
    }
}

#[test]
fn a_job_stops_when_asked_and_can_be_run_again() {
    let station = Station::new(&short());
    let archive = Archive::open(&[station.path().into()], 2).unwrap();
    let stop = AtomicBool::new(false);
    let ask = |_, _| stop.store(true, Ordering::Relaxed);
    let mut job = Job::new(&archive, usual());
    (job.stop, job.progress) = (&stop, &ask);
    assert_fails(job.calibrate(), &["stopped"]);
    assert_eq!(job.diagnostics.last().unwrap().code(), "stopped");

    stop.store(false, Ordering::Relaxed);
    job.progress = &|_, _| {};
    assert_eq!(job.calibrate().unwrap().signals, station.model().signals);
}

#[test]
fn a_failure_has_a_code_and_facts_and_the_callers_words() {
    let in_capitals = |mention: Mention| Mention::on_command_line(mention).to_uppercase();
    Station::new(&short()).job(settings(|settings| settings.interval_s = Some(45.0)), |job| {
        job.wording = in_capitals;
        assert_fails(job.calibrate(), &["--INTERVAL 45 is not a multiple"]);
        let error = job.diagnostics.last().unwrap();
        assert_eq!((error.code(), error.severity()), ("interval-not-a-multiple", Severity::Error));
        assert_eq!(error.facts()["found_s"][0], 30.0);
    });
}
