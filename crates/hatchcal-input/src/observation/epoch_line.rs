//! The line that opens an epoch or an event.
//!
//! ```text
//!  yy mm dd hh mm ss.sssssss  fnnn     RINEX 2
//! > yyyy mm dd hh mm ss.sssssss  fnnn  RINEX 3 and 4
//! ```

use hatchcal_gnss::{Calendar, Constellation, GpsTime, Satellite, TimeSystem};

use super::{Fault, Next};

pub const POWER_FAILURE: u8 = 1;
pub const ANTENNA_MOVES: u8 = 2;
pub const SLIP_RECORDS: u8 = 6;
pub const RINEX2_SATELLITES_AT: usize = 32;
const RINEX3_COUNT_END: usize = 35;
/// The decimal point of the seconds stands this far before the end of the count.
const POINT_BEFORE_COUNT_END: usize = 14;
const DECIMALS: usize = 7;
pub const RINEX2_SATELLITES_PER_LINE: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub struct EpochLine {
    pub time: GpsTime,
    pub flag: u8,
    pub satellites: usize,
}

/// How a file writes its epoch lines.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Layout {
    pub rinex2: bool,
    pub time_system: TimeSystem,
}

/// An epoch line that was one blank out of its columns.
pub struct Realigned {
    pub head: EpochLine,
    /// How far what follows the count stands to the right of its column.
    pub shift: isize,
    /// The missing blank may as well be a lost digit of the date or the time.
    pub is_doubtful: bool,
}

impl Layout {
    fn count_end(self) -> usize {
        if self.rinex2 { RINEX2_SATELLITES_AT } else { RINEX3_COUNT_END }
    }

    /// Whether a digit follows the count's columns, so that [`Self::parse`] sees only a part of it.
    pub fn count_overruns(self, text: &[u8]) -> bool {
        text.get(self.count_end()).is_some_and(u8::is_ascii_digit)
    }

    /// The one epoch that the line states once a blank between its fields is added or taken away.
    #[cold]
    pub fn realign(self, text: &[u8]) -> Option<Realigned> {
        let point = self.count_end() - POINT_BEFORE_COUNT_END;
        let epoch = |parts: [&[u8]; 3]| {
            let mended = parts.concat();
            let [b'.', decimals @ ..] = mended.get(point..=point + DECIMALS)? else { return None };
            let is_sound = decimals.iter().all(u8::is_ascii_digit) && !self.count_overruns(&mended);
            match self.parse(&mended, 0)? {
                Next::Epoch { head, .. } if is_sound => Some(head),
                _ => None,
            }
        };
        let mut readings = (0..text.len().min(self.count_end())).flat_map(|column| {
            let (before, after) = text.split_at(column);
            let without = after.strip_prefix(b" ").and_then(|after| epoch([before, b"", after]));
            let is_in_date = (1..point).contains(&column);
            let with = epoch([before, b" ", after]);
            [
                without.map(|head| Realigned { head, shift: 1, is_doubtful: false }),
                with.map(|head| Realigned { head, shift: -1, is_doubtful: is_in_date }),
            ]
            .into_iter()
            .flatten()
        });
        let first = readings.next()?;
        readings.all(|other| other.head == first.head).then_some(first)
    }

    /// An epoch or an event; `None` if any column is out of place, since a lost byte must not become another time.
    pub fn parse(self, text: &[u8], line: u64) -> Option<Next> {
        let (year, rest) = match text {
            [b' ' | b'&', rest @ ..] if self.rinex2 => rest.split_at_checked(2)?,
            [b'>', b' ', rest @ ..] if !self.rinex2 => rest.split_at_checked(4)?,
            _ => return None,
        };
        let (date, rest) = rest.split_first_chunk::<23>()?;
        let [b' ', b' ', flag @ b'0'..=b'6', rest @ ..] = rest else { return None };
        if [0, 3, 6, 9].iter().any(|&column| date[column] != b' ') {
            return None;
        }
        let flag = flag - b'0';
        if flag > POWER_FAILURE {
            let count = rest[..rest.len().min(3)].trim_ascii_end();
            return Some(Next::Event { flag, records: if count.is_empty() { 0 } else { integer(count)? as usize } });
        }
        let year = match integer(year)? as i32 {
            short @ 80.. if self.rinex2 => 1900 + short,
            short if self.rinex2 => 2000 + short,
            long => long,
        };
        let two_digits = |column: usize| integer(&date[column..column + 2]).map(|value| value as u8);
        let (month, day, hour, minute) = (two_digits(1)?, two_digits(4)?, two_digits(7)?, two_digits(10)?);
        let calendar = Calendar { year, month, day, hour, minute, nanos: nanos(&date[12..])? };
        let time = GpsTime::from_calendar(calendar, self.time_system)?;
        Some(Next::Epoch { head: EpochLine { time, flag, satellites: integer(rest.get(..3)?)? as usize }, line })
    }
}

/// At most 18 digits, with blanks only before them.
#[inline]
fn integer(text: &[u8]) -> Option<i64> {
    let digits = &text[text.iter().position(|&byte| byte != b' ')?..];
    digits.iter().try_fold(0, |value, byte| byte.is_ascii_digit().then(|| value * 10 + i64::from(byte - b'0')))
}

fn nanos(seconds: &[u8]) -> Option<i64> {
    let point = seconds.iter().position(|&byte| byte == b'.')?;
    let (whole, fraction) = (&seconds[..point], seconds[point + 1..].trim_ascii_end());
    let whole = if whole.iter().all(|&byte| byte == b' ') { 0 } else { integer(whole)? };
    if whole > 60 || fraction.first() == Some(&b' ') {
        return None;
    }
    let scale = 10_i64.pow(9_u32.checked_sub(fraction.len() as u32)?);
    Some(whole * 1_000_000_000 + if fraction.is_empty() { 0 } else { integer(fraction)? * scale })
}

/// Constellations by the place of their letter in the alphabet: a search would mispredict at most satellites.
const BY_LETTER: [Option<Constellation>; 32] = {
    let (mut table, mut index) = ([None; 32], 0);
    while index < Constellation::ALL.len() {
        table[Constellation::ALL[index].letter() as usize % 32] = Some(Constellation::ALL[index]);
        index += 1;
    }
    table
};

/// `G08`, `G 8` or `  8`. `None` for a well-formed name of no known satellite.
#[inline]
pub fn satellite(name: [u8; 3], unnamed_system: Option<Constellation>) -> Result<Option<Satellite>, Fault> {
    let [letter, tens @ (b' ' | b'0'..=b'9'), units @ b'0'..=b'9'] = name else { return Err(BAD_NAME) };
    let constellation = match letter {
        b' ' if unnamed_system.is_some() => unnamed_system,
        _ if letter.is_ascii_alphabetic() => BY_LETTER[usize::from(letter % 32)],
        _ => return Err(BAD_NAME),
    };
    Ok(constellation.and_then(|constellation| Satellite::new(constellation, (tens & 0xF) * 10 + (units & 0xF))))
}

pub const BAD_NAME: Fault = Fault::Damage("a satellite's name is missing or unreadable");
