//! What a file holds, by its first lines.

use std::io::Read;

use crate::{
    Error, Source,
    limits::HEADER_LINES,
    lines::Lines,
    raw::{self, Raw},
    record::{Label, Record},
    text::Peeked,
};

/// How far a table's column names may stand below its title rows.
const FIRST_LINES: usize = 30;

/// So many of the other columns mark a table of code minus carrier.
const TELLING_COLUMNS: usize = 4;

/// Offset, magic bytes and name of the containers that are not read.
const OTHER_ARCHIVES: &[(usize, &[u8], &str)] = &[
    (0, b"PK\x03\x04", "a zip archive inside another container"),
    (0, b"BZh", "a bzip2 file"),
    (0, b"\xFD7zXZ", "an xz file"),
    (0, b"\x28\xB5\x2F\xFD", "a Zstandard file"),
    (0, b"7z\xBC\xAF", "a 7z archive"),
    (0, b"Rar!\x1A", "a RAR archive"),
    (257, b"ustar", "a tar archive"),
];

pub enum Content {
    Observations,
    Navigation,
    PreciseOrbits,
    Table,
    Rtcm,
    SatelliteMetadata,
    /// Of no use here, for this reason.
    Other(&'static str),
    /// Perhaps of use, but not readable, for this reason.
    Unreadable(String),
}

const UNKNOWN: Content = Content::Other("not observations, orbits or a table");

pub fn recognise(source: &Source) -> Content {
    let layers = match source.unpack() {
        Ok(layers) => layers,
        Err(error) => return Content::Unreadable(error.to_string()),
    };
    let stream = Peeked::new(layers.stream, 262);
    let has = |offset: usize, magic: &[u8]| stream.start().get(offset..).is_some_and(|rest| rest.starts_with(magic));
    if has(0, b"PAR1") {
        return Content::Table;
    }
    if let Some((_, _, name)) = OTHER_ARCHIVES.iter().find(|(offset, magic, _)| has(*offset, magic)) {
        return Content::Unreadable(format!("{name}: unpack it first"));
    }
    let readable = !stream.start().is_empty();
    let mut lines = Lines::new(stream, source.label());
    let text = recognise_text(&mut lines);
    if !matches!(text, Ok(Some(_)))
        && let Some(content) = recognise_raw(source)
    {
        return content;
    }
    match (text.map(|content| content.unwrap_or(UNKNOWN)), lines.early_end()) {
        (Ok(Content::Other(_)), Some(cause)) => Content::Unreadable(format!("{cause}: fetch it again")),
        (Ok(content), _) => content,
        // Any binary file may lack line ends.
        (Err(_), _) if readable && layers.depth == 0 => UNKNOWN,
        (Err(error), _) => Content::Unreadable(error.cause().to_owned()),
    }
}

fn recognise_raw(source: &Source) -> Option<Content> {
    let start = Peeked::new(source.unpack().ok()?.stream, raw::SEARCHED_BYTES);
    Some(match raw::recognise(start.start(), source.label())? {
        Raw::Rtcm => Content::Rtcm,
        Raw::Other(format) => Content::Other(format),
    })
}

/// `None` if it is no text that is known.
fn recognise_text(lines: &mut Lines<impl Read>) -> Result<Option<Content>, Box<Error>> {
    if !lines.advance_to_text()? {
        return Ok(Some(Content::Other("empty")));
    }
    if let Some(content) = Record::parse(lines.line()).and_then(rinex_content) {
        return Ok(Some(if matches!(content, Content::Observations) { check_header_ends(lines) } else { content }));
    }
    if lines.line().starts_with(b"%=SNX") {
        return recognise_sinex(lines).map(Some);
    }
    let starts_like_sp3 = matches!(lines.line(), [b'#', b'a'..=b'z' | b'A'..=b'Z' | b' ', _, b'1' | b'2', ..]);
    for index in 0..FIRST_LINES {
        let line = lines.line();
        if starts_like_sp3 && index == 1 && line.starts_with(b"##") {
            return Ok(Some(Content::PreciseOrbits));
        }
        if is_cmc_header(line) {
            return Ok(Some(Content::Table));
        }
        let label = Record::parse(line).filter(|record| record.content.len() >= 60).map(|record| record.label);
        if matches!(label, Some(Label::Version | Label::SharedTypes | Label::SystemTypes)) {
            return Ok(Some(Content::Unreadable(
                "RINEX header records, but no valid version in the first line".into(),
            )));
        }
        if !lines.advance_to_text()? {
            break;
        }
    }
    Ok(None)
}

/// Station solutions are SINEX too.
fn recognise_sinex(lines: &mut Lines<impl Read>) -> Result<Content, Box<Error>> {
    for _ in 0..HEADER_LINES {
        if lines.line().eq_ignore_ascii_case(b"+SATELLITE/IDENTIFIER") {
            return Ok(Content::SatelliteMetadata);
        }
        if !lines.advance_to_text()? {
            break;
        }
    }
    Ok(Content::Other("SINEX without satellite metadata"))
}

fn rinex_content(first: Record) -> Option<Content> {
    let (_, record) = first.version()?;
    Some(match (record.label, record.file_type()?) {
        (Label::CompactVersion, _) => Content::Observations,
        (Label::Version, b'O') if record.system() == Some(b'D') => Content::Other("DORIS observations"),
        (Label::Version, b'O') => Content::Observations,
        (Label::Version, b'N' | b'G' | b'H') => Content::Navigation,
        (Label::Version, _) if record.text(0..60).to_ascii_uppercase().contains("NAV") => Content::Navigation,
        (Label::Version, b'M') => Content::Other("meteorological data"),
        (Label::Version, b'C') => Content::Other("clock data"),
        (Label::Version, _) => Content::Unreadable("RINEX of an unknown file type".into()),
        _ => return None,
    })
}

/// A download that broke off in the header holds no epoch, and should not stop the work on the other files.
/// Any other fault is left for the reader to report.
fn check_header_ends(lines: &mut Lines<impl Read>) -> Content {
    for _ in 0..HEADER_LINES {
        match lines.advance() {
            Ok(false) => return Content::Unreadable("observations without END OF HEADER: fetch the file again".into()),
            Ok(true) if Record::parse(lines.line()).is_none_or(|record| record.label != Label::End) => {}
            _ => break,
        }
    }
    Content::Observations
}

/// One misnamed column must not hide a table: its reader then names the column. The tables of `smooth` and `validate`
/// share the other columns, and are told apart by their `sigma_m`.
fn is_cmc_header(line: &[u8]) -> bool {
    let letters =
        |cell: &[u8]| cell.iter().filter(|byte| byte.is_ascii_alphanumeric()).map(u8::to_ascii_lowercase).collect();
    let names: Vec<Vec<u8>> = line.split(|byte| b",;\t|".contains(byte)).map(letters).collect();
    let has = |name: &str| names.contains(&letters(name.as_bytes()));
    let others =
        ["gps_time", "satellite", "signal", "arc", "elevation_deg"].into_iter().filter(|name| has(name)).count();
    (names.len() > 1 && has("cmc_m")) || (others >= TELLING_COLUMNS && !has("sigma_m"))
}
