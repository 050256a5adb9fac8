//! What holds for any simulated data, in every format.

use std::io::{self, Read};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::{File, Values, formats, gzip, read, read_clean, read_packed, station, truth, try_read};

fn body_start(text: &str) -> usize {
    text.find("END OF HEADER\n").unwrap() + "END OF HEADER\n".len()
}

/// Whether each value given was written, for that time, satellite and slot.
fn invents_nothing(file: &File, truth: &[Values]) -> bool {
    file.values().iter().all(|(time, records)| {
        truth.iter().find(|(true_time, _)| true_time == time).is_some_and(|(_, true_records)| {
            records.iter().all(|(satellite, values)| {
                true_records.iter().find(|(true_satellite, _)| true_satellite == satellite).is_some_and(
                    |(_, true_values)| {
                        values.iter().zip(true_values).all(|(value, truth)| value.0.is_none() || value.0 == truth.0)
                    },
                )
            })
        })
    })
}

#[test]
fn every_format_reads_back_what_was_written() {
    for seed in 0..60 {
        let station = station(seed, 30);
        for (format, text) in formats(&station).iter().enumerate() {
            assert_eq!(read_clean(text).values(), truth(&station), "seed {seed}, format {format}");
        }
    }
}

#[test]
fn crinex_reads_back_with_differences_of_every_order() {
    for order in 0..=5 {
        let station = station(order as u64 + 20, 40);
        assert_eq!(read_clean(station.crinex(3.04, order, 25)).values(), truth(&station), "order {order}");
    }
}

#[test]
fn what_editors_do_to_text_changes_nothing() {
    let station = station(7, 12);
    for text in formats(&station) {
        let utf16 = |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect();
        let before_epochs = |line: &str| line.starts_with([' ', '>', '&']) && line.contains("00  0 ");
        let variants: [Vec<u8>; _] = [
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r\r\n").into(),
            text.replace('\n', "\r").into(),
            format!("\u{feff}{text}").into(),
            format!("\n\n{text}\n \n\n").into(),
            format!("{text}\x1a").into(),
            format!("{text}\0\0\0\0").into(),
            text.replacen("MARKER NAME\n", "MARKER NAME\n\n", 1).into(),
            text.lines().map(|line| format!("{line:<300}\n")).collect::<String>().into(),
            text.lines()
                .map(|l| format!("{}{l}\n", if before_epochs(l) { "\n" } else { "" }))
                .collect::<String>()
                .into(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ];
        for (index, variant) in variants.iter().enumerate() {
            assert_eq!(read_clean(variant).values(), truth(&station), "variant {index} of {}", &text[..30]);
        }
    }
}

#[test]
fn the_size_of_reads_changes_nothing() {
    struct Trickle<'a>(&'a [u8], usize);
    impl Read for Trickle<'_> {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            self.1 = (self.1 + 1) % 7;
            if self.1 == 0 {
                Err(io::ErrorKind::Interrupted.into())
            } else {
                (&mut self.0).take(self.1 as u64).read(out)
            }
        }
    }
    let station = station(3, 10);
    for text in formats(&station) {
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &utf16] {
            assert_eq!(try_read(Trickle(bytes, 0), None).unwrap().values(), truth(&station));
        }
    }
}

#[test]
fn a_cut_at_any_byte_keeps_the_whole_epochs_and_invents_nothing() {
    for seed in [1, 2, 9, 10] {
        let station = station(seed, 5);
        let truth = truth(&station);
        for text in formats(&station) {
            let mut epochs_before = 0;
            for length in 0..text.len() {
                let Ok(file) = try_read(&text.as_bytes()[..length], None) else {
                    assert!(length < body_start(&text));
                    continue;
                };
                let (values, context) = (file.values(), &text[length.saturating_sub(300)..length]);
                assert!(invents_nothing(&file, &truth), "{context}");
                let settled = values.len().saturating_sub(1);
                assert_eq!(values[..settled], truth[..settled], "{context}");
                assert!(values.len() >= epochs_before, "{context}");
                if context.ends_with('\n') {
                    epochs_before = values.len();
                }
                // Silence is right only if nothing but blanks follows the last epoch given.
                if file.warnings.is_empty() && values.len() < truth.len() {
                    let next_line = read(&text).epochs[values.len()].line as usize;
                    assert!(text[..length].trim_end().lines().count() < next_line, "{context}");
                }
            }
        }
    }
}

#[test]
fn a_gzip_stream_cut_at_any_byte_gives_exactly_the_first_epochs_and_a_warning() {
    let station = station(2, 8);
    for text in formats(&station) {
        let (packed, mut most) = (gzip(&text), 0);
        for length in 2..packed.len() {
            match read_packed(&packed[..length]) {
                Ok(file) => {
                    assert_eq!(file.values(), truth(&station)[..file.epochs.len()]);
                    assert!(file.only_warning().contains("the gzip stream is cut short"));
                    most = most.max(file.epochs.len());
                }
                Err(error) => assert!(most == 0 && error.to_string().contains("before END OF HEADER"), "{error}"),
            }
        }
        assert_eq!(most, 8);
    }
}

/// Applies `damage` to the bodies of many files. It gets the place to damage.
///
/// Files of one type are spared, because their CRINEX records cannot be told from clock lines.
fn assert_damage_is_found(damage: impl Fn(&mut Vec<u8>, usize)) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let has_records = |epoch: &&Values| !epoch.1.is_empty();
    for (seed, station) in (0..30).map(|seed| (seed, station(seed, 20))).filter(|(_, station)| station.types > 1) {
        let truth = truth(&station);
        for (format, text) in formats(&station).iter().enumerate() {
            for _ in 0..25 {
                let (mut bytes, at) =
                    (text.clone().into_bytes(), random.random_range(body_start(text)..text.len() - 1));
                damage(&mut bytes, at);
                let file = read(&bytes);
                let context = String::from_utf8_lossy(&bytes[at - 200..bytes.len().min(at + 200)]);
                assert!(invents_nothing(&file, &truth), "seed {seed}, format {format}\n{context}");
                let lost_nothing = file.values().iter().filter(has_records).eq(truth.iter().filter(has_records));
                assert!(lost_nothing || !file.warnings.is_empty(), "seed {seed}, format {format}\n{context}");
            }
        }
    }
}

fn line_around(bytes: &[u8], at: usize) -> std::ops::Range<usize> {
    let is_end = |&byte: &u8| byte == b'\n';
    bytes[..at].iter().rposition(is_end).unwrap() + 1..at + bytes[at..].iter().position(is_end).unwrap() + 1
}

#[test]
fn a_foreign_byte_invents_nothing_and_loses_nothing_in_silence() {
    assert_damage_is_found(|bytes, at| bytes[at] = [0, b'#', b'x', 0xFF][at % 4]);
}

#[test]
fn a_lost_line_invents_nothing_and_loses_nothing_in_silence() {
    assert_damage_is_found(|bytes, at| drop(bytes.drain(line_around(bytes, at))));
}

/// An epoch that ends in a blank line is spared: what is left over there looks like a harmless stray blank line.
#[test]
fn a_doubled_line_invents_nothing_and_loses_nothing_in_silence() {
    assert_damage_is_found(|bytes, at| {
        let number = bytes[..at].split(|&byte| byte == b'\n').count();
        let next_epoch = read(&bytes).epochs.iter().map(|epoch| epoch.line as usize).find(|&line| line > number);
        let lines = bytes.split_inclusive(|&byte| byte == b'\n');
        if lines.take(next_epoch.unwrap_or(usize::MAX) - 1).last() != Some(b"\n") {
            let line = line_around(bytes, at);
            let copy = bytes[line.clone()].to_vec();
            bytes.splice(line.end..line.end, copy);
        }
    });
}

#[test]
fn a_hole_of_zero_bytes_invents_nothing_and_loses_nothing_in_silence() {
    assert_damage_is_found(|bytes, at| {
        let end = (bytes.len() - 1).min(at + 512);
        bytes[at..end].fill(0);
    });
}

/// A digit that became another cannot be found without a checksum, so this asks only for a sane outcome.
#[test]
fn arbitrary_damage_gives_finite_values_or_an_error_that_names_the_file() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    for seed in 0..30 {
        for text in formats(&station(seed, 10)) {
            for _ in 0..40 {
                let mut bytes = text.clone().into_bytes();
                for _ in 0..random.random_range(1..6) {
                    let at = random.random_range(0..bytes.len());
                    let end = bytes.len().min(at + random.random_range(0..3));
                    let new = (0..random.random_range(0..3)).map(|_| b"\n &->.0459G\xC3"[random.random_range(0..12)]);
                    bytes.splice(at..end, new.collect::<Vec<_>>());
                }
                match try_read(&bytes[..], None) {
                    Ok(file) => {
                        let records = file.values().into_iter().flat_map(|(_, records)| records);
                        assert!(records.flat_map(|(_, values)| values).all(|v| v.0.is_none_or(|v| v.abs() < 1e10)));
                    }
                    Err(error) => assert!(error.to_string().starts_with("test.rnx, line "), "{error}"),
                }
            }
        }
    }
}

#[test]
fn a_flipped_bit_in_a_gzip_stream_never_passes_in_silence() {
    let station = station(2, 8);
    let packed = gzip(station.crinex(3.04, 3, 100));
    for at in 10..packed.len() {
        let mut bytes = packed.clone();
        bytes[at] ^= 1 << (at % 8);
        if let Ok(file) = read_packed(&bytes) {
            assert!(file.values() == truth(&station) || !file.warnings.is_empty(), "byte {at}");
        }
    }
}
