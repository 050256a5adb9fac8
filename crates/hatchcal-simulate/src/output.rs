//! The names of the files, and writing them in one step.

use std::{
    fs::File,
    io::{self, BufWriter, Write},
    path::Path,
};

use flate2::{Compression, write::GzEncoder};

use crate::{Error, Scenario, header::system_letter, schedule::Day};

/// Level 1 gives much larger files, and higher levels gain little on noise.
const GZIP_LEVEL: u32 = 2;
const BUFFER_BYTES: usize = 1 << 16;

/// How a RINEX 3 long name starts: station, source, start and span.
pub(crate) fn stem(scenario: &Scenario, day: &Day) -> String {
    let name: String = scenario.marker.chars().filter(char::is_ascii_alphanumeric).collect();
    let name = if name.len() == 9 { name } else { format!("{name:X<4.4}00XXX") }.to_ascii_uppercase();
    let start = day.first.calendar();
    format!(
        "{name}_U_{}{:03}{:02}{:02}_{}",
        start.year,
        day.first.day_of_year(),
        start.hour,
        start.minute,
        duration_code(day.end.seconds_since(day.first))
    )
}

/// The RINEX 3 long names of the observation and the navigation file.
pub(crate) fn file_names(scenario: &Scenario, day: &Day) -> (String, String) {
    let stem = stem(scenario, day);
    let (system, extension) = (system_letter(scenario), if scenario.gzip { "rnx.gz" } else { "rnx" });
    let rate = if scenario.interval_s < 1.0 { two_digits(1.0 / scenario.interval_s, 'Z') } else { None };
    let rate = rate.unwrap_or_else(|| duration_code(scenario.interval_s));
    (format!("{stem}_{rate}_{system}O.{extension}"), format!("{stem}_{system}N.{extension}"))
}

/// `00U` stands for a duration that two digits cannot express.
fn duration_code(seconds: f64) -> String {
    let units = [(86_400.0, 'D'), (3_600.0, 'H'), (60.0, 'M'), (1.0, 'S')];
    units.iter().find_map(|&(unit_s, letter)| two_digits(seconds / unit_s, letter)).unwrap_or_else(|| "00U".into())
}

fn two_digits(count: f64, unit: char) -> Option<String> {
    ((count - count.round()).abs() < 1e-9 && (1.0..=99.0).contains(&count)).then(|| format!("{count:02.0}{unit}"))
}

/// Whenever the process is stopped, `path` holds its old content or all of the new.
pub(crate) fn write_atomically(
    path: &Path,
    gzip: bool,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let write = || {
        // Created by ourselves, since a temporary file would be readable by its owner alone.
        let create = |path: &Path| File::create_new(path);
        let mut file = tempfile::Builder::new().make_in(path.parent().unwrap_or(Path::new(".")), create)?;
        if gzip {
            let mut encoder = GzEncoder::new(file.as_file_mut(), Compression::new(GZIP_LEVEL));
            buffered(&mut encoder, content)?;
            encoder.finish()?;
        } else {
            buffered(file.as_file_mut(), content)?;
        }
        file.persist(path).map(drop).map_err(io::Error::from)
    };
    write().map_err(|cause| Error::Write { path: path.into(), cause })
}

fn buffered(out: &mut dyn Write, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut buffer = BufWriter::with_capacity(BUFFER_BYTES, out);
    content(&mut buffer)?;
    buffer.flush()
}
