//! Text as editors and spreadsheets save it.

use crate::{Error, prelude::*};

const BYTE_ORDER_MARK: char = '\u{feff}';
/// DOS programs end a text file with this.
const END_OF_FILE_MARK: char = '\u{1a}';

/// Decodes a typed file: UTF-8 or UTF-16, with or without a byte-order mark, or else Latin-1.
///
/// The mark is removed and line ends are left as they are. Binary data and damaged text are errors.
pub fn decode_text(bytes: &[u8]) -> Result<String, Error> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err(Error::Encoding("the text is UTF-32")),
        [0x1f, 0x8b | 0x9d, ..] => return Err(Error::Encoding("the file is compressed")),
        [b'P', b'K', 3, 4, ..] => return Err(Error::Encoding("the file is a zip archive or a spreadsheet workbook")),
        _ => match Encoding::of(bytes) {
            Encoding { mark_bytes, utf16: Some(unit) } => utf16(&bytes[mark_bytes..], unit)?,
            Encoding { mark_bytes, utf16: None } => utf8_or_latin1(&bytes[mark_bytes..]),
        },
    };
    if text.contains('\0') {
        return Err(Error::Encoding("the file holds binary data, not text"));
    }
    let trimmed = text.trim_start_matches(BYTE_ORDER_MARK).trim_end_matches(END_OF_FILE_MARK);
    Ok(if trimmed.len() == text.len() { text } else { trimmed.to_owned() })
}

/// How a text is encoded, as its first bytes show. Every reader of hatchcal asks here.
#[derive(Debug, Clone, Copy)]
pub struct Encoding {
    /// The length of the byte-order mark; zero if there is none.
    pub mark_bytes: usize,
    /// For UTF-16, what makes a unit of two bytes.
    pub utf16: Option<fn([u8; 2]) -> u16>,
}

impl Encoding {
    /// The encoding of the text that starts so.
    pub fn of(start: &[u8]) -> Self {
        let wide = |mark_bytes, unit: fn([u8; 2]) -> u16| Self { mark_bytes, utf16: Some(unit) };
        match start {
            [0xef, 0xbb, 0xbf, ..] => Self { mark_bytes: 3, utf16: None },
            [0xff, 0xfe, ..] => wide(2, u16::from_le_bytes),
            [0xfe, 0xff, ..] => wide(2, u16::from_be_bytes),
            _ if zeros_mark_utf16(start, 1) => wide(0, u16::from_le_bytes),
            _ if zeros_mark_utf16(start, 0) => wide(0, u16::from_be_bytes),
            _ => Self { mark_bytes: 0, utf16: None },
        }
    }
}

/// Our files are mostly ASCII, which in UTF-16 has a zero in every second byte.
fn zeros_mark_utf16(bytes: &[u8], high_byte: usize) -> bool {
    let units = bytes.as_chunks::<2>().0.iter().take(1024);
    let count = units.len();
    2 * units.filter(|unit| unit[high_byte] == 0 && unit[1 - high_byte] != 0).count() > count
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Error> {
    let (units, odd_byte) = bytes.as_chunks::<2>();
    char::decode_utf16(units.iter().copied().map(unit))
        .collect::<Result<String, _>>()
        .ok()
        .filter(|_| odd_byte.is_empty())
        .ok_or(Error::Encoding("the text is UTF-16, but damaged or cut short"))
}

/// Byte by byte, so that one stray byte does not spoil the accents of a file that is otherwise UTF-8.
fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}
