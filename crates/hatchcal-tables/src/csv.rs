//! CSV as people and spreadsheets save it, with the line of every row.

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

use crate::{
    cell::{Cell, Numbers},
    error::quoted,
    header::{self, Wanted},
};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// The header must be among this many rows; those above it are titles and remarks.
const HEADER_SEARCH_ROWS: usize = 100;
const MAX_ROW_BYTES: usize = 1 << 20;
const MAX_COLUMNS: usize = 1 << 15;

/// Decodes a typed file, and gives it line feeds if it has only carriage returns.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, String> {
    let text = hatchcal_model::decode_text(bytes).map_err(|error| error.to_string())?;
    Ok(if text.contains('\n') { text } else { text.replace('\r', "\n") })
}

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
    /// Finds the header: the first row that names the most required columns, under any separator.
    pub fn open(text: &'a str, wanted: Wanted<N>) -> Result<Self, String> {
        let Some(first_line) = text.lines().find(|line| !line.trim().is_empty()) else {
            return Err(format!("the file is empty\n  {}", header::needs(wanted)));
        };
        let (mut best, mut failure) = (None, None);
        for separator in SEPARATORS {
            let mut records = Records::new(text, separator);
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
        Self::below_row(Records::new(text, separator), row, separator, wanted)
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
                quoted(records.raw.trim()),
                self.wanted[absent]
            ));
        }
        Ok(Some((
            line,
            self.positions.map(|index| index.map_or(Cell::Empty, |index| Cell::from_text(records.field(index)))),
        )))
    }
}

/// Splits text into rows and fields.
struct Records<'a> {
    reader: Reader,
    rest: &'a str,
    next_line: u64,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// The current row: as written, as its fields end to end, their number, and its first line.
    raw: &'a str,
    text: String,
    count: usize,
    line: u64,
}

impl<'a> Records<'a> {
    fn new(text: &'a str, separator: u8) -> Self {
        Self {
            reader: ReaderBuilder::new().delimiter(separator).build(),
            rest: text,
            next_line: 1,
            bytes: vec![0; MAX_ROW_BYTES],
            ends: vec![0; MAX_COLUMNS],
            raw: "",
            text: String::new(),
            count: 0,
            line: 0,
        }
    }

    /// Moves to the next row that is not blank; false at the end.
    fn advance(&mut self) -> Result<bool, String> {
        while self.read_record()? {
            if self.filled() > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn read_record(&mut self) -> Result<bool, String> {
        let line_feeds = |text: &str| text.bytes().filter(|&byte| byte == b'\n').count() as u64;
        let input = self.rest.trim_start_matches(['\r', '\n', '\u{feff}']);
        self.line = self.next_line + line_feeds(&self.rest[..self.rest.len() - input.len()]);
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
        (self.raw, self.rest) = input.split_at(input.floor_char_boundary(read));
        self.next_line = self.line + line_feeds(self.raw);
        self.text.clear();
        self.text.push_str(&String::from_utf8_lossy(&self.bytes[..written]));
        // An open quote would swallow the rows below it into one field.
        if self.text.contains('\n') && self.raw.matches('"').count() % 2 == 1 {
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

    /// A field without its padding; empty beyond the row's end.
    fn field(&self, index: usize) -> &str {
        if index >= self.count {
            return "";
        }
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        let field = self.text.get(start..self.ends[index]).unwrap_or_default().trim();
        // The reader leaves quotes in place when a space comes before them.
        field.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(field)
    }

    fn fields(&self) -> impl Iterator<Item = &str> {
        (0..self.count).map(|index| self.field(index))
    }

    fn to_vec(&self) -> Vec<String> {
        self.fields().map(str::to_owned).collect()
    }

    /// The number of fields, less the empty ones at the end.
    fn filled(&self) -> usize {
        (0..self.count).rfind(|&index| !self.field(index).is_empty()).map_or(0, |index| index + 1)
    }

    /// A `#` alone does not make a remark, since a spreadsheet's `#N/A` and `#REF!` start with one.
    fn is_remark(&self) -> bool {
        self.raw.strip_prefix('#').is_some_and(|rest| rest.chars().next().is_none_or(char::is_whitespace))
    }
}
