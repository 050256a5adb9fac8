//! The checks on a command's outputs, which come before any long work.

use std::path::{Path, PathBuf};

use super::{Kind, Temporary, cannot_write, destination::Destination, folder_of, is_dash};
use crate::{
    failure::{Failure, Result},
    terminal,
};

/// The options of every command that writes files.
#[derive(clap::Args, Clone, Copy)]
pub struct OutputOptions {
    /// Replace an existing file even if it is of another kind
    #[arg(long)]
    pub force: bool,
}

impl OutputOptions {
    /// Fails if an output cannot be placed, or would replace an input, another output or a file of another kind.
    ///
    /// If one goes to standard output, whatever is printed from now on goes to standard error.
    pub fn check<'a>(
        self,
        outputs: impl IntoIterator<Item = (&'a PathBuf, Kind)>,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result {
        let inputs = inputs.into_iter().filter_map(|input| input.canonicalize().ok());
        let mut taken: Vec<Destination> = inputs.map(Destination::File).collect();
        for (name, kind) in outputs {
            let destination = Destination::of(name).map_err(|cause| cannot_write(name, cause))?;
            match &destination {
                Destination::StandardOutput if taken.contains(&destination) => {
                    return Err(Failure::usage("two outputs go to standard output\n  give one of them a file name"));
                }
                Destination::StandardOutput => terminal::reserve_standard_output(),
                Destination::StandardError | Destination::Stream(_) => {}
                Destination::File(_) if taken.contains(&destination) => {
                    return Err(Failure::usage(format!(
                        "{} is also an input or another output, and would be destroyed\n  choose another name",
                        name.display()
                    )));
                }
                Destination::File(path) => {
                    self.check_kind(name, kind)?;
                    // Only trying tells for sure whether a folder can be written.
                    Temporary::file_in(folder_of(path)).map_err(|cause| cannot_write(name, cause))?;
                }
            }
            taken.push(destination);
        }
        Ok(())
    }

    fn check_kind(self, name: &Path, kind: Kind) -> Result {
        if self.force || !name.metadata().is_ok_and(|existing| existing.len() > 0) {
            return Ok(());
        }
        let found = match Kind::of_file(name) {
            Some(found) if found == kind => return Ok(()),
            Some(found) => format!("{}, and not", found.name()),
            None => "not".to_owned(),
        };
        Err(Failure::Input(format!(
            "{} exists and is {found} {}, so it is left as it is\n  choose another name, or replace it with --force",
            name.display(),
            kind.name()
        )))
    }
}

/// Makes the folder for a command that writes several files.
pub fn make_folder(path: &Path) -> Result {
    if is_dash(path) {
        return Err(Failure::usage("several files cannot go to standard output\n  give -o a folder"));
    }
    std::fs::create_dir_all(path)
        .map_err(|cause| Failure::Input(format!("cannot make the folder {}: {cause}", path.display())))
}
