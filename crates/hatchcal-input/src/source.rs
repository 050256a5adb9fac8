//! One input file, wherever it is stored.

use std::{
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
};

use crate::{
    Error,
    container::{Layers, tar, zip},
    error::{BEYOND_LIMIT, FETCH_AGAIN, place, printable},
    limits::WHOLE_FILE_BYTES,
    lines::Lines,
};

/// A file, or one member of a zip or tar archive.
#[derive(Debug, Clone)]
pub struct Source {
    path: PathBuf,
    label: String,
    member: Option<Member>,
}

/// A place in an archive.
#[derive(Debug, Clone)]
pub(crate) enum Member {
    Zip(zip::Member),
    Tar(tar::Member),
}

impl Source {
    pub(crate) fn file(path: &Path) -> Self {
        let label = printable(&path.file_name().unwrap_or(path.as_os_str()).to_string_lossy());
        Self { path: path.to_owned(), label, member: None }
    }

    pub(crate) fn member(&self, name: &str, member: Option<Member>) -> Self {
        Self { path: self.path.clone(), label: format!("{}:{}", self.label, printable(name)), member }
    }

    /// The file on disk. The members of an archive share it.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The name for messages: the file's name without its folder, as `archive.zip:member` inside an archive.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// The decompressed content. Errors in reading it are those of [`decompress`](crate::decompress).
    pub fn open(&self) -> Result<Box<dyn Read + Send>, Error> {
        self.unpack().map(|layers| layers.stream).map_err(|error| Error::from_io(&self.label, 0, &error))
    }

    pub(crate) fn unpack(&self) -> io::Result<Layers> {
        let open = || File::open(&self.path);
        match &self.member {
            Some(Member::Zip(member)) => member.open(open()?)?.unwrap_all(),
            Some(Member::Tar(member)) => member.open(open)?.unwrap_all(),
            None => Layers::new(open()?).unwrap_all(),
        }
    }

    /// The whole of a text file, with `\n` as line end and no byte-order mark, and a warning if its compressed
    /// stream is cut short. After such a cut only whole lines are given. A failed checksum is an error.
    pub fn read_all(&self) -> Result<(Vec<u8>, Option<String>), Error> {
        let mut lines = Lines::new(self.open()?, &self.label);
        let mut text = Vec::new();
        while lines.advance().map_err(|error| *error)? {
            if text.len() + lines.untrimmed().len() >= WHOLE_FILE_BYTES {
                let cause = format_args!("the file is larger than the limit of {} MiB", WHOLE_FILE_BYTES >> 20);
                return Err(*lines.error(cause, BEYOND_LIMIT));
            }
            text.extend_from_slice(lines.untrimmed());
            text.extend(lines.terminated().then_some(b'\n'));
        }
        let warning = lines.early_end().map(|cause| {
            format!("{}: {cause}; the lines up to here are used\n  {FETCH_AGAIN}", place(&self.label, lines.number()))
        });
        Ok((text, warning))
    }
}
