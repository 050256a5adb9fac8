//! Compression layers, told apart by their first bytes.
//!
//! A fault is an [`io::Error`] whose kind carries the meaning: `UnexpectedEof` if all bytes given so far are good but
//! there should be more, `InvalidData` if they may be wrong, `FileTooLarge` at a limit.

mod gzip;
mod lzw;
pub(crate) mod tar;
pub(crate) mod zip;

use std::{
    io::{self, Read},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use crate::{
    limits::{COMPRESSION_LAYERS, EXPANSION, EXPANSION_FREE_BYTES, UNPACKED_BYTES},
    text::Peeked,
};

pub(crate) type Stream = Box<dyn Read + Send>;

const INPUT_BUFFER_BYTES: usize = 32 << 10;

/// Removes any gzip and Unix compress (`.Z`) layers from a stream, within the limits on size.
///
/// Reading fails with [`io::ErrorKind::UnexpectedEof`] if the stream is cut short or followed by foreign bytes, with
/// `InvalidData` if it is corrupt, and with `FileTooLarge` at a limit.
pub fn decompress(read: impl Read + Send + 'static) -> io::Result<Box<dyn Read + Send>> {
    Ok(Layers::new(read).unwrap_all()?.stream)
}

/// A stream, and how it came from the stored bytes.
pub(crate) struct Layers {
    pub stream: Stream,
    pub depth: usize,
    stored_bytes: Arc<AtomicU64>,
}

impl Layers {
    pub fn new(read: impl Read + Send + 'static) -> Self {
        let stored_bytes = Arc::new(AtomicU64::new(0));
        Self { stream: Box::new(Stored { read, bytes: stored_bytes.clone() }), depth: 0, stored_bytes }
    }

    /// Each layer has its own limit, since an inner one can swallow any amount without output.
    fn through<D: Read + Send + 'static>(self, decoder: impl FnOnce(Stream) -> D) -> Self {
        let limited = Limited { read: decoder(self.stream), bytes: 0, stored_bytes: self.stored_bytes.clone() };
        Self { stream: Box::new(limited), depth: self.depth + 1, stored_bytes: self.stored_bytes }
    }

    pub fn unwrap_all(mut self) -> io::Result<Self> {
        while self.depth <= COMPRESSION_LAYERS {
            let peeked = Peeked::new(self.stream, 2);
            let magic = <[u8; 2]>::try_from(peeked.start()).unwrap_or_default();
            self.stream = Box::new(peeked);
            self = match magic {
                gzip::MAGIC => self.through(gzip::Members::new),
                lzw::MAGIC => self.through(lzw::Decoder::new),
                _ => return Ok(self),
            };
        }
        Err(too_large(format!("it is compressed more than {COMPRESSION_LAYERS} times over")))
    }
}

struct Stored<R> {
    read: R,
    bytes: Arc<AtomicU64>,
}

impl<R: Read> Read for Stored<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.read.read(out)?;
        self.bytes.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

struct Limited<R> {
    read: R,
    bytes: u64,
    stored_bytes: Arc<AtomicU64>,
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if out.is_empty() {
            return Ok(0);
        }
        if self.bytes > UNPACKED_BYTES {
            return Err(too_large(format!("it unpacks to more than the limit of {} TiB", UNPACKED_BYTES >> 40)));
        }
        if self.bytes > EXPANSION_FREE_BYTES && self.bytes / EXPANSION > self.stored_bytes.load(Ordering::Relaxed) {
            return Err(too_large(format!("it unpacks to more than the limit of {EXPANSION} times its size")));
        }
        let count = self.read.read(out)?;
        self.bytes += count as u64;
        Ok(count)
    }
}

fn too_large(cause: String) -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, cause)
}

fn corrupt(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}

fn ends_early(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, cause.into())
}

/// Gives an error of `flate2` this module's kind and wording.
fn inflate_error(error: io::Error, container: &str) -> io::Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => ends_early(format!("the {container} is cut short")),
        io::ErrorKind::InvalidInput => corrupt(format!("the {container} is damaged ({error})")),
        _ => error,
    }
}
