//! Output files, which appear whole or not at all.

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::{Path, PathBuf},
};

use hatchcal_tables::{Column, Format, TableWriter};
use tempfile::TempPath;

use crate::failure::{Failure, Result};

/// A file being written beside its destination. Dropping it leaves the destination as it was.
pub struct Output {
    path: PathBuf,
    file: BufWriter<File>,
    /// Absent for a device or a pipe, which is written in place.
    temporary: Option<TempPath>,
}

fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::Input(format!(
        "cannot write {}: {cause}\n  choose a file in a folder that exists, can be written and has room",
        path.display()
    ))
}

impl Output {
    pub fn create(path: &Path) -> Result<Self> {
        let create = || {
            let existing = path.metadata().ok();
            if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
                return Ok(Self { path: path.into(), file: BufWriter::new(File::create(path)?), temporary: None });
            }
            // A link keeps pointing at the file that is replaced.
            let path = resolve(path)?;
            let open = |name: &Path| File::options().write(true).create_new(true).open(name);
            let folder = path.parent().unwrap_or(Path::new("."));
            let (file, temporary) =
                tempfile::Builder::new().prefix(".hatchcal-").suffix(".tmp").make_in(folder, open)?.into_parts();
            existing.map_or(Ok(()), |existing| file.set_permissions(existing.permissions()))?;
            Ok(Self { path, file: BufWriter::new(file), temporary: Some(temporary) })
        };
        create().map_err(|cause: std::io::Error| cannot_write(path, cause))
    }

    /// A finished but not yet visible file.
    pub fn stage(path: &Path, content: &str) -> Result<Self> {
        let mut output = Self::create(path)?;
        output
            .write_all(content.as_bytes())
            .and_then(|()| output.flush())
            .map_err(|cause| cannot_write(path, cause))?;
        Ok(output)
    }

    pub fn commit(mut self) -> Result {
        self.file.flush().map_err(|cause| cannot_write(&self.path, cause))?;
        let Some(temporary) = self.temporary else { return Ok(()) };
        self.file.get_ref().sync_data().map_err(|cause| cannot_write(&self.path, cause))?;
        temporary.persist(&self.path).map_err(|cause| cannot_write(&self.path, cause.error))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.file.flush()
    }
}

/// The real path of a file that need not exist yet.
fn resolve(path: &Path) -> std::io::Result<PathBuf> {
    path.canonicalize().or_else(|cause| {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Ok(folder.canonicalize()?.join(path.file_name().ok_or(cause)?))
    })
}

/// Fails, before any long work, if an output cannot be placed, or would replace an input or another output.
pub fn check<'a>(
    outputs: impl IntoIterator<Item = &'a PathBuf>,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result {
    let mut taken: Vec<PathBuf> = inputs.into_iter().filter_map(|input| input.canonicalize().ok()).collect();
    for output in outputs {
        let resolved = resolve(output).map_err(|cause| cannot_write(output, cause))?;
        if resolved.is_dir() {
            return Err(cannot_write(output, "it is a folder"));
        }
        if taken.contains(&resolved) {
            return Err(Failure::usage(format!(
                "{} is also an input or another output, and would be destroyed\n  choose another name",
                output.display()
            )));
        }
        taken.push(resolved);
    }
    Ok(())
}

pub fn table_format(path: &Path) -> Result<Format> {
    Format::from_path(path).ok_or_else(|| {
        Failure::usage(format!("{} must end in .csv or .parquet, which chooses the format", path.display()))
    })
}

/// A finished but not yet visible table.
pub fn stage_table(path: &Path, columns: Vec<(String, Column)>) -> Result<Output> {
    let (names, columns): (Vec<String>, Vec<Column>) = columns.into_iter().unzip();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let mut writer = TableWriter::new(Output::create(path)?, table_format(path)?, &names);
    writer.write(columns)?;
    Ok(writer.finish()?)
}
