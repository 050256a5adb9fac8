//! Constellations and satellites, named as in RINEX.

use std::{fmt, str::FromStr};

use crate::ParseError;

/// A satellite system.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Constellation {
    /// `G`
    Gps,
    /// `E`
    Galileo,
    /// `R`
    Glonass,
    /// `C`
    BeiDou,
    /// `J`
    Qzss,
    /// `S`
    Sbas,
    /// `I`
    NavIc,
}

impl Constellation {
    /// Every constellation, in the order of [`Self::index`].
    pub const ALL: &[Self] =
        &[Self::Gps, Self::Galileo, Self::Glonass, Self::BeiDou, Self::Qzss, Self::Sbas, Self::NavIc];

    /// The position in [`Self::ALL`], for tables.
    #[inline]
    pub const fn index(self) -> usize {
        self as usize
    }

    /// The constellation of a RINEX system letter, in either case.
    #[inline]
    pub fn from_letter(letter: u8) -> Option<Self> {
        Self::ALL.iter().copied().find(|c| c.letter() as u8 == letter.to_ascii_uppercase())
    }

    /// The RINEX system letter.
    #[inline]
    pub const fn letter(self) -> char {
        b"GERCJSI"[self.index()] as char
    }
}

impl fmt::Display for Constellation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["GPS", "Galileo", "GLONASS", "BeiDou", "QZSS", "SBAS", "NavIC"][self.index()])
    }
}

/// One satellite, such as `G08`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Satellite {
    constellation: Constellation,
    number: u8,
}

impl Satellite {
    /// The size of a table addressed by [`Self::index`].
    pub const COUNT: usize = Constellation::ALL.len() * 100;

    /// The satellite with a RINEX number from 1 to 99.
    #[inline]
    pub const fn new(constellation: Constellation, number: u8) -> Option<Self> {
        if number >= 1 && number <= 99 { Some(Self { constellation, number }) } else { None }
    }

    /// Its system.
    #[inline]
    pub const fn constellation(self) -> Constellation {
        self.constellation
    }

    /// Its RINEX number.
    #[inline]
    pub const fn number(self) -> u8 {
        self.number
    }

    /// A dense index below [`Self::COUNT`].
    #[inline]
    pub const fn index(self) -> usize {
        self.constellation.index() * 100 + self.number as usize
    }
}

impl fmt::Display for Satellite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{:02}", self.constellation.letter(), self.number)
    }
}

impl FromStr for Satellite {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let parse = || {
            let (letter, number) = text.trim().split_at_checked(1)?;
            Self::new(Constellation::from_letter(letter.as_bytes()[0])?, number.trim().parse().ok()?)
        };
        parse().ok_or_else(|| ParseError::new(text, "a satellite such as G08 or E11"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_read_loosely_and_written_one_way() {
        for text in ["G08", "g8", " G 8 "] {
            assert_eq!(text.parse::<Satellite>().unwrap().to_string(), "G08");
        }
        for text in ["", "G", "G00", "G100", "X01", "é1"] {
            assert!(text.parse::<Satellite>().is_err(), "{text}");
        }
    }
}
