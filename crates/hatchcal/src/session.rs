//! Opens the inputs, and runs jobs on them with a progress bar and their warnings shown.

use std::{num::NonZeroUsize, path::PathBuf};

use hatchcal_gnss::GpsTime;
use hatchcal_pipeline::{Archive, Error, Job, Settings, SiteLog};

use crate::{
    failure::Result,
    options::DataOptions,
    output::{Kind, OutputOptions},
    terminal::{self, Progress, remarks::Remark},
};

pub struct Session {
    pub archive: Archive,
    pub settings: Settings,
    site_log: Option<SiteLog>,
    /// Every file that is read, none of which an output may replace.
    inputs: Vec<PathBuf>,
}

impl Session {
    pub fn open(data: &DataOptions, settings: Settings) -> Result<Self> {
        let site_log = data.site_log.as_deref().map(SiteLog::load).transpose()?;
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        // Far more threads than cores would only cost memory.
        let paths: Vec<PathBuf> = data.inputs.iter().chain(&data.satellite_metadata).cloned().collect();
        let archive = Archive::open_dated(
            &paths,
            settings.threads.map_or(cores, NonZeroUsize::get).min(4 * cores),
            settings.date,
        )?;
        data.satellite_metadata.iter().try_for_each(|path| archive.expect_satellite_metadata(path))?;
        archive.skipped_note().iter().for_each(|note| terminal::note_later(note));
        let inputs = archive.paths().chain(data.config.clone()).chain(data.site_log.clone()).collect();
        Ok(Self { archive, settings, site_log, inputs })
    }

    pub fn check_outputs<'a>(
        &'a self,
        options: OutputOptions,
        outputs: impl IntoIterator<Item = (&'a PathBuf, Kind)>,
        model: Option<&'a PathBuf>,
    ) -> Result {
        options.check(outputs, self.inputs.iter().chain(model))
    }

    pub fn job(&self) -> Job<'_> {
        let mut job = Job::new(&self.archive, self.settings.clone());
        job.site_log = self.site_log.as_ref();
        job
    }

    /// `source` names the station or period in the warnings, where there are several.
    pub fn run_as<T>(
        &self,
        source: &str,
        work: impl FnOnce(&mut Job) -> std::result::Result<T, Error>,
    ) -> std::result::Result<T, Error> {
        let (result, remarks) = {
            let bar = Progress::new();
            self.run_silently(source, &|share, time| bar.show(share, time), work)
        };
        terminal::remember(remarks);
        result
    }

    /// Leaves the progress and the warnings to the caller, so that several jobs can run at once.
    pub fn run_silently<T>(
        &self,
        source: &str,
        progress: &(dyn Fn(f64, GpsTime) + Sync),
        work: impl FnOnce(&mut Job) -> std::result::Result<T, Error>,
    ) -> (std::result::Result<T, Error>, Vec<Remark>) {
        let mut job = self.job();
        job.progress = progress;
        (work(&mut job), Remark::all_of(source, &job, job.wording))
    }

    pub fn run<T>(&self, work: impl FnOnce(&mut Job) -> std::result::Result<T, Error>) -> Result<T> {
        Ok(self.run_as("", work)?)
    }
}
