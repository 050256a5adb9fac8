//! Parquet with the column types and compressions that other programs choose.

use std::sync::Arc;

use hatchcal_tables::read_cmc;
use polars::{
    io::parquet::write::get_encodings,
    polars_compute::cast::{CastOptionsImpl, cast},
};
use polars_arrow::{
    array::{Array, PrimitiveArray, Utf8ViewArray},
    datatypes::{ArrowDataType as Type, ArrowSchema, Field, IntegerType, TimeUnit},
    record_batch::RecordBatch,
};
use polars_parquet::write::{CompressionOptions, FileWriter, StatisticsOptions, Version, WriteOptions, row_group_iter};

use crate::{CMC, CMC_NAMES, assert_says, cmc_from};

/// 2024-05-06 in seconds since 1970.
const MIDNIGHT_S: i64 = 1_714_953_600;

/// A column of the sample table, cast from its text.
fn column(index: usize, kind: &Type) -> Box<dyn Array> {
    let texts: Vec<_> = CMC.lines().skip(1).map(|line| line.split(',').nth(index).unwrap()).collect();
    cast(&Utf8ViewArray::from_slice_values(texts), kind, CastOptionsImpl::default()).unwrap()
}

fn times(ticks_per_s: i64, kind: Type) -> Box<dyn Array> {
    PrimitiveArray::from_slice([0, 30, 3600, 0].map(|time_s| (MIDNIGHT_S + time_s) * ticks_per_s)).to(kind).boxed()
}

/// The sample table as text columns, with one of them replaced.
fn parquet(index: usize, replacement: Box<dyn Array>, compression: CompressionOptions) -> Vec<u8> {
    let mut arrays: Vec<_> = (0..7).map(|index| column(index, &Type::Utf8View)).collect();
    arrays[index] = replacement;
    let fields =
        CMC_NAMES.iter().zip(&arrays).map(|(&name, array)| Field::new(name.into(), array.dtype().clone(), true));
    let schema: ArrowSchema = fields.collect();
    let options = WriteOptions {
        statistics: StatisticsOptions::empty(),
        compression,
        version: Version::V2,
        data_page_size: None,
    };
    let mut file = FileWriter::try_new(Vec::new(), schema.clone(), options).unwrap();
    let (encodings, fields) = (get_encodings(&schema), file.parquet_schema().fields().to_vec());
    file.write(4, row_group_iter(RecordBatch::new(4, Arc::new(schema), arrays), encodings, fields, options)).unwrap();
    file.end(None).unwrap();
    file.into_inner()
}

#[test]
fn other_column_types_and_compressions_give_the_same_arcs() {
    use CompressionOptions::{Brotli, Gzip, Lz4Raw, Snappy, Uncompressed, Zstd};
    let columns = [
        (0, times(1000, Type::Timestamp(TimeUnit::Millisecond, None))),
        (0, times(1_000_000, Type::Timestamp(TimeUnit::Microsecond, Some("UTC".into())))),
        (0, times(1_000_000_000, Type::Timestamp(TimeUnit::Nanosecond, None))),
        (1, column(1, &Type::Dictionary(IntegerType::UInt32, Box::new(Type::Utf8View), false))),
        (2, column(2, &Type::LargeUtf8)),
        (2, column(2, &Type::BinaryView)),
        (3, column(3, &Type::Int8)),
        (3, column(3, &Type::UInt32)),
        (3, column(3, &Type::Float64)),
        (4, PrimitiveArray::from_slice([10_i16, 11, 40, 70]).boxed()),
        (6, column(6, &Type::Float32)),
        (6, PrimitiveArray::from_slice([250_i128, -500, 125, 1500]).to(Type::Decimal(9, 3)).boxed()),
    ];
    let compressions = [Uncompressed, Snappy, Gzip(None), Brotli(None), Lz4Raw, Zstd(None)];
    for ((index, array), compression) in columns.into_iter().zip(compressions.into_iter().cycle()) {
        let kind = array.dtype().clone();
        assert_eq!(read_cmc(parquet(index, array, compression), "table").unwrap(), cmc_from(CMC).unwrap(), "{kind:?}");
    }
}

#[test]
fn nulls_and_nans_are_counted_and_wrong_values_are_named_by_row() {
    let read = |index, array| read_cmc(parquet(index, array, CompressionOptions::Snappy), "table");
    let (_, warnings) = read(6, PrimitiveArray::from([Some(1.0), None, Some(f64::NAN), Some(2.0)]).boxed()).unwrap();
    assert_eq!(warnings, ["table: rows with an empty value left out: 2, the first at row 2, which has no cmc_m"]);
    assert_says(
        read(4, PrimitiveArray::from_slice([1.0, 2.0, 95.0, 3.0]).boxed()),
        "table: row 3: elevation_deg is 95.0",
    );
    assert_says(read(0, times(1, Type::Int64)), "row 1: gps_time is 1714953600");
    assert_says(read(0, times(1, Type::Timestamp(TimeUnit::Nanosecond, None))), "a datetime in the year 1970");
    assert_says(
        read(0, PrimitiveArray::from_slice([19_849; 4]).to(Type::Date32).boxed()),
        "gps_time is of type Date32",
    );
}

#[test]
fn a_file_that_is_cut_short_or_has_a_hole_is_refused() {
    let bytes = parquet(6, column(6, &Type::Float64), CompressionOptions::Snappy);
    for length in (4..bytes.len()).step_by(7) {
        assert_says(read_cmc(bytes[..length].to_vec(), "table"), "the Parquet file is damaged");
    }
    assert_says(read_cmc([&bytes[..20], &bytes[90..]].concat(), "table"), "the Parquet file is damaged");
}

#[test]
fn a_negative_count_in_a_page_header_is_refused_before_memory_is_reserved() {
    let mut bytes = parquet(6, column(6, &Type::Float64), CompressionOptions::Snappy);
    // A data page's header starts with its number of values, 4, which Thrift stores as 8; 7 stands for -4.
    let at = bytes.windows(3).position(|window| window == [0x5c, 0x15, 8]).unwrap();
    bytes[at + 2] = 7;
    assert_says(read_cmc(bytes, "table"), "a page claims more values than there are rows");
}

#[test]
fn a_time_with_a_zone_other_than_utc_is_refused_as_in_csv() {
    for zone in ["Europe/Zurich", "+02:00"] {
        let column = times(1000, Type::Timestamp(TimeUnit::Millisecond, Some(zone.into())));
        let read = read_cmc(parquet(0, column, CompressionOptions::Snappy), "table");
        assert_says(read, &format!("\"gps_time\" has the time zone \"{zone}\""));
    }
}
