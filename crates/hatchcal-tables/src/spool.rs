//! Room for more data than should be held in memory.

use tempfile::SpooledTempFile;

/// A day at 30 s stays below this, and so needs no temporary folder.
const MEMORY_BYTES: usize = 16 << 20;

/// Bytes in memory, or if they are many in a file without a name, which goes with the process.
pub(crate) fn new() -> SpooledTempFile {
    SpooledTempFile::new(MEMORY_BYTES)
}

pub(crate) fn failure(cause: std::io::Error) -> String {
    format!(
        "cannot read it into the temporary folder: {cause}\n  \
         check the file, and the room in {}; TMPDIR names another folder",
        std::env::temp_dir().display()
    )
}
