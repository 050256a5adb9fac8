//! Small inputs, and whole files read into memory.

use std::{
    collections::HashMap,
    io::{Cursor, Read, Write},
};

use flate2::{Compression, write::GzEncoder};
use hatchcal_gnss::{Constellation, GpsTime, Satellite};
use hatchcal_input::{Error, Header, Measurement, Observable, ObservationReader, decompress};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use crate::simulated::{Recipe, Station, TYPES, header, type_records};

/// Value and loss-of-lock digit.
pub type Value = (Option<f64>, u8);
pub type Values = (GpsTime, Vec<(Satellite, Vec<Value>)>);

pub struct File {
    pub epochs: Vec<hatchcal_input::Epoch>,
    /// The header before the first epoch, and then at each.
    pub headers: Vec<Header>,
    pub warnings: Vec<String>,
}

impl File {
    pub fn values(&self) -> Vec<Values> {
        let of = |slots: &[Measurement]| slots.iter().map(|slot| (slot.value(), slot.lli())).collect();
        self.epochs.iter().map(|epoch| (epoch.time, epoch.satellites().map(|(s, m)| (s, of(m))).collect())).collect()
    }

    /// One slot of every satellite of every epoch.
    pub fn slot(&self, slot: usize) -> Vec<Measurement> {
        self.epochs.iter().flat_map(|epoch| epoch.satellites().map(|(_, slots)| slots[slot])).collect()
    }

    /// The values of [`Self::slot`], with -1 for a missing one.
    pub fn numbers(&self, slot: usize) -> Vec<f64> {
        self.slot(slot).iter().map(|measurement| measurement.value().unwrap_or(-1.0)).collect()
    }

    pub fn only_warning(&self) -> &str {
        assert_eq!(self.warnings.len(), 1, "{:?}", self.warnings);
        &self.warnings[0]
    }
}

pub fn observable(name: &str) -> Observable {
    let tracking = name[1..].parse().unwrap();
    if name.starts_with('L') { Observable::Phase(tracking) } else { Observable::Code(tracking) }
}

/// Reads the GPS observables named, or with `None` all that the header lists.
pub fn try_read(stream: impl Read, gps_names: Option<&[&str]>) -> Result<File, Error> {
    let mut reader = ObservationReader::new(stream, "test.rnx")?;
    let listed = |&system: &Constellation| reader.header().observables(system).into_iter().map(move |o| (system, o));
    let wanted: Vec<_> = match gps_names {
        Some(names) => names.iter().map(|name| (Constellation::Gps, observable(name))).collect(),
        None => Constellation::ALL.iter().flat_map(listed).collect(),
    };
    reader.select(&wanted);
    let (mut epochs, mut headers) = (Vec::new(), vec![reader.header().clone()]);
    while let Some(epoch) = reader.next_epoch()? {
        epochs.push(epoch.clone());
        headers.push(reader.header().clone());
    }
    Ok(File { epochs, headers, warnings: reader.take_warnings() })
}

pub fn read(text: impl AsRef<[u8]>) -> File {
    try_read(text.as_ref(), None).unwrap()
}

/// Reads a file that must give no warning.
pub fn read_clean(text: impl AsRef<[u8]>) -> File {
    let file = read(text);
    assert_eq!(file.warnings, [""; 0]);
    file
}

pub fn read_packed(bytes: &[u8]) -> Result<File, Error> {
    try_read(decompress(Cursor::new(bytes.to_vec())).unwrap(), None)
}

pub fn refusal(stream: impl Read) -> String {
    try_read(stream, None).err().unwrap().to_string()
}

/// A RINEX 3 file with GPS C1C and L1C, and further header records.
pub fn rinex3(records: &str, body: &str) -> String {
    header(3.04, &(type_records(Some('G'), &["C1C", "L1C"]) + records)) + body
}

/// A RINEX 2 file with C1, L1 and L2, and further header records.
pub fn rinex2(records: &str, body: &str) -> String {
    header(2.11, &(type_records(None, &["C1", "L1", "L2"]) + records)) + body
}

/// A RINEX 3 epoch of G01 alone, whose code is 100 and whose phase is 200 plus the second.
pub fn epoch3(second: u32) -> String {
    format!("> 2024 05 06 00 00{second:3}.0000000  0  1\nG01{:10}.000  {:10}.000\n", 100 + second, 200 + second)
}

pub fn time(clock: &str) -> GpsTime {
    format!("2024-05-06T{clock}").parse().unwrap()
}

/// Simulated data whose size and number of types follow the seed.
pub fn station(seed: u64, epochs: usize) -> Station {
    let constellations = &[Constellation::Gps, Constellation::Qzss];
    let (satellites_each, types) = (1 + (seed % 9) as u8, 1 + (seed as usize * 5 + 6) % TYPES.len());
    Recipe { constellations, satellites_each, types, epochs, oddness: [0.02, 0.15][seed as usize % 2] }.simulate(seed)
}

/// The codes and phases that were simulated.
pub fn truth(station: &Station) -> Vec<Values> {
    let of = |fields: &[crate::simulated::Field]| {
        let ranges = fields.iter().zip(TYPES).filter(|(_, name)| name.starts_with(['C', 'L']));
        let value = |thousandths: Option<i64>| thousandths.filter(|&t| t != 0).map(|t| t as f64 / 1e3);
        ranges.map(|(field, _)| (value(field.thousandths), field.flags[0].to_digit(10).unwrap_or(0) as u8)).collect()
    };
    station.epochs.iter().map(|e| (e.time, e.records.iter().map(|(s, fields)| (*s, of(fields))).collect())).collect()
}

/// RINEX 2, 3 and 4, then CRINEX 1 and 3.
pub fn formats(station: &Station) -> [String; 5] {
    [
        station.rinex(2.11),
        station.rinex(3.04),
        station.rinex(4.01),
        station.crinex(2.1, 3, 8),
        station.crinex(3.05, 3, 8),
    ]
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(members: &[(&str, &[u8])], method: CompressionMethod) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        writer.start_file(*name, SimpleFileOptions::default().compression_method(method)).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// Unix compress. A full table is kept for 100 codes and then cleared.
pub fn compress(bytes: &[u8], largest_width: u32) -> Vec<u8> {
    let mut runs: Vec<(u32, Vec<u32>)> = vec![(9, Vec::new())];
    let mut table: HashMap<(u32, u8), u32> = HashMap::new();
    let mut string = u32::from(bytes[0]);
    let mut codes_since_clear = 0;
    for &byte in &bytes[1..] {
        if let Some(&longer) = table.get(&(string, byte)) {
            string = longer;
            continue;
        }
        let (width, codes) = runs.last_mut().unwrap();
        codes.push(string);
        let (free, width) = (257 + codes_since_clear, *width);
        codes_since_clear += 1;
        if free < 1 << largest_width {
            table.insert((string, byte), free);
        }
        if free == 1 << width && width < largest_width {
            runs.push((width + 1, Vec::new()));
        } else if free == (1 << largest_width) + 100 {
            codes.push(256);
            runs.push((9, Vec::new()));
            (table, codes_since_clear) = (HashMap::new(), 0);
        }
        string = byte.into();
    }
    runs.last_mut().unwrap().1.push(string);
    let mut packed = vec![0x1F, 0x9D, 0x80 | largest_width as u8];
    for (index, (width, codes)) in runs.iter().enumerate() {
        for group in codes.chunks(8) {
            let bits = group.iter().rev().fold(0_u128, |bits, &code| bits << width | u128::from(code));
            let count = if index + 1 < runs.len() { 8 } else { group.len() };
            packed.extend(&bits.to_le_bytes()[..(count * *width as usize).div_ceil(8)]);
        }
    }
    packed
}
