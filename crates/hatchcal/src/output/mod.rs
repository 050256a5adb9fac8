//! Output files, which appear whole or not at all.

mod check;
mod destination;
mod kind;
mod temporary;

use std::{
    fs::{File, Metadata},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use hatchcal_tables::{Column, Format, TableWriter};

pub use self::{
    check::{OutputOptions, make_folder},
    destination::is_dash,
    kind::Kind,
    temporary::{Temporary, remove_on_signals},
};
use crate::{
    failure::{Failure, Result},
    terminal,
};
use destination::Destination;

/// A file being written beside its destination. Dropping it leaves the destination as it was.
pub struct Output {
    name: PathBuf,
    writer: BufWriter<Box<dyn Write + Send>>,
    /// Absent for a stream, which is written in place.
    replacement: Option<Replacement>,
}

struct Replacement {
    file: File,
    temporary: Temporary,
    destination: PathBuf,
}

pub fn cannot_write(name: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::Input(format!(
        "cannot write {}: {cause}\n  choose a file in a folder that exists, can be written and has room",
        label(name)
    ))
}

/// An output's name in messages.
pub fn label(name: &Path) -> String {
    if is_dash(name) { "standard output".to_owned() } else { name.display().to_string() }
}

/// Whether the name stands for standard output, a device or a pipe.
pub fn is_stream(name: &Path) -> bool {
    Destination::of(name).is_ok_and(|destination| !matches!(destination, Destination::File(_)))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new("."))
}

impl Output {
    pub fn create(name: &Path) -> Result<Self> {
        let create = || {
            let (writer, replacement): (Box<dyn Write + Send>, _) = match Destination::of(name)? {
                Destination::StandardOutput => (Box::new(terminal::StandardOutput), None),
                Destination::StandardError => (Box::new(io::stderr()), None),
                Destination::Stream(path) => (Box::new(File::options().append(true).open(path)?), None),
                Destination::File(destination) => {
                    let replacement = Replacement::start(destination)?;
                    (Box::new(replacement.file.try_clone()?), Some(replacement))
                }
            };
            Ok(Self { name: name.into(), writer: BufWriter::new(writer), replacement })
        };
        create().map_err(|cause: io::Error| cannot_write(name, cause))
    }

    /// A finished but not yet visible file.
    pub fn stage(name: &Path, content: &str) -> Result<Self> {
        let mut output = Self::create(name)?;
        output
            .write_all(content.as_bytes())
            .and_then(|()| output.flush())
            .map_err(|cause| cannot_write(name, cause))?;
        Ok(output)
    }

    pub fn commit(mut self) -> Result {
        let committed = self.writer.flush().and_then(|()| self.replacement.map_or(Ok(()), Replacement::finish));
        committed.map_err(|cause| cannot_write(&self.name, cause))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Replacement {
    fn start(destination: PathBuf) -> io::Result<Self> {
        let (file, temporary) = Temporary::file_in(folder_of(&destination))?;
        if let Ok(existing) = destination.metadata() {
            if let Err(cause) = keep_owner(&file, &existing) {
                terminal::warn(&format!("{} cannot keep its owner and group: {cause}", destination.display()));
            }
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { file, temporary, destination })
    }

    fn finish(self) -> io::Result<()> {
        self.file.sync_all()?;
        self.temporary.rename_to(&self.destination)?;
        // The new name survives a power cut only once its folder is synced. Not every system can open or sync a folder.
        match File::open(folder_of(&self.destination)).map_or(Ok(()), |folder| folder.sync_all()) {
            Err(cause) if matches!(cause.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => Ok(()),
            synced => synced,
        }
    }
}

#[cfg(unix)]
fn keep_owner(file: &File, existing: &Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};

    let new = file.metadata()?;
    // One at a time, since a member of the group may set that much, and only root may set the owner.
    let group = if new.gid() == existing.gid() { Ok(()) } else { fchown(file, None, Some(existing.gid())) };
    let owner = if new.uid() == existing.uid() { Ok(()) } else { fchown(file, Some(existing.uid()), None) };
    group.and(owner)
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &Metadata) -> io::Result<()> {
    Ok(())
}

/// The format that the name's extension chooses. A stream without one gets CSV.
pub fn table_format(name: &Path) -> Result<Format> {
    Format::from_path(name).or_else(|| is_stream(name).then_some(Format::Csv)).ok_or_else(|| {
        Failure::usage(format!("{} must end in .csv or .parquet, which chooses the format", name.display()))
    })
}

/// A finished but not yet visible table.
pub fn stage_table(name: &Path, columns: Vec<(String, Column)>) -> Result<Output> {
    let (names, columns): (Vec<String>, Vec<Column>) = columns.into_iter().unzip();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let mut writer = TableWriter::new(Output::create(name)?, table_format(name)?, &names);
    writer.write(columns)?;
    Ok(writer.finish()?)
}
