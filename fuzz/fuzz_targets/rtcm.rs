//! RTCM 3 messages in sound frames, since the checksum would stop nearly all input, with other bytes between them.
#![no_main]

use hatchcal_gnss::{Constellation, Satellite};
use hatchcal_input::{
    Observable, discover,
    rtcm::{Decoder, Event, LogReader, Survey, join},
};

const NUMBERS: [u16; 32] = [
    1005, 1006, 1007, 1008, 1013, 1019, 1020, 1033, 1042, 1044, 1045, 1046, 1074, 1075, 1076, 1077, 1084, 1085, 1086,
    1087, 1094, 1095, 1096, 1097, 1114, 1115, 1116, 1117, 1124, 1125, 1126, 1127,
];

/// Each piece of input is a kind, a length and that many bytes. Kinds from 224 on stand for bytes outside frames.
fn stream(mut input: &[u8]) -> Vec<u8> {
    let mut stream = Vec::new();
    while let [kind, length, rest @ ..] = input {
        let content;
        (content, input) = rest.split_at(rest.len().min((*length).into()));
        if *kind >= 224 {
            stream.extend(content);
            continue;
        }
        // The four bits after the number start the satellite's, in an ephemeris.
        let opening = (NUMBERS[usize::from(kind % 32)] << 4) | u16::from(kind / 32);
        let (start, [high, low]) = (stream.len(), opening.to_be_bytes());
        stream.push(0xD3);
        stream.extend((content.len() as u16 + 2).to_be_bytes());
        stream.extend([high, low].iter().chain(content));
        let shift = |remainder: u32, _| (remainder << 1) ^ ((remainder >> 23 & 1) * 0x186_4CFB);
        let remainder = stream[start..].iter().fold(0, |sum, &byte| (0..8).fold(sum ^ u32::from(byte) << 16, shift));
        stream.extend(&remainder.to_be_bytes()[1..]);
    }
    stream
}

fn wanted() -> Vec<(Constellation, Observable)> {
    let trackings = ["1C", "2I", "5Q"].map(|name| name.parse().unwrap());
    let observables =
        trackings.map(|each| [Observable::Code(each), Observable::Phase(each), Observable::Strength(each)]);
    Constellation::ALL
        .iter()
        .flat_map(|&system| observables.concat().into_iter().map(move |each| (system, each)))
        .collect()
}

/// The time and the satellites of each epoch.
fn decode(stream: &[u8], piece_bytes: usize, date: Option<&str>) -> Vec<(i64, Vec<Satellite>)> {
    let (mut decoder, mut epochs) = (Decoder::new(date.map(|date| date.parse().unwrap())), Vec::new());
    decoder.select(&wanted());
    for piece in stream.chunks(piece_bytes) {
        decoder.push(piece);
        while let Some(event) = decoder.next_event() {
            let Event::Epoch(epoch) = event else { continue };
            let mut seen = [false; Satellite::COUNT];
            for (satellite, slots) in epoch.satellites() {
                assert!(!std::mem::replace(&mut seen[satellite.index()], true) && slots.len() == 9);
                assert!(slots.iter().filter_map(|slot| slot.value()).all(|value| value > 0.0 && value < 1e9));
            }
            epochs.push((epoch.time.nanos(), epoch.satellites().map(|(satellite, _)| satellite).collect()));
        }
    }
    epochs
}

fn read_as_files(stream: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let (first, second) = stream.split_at(stream.len() / 2);
    [("a", first), ("b", second)]
        .iter()
        .for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let sources = discover(&[folder.path().into()]).unwrap().rtcm;
    let mut surveys: Vec<Survey> = sources.iter().filter_map(|source| Survey::of(source, None).ok()).collect();
    join(&mut surveys);
    for log in surveys.iter_mut().flat_map(|survey| &mut survey.logs) {
        log.take_ephemerides().for_each(drop);
        let mut reader = LogReader::new(log, log.source.open().unwrap()).unwrap();
        reader.select(&wanted());
        while reader.next_epoch().unwrap().is_some() {}
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, input)) = input.split_first() else { return };
    let (stream, date) = (stream(input), (choice & 1 == 1).then_some("2025-03-05"));
    if choice & 2 == 2 {
        read_as_files(&stream);
    } else {
        assert_eq!(decode(&stream, usize::MAX, date), decode(&stream, 1 + usize::from(choice >> 2), date));
    }
});
