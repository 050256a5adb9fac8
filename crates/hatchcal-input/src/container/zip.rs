//! Members of zip archives, as streams that own their file and so can move to another thread.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
};

use flate2::{CrcReader, read::DeflateDecoder};
use zip::{CompressionMethod, ZipArchive};

use super::{Layers, corrupt, inflate_error};
use crate::limits::ARCHIVE_MEMBERS;

pub fn has_magic(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06")
}

/// Where a member lies in its archive.
#[derive(Debug, Clone, Copy)]
pub struct Member {
    offset: u64,
    stored_bytes: u64,
    deflated: bool,
    crc: u32,
}

/// A member's name, and its place or the reason why it cannot be read.
pub type Entry = (String, Result<Member, String>);

/// The files of an archive, or the reason why it cannot be read.
pub fn list(file: File) -> Result<Vec<Entry>, String> {
    let broken = |error| format!("a zip archive that is damaged or cut short ({error}): fetch it again");
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(broken)?;
    if archive.len() > ARCHIVE_MEMBERS {
        return Err(format!("a zip archive with more than the limit of {ARCHIVE_MEMBERS} members"));
    }
    let mut entries = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_data(index).map_err(broken)?;
        if entry.is_dir() {
            continue;
        }
        let name = entry.name().unwrap_or_else(|_| String::from_utf8_lossy(entry.name_raw())).into_owned();
        let deflated = entry.compression() == CompressionMethod::DEFLATE;
        let (stored_bytes, crc) = (entry.compressed_size(), entry.crc32());
        let member = if entry.encrypted() {
            Err("an encrypted zip member: unpack it first".to_owned())
        } else if !deflated && entry.compression() != CompressionMethod::STORE {
            Err("a zip member packed by another method than deflate: unpack it first".to_owned())
        } else {
            let offset = archive.by_index_raw(index).ok().and_then(|file| file.data_start());
            offset
                .map(|offset| Member { offset, stored_bytes, deflated, crc })
                .ok_or_else(|| "a damaged zip member: fetch the archive again".to_owned())
        };
        entries.push((name, member));
    }
    // Members that share their bytes would each pass the limit on expansion.
    let mut spans: Vec<_> = entries.iter().flat_map(|(_, member)| member).map(|m| (m.offset, m.stored_bytes)).collect();
    spans.sort_unstable();
    if spans.windows(2).any(|pair| pair[0].0.saturating_add(pair[0].1) > pair[1].0) {
        return Err("a zip archive whose members overlap: fetch it again".to_owned());
    }
    Ok(entries)
}

impl Member {
    pub fn open(self, mut file: File) -> io::Result<Layers> {
        file.seek(SeekFrom::Start(self.offset))?;
        let (layers, crc) = (Layers::new(file.take(self.stored_bytes)), self.crc);
        Ok(if self.deflated {
            layers.through(|stream| Checked { read: CrcReader::new(DeflateDecoder::new(stream)), crc })
        } else {
            layers.through(|stream| Checked { read: CrcReader::new(stream), crc })
        })
    }
}

struct Checked<R> {
    read: CrcReader<R>,
    crc: u32,
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.read.read(out) {
            Ok(0) if self.read.crc().sum() != self.crc => Err(corrupt("the zip member fails its checksum")),
            // The directory at the archive's end was found, so this is no cut.
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Err(corrupt("the zip member is damaged")),
            result => result.map_err(|error| inflate_error(error, "zip member")),
        }
    }
}
