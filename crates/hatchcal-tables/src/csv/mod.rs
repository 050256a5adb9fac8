//! CSV as people and spreadsheets save it, with the line of every row.

mod records;
mod text;
pub(crate) mod write;

use std::io::Read;

pub(crate) use self::text::decode;
use self::{records::Records, text::Blocks};
use crate::{
    cell::{Cell, Numbers},
    error::quoted,
    header::{self, Wanted},
};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// The header must be among this many rows; those above it are titles and remarks.
const HEADER_SEARCH_ROWS: usize = 100;

/// The rows below a header.
pub(crate) struct Table<'a, const N: usize> {
    records: Records<'a>,
    separator: u8,
    wanted: Wanted<N>,
    pub names: Vec<String>,
    pub positions: [Option<usize>; N],
    pub header_line: u64,
}

impl<'a, const N: usize> Table<'a, N> {
    /// The table in a whole text.
    pub fn open(text: &str, wanted: Wanted<N>) -> Result<Self, String> {
        Self::find_header(text, None, wanted)
    }

    /// The table in a stream, of which only some megabytes are held at a time.
    pub fn stream(stream: impl Read + 'a, wanted: Wanted<N>) -> Result<Self, String> {
        let mut blocks = Blocks::new(stream);
        Self::find_header(&blocks.next()?.unwrap_or_default(), Some(blocks), wanted)
    }

    /// The header is the first row of `text` that names the most required columns, under any separator.
    fn find_header(text: &str, more: Option<Blocks<'a>>, wanted: Wanted<N>) -> Result<Self, String> {
        let Some(first_line) = text.lines().find(|line| !line.trim().is_empty()) else {
            return Err(format!("the file is empty\n  {}", header::needs(wanted)));
        };
        let (mut best, mut failure) = (None, None);
        for separator in SEPARATORS {
            let mut records = Records::new(text, None, separator);
            for row in 0..HEADER_SEARCH_ROWS {
                if !records.advance().map_err(|problem| failure.get_or_insert(problem)).unwrap_or(false) {
                    break;
                }
                let found = header::required_found(wanted, &records.to_vec());
                if found > best.map_or(0, |(found, _, _)| found) {
                    best = Some((found, separator, row));
                }
            }
        }
        let Some((_, separator, row)) = best else {
            return Err(failure.unwrap_or_else(|| {
                format!(
                    "no header found: the file starts with {}\n  {}\n  \
                     name them in the first line, with commas, semicolons or tabs between the columns",
                    quoted(first_line),
                    header::needs(wanted)
                )
            }));
        };
        Self::below_row(Records::new(text, more, separator), row, separator, wanted)
    }

    fn below_row(mut records: Records<'a>, row: usize, separator: u8, wanted: Wanted<N>) -> Result<Self, String> {
        for _ in 0..row {
            records.advance()?;
            let numbers = records.fields().filter(|field| field.replace(',', ".").parse::<f64>().is_ok()).count();
            if numbers >= 2 && records.count >= header::required(wanted) && !records.is_remark() {
                return Err(format!(
                    "line {}: there are data above the header\n  move the header to the top",
                    records.line
                ));
            }
        }
        records.advance()?;
        let (mut names, header_line) = (records.to_vec(), records.line);
        names.truncate(records.filled());
        let positions = header::locate(wanted, &names).map_err(|problem| format!("line {header_line}: {problem}"))?;
        Ok(Self { records, separator, wanted, names, positions, header_line })
    }

    /// A reader for this table's numbers. Spreadsheets choose semicolons where the comma marks decimals.
    pub fn numbers(&self) -> Numbers {
        Numbers::new(if self.separator == b';' { ',' } else { '.' })
    }

    /// The line and the wanted cells of the next row. Remarks, and the headers of files that were joined, are no rows.
    pub fn next_row(&mut self) -> Result<Option<(u64, [Cell<'_>; N])>, String> {
        loop {
            if !self.records.advance()? {
                return Ok(None);
            }
            let repeats_header = self.names.iter().enumerate().all(|(index, name)| self.records.field(index) == name);
            if !repeats_header && !self.records.is_remark() {
                break;
            }
        }
        let (records, line) = (&self.records, self.records.line);
        if records.filled() > self.names.len() {
            return Err(format!(
                "line {line}: there are {} values, but the header names {} columns\n  \
                 name every column, and use decimal points where commas separate the columns",
                records.filled(),
                self.names.len()
            ));
        }
        if let Some(absent) =
            (0..header::required(self.wanted)).find(|&index| self.positions[index] >= Some(records.count))
        {
            return Err(format!(
                "line {line}: the row {} ends before its {}\n  complete it with the header's separator, or remove it",
                quoted(records.raw().trim()),
                self.wanted[absent]
            ));
        }
        Ok(Some((
            line,
            self.positions.map(|index| index.map_or(Cell::Empty, |index| Cell::from_text(records.field(index)))),
        )))
    }
}
