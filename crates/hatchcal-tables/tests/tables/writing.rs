use std::{
    io::{Cursor, ErrorKind, Seek},
    path::Path,
};

use hatchcal_gnss::GpsTime;
use hatchcal_tables::{Column, Error, Format, TableWriter, read_cmc};
use parquet::{
    basic::{LogicalType, TimeUnit},
    file::reader::{FileReader, SerializedFileReader},
};

use crate::{CMC_NAMES, assert_says};

const FORMATS: [Format; 2] = [Format::Csv, Format::Parquet];

/// An arc at 50 Hz whose numbers use all their digits.
fn arc(number: u64, rows: usize) -> Vec<Column> {
    let start = "2024-02-29T23:55:00".parse::<GpsTime>().unwrap().plus_seconds(3600.0 * number as f64);
    let wave = (0..rows).map(|row| (row as f64 + number as f64 / 7.0).sin());
    vec![
        Column::Time((0..rows).map(|row| start.plus_seconds(0.02 * row as f64)).collect()),
        Column::Repeated("G08".to_owned(), rows),
        Column::Text(vec!["G:1C+2W".to_owned(); rows]),
        Column::Integer(vec![number; rows]),
        Column::Float32(wave.clone().map(|value| 90.0 * value as f32).collect()),
        Column::Float32(wave.clone().map(|value| 360.0 * value.abs() as f32).collect()),
        Column::Float(wave.map(|value| value.powi(9)).collect()),
    ]
}

fn csv(names: &[&str], columns: Vec<Column>) -> String {
    let mut writer = TableWriter::new(Vec::new(), Format::Csv, names);
    writer.write(columns).unwrap();
    String::from_utf8(writer.finish().unwrap()).unwrap()
}

#[test]
fn arcs_read_back_exactly_across_batches() {
    let lengths = [40_000, 30_000, 0, 1, 500];
    for format in FORMATS {
        let mut writer = TableWriter::new(Vec::new(), format, &CMC_NAMES);
        for (rows, number) in lengths.into_iter().zip(0..) {
            writer.write(arc(number, rows)).unwrap();
        }
        let (series, warnings) = read_cmc(writer.finish().unwrap(), "table").unwrap();
        assert_eq!((series.len(), warnings.len()), (4, 0));
        for found in series {
            let written = arc(found.arc, lengths[found.arc as usize]);
            assert!(written[0] == Column::Time(found.times));
            let numbers =
                [Column::Float32(found.elevation_deg), Column::Float32(found.azimuth_deg), Column::Float(found.cmc_m)];
            assert!(written[4..] == numbers);
        }
    }
}

#[test]
fn a_full_batch_is_written_before_the_table_is_finished() {
    for format in FORMATS {
        let mut destination = Cursor::new(Vec::new());
        TableWriter::new(&mut destination, format, &CMC_NAMES).write(arc(0, 70_000)).unwrap();
        assert!(destination.stream_position().unwrap() > 70_000 * 8);
    }
}

#[test]
fn csv_has_iso_times_and_empty_fields_for_absent_numbers() {
    let times = ["2024-05-06T12:00:00", "2024-05-06T12:00:00.02"].map(|text| text.parse().unwrap());
    let text =
        csv(&["gps_time", "bias_m"], vec![Column::Time(times.to_vec()), Column::Optional(vec![Some(-0.1), None])]);
    assert_eq!(text, "gps_time,bias_m\n2024-05-06T12:00:00,-0.1\n2024-05-06T12:00:00.02,\n");
}

#[test]
fn text_that_a_spreadsheet_would_run_stays_text_in_csv() {
    let texts = ["=1+1", " +1", "-A1", "@SUM(A1,A2)", "G:1C+2W"].map(str::to_owned).to_vec();
    let text = csv(&["=a", "b"], vec![Column::Text(texts), Column::Repeated("=B".to_owned(), 5)]);
    assert_eq!(text, "'=a,b\n'=1+1,'=B\n' +1,'=B\n'-A1,'=B\n\"'@SUM(A1,A2)\",'=B\nG:1C+2W,'=B\n");
}

#[test]
fn a_table_without_rows_keeps_its_header_and_parquet_its_types() {
    assert_eq!(TableWriter::new(Vec::new(), Format::Csv, &["a", "b"]).finish().unwrap(), b"a,b\n");
    for format in FORMATS {
        assert_says(
            read_cmc(TableWriter::new(Vec::new(), format, &CMC_NAMES).finish().unwrap(), "table"),
            "a header only",
        );
    }
    let mut writer = TableWriter::new(Vec::new(), Format::Parquet, &CMC_NAMES);
    writer.write(arc(0, 0)).unwrap();
    let file = SerializedFileReader::new(bytes::Bytes::from(writer.finish().unwrap())).unwrap();
    let time = file.metadata().file_metadata().schema_descr().column(0);
    assert_eq!(time.logical_type_ref(), Some(&LogicalType::timestamp(false, TimeUnit::NANOS)));
}

#[test]
fn columns_that_do_not_fit_are_refused_and_leave_no_trace() {
    let mut writer = TableWriter::new(Vec::new(), Format::Csv, &["a", "b"]);
    let floats = |rows| Column::Float(vec![1.5; rows]);
    writer.write(vec![floats(1), floats(1)]).unwrap();
    for columns in [vec![floats(1)], vec![floats(2), floats(1)], vec![floats(1), Column::Integer(vec![1])]] {
        assert!(matches!(writer.write(columns), Err(Error::Shape(_))));
    }
    assert_eq!(writer.finish().unwrap(), b"a,b\n1.5,1.5\n");
}

#[test]
fn a_full_destination_is_an_error_and_the_table_cannot_be_finished() {
    for format in FORMATS {
        let mut room = [0; 1000];
        let mut writer = TableWriter::new(&mut room[..], format, &CMC_NAMES);
        let Err(Error::Write(error)) = writer.write(arc(0, 70_000)) else { panic!("{format:?} was written") };
        assert_eq!(error.kind(), ErrorKind::WriteZero);
        assert!(writer.finish().is_err());
    }
}

#[test]
fn the_format_follows_the_extension_in_any_case() {
    let formats = ["a.CSV", "a.csv.Parquet", "a.csv.gz", "csv"].map(|name| Format::from_path(Path::new(name)));
    assert_eq!(formats, [Some(Format::Csv), Some(Format::Parquet), None, None]);
}

#[test]
fn times_in_csv_are_as_they_are_displayed() {
    let start: GpsTime = "2024-02-29T23:58:50".parse().unwrap();
    let times = [0.0, 1.0, 9.0, 9.5, 9.0, 10.0, 69.0, 70.0, 70.25, 71.0].map(|time_s| start.plus_seconds(time_s));
    let text = csv(&["gps_time"], vec![Column::Time(times.to_vec())]);
    assert_eq!(Vec::from_iter(text.lines().skip(1)), times.map(|time| time.to_string()));
}

#[test]
fn a_writer_can_be_shared_between_threads() {
    let writer = TableWriter::new(Vec::new(), Format::Csv, &["a"]);
    std::thread::scope(|scope| scope.spawn(|| size_of_val(&writer)).join().unwrap());
    assert_eq!(std::thread::spawn(|| writer.finish().unwrap()).join().unwrap(), b"a\n");
}
