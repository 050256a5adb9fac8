//! Unix compress (`.Z`): LZW with codes of 9 to 16 bits, lowest bit first. It has no checksum and no end mark.

use std::io::{self, BufReader, Read};

use super::{INPUT_BUFFER_BYTES, Stream, corrupt, ends_early};

pub const MAGIC: [u8; 2] = [0x1F, 0x9D];
const FIRST_WIDTH: usize = 9;
const LARGEST_WIDTH: usize = 16;
const WIDTH_MASK: u8 = 0x1F;
const BLOCK_MODE: u8 = 0x80;
const CLEAR: usize = 256;
/// Codes come in groups of eight, and a change of width discards the rest of its group.
const GROUP_CODES: usize = 8;
const CHUNK_BYTES: usize = 8;

/// A string of the table, as a chain of chunks, so that it is written eight bytes at a time.
#[derive(Clone, Copy)]
struct Entry {
    /// The last 1 to 8 bytes.
    tail: [u8; CHUNK_BYTES],
    /// The code of the string before the tail, whose length is a multiple of eight.
    before: u16,
    first: u8,
    length: u32,
}

impl Entry {
    fn literal(byte: u8) -> Self {
        Self { tail: [byte; CHUNK_BYTES], before: 0, first: byte, length: 1 }
    }

    fn extended(mut self, own_code: usize, byte: u8) -> Self {
        let used = self.length as usize % CHUNK_BYTES;
        if used == 0 {
            self.before = own_code as u16;
        }
        self.tail[used] = byte;
        self.length += 1;
        self
    }
}

pub struct Decoder {
    input: BufReader<Stream>,
    /// Empty until the header is read.
    table: Vec<Entry>,
    largest_width: usize,
    block_mode: bool,
    width: usize,
    previous: Option<usize>,
    output: Vec<u8>,
    given: usize,
    finished: bool,
    /// Due after the output before it.
    error: Option<io::Error>,
}

impl Decoder {
    pub fn new(stream: Stream) -> Self {
        Self {
            input: BufReader::with_capacity(INPUT_BUFFER_BYTES, stream),
            table: Vec::new(),
            largest_width: LARGEST_WIDTH,
            block_mode: true,
            width: FIRST_WIDTH,
            previous: None,
            output: Vec::new(),
            given: 0,
            finished: false,
            error: None,
        }
    }

    /// Fills `bytes` unless the input ends, and returns how many it got.
    fn take(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let mut count = 0;
        while count < bytes.len() {
            match self.input.read(&mut bytes[count..]) {
                Ok(0) => break,
                Ok(more) => count += more,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(count)
    }

    fn read_header(&mut self) -> io::Result<()> {
        let mut header = [0; 3];
        if self.take(&mut header)? < header.len() {
            return Err(cut_short());
        }
        self.largest_width = usize::from(header[2] & WIDTH_MASK);
        self.block_mode = header[2] & BLOCK_MODE != 0;
        if !(FIRST_WIDTH..=LARGEST_WIDTH).contains(&self.largest_width) {
            return Err(corrupt(format!("the .Z stream is damaged (it claims codes of {} bits)", self.largest_width)));
        }
        self.table.extend((0..=u8::MAX).map(Entry::literal));
        if self.block_mode {
            self.table.push(Entry::literal(0));
        }
        Ok(())
    }

    fn decode_group(&mut self) -> io::Result<()> {
        if self.table.is_empty() {
            self.read_header()?;
        }
        let width = self.width;
        let mut group = [0; LARGEST_WIDTH];
        let bytes = self.take(&mut group[..width])?;
        let mut bits = u128::from_le_bytes(group);
        self.finished = bytes < width;
        for _ in 0..bytes * GROUP_CODES / width {
            let code = bits as usize & ((1 << width) - 1);
            bits >>= width;
            if code == CLEAR && self.block_mode {
                self.table.truncate(CLEAR + 1);
                (self.width, self.previous) = (FIRST_WIDTH, None);
                return Ok(());
            }
            self.decode(code)?;
            // Streams limited to 9 bits still move on to 10, which is how gzip reads them.
            if self.table.len() >= 1 << width && (width < self.largest_width || width == FIRST_WIDTH) {
                self.width += 1;
                return Ok(());
            }
        }
        // A whole stream is padded to a byte and no further.
        if bytes * 8 % width >= 8 { Err(cut_short()) } else { Ok(()) }
    }

    fn decode(&mut self, code: usize) -> io::Result<()> {
        if let Some(previous) = self.previous
            && self.table.len() < 1 << self.largest_width
        {
            // A code may name the very entry that it completes, which starts as the previous string does.
            let first = self.table.get(code).unwrap_or(&self.table[previous]).first;
            self.table.push(self.table[previous].extended(previous, first));
        }
        let mut entry = *self.table.get(code).ok_or_else(|| corrupt("the .Z stream is damaged (undefined code)"))?;
        self.previous = Some(code);
        let (start, length) = (self.output.len(), entry.length as usize);
        if length <= CHUNK_BYTES {
            self.output.extend_from_slice(&entry.tail);
        } else {
            self.output.resize(start + length.next_multiple_of(CHUNK_BYTES), 0);
            for chunk in self.output[start..].rchunks_exact_mut(CHUNK_BYTES) {
                chunk.copy_from_slice(&entry.tail);
                entry = self.table[usize::from(entry.before)];
            }
        }
        self.output.truncate(start + length);
        Ok(())
    }
}

fn cut_short() -> io::Error {
    ends_early("the .Z stream is cut short")
}

impl Read for Decoder {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.given == self.output.len() {
            self.output.clear();
            self.given = 0;
            while !self.finished && self.output.len() < out.len().min(INPUT_BUFFER_BYTES) {
                self.error = self.decode_group().err();
                self.finished |= self.error.is_some();
            }
            if self.output.is_empty() {
                return self.error.take().map_or(Ok(0), Err);
            }
        }
        let count = (&self.output[self.given..]).read(out)?;
        self.given += count;
        Ok(count)
    }
}
