//! Splitting text into rows and fields.

use std::ops::Range;

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

use super::text::Blocks;

const MAX_ROW_BYTES: usize = 1 << 20;
const MAX_COLUMNS: usize = 1 << 15;
/// With this much text at hand, a row is whole or too long, even if it is all doubled quotes.
const AHEAD_BYTES: usize = 2 * MAX_ROW_BYTES + 4 * MAX_COLUMNS;

pub(super) struct Records<'a> {
    reader: Reader,
    /// The text at hand, and where its next row starts.
    window: String,
    at: usize,
    /// `None` once the window holds the end.
    more: Option<Blocks<'a>>,
    next_line: u64,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// The current row: as written, as its fields end to end, their number, and its first line.
    raw: Range<usize>,
    text: String,
    pub count: usize,
    pub line: u64,
}

impl<'a> Records<'a> {
    pub fn new(text: &str, more: Option<Blocks<'a>>, separator: u8) -> Self {
        Self {
            reader: ReaderBuilder::new().delimiter(separator).build(),
            window: text.to_owned(),
            at: 0,
            more,
            next_line: 1,
            bytes: vec![0; MAX_ROW_BYTES],
            ends: vec![0; MAX_COLUMNS],
            raw: 0..0,
            text: String::new(),
            count: 0,
            line: 0,
        }
    }

    /// Moves to the next row that is not blank; false at the end.
    pub fn advance(&mut self) -> Result<bool, String> {
        while self.read_record()? {
            if self.filled() > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Skips empty lines and the marks of files that were joined, and brings the next row into the window.
    fn find_row(&mut self) -> Result<(), String> {
        loop {
            let rest = &self.window[self.at..];
            let skipped = rest.len() - rest.trim_start_matches(['\r', '\n', '\u{feff}']).len();
            self.next_line += line_feeds(&rest[..skipped]);
            self.at += skipped;
            let Some(more) = self.more.as_mut().filter(|_| self.window.len() - self.at < AHEAD_BYTES) else {
                return Ok(());
            };
            self.window.drain(..std::mem::take(&mut self.at));
            match more.next()? {
                Some(block) => self.window += &block,
                None => self.more = None,
            }
        }
    }

    fn read_record(&mut self) -> Result<bool, String> {
        self.find_row()?;
        let input = &self.window[self.at..];
        self.line = self.next_line;
        let (mut read, mut written) = (0, 0);
        self.count = 0;
        let outcome = loop {
            let (outcome, more_read, more_written, fields) = self.reader.read_record(
                &input.as_bytes()[read..],
                &mut self.bytes[written..],
                &mut self.ends[self.count..],
            );
            (read, written, self.count) = (read + more_read, written + more_written, self.count + fields);
            // An empty input tells the reader that the text has ended.
            if outcome != ReadRecordResult::InputEmpty {
                break outcome;
            }
        };
        self.raw = self.at..self.at + input.floor_char_boundary(read);
        self.at = self.raw.end;
        self.next_line = self.line + line_feeds(self.raw());
        self.text.clear();
        // Only a row that is too long can end within a letter, and that is an error below.
        self.text.push_str(str::from_utf8(&self.bytes[..written]).unwrap_or_default());
        // An open quote would swallow the rows below it into one field.
        if self.bytes[..written].contains(&b'\n') && self.raw().matches('"').count() % 2 == 1 {
            return Err(format!("line {}: a quote is opened and never closed\n  close or remove it", self.line));
        }
        match outcome {
            ReadRecordResult::Record => Ok(true),
            ReadRecordResult::End => Ok(false),
            _ => Err(format!(
                "line {}: the row has more than {MAX_ROW_BYTES} bytes or {MAX_COLUMNS} columns\n  \
                 check that this is the right file",
                self.line
            )),
        }
    }

    /// The current row as written.
    pub fn raw(&self) -> &str {
        &self.window[self.raw.clone()]
    }

    /// A field without its padding; empty beyond the row's end.
    pub fn field(&self, index: usize) -> &str {
        if index >= self.count {
            return "";
        }
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        let field = self.text.get(start..self.ends[index]).unwrap_or_default().trim();
        // The reader leaves quotes in place when a space comes before them.
        field.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(field)
    }

    pub fn fields(&self) -> impl Iterator<Item = &str> {
        (0..self.count).map(|index| self.field(index))
    }

    pub fn to_vec(&self) -> Vec<String> {
        self.fields().map(str::to_owned).collect()
    }

    /// The number of fields, less the empty ones at the end.
    pub fn filled(&self) -> usize {
        (0..self.count).rfind(|&index| !self.field(index).is_empty()).map_or(0, |index| index + 1)
    }

    /// A `#` alone does not make a remark, since a spreadsheet's `#N/A` and `#REF!` start with one.
    pub fn is_remark(&self) -> bool {
        self.raw().strip_prefix('#').is_some_and(|rest| rest.chars().next().is_none_or(char::is_whitespace))
    }
}

fn line_feeds(text: &str) -> u64 {
    text.bytes().filter(|&byte| byte == b'\n').count() as u64
}
