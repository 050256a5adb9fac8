//! Header records, at the start of a file and in events.

use std::{collections::BTreeMap, io::Read};

use hatchcal_gnss::{Constellation, TimeSystem};

use super::{
    Header,
    epoch_line::{self, Layout},
    header::Column,
    names::{self, TypeName},
    warnings::Warnings,
};
use crate::{
    Error,
    error::{BEYOND_LIMIT, FETCH_AGAIN},
    limits::{HEADER_LINES, OBSERVATION_TYPES},
    lines::Lines,
    record::{Label, Record, number},
};

const MEND_HEADER: &str = "without it the columns cannot be read: correct the record, or fetch the file again";
/// Stands for a system letter in RINEX 2 records, which hold for all systems.
const ALL_SYSTEMS: u8 = b'*';
/// Stands for a type in a scale factor that lists none.
const ALL_TYPES: TypeName = *b"***";

struct TypeList {
    line: u64,
    declared: usize,
    names: Vec<TypeName>,
}

#[derive(Default)]
pub struct HeaderParser {
    pub header: Header,
    pub layout: Layout,
    /// The file's satellite system, unless it is mixed.
    pub system: Option<Constellation>,
    /// CRINEX 3.1 adds picoseconds to the clock line.
    pub picoseconds: bool,
    types: BTreeMap<u8, TypeList>,
    scale_factors: BTreeMap<(u8, TypeName), u32>,
    /// What a continuation line continues.
    open_types: Option<u8>,
    open_scale: Option<(u8, u32)>,
}

/// What reading a header came to.
pub enum Start {
    Observations(Box<HeaderParser>),
    /// The current line does not open an observation header.
    Other,
    Cut,
}

impl HeaderParser {
    /// Reads a header that starts at the current line.
    pub fn read(lines: &mut Lines<impl Read>, warnings: &mut Warnings) -> Result<Start, Box<Error>> {
        let mut parser = Self::default();
        let version = |line| Record::parse(line).and_then(|record| record.version());
        if let Some((compact_version, Record { label: Label::CompactVersion, .. })) = version(lines.line()) {
            if ![1.0, 3.0, 3.1].contains(&compact_version) {
                let cause = format_args!("CRINEX version {compact_version} is not known");
                return Err(lines.error(cause, "convert the file to RINEX with a current CRX2RNX"));
            }
            (parser.header.compact, parser.picoseconds) = (true, compact_version > 3.0);
            // The line between names the compressor.
            if !(lines.advance_to_text()? && lines.advance_to_text()? && lines.terminated()) {
                return Ok(Start::Cut);
            }
        }
        match Record::parse(lines.line()).and_then(|record| record.version()) {
            Some((version, record)) if record.label == Label::Version && record.file_type() == Some(b'O') => {
                if !(1.0..5.0).contains(&version) {
                    let cause = format_args!("RINEX version {version} is not known");
                    return Err(lines.error(cause, "convert the file to RINEX 2, 3 or 4"));
                }
                parser.set_version(version, record.system().and_then(Constellation::from_letter));
            }
            _ => return Ok(Start::Other),
        }
        for _ in 0..HEADER_LINES {
            if !lines.advance_to_text()? {
                return Ok(Start::Cut);
            }
            if parser.apply(lines, warnings)? == Some(Label::End) {
                parser.settle(lines)?;
                return Ok(Start::Observations(Box::new(parser)));
            }
        }
        Err(lines.error(format_args!("no END OF HEADER within the limit of {HEADER_LINES} lines"), FETCH_AGAIN))
    }

    fn set_version(&mut self, version: f64, system: Option<Constellation>) {
        let time_system = match system {
            Some(Constellation::Glonass) => TimeSystem::Utc,
            Some(Constellation::BeiDou) => TimeSystem::BeiDou,
            _ => TimeSystem::Gps,
        };
        (self.header.version, self.system) = (version, system);
        self.layout = Layout { rinex2: version < 3.0, time_system };
    }

    /// Applies the current line, and returns its label if it has one. Call [`Self::settle`] after the last record.
    pub fn apply<R>(&mut self, lines: &Lines<R>, warnings: &mut Warnings) -> Result<Option<Label>, Box<Error>> {
        let Some(record) = Record::parse(lines.line()) else { return Ok(None) };
        let equipment = &mut self.header.equipment;
        match record.label {
            Label::Marker => self.header.marker = record.text(0..60),
            Label::Receiver => {
                equipment.receiver_serial = record.text(0..20);
                equipment.receiver = record.text(20..40);
                equipment.firmware = record.text(40..60);
            }
            Label::Antenna => {
                equipment.antenna_serial = record.text(0..20);
                equipment.antenna = record.text(20..40);
            }
            Label::Position => self.header.position_m = position_m(record),
            Label::SharedTypes | Label::SystemTypes => self.add_types(record, lines)?,
            Label::SharedScale | Label::SystemScale => self
                .add_scale_factor(record)
                .ok_or_else(|| lines.error("the scale factor is not 1, 10, 100 or 1000", MEND_HEADER))?,
            Label::Wavelength if self.layout.rinex2 => self.add_wavelength_factors(record),
            Label::StrengthUnit => self.header.strength_unit = record.text(0..20),
            Label::GlonassChannels => self.add_glonass_channels(record),
            Label::FirstObservation => self.set_time_system(record, lines.number(), warnings),
            _ => {}
        }
        Ok(Some(record.label))
    }

    fn set_time_system(&mut self, record: Record, line: u64, warnings: &mut Warnings) {
        let name: String = record.text(0..60).to_ascii_uppercase().chars().filter(char::is_ascii_alphabetic).collect();
        match name.as_str() {
            "" => {}
            "GPS" | "GAL" | "GST" | "QZS" | "IRN" => self.layout.time_system = TimeSystem::Gps,
            "GLO" | "UTC" => self.layout.time_system = TimeSystem::Utc,
            "BDT" | "BDS" => self.layout.time_system = TimeSystem::BeiDou,
            _ => warnings.add(line, format_args!("the unknown time system {name} is ignored")),
        }
    }

    fn add_types<R>(&mut self, record: Record, lines: &Lines<R>) -> Result<(), Box<Error>> {
        let unreadable = || lines.error("the list of observation types is unreadable", MEND_HEADER);
        let (system, mut words) = match (record.label, record.content.first()) {
            (Label::SystemTypes, Some(letter)) => (letter.to_ascii_uppercase(), record.words_from(1).peekable()),
            _ => (ALL_SYSTEMS, record.words_from(0).peekable()),
        };
        if let Some(count) = words.next_if(|word| word[0].is_ascii_digit()) {
            let declared = number(count).ok_or_else(unreadable)?;
            if declared > OBSERVATION_TYPES {
                let cause = format_args!("{declared} observation types are more than the limit of {OBSERVATION_TYPES}");
                return Err(lines.error(cause, BEYOND_LIMIT));
            }
            self.types.insert(system, TypeList { line: lines.number(), declared, names: Vec::new() });
            self.open_types = Some(system);
        }
        let open = self.open_types.filter(|&open| system == open || system == b' ');
        let list = open.and_then(|open| self.types.get_mut(&open)).ok_or_else(unreadable)?;
        for word in words {
            list.names.push(type_name(word).filter(|_| list.names.len() <= OBSERVATION_TYPES).ok_or_else(unreadable)?);
        }
        Ok(())
    }

    fn add_scale_factor(&mut self, record: Record) -> Option<()> {
        let (system, mut words) = match (record.label, record.content.first()) {
            (Label::SystemScale, Some(letter)) => (letter.to_ascii_uppercase(), record.words_from(1).peekable()),
            _ => (ALL_SYSTEMS, record.words_from(0).peekable()),
        };
        if let Some(factor) = words.next_if(|word| word[0].is_ascii_digit()) {
            let factor = number(factor).filter(|factor| [1, 10, 100, 1000].contains(factor))?;
            self.open_scale = Some((system, factor));
            words.next_if(|count| count[0].is_ascii_digit());
            if words.peek().is_none() {
                self.scale_factors.retain(|&(of, _), _| of != system);
                self.scale_factors.insert((system, ALL_TYPES), factor);
            }
        }
        for word in words {
            let (system, factor) = self.open_scale?;
            self.scale_factors.insert((system, type_name(word)?), factor);
        }
        Some(())
    }

    fn add_wavelength_factors(&mut self, record: Record) {
        let halved = [0..6, 6..12].map(|columns| number(record.columns(columns)) == Some(2));
        if number(record.columns(12..18)).unwrap_or(0) == 0 {
            self.header.half_wavelength = halved;
            self.header.half_wavelength_of.clear();
        }
        for &[_, _, _, name @ ..] in record.columns(18..60).as_chunks::<6>().0 {
            if let Ok(Some(satellite)) = epoch_line::satellite(name, Some(Constellation::Gps)) {
                self.header.half_wavelength_of.insert(satellite, halved);
            }
        }
    }

    fn add_glonass_channels(&mut self, record: Record) {
        for entry in record.content.split(|byte| byte.eq_ignore_ascii_case(&b'R')).skip(1) {
            if let [tens, units, channel @ ..] = entry
                && let Ok(Some(satellite)) = epoch_line::satellite([b'R', *tens, *units], None)
                && let Some(channel @ -7..=13) = number(channel)
            {
                self.header.glonass_channels.insert(satellite, channel);
            }
        }
    }

    /// Derives the header's columns from the records applied so far.
    pub fn settle<R>(&mut self, lines: &Lines<R>) -> Result<(), Box<Error>> {
        if let Some(list) = self.types.values().find(|list| list.names.len() != list.declared) {
            let cause = format!("{} observation types are announced but {} listed", list.declared, list.names.len());
            return Err(Box::new(Error::new(lines.label(), list.line, cause, MEND_HEADER)));
        }
        self.header.columns.clear();
        for &constellation in Constellation::ALL {
            let system = if self.layout.rinex2 { ALL_SYSTEMS } else { constellation.letter() as u8 };
            let Some(list) = self.types.get(&system).filter(|list| list.declared > 0) else { continue };
            let factor = |name| self.scale_factors.get(&(system, name)).copied();
            let columns = names::observables(constellation, self.header.version, &list.names)
                .into_iter()
                .zip(&list.names)
                .map(|(observable, &name)| Column {
                    observable,
                    scale_factor: factor(name).or(factor(ALL_TYPES)).unwrap_or(1),
                });
            self.header.columns.insert(constellation, columns.collect());
        }
        if self.header.columns.is_empty() {
            return Err(lines.error("the header has no list of observation types", MEND_HEADER));
        }
        Ok(())
    }
}

fn type_name(word: &[u8]) -> Option<TypeName> {
    let name = match *word {
        [kind, band] => [kind, band, b' '],
        [kind, band, mode] => [kind, band, mode],
        _ => return None,
    };
    word.iter().all(u8::is_ascii_alphanumeric).then(|| name.map(|byte| byte.to_ascii_uppercase()))
}

/// By words, since writers often miss the columns; by columns where the numbers touch.
fn position_m(record: Record) -> Option<[f64; 3]> {
    let by_words = || {
        let mut words = record.words_from(0).map(number);
        Some([words.next()??, words.next()??, words.next()??])
    };
    let column = |index: usize| number(record.columns(14 * index..14 * index + 14));
    let position: [f64; 3] = by_words().or_else(|| Some([column(0)?, column(1)?, column(2)?]))?;
    (position.iter().all(|axis| axis.is_finite()) && position != [0.0; 3]).then_some(position)
}
