//! Signals and their carrier frequencies (RINEX 4.02, tables of observation codes).

use std::{fmt, str::FromStr};

use crate::{Constellation, ParseError};

/// A band and tracking mode by its RINEX 3.04 name, such as `1C`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tracking {
    band: u8,
    attribute: u8,
}

impl Tracking {
    /// From the two characters of its name: a digit from 1 to 9, and a letter.
    pub const fn from_ascii(band: u8, attribute: u8) -> Option<Self> {
        if matches!(band, b'1'..=b'9') && attribute.is_ascii_alphabetic() {
            Some(Self { band: band - b'0', attribute: attribute.to_ascii_uppercase() })
        } else {
            None
        }
    }

    /// The band's number.
    pub const fn band(self) -> u8 {
        self.band
    }

    /// The letter of the tracking mode.
    pub const fn attribute(self) -> char {
        self.attribute as char
    }

    /// The carrier frequency. `None` if the constellation has no such band, or if it is a GLONASS FDMA band and the
    /// satellite's channel is unknown.
    pub fn frequency_hz(self, constellation: Constellation, glonass_channel: Option<i8>) -> Option<f64> {
        use Constellation::*;
        let megahertz = match (constellation, self.band) {
            (Glonass, 1) => 1602.0 + 0.5625 * f64::from(glonass_channel?),
            (Glonass, 2) => 1246.0 + 0.4375 * f64::from(glonass_channel?),
            (Glonass, 3) => 1202.025,
            (Glonass, 4) => 1600.995,
            (Glonass, 6) => 1248.06,
            (Glonass, _) => return None,
            (_, 1) => 1575.42,
            (_, 5) => 1176.45,
            (Gps | Qzss, 2) => 1227.6,
            (BeiDou, 2) => 1561.098,
            (Galileo | Qzss, 6) => 1278.75,
            (BeiDou, 6) => 1268.52,
            (Galileo | BeiDou, 7) => 1207.14,
            (Galileo | BeiDou, 8) => 1191.795,
            (NavIc, 9) => 2492.028,
            _ => return None,
        };
        Some((megahertz * 1e6_f64).round())
    }
}

impl fmt::Display for Tracking {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.band, self.attribute())
    }
}

impl FromStr for Tracking {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        match *text.trim().as_bytes() {
            // Headers name the code `C1C` and its phase `L1C`.
            [band, attribute] | [b'C' | b'c' | b'L' | b'l', band, attribute] => Self::from_ascii(band, attribute),
            _ => None,
        }
        .ok_or_else(|| ParseError::new(text, "a band and tracking mode such as 1C"))
    }
}

/// How a signal's two frequencies are combined.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Combination {
    /// `+`: ionosphere-free code and ionosphere-free carrier.
    IonosphereFree,
    /// `/`: the first code alone, and a carrier with the same ionospheric delay.
    DivergenceFree,
}

/// What a model describes, such as `G:1C+2W` or `G:1C/2W`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Signal {
    /// The satellite system.
    pub constellation: Constellation,
    /// How the two frequencies are combined.
    pub combination: Combination,
    /// The first frequency.
    pub first: Tracking,
    /// The second frequency.
    pub second: Tracking,
}

impl Signal {
    /// `None` unless these are two different bands of the constellation.
    pub fn new(
        constellation: Constellation,
        first: Tracking,
        combination: Combination,
        second: Tracking,
    ) -> Option<Self> {
        let exists = |tracking: Tracking| tracking.frequency_hz(constellation, Some(0)).is_some();
        (exists(first) && exists(second) && first.band != second.band).then_some(Self {
            constellation,
            combination,
            first,
            second,
        })
    }
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joint = if self.combination == Combination::IonosphereFree { '+' } else { '/' };
        f.pad(&format!("{}:{}{joint}{}", self.constellation.letter(), self.first, self.second))
    }
}

impl FromStr for Signal {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let parse = || {
            let (letter, pair) = text.split_once(':')?;
            let &[letter] = letter.trim().as_bytes() else { return None };
            let (first, second) = pair.split_once(['+', '/'])?;
            let combination =
                if pair.contains('+') { Combination::IonosphereFree } else { Combination::DivergenceFree };
            Self::new(Constellation::from_letter(letter)?, first.parse().ok()?, combination, second.parse().ok()?)
        };
        let expected =
            "a signal on two bands of one constellation, such as G:1C+2W (ionosphere-free) or G:1C/2W (one code)";
        parse().ok_or_else(|| ParseError::new(text, expected))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signal_names_round_trip_and_impossible_pairs_are_refused() {
        for text in ["G:1C+2W", "E:5Q/1C", "C:2I+6I"] {
            assert_eq!(text.to_lowercase().parse::<Signal>().unwrap().to_string(), text);
        }
        assert_eq!("G:C1C+C2W".parse::<Signal>().unwrap().to_string(), "G:1C+2W");
        assert_eq!("c:l2i/l6i".parse::<Signal>().unwrap().to_string(), "C:2I/6I");
        for text in ["G:S1C+S2W", "G:1C/2W+5Q", "G:1C", "G:1C+1W", "G:1C+7Q", "X:1C+2W", "G:1C-2W"] {
            assert!(text.parse::<Signal>().is_err(), "{text}");
        }
    }

    #[test]
    fn frequencies_keep_their_published_ratios() {
        let hz = |c, name: &str, channel| name.parse::<Tracking>().unwrap().frequency_hz(c, channel);
        assert_eq!(hz(Constellation::Gps, "1C", None), Some(154.0 * 10.23e6));
        assert_eq!(hz(Constellation::Gps, "2W", None), Some(120.0 * 10.23e6));
        assert_eq!(hz(Constellation::BeiDou, "6I", None), Some(124.0 * 10.23e6));
        assert_eq!(hz(Constellation::Glonass, "3Q", None), Some(117.5 * 10.23e6));
        let glonass = |name| hz(Constellation::Glonass, name, Some(-7)).unwrap();
        assert_eq!(glonass("1C") * 7.0, glonass("2C") * 9.0);
        assert_eq!(hz(Constellation::Glonass, "1C", None), None);
    }
}
