//! The data and settings of a job, and running it so that Python stays awake.

use std::{
    ffi::OsString,
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, RecvTimeoutError},
    },
    time::Duration,
};

use hatchcal::internal::{Message, Reading, Remark, Session, grouped, set_mask};
use hatchcal_pipeline::{Error, Job, Settings, Severity};
use pyo3::{exceptions::PyRuntimeError, prelude::*};
use serde_json::{Map, Value};

use crate::problem::{self, Problem, in_python};

/// How soon Ctrl-C is noticed.
const SIGNAL_CHECK: Duration = Duration::from_millis(50);
/// As much as the command's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// `_arguments.Source`.
#[derive(FromPyObject)]
pub struct Source {
    inputs: Vec<PathBuf>,
    /// Options of the command that are no settings, such as `--site-log=FILE`.
    flags: Vec<OsString>,
    mask_deg: Option<f64>,
    /// A JSON object with keys of the settings file.
    settings: String,
    /// The site model is fitted, unless a keyword or the settings file names another.
    prefers_site: bool,
}

impl Source {
    /// Runs a job on a thread of its own, with the GIL released, and gives its warnings to Python. The keywords
    /// override `base`, or the settings file if one is named.
    pub fn run<T: Send + 'static>(
        self,
        py: Python,
        base: Settings,
        work: impl FnOnce(&mut Job) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let (stop, (sender, mut receiver)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
        let flag = Arc::clone(&stop);
        let job = move || {
            let mut messages = Vec::new();
            let result = self.open(base).and_then(|session| run_job(&session, &flag, &mut messages, work));
            // Nobody listens after Ctrl-C.
            let _ = sender.send((result, messages));
        };
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(job)?;
        loop {
            // Only a unique borrow of the receiver may leave the GIL.
            let waiting = &mut receiver;
            match py.detach(move || waiting.recv_timeout(SIGNAL_CHECK)) {
                Ok((result, messages)) => {
                    messages.iter().try_for_each(|message| problem::tell(py, message))?;
                    return Ok(result?);
                }
                Err(RecvTimeoutError::Timeout) => {
                    py.check_signals().inspect_err(|_| stop.store(true, Ordering::Relaxed))?;
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err(
                        "this is a fault in hatchcal; please report it with the inputs",
                    ));
                }
            }
        }
    }

    fn open(self, base: Settings) -> Result<Session, Problem> {
        if let Some(absent) = self.inputs.iter().find(|input| matches!(input.try_exists(), Ok(false))) {
            return Err(Problem::missing_file(format!("{} does not exist", absent.display())));
        }
        let mut reading = Reading::new(&self.inputs, &self.flags)?;
        if self.prefers_site {
            reading.prefer_site();
        }
        let mut settings = with_keywords(reading.settings(base)?, &self.settings).map_err(Problem::usage)?;
        self.mask_deg.into_iter().for_each(|mask_deg| set_mask(&mut settings, mask_deg));
        Ok(reading.open(settings)?)
    }
}

fn run_job<T>(
    session: &Session,
    stop: &AtomicBool,
    messages: &mut Vec<Message>,
    work: impl FnOnce(&mut Job) -> Result<T, Error>,
) -> Result<T, Problem> {
    // The job keeps the command's wording for what a model records, so that both write the same bytes.
    let mut job = session.job();
    job.stop = stop;
    let result = work(&mut job);
    messages.extend(grouped(Remark::all_of("", &job, in_python), None));
    messages.extend(session.archive.skipped_note().map(|note| Message::advice("skipped-files", note)));
    let typed = job.diagnostics.last().filter(|last| last.severity() == Severity::Error);
    result.map_err(|error| typed.map_or_else(|| Problem::input(error), Problem::from))
}

/// The settings go through JSON, so that every key of the settings file is a keyword without being listed here.
fn with_keywords(base: Settings, keywords: &str) -> Result<Settings, String> {
    let keywords: Map<String, Value> = serde_json::from_str(keywords).map_err(|cause| cause.to_string())?;
    let mut all: Map<String, Value> =
        serde_json::to_value(&base).and_then(serde_json::from_value).map_err(|cause| cause.to_string())?;
    let (mut settings, mut given) = (base.clone(), Vec::new());
    for (name, value) in keywords {
        // An option's name stands for its key, which adds a plural or a unit.
        let mut keys = ["s", "_m", "_s", "_deg"].into_iter().map(|ending| format!("{name}{ending}"));
        let key = keys.find(|key| all.contains_key(key)).unwrap_or_else(|| name.clone());
        if given.contains(&key) {
            return Err(format!("{key} is given twice, under two of its names"));
        }
        let value = match (value, all.get(&key)) {
            (Value::String(text), Some(Value::Array(_))) => text.split(',').collect(),
            (value, _) => value,
        };
        all.insert(key.clone(), value);
        given.push(key);
        settings = serde_json::from_value(Value::Object(all.clone())).map_err(|cause| format!("{name}=: {cause}"))?;
    }
    // A model does not record these, so they are not in the JSON.
    settings.threads = settings.threads.or(base.threads);
    settings.date = settings.date.or(base.date);
    Ok(settings)
}
