//! Decodes position lines with the `sp3` crate.
//!
//! The crate slices lines without looking at their length, gives up a file for one bad number, and passes over a line
//! without a clock or with one coordinate of zero. So it gets clean lines, and each is checked off on its return.

use std::io::BufReader;

use sp3::prelude::SP3;

use super::split::{COORDINATE_WIDTH, Entry, is_zero};
use crate::{ORBIT_RADIUS_M, Vector, text::serial_date};

const ONE_MILLIMETRE: &[u8; COORDINATE_WIDTH] = b"      0.000001";
const NO_CLOCK: &[u8] = b" 999999.999999\n";
/// An epoch line costs the crate several times what a position does. So consecutive positions are handed over as the
/// satellites of one epoch, and come back in that order.
const POSITIONS_PER_EPOCH: usize = 32;

/// For each entry its position, or what is wrong with it.
pub(super) fn decode(entries: &[&Entry]) -> Vec<Result<Vector, &'static str>> {
    let check = |position_m: Vector| {
        if ORBIT_RADIUS_M.contains(&position_m.norm()) { Ok(position_m) } else { Err("is impossible") }
    };
    match (positions_m(entries), entries) {
        (Some(positions_m), _) => positions_m.into_iter().map(check).collect(),
        (None, [] | [_]) => vec![Err("has a number that cannot be read"); entries.len()],
        (None, _) => entries.chunks(entries.len().div_ceil(2)).flat_map(decode).collect(),
    }
}

/// `None` unless every entry comes back.
fn positions_m(entries: &[&Entry]) -> Option<Vec<Vector>> {
    let mut text = Vec::new();
    for (serial, group) in entries.chunks(POSITIONS_PER_EPOCH).enumerate() {
        text.extend(format!("*  {}.00000000\n", serial_date(serial)).as_bytes());
        for (number, entry) in (1_u8..).zip(group) {
            text.extend([b'P', b'G', b'0' + number / 10, b'0' + number % 10]);
            for field in entry.coordinates.chunks(COORDINATE_WIDTH) {
                text.extend(if is_zero(field) { ONE_MILLIMETRE } else { field });
            }
            text.extend(NO_CLOCK);
        }
    }
    let mut parsed: Vec<_> = SP3::from_reader(&mut BufReader::new(text.as_slice())).ok()?.data.into_iter().collect();
    parsed.sort_by_key(|(key, _)| (key.epoch.duration.to_parts(), key.sv.prn));
    let to_metres = |(x, y, z)| Vector::new(x, y, z) * 1e3;
    (parsed.len() == entries.len()).then(|| parsed.iter().map(|(_, entry)| to_metres(entry.position_km)).collect())
}
