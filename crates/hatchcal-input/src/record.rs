//! Header records of RINEX files: 60 columns of content, then a label.

use std::ops::Range;

use crate::error::printable;

const CONTENT_COLUMNS: usize = 60;

/// The records that matter here.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Label {
    CompactVersion,
    Version,
    Marker,
    Receiver,
    Antenna,
    Position,
    SharedTypes,
    SystemTypes,
    SharedScale,
    SystemScale,
    Wavelength,
    StrengthUnit,
    GlonassChannels,
    FirstObservation,
    End,
    Other,
}

const LABELS: &[(&str, Label)] = &[
    ("COMMENT", Label::Other),
    ("CRINEX VERS   / TYPE", Label::CompactVersion),
    ("RINEX VERSION / TYPE", Label::Version),
    ("MARKER NAME", Label::Marker),
    ("REC # / TYPE / VERS", Label::Receiver),
    ("ANT # / TYPE", Label::Antenna),
    ("APPROX POSITION XYZ", Label::Position),
    ("# / TYPES OF OBSERV", Label::SharedTypes),
    ("SYS / # / OBS TYPES", Label::SystemTypes),
    ("OBS SCALE FACTOR", Label::SharedScale),
    ("SYS / SCALE FACTOR", Label::SystemScale),
    ("WAVELENGTH FACT L1/2", Label::Wavelength),
    ("SIGNAL STRENGTH UNIT", Label::StrengthUnit),
    ("GLONASS SLOT / FRQ #", Label::GlonassChannels),
    ("TIME OF FIRST OBS", Label::FirstObservation),
    ("END OF HEADER", Label::End),
];

#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub label: Label,
    pub content: &'a [u8],
}

impl<'a> Record<'a> {
    /// `None` if the line, given without trailing blanks, has no label.
    ///
    /// A known label is also found away from its column, where UTF-8 text or a careless editor has pushed it.
    pub fn parse(line: &'a [u8]) -> Option<Self> {
        let at_column = line.get(CONTENT_COLUMNS..).unwrap_or_default();
        let has_word = |text: &[u8]| text.windows(3).any(|three| three.iter().all(u8::is_ascii_alphabetic));
        if !has_word(at_column) && !has_word(&line[line.len().saturating_sub(8)..]) {
            return None;
        }
        let known_at = |start_of: &dyn Fn(&str) -> Option<usize>| {
            LABELS.iter().find_map(|&(name, label)| {
                let (content, rest) = line.split_at_checked(start_of(name)?)?;
                rest.get(..name.len())?.eq_ignore_ascii_case(name.as_bytes()).then_some(Self { label, content })
            })
        };
        let looks_like_label = at_column.len() <= 30 && has_word(at_column);
        known_at(&|name| line.len().checked_sub(name.len()))
            .or_else(|| known_at(&|_| Some(CONTENT_COLUMNS)))
            .or_else(|| looks_like_label.then(|| Self { label: Label::Other, content: &line[..CONTENT_COLUMNS] }))
    }

    /// The bytes of these columns, as far as there are any.
    pub fn columns(&self, columns: Range<usize>) -> &'a [u8] {
        &self.content[columns.start.min(self.content.len())..columns.end.min(self.content.len())]
    }

    /// The words from this column on.
    pub fn words_from(&self, column: usize) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        self.columns(column..usize::MAX).split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
    }

    /// The text of these columns, trimmed. Writers count the columns of UTF-8 text in bytes or in characters.
    pub fn text(&self, columns: Range<usize>) -> String {
        let field = self.columns(columns.clone());
        let text: String = match (str::from_utf8(self.content), str::from_utf8(field)) {
            (Ok(all), _) if all.len() > CONTENT_COLUMNS => all.chars().take(columns.end).skip(columns.start).collect(),
            (_, Ok(text)) => text.to_owned(),
            _ => field.iter().copied().map(char::from).collect(),
        };
        printable(&text).trim().to_owned()
    }

    /// The number and the following words of a version record. What precedes its 60 columns is the end of another
    /// file, or a byte-order mark.
    pub fn version(&self) -> Option<(f64, Self)> {
        let last_columns = &self.content[self.content.len().saturating_sub(CONTENT_COLUMNS)..];
        [last_columns, self.content].into_iter().find_map(|content| {
            let record = Self { content, ..*self };
            Some((number(record.words_from(0).next()?)?, record))
        })
    }

    /// The letter of the file type in a version record.
    pub fn file_type(&self) -> Option<u8> {
        self.words_from(0).nth(1).map(|word| word[0].to_ascii_uppercase())
    }

    /// The letter of the satellite system in a version record.
    pub fn system(&self) -> Option<u8> {
        let word = self.words_from(38).next()?.to_ascii_uppercase();
        match word.split(|byte| !byte.is_ascii_alphabetic()).next()? {
            &[letter] => Some(letter),
            b"GPS" => Some(b'G'),
            b"GLONASS" => Some(b'R'),
            b"DORIS" => Some(b'D'),
            _ => None,
        }
    }
}

pub fn number<T: std::str::FromStr>(text: &[u8]) -> Option<T> {
    str::from_utf8(text.trim_ascii()).ok()?.parse().ok()
}
