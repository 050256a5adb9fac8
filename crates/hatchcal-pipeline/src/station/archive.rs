//! The files that the user gave, with their orbits loaded.

use std::{
    collections::BTreeSet,
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use hatchcal_gnss::GpsTime;
use hatchcal_input::{Inventory, Source};
use hatchcal_model::InputFile;
use hatchcal_orbit::Orbits;
use sha2::{Digest, Sha256};

use super::logs::Logs;
use crate::{Diagnostic, Error, diagnostic::list, threads::Threads};

type AddOrbits = fn(&mut Orbits, &[u8], &str) -> Vec<String>;

/// Any mix of observation files, orbit files and tables.
pub struct Archive {
    pub(crate) inventory: Inventory,
    pub(super) logs: Logs,
    pub(crate) orbits: Orbits,
    orbit_warnings: Vec<String>,
    pub(crate) threads: Threads,
}

impl Archive {
    /// Finds the files under `paths` by their content, and loads the orbits. All work on the archive uses at most
    /// `threads` cores.
    pub fn open(paths: &[PathBuf], threads: usize) -> Result<Self, Error> {
        Self::open_dated(paths, threads, None)
    }

    /// As [`Self::open`]. An RTCM log that cannot tell its own date is taken to start within three days of `date`.
    pub fn open_dated(paths: &[PathBuf], threads: usize, date: Option<GpsTime>) -> Result<Self, Error> {
        let inventory = hatchcal_input::discover(paths).map_err(Error::new)?;
        let threads = Threads::new(threads, std::thread::available_parallelism().map_or(usize::MAX, usize::from));
        let (mut orbits, mut orbit_warnings) = (Orbits::default(), Vec::new());
        let kinds: [(&[Source], AddOrbits); 3] = [
            (&inventory.navigation, Orbits::add_navigation),
            (&inventory.precise_orbits, Orbits::add_precise),
            (&inventory.satellite_metadata, Orbits::add_metadata),
        ];
        let sources = kinds.into_iter().flat_map(|(sources, add)| sources.iter().map(move |source| (source, add)));
        threads.run(|scope| {
            for (source, add, content) in
                threads.ahead(scope, 1, sources.map(|(source, add)| (source, add, source.read_all())))
            {
                match content {
                    Ok((bytes, warning)) => {
                        orbit_warnings.extend(warning.into_iter().chain(add(&mut orbits, &bytes, source.label())));
                    }
                    Err(error) => orbit_warnings.push(format!("{error}\n  the file is left out")),
                }
            }
        });
        let logs = Logs::load(&inventory.rtcm, date, &threads, &mut orbits, &mut orbit_warnings);
        orbit_warnings.extend(orbits.disagreements());
        orbit_warnings.sort();
        Ok(Self { inventory, logs, orbits, orbit_warnings, threads })
    }

    /// The tables of code minus carrier.
    pub fn tables(&self) -> &[Source] {
        &self.inventory.tables
    }

    /// Every file on disk that is used.
    pub fn paths(&self) -> impl Iterator<Item = PathBuf> {
        let tables = self.tables().iter().filter(|_| !self.has_observations());
        let sources = self.inventory.observations.iter().chain(self.orbit_sources()).chain(tables);
        sources.map(|source| source.path().to_owned())
    }

    /// The files that say where the satellites are, or which they are.
    pub(crate) fn orbit_sources(&self) -> impl Iterator<Item = &Source> {
        let Inventory { navigation, precise_orbits, rtcm, satellite_metadata, .. } = &self.inventory;
        navigation.iter().chain(precise_orbits).chain(rtcm).chain(satellite_metadata)
    }

    /// Fails unless `path`, which is one of the archive's, holds the IGS satellite metadata.
    pub fn expect_satellite_metadata(&self, path: &Path) -> Result<(), Error> {
        let is_it = |source: &Source| source.path().canonicalize().ok() == path.canonicalize().ok();
        if self.inventory.satellite_metadata.iter().any(is_it) {
            return Ok(());
        }
        Err(Error::new(format!(
            "{} is not SINEX with a SATELLITE/IDENTIFIER block\n  give the IGS file igs_satellite_metadata.snx",
            path.display()
        )))
    }

    /// Whether there is an observation file.
    pub fn has_observations(&self) -> bool {
        !self.inventory.observations.is_empty() || !self.logs.is_empty()
    }

    /// What is amiss with the orbit files and the RTCM logs.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        let orbits = self.orbit_warnings.iter().map(|message| Diagnostic::relayed("damaged-orbits", message));
        self.logs.warnings().chain(orbits)
    }

    /// One line that lists the files of other kinds, if there are any.
    pub fn skipped_note(&self) -> Option<String> {
        let others = self
            .inventory
            .skipped
            .iter()
            .filter(|file| !file.damaged)
            .map(|file| format!("{} ({})", file.label, file.reason));
        let tables = self.tables().iter().filter(|_| self.has_observations());
        let skipped: Vec<String> =
            others.chain(tables.map(|table| format!("{} (a table, beside observations)", table.label()))).collect();
        (!skipped.is_empty()).then(|| {
            format!(
                "skipped {}: {}",
                if skipped.len() == 1 { "1 file".to_owned() } else { format!("{} files", skipped.len()) },
                list(skipped)
            )
        })
    }

    /// One warning for each file that could not even be recognised.
    pub(crate) fn damaged(&self) -> Vec<String> {
        let damaged = self.inventory.skipped.iter().filter(|file| file.damaged);
        damaged.map(|file| format!("{} is left out: {}", file.label, file.reason)).collect()
    }

    /// The names and hashes of the files on disk that hold `sources`, sorted.
    pub(crate) fn hashes<'a>(&self, sources: impl Iterator<Item = &'a Source>) -> Result<Vec<InputFile>, Error> {
        let paths: BTreeSet<&Path> = sources.map(Source::path).collect();
        let files: BTreeSet<InputFile> = self.threads.map(paths, hash_file).into_iter().collect::<Result<_, _>>()?;
        Ok(files.into_iter().collect())
    }
}

/// Does `work` for each item, such as a job for each station, and gives `take` the results in order on this thread.
///
/// With an item for every thread, each job has one thread. That leaves no core idle while another job fits or writes.
pub fn side_by_side<T: Send, R: Send>(
    archive: &Archive,
    items: Vec<T>,
    work: impl Fn(T) -> R + Sync,
    mut take: impl FnMut(R),
) {
    let threads = &archive.threads;
    if threads.count() == 1 || items.len() < threads.count() {
        return items.into_iter().map(work).for_each(take);
    }
    let mut take = |result| {
        take(result);
        Ok::<(), std::convert::Infallible>(())
    };
    let Ok(()) = threads.run(|scope| {
        let mut queue = threads.queue(scope, &work);
        items.into_iter().try_for_each(|item| queue.feed(item, &mut take))?;
        queue.finish(&mut take)
    });
}

/// A file's name and SHA-256.
pub fn hash_file(path: &Path) -> Result<InputFile, Error> {
    let digest = || -> std::io::Result<_> {
        let (mut file, mut hasher, mut buffer) = (File::open(path)?, Sha256::new(), vec![0; 1 << 16]);
        loop {
            match file.read(&mut buffer)? {
                0 => return Ok(hasher.finalize()),
                length => hasher.update(&buffer[..length]),
            }
        }
    };
    let digest = digest().map_err(|cause| Error::new(format!("cannot read {}: {cause}", path.display())))?;
    let mut input = InputFile::default();
    input.name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    input.sha256 = digest.iter().map(|byte| format!("{byte:02x}")).collect();
    Ok(input)
}
