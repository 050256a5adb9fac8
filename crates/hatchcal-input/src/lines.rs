//! Lines of a stream, borrowed from one buffer.

use std::{
    fmt::Display,
    io::{self, Read},
};

use crate::{
    Error,
    error::BEYOND_LIMIT,
    limits::{BLANK_LINES_IN_A_ROW, LINE_BYTES},
    text::Text,
};

/// Bytes that can be read past the end of any line, so that decoders can load whole words.
pub const SLACK: usize = 64;
/// Reads start small, for callers that want only a header, and grow to a size that stays in the cache.
const FIRST_READ_BYTES: usize = 4 << 10;
const READ_BYTES: usize = 128 << 10;
const DOS_END_OF_FILE: u8 = 0x1A;

pub struct Lines<R> {
    read: Text<R>,
    label: String,
    buffer: Vec<u8>,
    read_bytes: usize,
    filled: usize,
    /// The current line is `start..end`, or `start..raw_end` with its trailing blanks. The next begins at `next`.
    start: usize,
    end: usize,
    raw_end: usize,
    next: usize,
    number: u64,
    blanks_in_a_row: u32,
    held: bool,
    terminated: bool,
    exhausted: bool,
    early_end: Option<String>,
}

impl<R: Read> Lines<R> {
    pub fn new(read: R, label: &str) -> Self {
        Self {
            read: Text::new(read),
            label: label.to_owned(),
            buffer: vec![0; SLACK],
            read_bytes: FIRST_READ_BYTES,
            filled: 0,
            start: 0,
            end: 0,
            raw_end: 0,
            next: 0,
            number: 0,
            blanks_in_a_row: 0,
            held: false,
            terminated: true,
            exhausted: false,
            early_end: None,
        }
    }

    /// Moves to the next line; `false` at the end. The unfinished last line of a stream known to be cut is not given.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, Box<Error>> {
        if self.held {
            self.held = false;
            return Ok(true);
        }
        match memchr::memchr(b'\n', &self.buffer[self.next..self.filled]) {
            Some(length) => self.accept(length, 1),
            None => self.refill_and_advance(),
        }
    }

    /// Moves to the next line that is not blank.
    #[inline]
    pub fn advance_to_text(&mut self) -> Result<bool, Box<Error>> {
        while self.advance()? {
            if self.end > self.start {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn accept(&mut self, length: usize, terminator: usize) -> Result<bool, Box<Error>> {
        self.start = self.next;
        self.raw_end = self.start + length;
        self.next = self.raw_end + terminator;
        self.number += 1;
        self.end = self.start + self.buffer[self.start..self.raw_end].trim_ascii_end().len();
        self.blanks_in_a_row = if self.end == self.start { self.blanks_in_a_row + 1 } else { 0 };
        if self.blanks_in_a_row > BLANK_LINES_IN_A_ROW {
            return Err(self.error(format_args!("more than {BLANK_LINES_IN_A_ROW} blank lines in a row"), BEYOND_LIMIT));
        }
        Ok(true)
    }

    #[cold]
    fn refill_and_advance(&mut self) -> Result<bool, Box<Error>> {
        self.buffer.copy_within(self.next..self.filled, 0);
        self.filled -= self.next;
        (self.start, self.end, self.raw_end, self.next) = (0, 0, 0, 0);
        while !self.exhausted {
            let searched = self.filled;
            self.read_more()?;
            let found = memchr::memchr(b'\n', &self.buffer[searched..self.filled]).map(|at| searched + at);
            if found.unwrap_or(self.filled) > LINE_BYTES {
                self.number += 1;
                let cause = format_args!("a line is longer than the limit of {} MiB", LINE_BYTES >> 20);
                return Err(self.error(cause, BEYOND_LIMIT));
            }
            if let Some(length) = found {
                return self.accept(length, 1);
            }
        }
        let is_text = |&byte: &u8| byte != 0 && byte != DOS_END_OF_FILE;
        self.filled = self.buffer[..self.filled].iter().rposition(is_text).map_or(0, |last| last + 1);
        if self.filled == 0 || self.early_end.is_some() {
            self.filled = 0;
            return Ok(false);
        }
        self.terminated = self.buffer[self.filled - 1] == b'\r';
        self.accept(self.filled, 0)
    }

    fn read_more(&mut self) -> Result<(), Box<Error>> {
        let end = self.filled + self.read_bytes;
        self.read_bytes = (self.read_bytes * 2).min(READ_BYTES);
        if self.buffer.len() < end + SLACK {
            self.buffer.resize(end + SLACK, 0);
        }
        match self.read.read(&mut self.buffer[self.filled..end]) {
            Ok(0) => self.exhausted = true,
            Ok(count) => self.filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                self.exhausted = true;
                self.early_end = Some(error.to_string());
            }
            Err(error) => return Err(Box::new(Error::from_io(&self.label, self.number, &error))),
        }
        Ok(())
    }
}

impl<R> Lines<R> {
    /// The current line, without trailing blanks.
    #[inline]
    pub fn line(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// The current line, followed by at least [`SLACK`] bytes of no meaning.
    #[inline]
    pub fn with_slack(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// The current line with its trailing blanks, but without carriage returns.
    pub fn untrimmed(&self) -> &[u8] {
        let line = &self.buffer[self.start..self.raw_end];
        &line[..line.iter().rposition(|&byte| byte != b'\r').map_or(0, |last| last + 1)]
    }

    /// Makes the next `advance` stay on the current line.
    pub fn hold(&mut self) {
        self.held = true;
    }

    #[inline]
    pub fn number(&self) -> u64 {
        self.number
    }

    /// `false` on a last line without a line end.
    #[inline]
    pub fn terminated(&self) -> bool {
        self.terminated
    }

    /// Why the stream ended before its container did, once that end is reached.
    pub fn early_end(&self) -> Option<&str> {
        self.early_end.as_deref()
    }

    pub fn label(&self) -> &str {
        &self.label
    }

    /// An error at the current line. Boxed, to keep the results of the hot path small.
    #[cold]
    pub fn error(&self, cause: impl Display, remedy: &'static str) -> Box<Error> {
        Box::new(Error::new(&self.label, self.number, cause, remedy))
    }
}
