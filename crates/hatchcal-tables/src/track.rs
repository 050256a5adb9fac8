//! A satellite's track, as a user types it.

use crate::{
    Error,
    cell::{Cell, ELEVATION, Quantity},
    csv::{self, Table},
    error::{Place, quoted},
    header::{Wanted, squash},
};

const COLUMNS: Wanted<3> = ["time_s", "elevation_deg", "reset"];
const TIME: Quantity = Quantity("time_s", 1e15, "a plain number of seconds, without unit or thousands separator");

/// One row of a track.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TrackPoint {
    /// The time, from any origin.
    pub time_s: f64,
    /// The satellite's elevation.
    pub elevation_deg: f64,
    /// The filter starts again with this sample.
    pub reset: bool,
    /// The row's line in the file, from 1.
    pub line: u64,
}

/// Reads CSV with the columns `time_s`, `elevation_deg` and optionally `reset`. `label` names the file in errors.
///
/// Other columns are ignored, unless one looks like a misnamed `reset`. The rows keep their order: it is the filter
/// that refuses a time that does not increase.
pub fn read_track(bytes: &[u8], label: &str) -> Result<Vec<TrackPoint>, Error> {
    csv::decode(bytes).and_then(|text| read_points(&text)).map_err(|problem| Error::reading(label, problem))
}

fn read_points(text: &str) -> Result<Vec<TrackPoint>, String> {
    let mut table = Table::open(text, COLUMNS)?;
    if let [_, _, None] = table.positions
        && let Some(name) = table.names.iter().find(|name| resembles_reset(name))
    {
        return Err(format!(
            "line {}: the column {} would be ignored, and there is none named reset\n  \
             rename it to reset if it marks where the filter restarts, or else remove it",
            table.header_line,
            quoted(name)
        ));
    }
    let (mut numbers, mut points) = (table.numbers(), Vec::new());
    while let Some((line, [time, elevation, reset])) = table.next_row()? {
        let place = Place::Line(line);
        points.push(TrackPoint {
            time_s: numbers.read(time, place, &TIME)?,
            elevation_deg: numbers.read(elevation, place, &ELEVATION)?,
            reset: read_reset(reset)
                .ok_or_else(|| reset.fault(place, "reset", "1 or 0, true or false, yes or no, or empty"))?,
            line,
        });
    }
    numbers.finish()?;
    if points.is_empty() {
        return Err("the track has a header but no rows\n  add a row for each epoch".to_owned());
    }
    Ok(points)
}

/// Ignoring such a column would give sigmas that are too small after each restart.
fn resembles_reset(name: &str) -> bool {
    let name = squash(name);
    ["reset", "restart", "reinit", "slip", "lossoflock", "lostlock", "newarc"].iter().any(|word| name.contains(word))
        || ["lli", "rst"].contains(&name.as_str())
        || strsim::osa_distance(&name, "reset") == 1
}

fn read_reset(cell: Cell) -> Option<bool> {
    let Cell::Text(text) = cell else { return (cell == Cell::Empty).then_some(false) };
    match (text.to_ascii_lowercase().as_str(), text.replace(',', ".").parse::<f64>()) {
        ("true" | "yes" | "y" | "t", _) | (_, Ok(1.0)) => Some(true),
        ("false" | "no" | "n" | "f", _) | (_, Ok(0.0)) => Some(false),
        _ => None,
    }
}
