//! Looking ahead in a stream, and undoing what editors and shells do to text files.

use std::io::{self, Read};

use hatchcal_model::internal::Encoding;

/// A stream whose first bytes can be seen before it is read.
pub struct Peeked<R> {
    start: Vec<u8>,
    given: usize,
    /// An error met while looking ahead is due after the bytes before it.
    error: Option<io::Error>,
    rest: R,
}

impl<R: Read> Peeked<R> {
    pub fn new(mut rest: R, bytes: usize) -> Self {
        let mut start = Vec::with_capacity(bytes);
        let error = rest.by_ref().take(bytes as u64).read_to_end(&mut start).err();
        Self { start, given: 0, error, rest }
    }

    pub fn start(&self) -> &[u8] {
        &self.start
    }
}

impl<R: Read> Read for Peeked<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.given < self.start.len() {
            let count = (&self.start[self.given..]).read(out)?;
            self.given += count;
            return Ok(count);
        }
        self.error.take().map_or_else(|| self.rest.read(out), Err)
    }
}

type ByteOrder = fn([u8; 2]) -> u16;

/// Text without a byte-order mark, with line feeds for bare carriage returns, and with UTF-16 narrowed to Latin-1.
pub struct Text<R> {
    read: Peeked<R>,
    utf16: Option<ByteOrder>,
    half_unit: Option<u8>,
    bare_returns: bool,
}

impl<R: Read> Text<R> {
    pub fn new(read: R) -> Self {
        let mut read = Peeked::new(read, 512);
        let Encoding { mark_bytes, utf16 } = Encoding::of(read.start());
        read.given = mark_bytes;
        let returns = read.start().iter().filter(|&&byte| byte == b'\r').count();
        let bare_returns = returns > 2 && !read.start().contains(&b'\n');
        Self { read, utf16, half_unit: None, bare_returns }
    }

    fn read_utf16(&mut self, out: &mut [u8], unit: ByteOrder) -> io::Result<usize> {
        loop {
            let (count, mut written) = (self.read.read(out)?, 0);
            for at in 0..count {
                match self.half_unit.take() {
                    None => self.half_unit = Some(out[at]),
                    Some(first) => {
                        out[written] = u8::try_from(unit([first, out[at]])).unwrap_or(b'?');
                        written += 1;
                    }
                }
            }
            if written > 0 || count == 0 {
                return Ok(written);
            }
        }
    }
}

impl<R: Read> Read for Text<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = match self.utf16 {
            Some(unit) => self.read_utf16(out, unit)?,
            None => self.read.read(out)?,
        };
        if self.bare_returns {
            out[..count].iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        }
        Ok(count)
    }
}
