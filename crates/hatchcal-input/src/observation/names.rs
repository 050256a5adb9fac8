//! From a header's observation types to RINEX 3.04 names.

use hatchcal_gnss::{Constellation, Tracking};

use super::Observable;

/// An observation type as written, in capitals, filled up with blanks.
pub type TypeName = [u8; 3];

/// Each two-character code of a constellation with its tracking. A phase or a strength is named after the first of its
/// band's codes here that the file has. `CA` to `CD` are from RINEX 2.12.
fn rinex2_codes(constellation: Constellation) -> &'static [(&'static str, &'static str)] {
    match constellation {
        Constellation::Gps => &[
            ("C1", "1C"),
            ("P1", "1W"),
            ("P2", "2W"),
            ("C2", "2X"),
            ("C5", "5X"),
            ("CA", "1C"),
            ("CB", "1X"),
            ("CC", "2X"),
        ],
        Constellation::Glonass => &[("C1", "1C"), ("P1", "1P"), ("P2", "2P"), ("C2", "2C"), ("CA", "1C"), ("CD", "2C")],
        Constellation::Galileo => &[("C1", "1X"), ("C5", "5X"), ("C7", "7X"), ("C8", "8X"), ("C6", "6X")],
        Constellation::BeiDou => &[("C2", "2I"), ("C1", "2I"), ("C7", "7I"), ("C6", "6I")],
        Constellation::Qzss => {
            &[("C1", "1C"), ("C2", "2X"), ("C5", "5X"), ("C6", "6X"), ("CA", "1C"), ("CB", "1X"), ("CC", "2X")]
        }
        Constellation::Sbas => &[("C1", "1C"), ("C5", "5X"), ("CA", "1C")],
        Constellation::NavIc => &[("C5", "5A"), ("C9", "9A")],
        _ => &[],
    }
}

/// The observable of each type. No observable is given twice.
pub fn observables(constellation: Constellation, version: f64, types: &[TypeName]) -> Vec<Option<Observable>> {
    let mut named = Vec::with_capacity(types.len());
    for &name in types {
        let tracking = match name {
            [_, _, b' '] => rinex2_tracking(constellation, name, types),
            [kind, b'1', mode] if constellation == Constellation::BeiDou && is_b1i(mode, version, types) => {
                Tracking::from_ascii(b'2', mode).filter(|_| !types.contains(&[kind, b'2', mode]))
            }
            [_, band, mode] => Tracking::from_ascii(band, mode),
        };
        let observable = match name {
            [b'C', ..] | [b'P', _, b' '] => tracking.map(Observable::Code),
            [b'L', ..] => tracking.map(Observable::Phase),
            [b'S', ..] => tracking.map(Observable::Strength),
            _ => None,
        };
        named.push(observable.filter(|_| !named.contains(&observable)));
    }
    named
}

/// RINEX 3.02 put B1I on band 1, which 3.04 gave to B1C. B1C has no modes I and Q, but both signals have X.
fn is_b1i(mode: u8, version: f64, types: &[TypeName]) -> bool {
    matches!(mode, b'I' | b'Q') || mode == b'X' && version < 3.035 && !types.iter().any(|name| name[1] == b'2')
}

fn rinex2_tracking(constellation: Constellation, [kind, band, _]: TypeName, types: &[TypeName]) -> Option<Tracking> {
    let is_listed = |code: &str| types.iter().any(|name| name.starts_with(code.as_bytes()));
    // RINEX 2 never defined BeiDou. Where both are listed, band 1 may be B1C.
    if constellation == Constellation::BeiDou && band == b'1' && is_listed("C2") {
        return None;
    }
    let mut on_band = rinex2_codes(constellation).iter().filter(|(code, _)| code.as_bytes()[1] == band);
    let (_, tracking) = match kind {
        b'L' | b'S' => on_band.clone().find(|(code, _)| is_listed(code)).or(on_band.next()),
        _ => on_band.find(|(code, _)| code.as_bytes()[0] == kind),
    }?;
    tracking.parse().ok()
}
