//! Making streams, and reading them into tables.

use std::{collections::BTreeMap, path::Path};

use hatchcal_gnss::{Constellation, GpsTime, Satellite, broadcast::Ephemeris};
use hatchcal_input::{
    Epoch, Measurement, Observable, ObservationReader, discover,
    rtcm::{Counts, Decoder, Event, Log, LogReader, Survey, join},
};
use hatchcal_simulate::{Scenario, stream_rtcm};

pub type Wanted = Vec<(Constellation, Observable)>;
/// Every value that is present.
pub type Values = BTreeMap<(Satellite, Observable, GpsTime), Measurement>;

pub fn time(text: &str) -> GpsTime {
    text.parse().unwrap()
}

pub fn observables(constellation: Constellation, trackings: &[&str]) -> Wanted {
    let all =
        |name: &&str| [Observable::Code, Observable::Phase, Observable::Strength].map(|of| of(name.parse().unwrap()));
    trackings.iter().flat_map(all).map(|observable| (constellation, observable)).collect()
}

/// What the simulator writes.
pub fn simulated() -> Wanted {
    [observables(Constellation::Gps, &["1C", "2W"]), observables(Constellation::Galileo, &["1C", "5Q"])].concat()
}

pub fn add(values: &mut Values, epoch: &Epoch, wanted: &Wanted) {
    for (satellite, slots) in epoch.satellites() {
        let names = wanted.iter().filter(|(constellation, _)| *constellation == satellite.constellation());
        let present = names.zip(slots).filter(|(_, slot)| slot.value().is_some());
        values.extend(present.map(|(&(_, observable), &slot)| ((satellite, observable, epoch.time), slot)));
    }
}

/// Twenty minutes on each side of the end of a week, with slips and gaps.
pub fn scenario() -> Scenario {
    let mut scenario = Scenario::default();
    (scenario.start, scenario.hours, scenario.interval_s) = (time("2025-03-08T23:40"), Some(40.0 / 60.0), 30.0);
    (scenario.slips.rate_per_satellite_hour, scenario.slips.flagged_share) = (3.0, 0.5);
    scenario.slips.cycles = vec![[1, 0], [0, 1], [9, 7]];
    scenario.gaps.rate_per_satellite_hour = 1.0;
    scenario
}

pub fn stream(scenario: &Scenario) -> Vec<u8> {
    let mut bytes = Vec::new();
    stream_rtcm(scenario, &mut bytes).unwrap();
    bytes
}

/// The frames of a clean stream, each with its message's number.
pub fn frames(mut bytes: &[u8]) -> Vec<(u16, &[u8])> {
    let mut frames = Vec::new();
    while let [_, high, low, first, second, ..] = *bytes {
        let frame = bytes.split_off(..usize::from(u16::from_be_bytes([high, low])) + 6).unwrap();
        frames.push((u16::from_be_bytes([first, second]) >> 4, frame));
    }
    frames
}

pub fn without(bytes: &[u8], numbers: &[u16]) -> Vec<u8> {
    frames(bytes)
        .into_iter()
        .filter(|(number, _)| !numbers.contains(number))
        .flat_map(|(_, frame)| frame)
        .copied()
        .collect()
}

#[derive(Default, PartialEq, Debug)]
pub struct Heard {
    pub times: Vec<GpsTime>,
    pub values: Values,
    pub ephemerides: Vec<Ephemeris>,
    pub antennas: Vec<String>,
    pub counts: Counts,
}

/// Decodes as a live reader does, without being told of the end.
pub fn listen<'a>(pieces: impl IntoIterator<Item = &'a [u8]>, date: Option<&str>, wanted: &Wanted) -> Heard {
    let (mut decoder, mut heard) = (Decoder::new(date.map(time)), Heard::default());
    decoder.select(wanted);
    for piece in pieces {
        decoder.push(piece);
        while let Some(event) = decoder.next_event() {
            match event {
                Event::Epoch(epoch) => {
                    heard.times.push(epoch.time);
                    add(&mut heard.values, epoch, wanted);
                }
                Event::Ephemeris(ephemeris) => heard.ephemerides.push(ephemeris),
                _ => heard.antennas.push(decoder.station().equipment.antenna.clone()),
            }
        }
    }
    Heard { counts: decoder.counts().clone(), ..heard }
}

pub fn surveys(path: &Path, date: Option<&str>) -> Vec<Survey> {
    let sources = discover(&[path.into()]).unwrap().rtcm;
    let mut surveys: Vec<Survey> = sources.iter().map(|source| Survey::of(source, date.map(time)).unwrap()).collect();
    join(&mut surveys);
    surveys
}

pub fn read_logs<'a>(logs: impl IntoIterator<Item = &'a Log>, wanted: &Wanted) -> Values {
    let mut values = Values::new();
    for log in logs {
        let mut reader = LogReader::new(log, log.source.open().unwrap()).unwrap();
        reader.select(wanted);
        while let Some(epoch) = reader.next_epoch().unwrap() {
            add(&mut values, epoch, wanted);
        }
    }
    values
}

pub fn read_rinex(path: &Path, wanted: &Wanted) -> Values {
    let mut values = Values::new();
    for source in discover(&[path.into()]).unwrap().observations {
        let mut reader = ObservationReader::new(source.open().unwrap(), source.label()).unwrap();
        // A phase must not stand in for another on its band.
        let is_listed = |&&(of, observable): &&(Constellation, Observable)| {
            reader.header().resolve(of, observable) == Some(observable)
        };
        let listed: Wanted = wanted.iter().filter(is_listed).copied().collect();
        reader.select(&listed);
        while let Some(epoch) = reader.next_epoch().unwrap() {
            add(&mut values, epoch, &listed);
        }
    }
    values
}

pub fn numbers(values: &Values) -> Vec<(Satellite, Observable, GpsTime, Option<f64>)> {
    values.iter().map(|(&(satellite, observable, time), slot)| (satellite, observable, time, slot.value())).collect()
}

/// A frame of these fields, each a value and its width in bits.
pub fn frame(fields: &[(i64, usize)]) -> Vec<u8> {
    let bits: Vec<u8> =
        fields.iter().flat_map(|&(value, width)| (0..width).rev().map(move |at| (value >> at & 1) as u8)).collect();
    let message = bits.chunks(8).map(|byte| byte.iter().zip((0..8).rev()).map(|(bit, at)| bit << at).sum::<u8>());
    let mut bytes: Vec<u8> = [0xD3].into_iter().chain((message.len() as u16).to_be_bytes()).chain(message).collect();
    let mut remainder = 0_u32;
    for &byte in &bytes {
        remainder ^= u32::from(byte) << 16;
        for _ in 0..8 {
            remainder = (remainder << 1) ^ if remainder >> 23 & 1 == 1 { 0x186_4CFB } else { 0 };
        }
    }
    bytes.extend(&remainder.to_be_bytes()[1..]);
    bytes
}
