//! The rows of a Parquet file, one row group at a time.

use std::{
    fmt::Display,
    io::Cursor,
    panic::{AssertUnwindSafe, catch_unwind},
};

use polars::polars_compute::cast::{CastOptionsImpl, cast};
use polars_arrow::{
    array::{Array, PrimitiveArray, Utf8ViewArray},
    datatypes::{ArrowDataType as Type, Field, TimeUnit},
    types::NativeType,
};
use polars_buffer::Buffer;
use polars_parquet::parquet::page::CompressedPage;
use polars_parquet::read::{
    BasicDecompressor, PageReader, RowGroupMetadata, column_iter_to_arrays, read_metadata,
    schema::{FileMetadata, infer_schema, parquet_to_arrow_schema},
};

use crate::{
    cell::Cell,
    error::quoted,
    header::{self, Wanted},
};

const UTC_NAMES: [&str; 8] = ["UTC", "Z", "Zulu", "Universal", "GMT", "+00:00", "+0000", "+00"];
const MAGIC: &[u8] = b"PAR1";
/// A few bytes can stand for billions of equal rows. A day of 40 satellites at 50 Hz has 173 million.
const MAX_ROWS: usize = 500_000_000;

pub(crate) fn is_parquet(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

/// Gives `visit` the number of each row, from 1, and its wanted cells.
pub(crate) fn for_each_row<const N: usize>(
    bytes: Vec<u8>,
    wanted: Wanted<N>,
    mut visit: impl FnMut(u64, [Cell; N]) -> Result<(), String>,
) -> Result<(), String> {
    if !bytes.ends_with(MAGIC) {
        return Err(damaged("it is cut short"));
    }
    let metadata = guarded(|| read_metadata(&mut Cursor::new(&bytes)).map_err(damaged))?;
    if metadata.row_groups.iter().map(RowGroupMetadata::num_rows).fold(0, usize::saturating_add) > MAX_ROWS {
        return Err(format!("the table has more than {MAX_ROWS} rows\n  split it, or keep fewer days"));
    }
    // Parquet's own types, without the writer's hints: categorical and dictionary columns then come as plain text.
    let schema = guarded(|| Ok(parquet_to_arrow_schema(metadata.schema().fields())))?;
    let fields: Vec<&Field> = schema.iter_values().collect();
    let positions = header::locate(wanted, &fields.iter().map(|field| field.name.to_string()).collect::<Vec<_>>())?;
    positions.iter().flatten().try_for_each(|&index| check_time_zone(&metadata, fields[index]))?;
    let (bytes, mut row) = (Buffer::from(bytes), 0);
    for group in metadata.row_groups.iter().filter(|group| group.num_rows() > 0) {
        let arrays = positions
            .iter()
            .map(|position| {
                position.map_or(Ok(Vec::new()), |index| guarded(|| read_column(&bytes, group, fields[index])))
            })
            .collect::<Result<Vec<_>, _>>()?;
        let mut columns: Vec<_> = arrays.iter().map(|arrays| arrays.iter().flat_map(|array| cells(&**array))).collect();
        for _ in 0..group.num_rows() {
            row += 1;
            visit(row, std::array::from_fn(|index| columns[index].next().unwrap_or(Cell::Empty)))?;
        }
    }
    Ok(())
}

/// Parquet stores a time with a zone as its reading in UTC, which is not the reading that the user saw. So, as in CSV,
/// only a mark for UTC is accepted. The zone's name is among the writer's hints.
fn check_time_zone(metadata: &FileMetadata, field: &Field) -> Result<(), String> {
    if !matches!(field.dtype, Type::Timestamp(_, Some(_))) {
        return Ok(());
    }
    let hinted = guarded(|| infer_schema(metadata).map_err(damaged))?;
    let is_utc = |zone: &str| UTC_NAMES.iter().any(|name| zone.trim_start_matches("Etc/").eq_ignore_ascii_case(name));
    match hinted.get(&field.name).map(|hinted| &hinted.dtype) {
        Some(Type::Timestamp(_, Some(zone))) if !is_utc(zone) => Err(format!(
            "the column {} has the time zone {}\n  it must be GPS time, without a time zone",
            quoted(&field.name),
            quoted(zone)
        )),
        _ => Ok(()),
    }
}

/// One column of a row group, in a type that [`cells`] knows.
fn read_column(bytes: &Buffer<u8>, group: &RowGroupMetadata, field: &Field) -> Result<Vec<Box<dyn Array>>, String> {
    let plain = match &field.dtype {
        Type::Utf8View | Type::BinaryView => Type::Utf8View,
        Type::UInt8 | Type::UInt16 | Type::UInt32 | Type::UInt64 => Type::UInt64,
        Type::Int8 | Type::Int16 | Type::Int32 | Type::Int64 => Type::Int64,
        Type::Float32 | Type::Float64 => Type::Float64,
        kind @ (Type::Timestamp(..) | Type::Decimal(..)) => kind.clone(),
        Type::Null => return Ok(Vec::new()),
        other => {
            return Err(format!(
                "the column {} is of type {other:?}\n  convert it to numbers, text or datetimes",
                field.name
            ));
        }
    };
    let chunk = group.columns_under_root_iter(&field.name).and_then(|mut chunks| chunks.next());
    let chunk = chunk.ok_or_else(|| damaged("a row group lacks a column"))?;
    let range = chunk.byte_range();
    if range.start > range.end || range.end > bytes.len() as u64 {
        return Err(damaged("a column lies outside the file"));
    }
    let stored = bytes.clone().sliced(range.start as usize..range.end as usize);
    let pages = || PageReader::new(Cursor::new(stored.clone()), chunk, Vec::new(), usize::MAX);
    check_page_counts(pages(), group.num_rows())?;
    let pages = BasicDecompressor::new(pages(), Vec::new());
    let stored_as = &chunk.descriptor().descriptor.primitive_type;
    let (arrays, _) = column_iter_to_arrays(vec![pages], vec![stored_as], field.clone(), None).map_err(damaged)?;
    if arrays.iter().map(|array| array.len()).sum::<usize>() != group.num_rows() {
        return Err(damaged("its columns differ in length"));
    }
    arrays.iter().map(|array| cast(&**array, &plain, CastOptionsImpl::default()).map_err(damaged)).collect()
}

/// The decoder reserves memory by these counts, and a failed allocation cannot be caught.
fn check_page_counts(mut pages: PageReader, rows: usize) -> Result<(), String> {
    pages.read_dict().map_err(damaged)?;
    for page in pages {
        if let CompressedPage::Data(page) = page.map_err(damaged)?
            && page.num_values() > rows
        {
            return Err(damaged("a page claims more values than there are rows"));
        }
    }
    Ok(())
}

type Cells<'a> = Box<dyn Iterator<Item = Cell<'a>> + 'a>;

fn cells(array: &dyn Array) -> Cells<'_> {
    match *array.dtype() {
        Type::UInt64 => primitives(array, |value: u64| Cell::Integer(value.into())),
        Type::Int64 => primitives(array, |value: i64| Cell::Integer(value.into())),
        Type::Float64 => primitives(array, |value: f64| if value.is_nan() { Cell::Empty } else { Cell::Number(value) }),
        Type::Decimal(_, scale) => {
            primitives(array, move |value: i128| Cell::Number(value as f64 / 10f64.powf(scale as f64)))
        }
        Type::Timestamp(unit, _) => {
            let nanos_per_tick = match unit {
                TimeUnit::Second => 1_000_000_000,
                TimeUnit::Millisecond => 1_000_000,
                TimeUnit::Microsecond => 1_000,
                TimeUnit::Nanosecond => 1,
            };
            primitives(array, move |ticks: i64| Cell::Datetime(i128::from(ticks) * nanos_per_tick))
        }
        _ => {
            let texts = array.as_any().downcast_ref::<Utf8ViewArray>().into_iter().flat_map(Utf8ViewArray::iter);
            Box::new(texts.map(|text| text.map_or(Cell::Empty, Cell::from_text)))
        }
    }
}

fn primitives<'a, T: NativeType>(array: &'a dyn Array, cell: impl Fn(T) -> Cell<'a> + 'a) -> Cells<'a> {
    let values = array.as_any().downcast_ref::<PrimitiveArray<T>>().into_iter().flat_map(PrimitiveArray::iter);
    Box::new(values.map(move |value| value.map_or(Cell::Empty, |&value| cell(value))))
}

/// The decoder panics on some kinds of damage.
fn guarded<T>(decode: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(decode)).unwrap_or_else(|_| Err(damaged("its data are inconsistent")))
}

fn damaged(cause: impl Display) -> String {
    format!("the Parquet file is damaged: {cause}\n  copy or export it again")
}
