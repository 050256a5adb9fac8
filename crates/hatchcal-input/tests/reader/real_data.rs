//! Real stations' files, against gzip and Hatanaka's own programs.

use std::{
    collections::HashMap,
    env, fs,
    io::{Read, Seek, Write},
    path::PathBuf,
    process::Command,
};

use hatchcal_gnss::{Constellation, GpsTime, Satellite};
use hatchcal_input::{Source, discover};

use crate::support::{Value, Values, read, read_clean, station, truth};

fn observation_files(folder: &str) -> Vec<Source> {
    let default = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data");
    let found = discover(&[env::var_os("HATCHCAL_DATA").map_or(default, PathBuf::from).join(folder)]).unwrap();
    assert!(!found.observations.is_empty() && found.skipped.iter().all(|skipped| !skipped.damaged));
    found.observations
}

fn unpacked(source: &Source) -> Vec<u8> {
    let mut bytes = Vec::new();
    source.open().unwrap().read_to_end(&mut bytes).unwrap();
    bytes
}

fn filter(program: &str, arguments: &[&str], input: &[u8]) -> Vec<u8> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(input).unwrap();
    file.rewind().unwrap();
    let output = Command::new(program).args(arguments).stdin(file).output();
    let output = output.unwrap_or_else(|error| panic!("{program} must be on PATH: {error}"));
    assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

fn column(line: &str, start: usize, width: usize) -> &str {
    line[start.min(line.len())..(start + width).min(line.len())].trim()
}

/// Which RINEX 2 types are ranges of a constellation.
fn is_range(name: &str, system: char) -> bool {
    let known = match system {
        'G' => "C1 P1 L1 C2 P2 L2 C5 L5",
        'R' => "C1 P1 L1 C2 P2 L2",
        'E' => "C1 L1 C5 L5 C6 L6 C7 L7 C8 L8",
        'S' => "C1 L1 C5 L5",
        _ => panic!("no RINEX 2 types for {system}"),
    };
    known.split(' ').any(|range| range == name)
}

/// The plainest possible parser of well-formed RINEX in GPS time. It stops at an incomplete epoch.
fn parse_simply(bytes: &[u8]) -> Vec<Values> {
    let text: String = bytes.iter().map(|&byte| if byte.is_ascii() { char::from(byte) } else { '?' }).collect();
    let mut lines = text.lines();
    let (mut types, mut system) = (HashMap::<char, Vec<&str>>::new(), ' ');
    for line in lines.by_ref().take_while(|line| column(line, 60, 20) != "END OF HEADER") {
        if ["# / TYPES OF OBSERV", "SYS / # / OBS TYPES"].contains(&column(line, 60, 20)) {
            system = column(line, 0, 1).chars().next().unwrap_or(system);
            types.entry(system).or_default().extend(line[6..60].split_whitespace());
        }
    }
    let rinex2 = types.contains_key(&' ');
    let (shift, mut epochs) = (if rinex2 { 0 } else { 3 }, Vec::new());
    while let Some(line) = lines.next() {
        let count: usize = column(line, 29 + shift, 3).parse().unwrap();
        if column(line, 28 + shift, 1) > "1" {
            lines.by_ref().take(count).for_each(drop);
            continue;
        }
        let date: Vec<f64> = line[1..26 + shift].split_whitespace().map(|word| word.parse().unwrap()).collect();
        let year = if rinex2 { (date[0] + 20.0) % 100.0 + 1980.0 } else { date[0] };
        let minute: GpsTime = format!("{year}-{}-{}T{}:{}", date[1], date[2], date[3], date[4]).parse().unwrap();
        let mut names = String::new();
        if rinex2 {
            let list = [line].into_iter().chain(lines.by_ref().take(count.saturating_sub(1) / 12));
            names = list.map(|line| &line[32..line.len().min(68)]).collect();
        }
        let mut records = Vec::new();
        for index in 0..count {
            let record = if rinex2 {
                let parts = lines.by_ref().take(types[&' '].len().div_ceil(5));
                names[3 * index..3 * index + 3].to_owned()
                    + &parts.map(|part| format!("{part:<80}")).collect::<String>()
            } else {
                let Some(line) = lines.next() else { return epochs };
                line.to_owned()
            };
            let system = column(&record, 0, 1).chars().next().unwrap_or('G');
            let constellation = Constellation::from_letter(system as u8).unwrap();
            let satellite = Satellite::new(constellation, column(&record, 1, 2).parse().unwrap()).unwrap();
            let wanted = |name: &str| if rinex2 { is_range(name, system) } else { name.starts_with(['C', 'L']) };
            let value = |(index, _): (usize, _)| -> Value {
                let number = column(&record, 3 + 16 * index, 14).parse().ok().filter(|&number| number != 0.0);
                (number, column(&record, 17 + 16 * index, 1).parse().unwrap_or(0))
            };
            let listed = types[&if rinex2 { ' ' } else { system }].iter().enumerate();
            records.push((satellite, listed.filter(|(_, name)| wanted(name)).map(value).collect()));
        }
        epochs.push((minute.plus_seconds(date[5]), records));
    }
    epochs
}

#[test]
#[ignore = "needs the real station data"]
fn every_real_file_equals_a_simple_parse_of_its_text_or_of_what_crx2rnx_makes_of_it() {
    let (mut compact_files, mut warnings) = (0, Vec::new());
    for source in observation_files("") {
        let bytes = unpacked(&source);
        let file = read(&bytes);
        let compact = file.headers[0].compact;
        let expected = parse_simply(&if compact { filter("crx2rnx", &["-"], &bytes) } else { bytes });
        assert!(!expected.is_empty() && file.values() == expected, "{}", source.label());
        compact_files += usize::from(compact);
        warnings.extend(file.warnings);
    }
    assert!(compact_files > 100);
    // One phone's file announces a moving antenna, and one file ends in mid-epoch.
    assert_eq!(warnings.len(), 2, "{warnings:?}");
}

#[test]
#[ignore = "needs the real station data"]
fn twins_read_the_same() {
    let files = observation_files("odd/twins");
    assert_eq!(files.len(), 6);
    for pair in files.chunks(2) {
        let [compact, plain] = [0, 1].map(|index| read_clean(unpacked(&pair[index])));
        assert!(compact.headers[0].compact && !plain.headers[0].compact);
        assert!(compact.values() == plain.values(), "{}", pair[0].label());
        assert_eq!(compact.headers[0].equipment, plain.headers[0].equipment);
    }
}

#[test]
#[ignore = "needs the real station data"]
fn unix_compress_files_unpack_as_gzip_unpacks_them() {
    let files: Vec<_> = observation_files("").into_iter().filter(|source| source.label().ends_with(".Z")).collect();
    assert!(!files.is_empty());
    for source in files {
        assert!(unpacked(&source) == filter("gzip", &["-dc"], &fs::read(source.path()).unwrap()), "{}", source.label());
    }
}

#[test]
#[ignore = "needs rnx2crx"]
fn simulated_data_survive_rnx2crx_with_restarts_and_repeated_epochs() {
    for seed in 0..14 {
        let mut station = station(seed, 40);
        station.epochs[10].records = station.epochs[9].records.clone();
        station.epochs[10].time = station.epochs[9].time;
        for version in [2.11, 3.04, 4.0] {
            let compact = filter("rnx2crx", &["-", "-e", "15"], station.rinex(version).as_bytes());
            assert!(read_clean(compact).values() == truth(&station), "seed {seed}, version {version}");
        }
    }
}
