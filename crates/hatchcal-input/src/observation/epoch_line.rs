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
pub const RINEX2_SATELLITES_PER_LINE: usize = 12;

#[derive(Clone, Copy)]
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

impl Layout {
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
