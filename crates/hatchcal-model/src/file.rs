//! Reading a model by its path: the only part that needs an operating system.

use std::{fs::File, io::Read, path::Path};

use crate::{Error, Model, prelude::*};

/// A model of ten years of 15-minute files is about 50 MiB. The limit stops a wrong path from filling the memory.
const MAX_FILE_MIB: u64 = 256;

impl Model {
    /// Reads and checks a model file. Errors start with the path.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        read_file(path.as_ref()).and_then(|bytes| Self::from_slice(&bytes)).map_err(|error| error.in_file(path))
    }
}

fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    let (mut bytes, limit) = (Vec::new(), MAX_FILE_MIB << 20);
    let length = File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes)).map_err(Error::Io)?;
    if length as u64 > limit {
        return Err(Error::NotAModel(format!("the file is larger than {MAX_FILE_MIB} MiB")));
    }
    Ok(bytes)
}
