//! What the two readers share: lines, dates and warnings.

use std::sync::Arc;

use hatchcal_gnss::{Calendar, GpsTime};
use hatchcal_model::internal::Encoding;

use crate::Origin;

const WARNINGS_PER_FILE: usize = 10;

/// The lines that are not blank, each with its number and without trailing white space.
pub(crate) fn lines(bytes: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let bytes = &bytes[Encoding::of(bytes).mark_bytes..];
    // Old files may end in the DOS end-of-file mark.
    let bytes = bytes.strip_suffix(b"\x1A").unwrap_or(bytes);
    let mut start = 0;
    let all = memchr::memchr_iter(b'\n', bytes).chain([bytes.len()]).map(move |end| {
        let line = &bytes[start..end];
        start = end + 1;
        line.trim_ascii_end()
    });
    (1..).zip(all).filter(|(_, line)| !line.is_empty())
}

/// A whole number of up to nine digits, with blanks around it.
pub(crate) fn whole_number(field: &[u8]) -> Option<u32> {
    let digits = field.trim_ascii();
    ((1..=9).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit))
        .then(|| digits.iter().fold(0, |sum, digit| sum * 10 + u32::from(digit - b'0')))
}

/// Six numbers from year to second. Two-digit years are 1980 to 2079.
pub(crate) fn calendar(field: &[u8]) -> Option<Calendar> {
    let mut words = field.split(|&byte| byte == b' ').filter(|word| !word.is_empty());
    let year = match whole_number(words.next()?)? {
        year @ 0..80 => year + 2000,
        year @ 80..100 => year + 1900,
        year => year,
    };
    let mut part = || u8::try_from(whole_number(words.next()?)?).ok();
    let (month, day, hour, minute) = (part()?, part()?, part()?, part()?);
    let seconds: f64 = std::str::from_utf8(words.next()?).ok()?.parse().ok()?;
    let nanos = (seconds * 1e9).round() as i64;
    (seconds.is_finite() && words.next().is_none()).then_some(Calendar {
        year: year as i32,
        month,
        day,
        hour,
        minute,
        nanos,
    })
}

/// A date, as both formats write it, that stands for a serial number.
///
/// The `rinex` and `sp3` crates key their records by epoch, and each has its own idea of time scales. So the real epochs
/// stay with us, and the crates get one that cannot collide.
pub(crate) fn serial_date(serial: usize) -> String {
    let Calendar { year, month, day, hour, minute, nanos } = GpsTime::default().plus_seconds(serial as f64).calendar();
    format!("{year:04} {month:02} {day:02} {hour:02} {minute:02} {:02}", nanos / 1_000_000_000)
}

/// The warnings about one file.
pub(crate) struct Warnings {
    label: Arc<str>,
    by_line: Vec<(usize, String)>,
    not_listed: usize,
}

impl Warnings {
    pub(crate) fn new(label: &str) -> Self {
        Self { label: label.into(), by_line: Vec::new(), not_listed: 0 }
    }

    pub(crate) fn origin(&self, line: usize) -> Origin {
        Origin { label: self.label.clone(), place: crate::Place::Line(line) }
    }

    pub(crate) fn add(&mut self, line: usize, message: impl std::fmt::Display) {
        if self.by_line.len() < WARNINGS_PER_FILE {
            self.by_line.push((line, format!("{}, line {line}: {message}", self.label)));
        } else {
            self.not_listed += 1;
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.by_line.is_empty()
    }

    pub(crate) fn into_messages(mut self) -> Vec<String> {
        self.by_line.sort();
        let rest = (self.not_listed > 0)
            .then(|| format!("{}: {} more damaged records are left out", self.label, self.not_listed));
        self.by_line.into_iter().map(|(_, message)| message).chain(rest).collect()
    }
}
