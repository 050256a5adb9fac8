//! Cut, damaged and endless plain files.

use std::io::{self, Read};

use hatchcal_input::ObservationReader;

use crate::{
    simulated::{header, record, type_records},
    support::{epoch3, read, read_clean, refusal, rinex3, station, try_read},
};

fn three_epochs() -> String {
    rinex3("", &[0, 1, 2].map(epoch3).concat())
}

#[test]
fn a_damaged_epoch_is_left_out_and_the_next_is_interrupted() {
    for shifted in
        ["G01      101.000 ", "G01        101.000", "G01       1O1.000", "G01       10 .000", "G01       1-1.000"]
    {
        let file = read(three_epochs().replace("G01       101.000", shifted));
        assert_eq!(file.numbers(0), [100.0, 102.0], "{shifted}");
        assert!(file.epochs[1].interrupted);
        let expected = "test.rnx, line 7: a line of observations is missing or does not fit its columns; lines 6 to 7 \
                        are left out after 2024-05-06T00:00:00, and data resume at 2024-05-06T00:00:02";
        assert_eq!(file.only_warning(), expected);
    }
}

#[test]
fn a_bad_epoch_line_costs_only_its_own_epoch() {
    for bad in ["05 36 00 00  1.0000000  0  1", "05 06 00 00  1.000000  0  1"] {
        let file = read(three_epochs().replace("05 06 00 00  1.0000000  0  1", bad));
        assert_eq!(file.numbers(0), [100.0, 102.0], "{bad}");
        assert!(file.only_warning().contains("lines 6 to 7 are left out"));
    }
}

/// In a simulated station, whose data start on the last day of 2023.
fn opens_epoch(line: &str) -> bool {
    ["> 20", " 23 12 31", " 24  1  1", " 24 01 01"].iter().any(|start| line.starts_with(start))
}

#[test]
fn an_epoch_line_with_a_blank_too_few_or_too_many_is_read_with_one_warning() {
    let station = station(7, 12);
    for version in [3.04, 2.11] {
        let text = station.rinex(version);
        let clean = read_clean(&text).values();
        let lines: Vec<&str> = text.lines().collect();
        let (fifth, sample) = lines.iter().enumerate().filter(|(_, line)| opens_epoch(line)).nth(4).unwrap();
        let count_end = if version < 3.0 { 32 } else { 35 };
        for (column, _) in sample[..count_end].match_indices(' ') {
            for (blanks, everywhere) in [("", false), ("  ", false), ("", true), ("  ", true)] {
                let edit = |(index, line): (usize, &&str)| match line.get(column..=column) {
                    Some(" ") if index == fifth || everywhere && opens_epoch(line) => {
                        format!("{}{blanks}{}\n", &line[..column], &line[column + 1..])
                    }
                    _ => format!("{line}\n"),
                };
                let file = read(lines.iter().enumerate().map(edit).collect::<String>());
                assert!(file.values() == clean, "{version}, column {column}, {blanks:?}: {:?}", file.warnings);
                assert!(file.only_warning().contains("a blank too few or too many"), "{:?}", file.warnings);
            }
        }
    }
}

#[test]
fn a_lost_digit_of_the_time_is_not_taken_for_a_lost_blank() {
    let text = rinex3("", &[0, 10, 20, 25, 30].map(epoch3).concat());
    let file = read(text.replace(" 25.0000000", " 5.0000000"));
    assert_eq!(file.numbers(0), [100.0, 110.0, 120.0, 130.0]);
}

#[test]
fn a_wrong_number_of_satellites_over_whole_records_is_read_with_one_warning() {
    for seed in [2, 5, 7] {
        for (version, count_at) in [(3.04, 32), (2.11, 29)] {
            let text = station(seed, 12).rinex(version);
            for error in [-2, -1, 1, 13] {
                let mut epochs = 0;
                let edit = |line: &str| {
                    let count = line.get(count_at..count_at + 3).and_then(|count| count.trim().parse::<i32>().ok());
                    let count = count.filter(|_| opens_epoch(line));
                    epochs += i32::from(count.is_some());
                    match count.filter(|&count| epochs < 10 && count > 2) {
                        Some(count) => format!("{}{:3}{}\n", &line[..count_at], count + error, &line[count_at + 3..]),
                        None => format!("{line}\n"),
                    }
                };
                let file = read(text.lines().map(edit).collect::<String>());
                assert!(file.values() == read_clean(&text).values(), "{version}, {error}: {:?}", file.warnings);
                assert!(file.only_warning().contains("the number of satellites"));
            }
        }
    }
}

#[test]
fn a_last_line_without_a_line_end_counts_only_if_it_is_whole() {
    let text = three_epochs();
    assert_eq!(read_clean(text.trim_end()).numbers(1), [200.0, 201.0, 202.0]);
    for missing in 2..=34 {
        let file = read(&text[..text.len() - missing]);
        assert_eq!(file.numbers(1), [200.0, 201.0]);
        assert!(file.only_warning().contains("the file is cut short"), "{:?}", file.warnings);
    }
}

fn rinex2_with_blank_second_lines(records: [&str; 3]) -> String {
    let epoch = |(second, records)| format!(" 24  5  6  0  0  {second}.0000000  0  2G01G02\n{records}");
    let types = type_records(None, &["C1", "L1", "S1", "D1", "S2", "P2"]);
    header(2.11, &types) + &records.iter().enumerate().map(epoch).collect::<String>()
}

#[test]
fn blank_lines_of_the_last_rinex2_record_may_be_missing() {
    let text = rinex2_with_blank_second_lines(["         1.000\n\n         2.000\n\n"; 3]);
    for ending in ["", "\n"] {
        assert_eq!(read_clean(text.trim_end().to_owned() + ending).values(), read_clean(&text).values());
    }
}

#[test]
fn a_stray_blank_line_does_not_shift_rinex2_records() {
    let good = "         1.000\n\n         2.000\n\n";
    let file = read(rinex2_with_blank_second_lines([good, &format!("\n{good}"), good]));
    assert_eq!([file.numbers(0), file.numbers(2)], [[1.0, 2.0, 1.0, 2.0], [-1.0; 4]]);
    assert!(file.only_warning().contains("the lines of an epoch do not match its satellites"));
}

#[test]
fn warnings_beyond_twenty_are_counted() {
    let body: String = (0..30).map(|second| epoch3(second).replace("G01", "G?1") + &epoch3(second)).collect();
    let file = read(rinex3("", &body));
    assert_eq!((file.epochs.len(), file.warnings.len()), (30, 21));
    assert_eq!(file.warnings[20], "test.rnx, line 85: 10 more warnings from here on are not shown");
}

#[test]
fn endless_input_is_refused_at_a_limit() {
    let text = three_epochs();
    let endless = |start: &str, byte| refusal(start.as_bytes().chain(io::repeat(byte)));
    assert!(endless("", b'x').starts_with("test.rnx, line 1: a line is longer than the limit of 1 MiB"));
    assert!(endless(&text, b' ').starts_with("test.rnx, line 10: a line is longer than the limit of 1 MiB"));
    assert!(endless(&text, b'\n').contains("more than 100000 blank lines in a row"));
    let comments = rinex3(&record("", "COMMENT").repeat(100_000), "");
    assert!(refusal(comments.as_bytes()).contains("no END OF HEADER within the limit of 100000 lines"));
}

struct Failing(io::ErrorKind);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::new(self.0, "told by another thread"))
    }
}

#[test]
fn the_kind_of_a_read_error_decides_between_warning_and_error() {
    let text = three_epochs();
    let failing = |kind| text.as_bytes().chain(Failing(kind));
    let cut = try_read(failing(io::ErrorKind::UnexpectedEof), None).unwrap();
    assert!(cut.epochs.len() == 3 && cut.only_warning().starts_with("test.rnx, line 9: told by another thread"));
    assert!(refusal(failing(io::ErrorKind::InvalidData)).ends_with("may be wrong: fetch the file again"));
    assert!(refusal(failing(io::ErrorKind::FileTooLarge)).contains("limit"));

    let mut reader = ObservationReader::new(failing(io::ErrorKind::Other), "test.rnx").unwrap();
    let outcomes = [(); 4].map(|()| reader.next_epoch().is_ok());
    assert_eq!(outcomes, [true, true, false, false], "an error is not followed by a clean end");
}
