//! Writing a table piece by piece, in bounded memory.

use std::{io::Write, path::Path};

use hatchcal_gnss::GpsTime;
use polars::prelude::{
    CompatLevel, CsvWriter, DataFrame, IntoColumn, NamedFrom, PolarsResult, SchemaExt, SerWriter, Series,
};
use polars_arrow::datatypes::{ArrowDataType, TimeUnit};
use polars_parquet::write::{
    CompressionOptions, Encoding, FileWriter, StatisticsOptions, Version, WriteOptions, row_group_iter,
};

use crate::{Error, GPS_START_NANOS};

/// Rows are gathered until there are this many. In Parquet they make one row group.
const BATCH_ROWS: usize = 1 << 16;

/// A file format for tables.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// UTF-8 text with commas, decimal points and a header line.
    Csv,
    /// Apache Parquet, compressed with Zstandard.
    Parquet,
}

impl Format {
    /// The format that the extension names: `csv` or `parquet`, in any letter case.
    pub fn from_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "csv" => Some(Self::Csv),
            "parquet" => Some(Self::Parquet),
            _ => None,
        }
    }
}

/// Some rows of one column. Numbers read back exactly from either format.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// GPS time: ISO 8601 in CSV, a datetime without a zone in Parquet.
    Time(Vec<GpsTime>),
    /// Text. In CSV, an apostrophe goes before any that a spreadsheet would run as a formula.
    Text(Vec<String>),
    /// One text, in this many rows.
    Repeated(String, usize),
    /// Counts and identifiers.
    Integer(Vec<u64>),
    /// Numbers.
    Float(Vec<f64>),
    /// Numbers of single precision.
    Float32(Vec<f32>),
    /// Numbers, some of them absent.
    Optional(Vec<Option<f64>>),
    /// Numbers of single precision, some of them absent.
    Optional32(Vec<Option<f32>>),
}

impl Column {
    fn into_series(self, name: &str, format: Format) -> Series {
        let shown = |text: String| if format == Format::Csv { neutralise(text) } else { text };
        let name = shown(name.to_owned()).into();
        match self {
            Self::Time(times) if format == Format::Csv => {
                Series::new(name, times.iter().map(GpsTime::to_string).collect::<Vec<_>>())
            }
            Self::Time(times) => Series::new(
                name,
                times.iter().map(|time| time.nanos().saturating_add(GPS_START_NANOS)).collect::<Vec<_>>(),
            ),
            Self::Text(texts) => Series::new(name, texts.into_iter().map(shown).collect::<Vec<_>>()),
            Self::Repeated(text, rows) => Series::new(name, [shown(text)]).new_from_index(0, rows),
            Self::Integer(values) => Series::new(name, values),
            Self::Float(values) => Series::new(name, values),
            Self::Float32(values) => Series::new(name, values),
            Self::Optional(values) => Series::new(name, values),
            Self::Optional32(values) => Series::new(name, values),
        }
    }
}

fn neutralise(text: String) -> String {
    let runs = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if runs { format!("'{text}") } else { text }
}

/// Writes a table in batches. It is whole only after [`TableWriter::finish`].
pub struct TableWriter<W: Write> {
    format: Format,
    names: Vec<String>,
    /// The rows that wait for their batch to fill. The first write sets the column types.
    pending: Option<DataFrame>,
    sink: Option<Sink<W>>,
}

enum Sink<W: Write> {
    Untouched(W),
    Csv(W),
    Parquet(Box<FileWriter<W>>),
}

impl<W: Write> TableWriter<W> {
    /// A table with these column names. It buffers, so `destination` need not.
    pub fn new(destination: W, format: Format, names: &[&str]) -> Self {
        let names = names.iter().map(|&name| name.to_owned()).collect();
        Self { format, names, pending: None, sink: Some(Sink::Untouched(destination)) }
    }

    /// Adds rows: one column per name, all of one length, and of the same kinds in every call.
    pub fn write(&mut self, columns: Vec<Column>) -> Result<(), Error> {
        if columns.len() != self.names.len() {
            return Err(Error::Shape(format!("{} columns were given for {} names", columns.len(), self.names.len())));
        }
        let columns: Vec<_> = columns
            .into_iter()
            .zip(&self.names)
            .map(|(column, name)| column.into_series(name, self.format).into_column())
            .collect();
        let rows = columns.first().map_or(0, |column| column.len());
        let frame = DataFrame::new(rows, columns).map_err(|error| Error::Shape(error.to_string()))?;
        let pending = self.pending.get_or_insert_with(|| frame.clear());
        if pending.schema() != frame.schema() {
            return Err(Error::Shape("a column is of another kind than in the rows before".to_owned()));
        }
        pending.vstack_mut_owned(frame).map_err(Error::writing)?;
        if pending.height() >= BATCH_ROWS {
            self.sink = Some(self.write_batch()?);
        }
        Ok(())
    }

    /// Writes what is left, flushes, and gives the destination back. A table without rows still has its header.
    pub fn finish(mut self) -> Result<W, Error> {
        if self.pending.is_none() {
            self.write(vec![Column::Text(Vec::new()); self.names.len()])?;
        }
        let mut destination = match self.write_batch()? {
            Sink::Untouched(destination) | Sink::Csv(destination) => destination,
            Sink::Parquet(mut file) => {
                file.end(None).map_err(Error::writing)?;
                file.into_inner()
            }
        };
        destination.flush().map_err(Error::Write)?;
        Ok(destination)
    }

    /// The sink is lost on failure, so that a table with a hole can never be finished.
    fn write_batch(&mut self) -> Result<Sink<W>, Error> {
        let (Some(sink), Some(pending)) = (self.sink.take(), self.pending.as_mut()) else {
            return Err(Error::Write(std::io::Error::other("an earlier batch failed")));
        };
        let mut batch = std::mem::replace(pending, pending.clear());
        batch.rechunk_mut();
        match sink {
            Sink::Untouched(destination) if self.format == Format::Parquet => {
                start_parquet(destination, &batch).and_then(|file| write_parquet(file, &batch))
            }
            Sink::Untouched(destination) => write_csv(destination, &mut batch, true),
            Sink::Csv(destination) => write_csv(destination, &mut batch, false),
            Sink::Parquet(file) => write_parquet(file, &batch),
        }
        .map_err(Error::writing)
    }
}

fn write_csv<W: Write>(mut destination: W, batch: &mut DataFrame, header: bool) -> PolarsResult<Sink<W>> {
    CsvWriter::new(&mut destination).include_header(header).finish(batch)?;
    Ok(Sink::Csv(destination))
}

fn start_parquet<W: Write>(destination: W, batch: &DataFrame) -> PolarsResult<Box<FileWriter<W>>> {
    let mut schema = batch.schema().to_arrow(CompatLevel::oldest());
    // Times are the only signed integers that a `Column` can hold.
    for field in schema.iter_values_mut().filter(|field| field.dtype == ArrowDataType::Int64) {
        field.dtype = ArrowDataType::Timestamp(TimeUnit::Nanosecond, None);
    }
    let options = WriteOptions {
        statistics: StatisticsOptions::default(),
        compression: CompressionOptions::Zstd(None),
        version: Version::V1,
        data_page_size: None,
    };
    FileWriter::try_new(destination, schema, options).map(Box::new)
}

fn write_parquet<W: Write>(mut file: Box<FileWriter<W>>, batch: &DataFrame) -> PolarsResult<Sink<W>> {
    for rows in batch.iter_chunks(CompatLevel::newest(), false).filter(|rows| !rows.is_empty()) {
        let (count, fields) = (rows.len() as u64, file.parquet_schema().fields().to_vec());
        // Dictionaries cost much time, and save nothing that the compression does not.
        let encodings = vec![vec![Encoding::Plain]; fields.len()];
        let group = row_group_iter(rows, encodings.into(), fields, file.options());
        file.write(count, group)?;
    }
    Ok(Sink::Parquet(file))
}
