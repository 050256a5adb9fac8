//! Simulated orbits, and their navigation and SP3 text.

use hatchcal_gnss::{Calendar, GpsTime, Satellite};
use hatchcal_orbit::Orbits;
use nalgebra::{Rotation3, Vector3};

const GRAVITY_M3_S2: f64 = 3.986_005e14;
const EARTH_RATE_RAD_S: f64 = 7.292_115_146_7e-5;
const WEEK_S: f64 = 604_800.0;
pub const HOUR_S: f64 = 3_600.0;
/// Damage may pass unnoticed up to 0.03°.
pub const UNNOTICED_M: f64 = 10_000.0;

/// Times in these tests are seconds from here: the start of GPS week 2048, when the ten-bit week rolled over.
pub fn at(seconds: f64) -> GpsTime {
    GpsTime::default().plus_seconds(2_048.0 * WEEK_S).plus_seconds(seconds)
}

pub fn satellite(name: &str) -> Satellite {
    name.parse().unwrap()
}

pub fn distance_m(a: [f64; 3], b: [f64; 3]) -> f64 {
    (Vector3::from(a) - Vector3::from(b)).norm()
}

/// A two-body orbit with its perigee at the node.
#[derive(Clone, Copy)]
pub struct Orbit {
    pub axis_m: f64,
    pub eccentricity: f64,
    pub inclination_deg: f64,
    pub node_rad: f64,
    pub anomaly_rad: f64,
}

pub const MEDIUM: Orbit =
    Orbit { axis_m: 26_560e3, eccentricity: 0.02, inclination_deg: 55.0, node_rad: 0.7, anomaly_rad: 0.3 };
pub const ECCENTRIC: Orbit = Orbit { axis_m: 27_978e3, eccentricity: 0.165, inclination_deg: 50.0, ..MEDIUM };
pub const GLONASS: Orbit = Orbit { axis_m: 25_510e3, eccentricity: 0.001, inclination_deg: 64.8, ..MEDIUM };
pub const SYNCHRONOUS: Orbit = Orbit { axis_m: 42_164_170.0, eccentricity: 0.075, inclination_deg: 41.0, ..MEDIUM };
pub const STRANGER: Orbit = Orbit { anomaly_rad: 2.0, ..MEDIUM };

impl Orbit {
    fn mean_anomaly_rad(&self, seconds: f64) -> f64 {
        self.anomaly_rad + (GRAVITY_M3_S2 / self.axis_m.powi(3)).sqrt() * seconds
    }

    pub fn position_m(&self, seconds: f64) -> [f64; 3] {
        let (mean, e) = (self.mean_anomaly_rad(seconds), self.eccentricity);
        let anomaly = (0..30).fold(mean, |anomaly, _| mean + e * anomaly.sin());
        let in_plane = Vector3::new(anomaly.cos() - e, (1.0 - e * e).sqrt() * anomaly.sin(), 0.0) * self.axis_m;
        let node_rad = self.node_rad - EARTH_RATE_RAD_S * seconds;
        (Rotation3::from_euler_angles(self.inclination_deg.to_radians(), 0.0, node_rad) * in_plane).into()
    }

    /// The record with its reference epoch at `seconds` of GPS time.
    pub fn record(&self, name: &str, seconds: f64) -> Record {
        let (behind_s, rows) = match name.as_bytes()[0] {
            b'R' => (18.0, self.state_rows(seconds)),
            b'C' => (14.0, self.element_rows(seconds, 14.0)),
            _ => (0.0, self.element_rows(seconds, 0.0)),
        };
        Record { name: name.into(), label: at(seconds - behind_s).calendar(), rows }
    }

    pub fn records(&self, name: &str, hours: impl IntoIterator<Item = i32>) -> Vec<Record> {
        // Whole hours of the system's own time.
        let behind_s =
            [("R", 18.0), ("C", 14.0)].iter().find(|(letter, _)| name.starts_with(letter)).map_or(0.0, |s| s.1);
        hours.into_iter().map(|hour| self.record(name, f64::from(hour) * HOUR_S + behind_s)).collect()
    }

    fn element_rows(&self, seconds: f64, behind_s: f64) -> Vec<Vec<f64>> {
        let of_week_s = (seconds - behind_s).rem_euclid(WEEK_S);
        vec![
            vec![7.0, 0.0, 0.0, self.mean_anomaly_rad(seconds)],
            vec![0.0, self.eccentricity, 0.0, self.axis_m.sqrt()],
            vec![of_week_s, 0.0, self.node_rad - EARTH_RATE_RAD_S * (seconds - of_week_s), 0.0],
            vec![self.inclination_deg.to_radians(), 0.0, 0.0, 0.0],
            // The week is wrong for most records.
            vec![0.0, 1.0, 1_023.0, 0.0],
            vec![2.0, 0.0, 0.0, 7.0],
            vec![of_week_s, 4.0],
        ]
    }

    fn state_rows(&self, seconds: f64) -> Vec<Vec<f64>> {
        let [before, now, after] = [-0.5, 0.0, 0.5].map(|offset_s| self.position_m(seconds + offset_s));
        let row = |axis: usize| vec![now[axis] / 1e3, (after[axis] - before[axis]) / 1e3, 0.0, [0.0, -4.0, 0.0][axis]];
        (0..3).map(row).collect()
    }
}

#[derive(Clone)]
pub struct Record {
    pub name: String,
    pub label: Calendar,
    pub rows: Vec<Vec<f64>>,
}

/// As `-1.234567890123E+04`.
pub fn scientific(value: f64) -> String {
    let text = format!("{value:.12e}");
    let (mantissa, exponent) = text.split_once('e').unwrap();
    format!("{mantissa:>15}E{:+03}", exponent.parse::<i32>().unwrap())
}

impl Record {
    pub fn text(&self, version: u8, number: fn(f64) -> String) -> String {
        let Calendar { year, month, day, hour, minute, nanos } = self.label;
        let second = nanos / 1_000_000_000;
        let (start, indent) = match version {
            2 => (
                format!(
                    "{:2} {:02}{month:3}{day:3}{hour:3}{minute:3}{second:3}.0",
                    satellite(&self.name).number(),
                    year % 100
                ),
                "   ",
            ),
            _ => (format!("{} {year} {month:02} {day:02} {hour:02} {minute:02} {second:02}", self.name), "    "),
        };
        let line =
            |start: &str, row: &[f64]| format!("{start}{}\n", row.iter().copied().map(number).collect::<String>());
        line(&start, &[1e-4, 0.0, 0.0]) + &self.rows.iter().map(|row| line(indent, row)).collect::<String>()
    }
}

/// Two lines.
pub fn header(version: &str, kind: &str) -> String {
    format!("{version:>9}{:11}{kind:<40}RINEX VERSION / TYPE\n{:60}END OF HEADER\n", "", "")
}

pub fn navigation_text(records: &[Record]) -> String {
    header("3.05", "N: GNSS NAV DATA    M: MIXED") + &records.iter().map(|r| r.text(3, scientific)).collect::<String>()
}

/// Two header lines, then each epoch with a line for each satellite.
pub fn sp3_text(
    time_system: &str,
    satellites: &[(&str, Orbit)],
    seconds: impl Iterator<Item = i32>,
    ahead_s: f64,
) -> String {
    let mut text =
        format!("#dP2019  4  7  0  0  0.00000000      96 ORBIT IGS14 FIT TEST\n%c M  cc {time_system} ccc\n");
    for label_s in seconds.map(f64::from) {
        let Calendar { year, month, day, hour, minute, nanos } = at(label_s).calendar();
        text += &format!("*  {year}{month:3}{day:3}{hour:3}{minute:3}{:12.8}\n", nanos as f64 / 1e9);
        for (name, orbit) in satellites {
            let [x, y, z] = orbit.position_m(label_s - ahead_s).map(|metres| metres / 1e3);
            text += &format!("P{name}{x:14.6}{y:14.6}{z:14.6}    123.456789\n");
        }
    }
    text + "EOF\n"
}

/// Tells the two formats apart by their first character.
pub fn load_with_warnings(files: &[impl AsRef<[u8]>]) -> (Orbits, Vec<String>) {
    let (mut orbits, mut warnings) = (Orbits::default(), Vec::new());
    for bytes in files.iter().map(AsRef::as_ref) {
        let add = if bytes.starts_with(b"#") { Orbits::add_precise } else { Orbits::add_navigation };
        warnings.extend(add(&mut orbits, bytes, "file"));
    }
    warnings.extend(orbits.disagreements());
    (orbits, warnings)
}

#[track_caller]
pub fn load(files: &[impl AsRef<[u8]>]) -> Orbits {
    let (orbits, warnings) = load_with_warnings(files);
    assert_eq!(warnings, [""; 0]);
    orbits
}

/// At 101 times from `hours[0]` to `hours[1]`.
#[track_caller]
pub fn assert_follows(orbits: &Orbits, name: &str, orbit: Orbit, hours: [f64; 2], tolerance_m: f64) {
    for seconds in (0..=100).map(|step| HOUR_S * (hours[0] + (hours[1] - hours[0]) * f64::from(step) / 100.0)) {
        let error_m = orbits.position_m(satellite(name), at(seconds)).map(|m| distance_m(m, orbit.position_m(seconds)));
        assert!(error_m.is_some_and(|m| m < tolerance_m), "{name} at {} h is off by {error_m:?}", seconds / HOUR_S);
    }
}

pub fn covers(orbits: &Orbits, name: &str, hours: f64) -> bool {
    orbits.position_m(satellite(name), at(hours * HOUR_S)).is_some()
}

/// Every cut of the text, and each of its bytes replaced by some others.
pub fn damaged_copies(text: &str) -> impl Iterator<Item = Vec<u8>> {
    const REPLACEMENTS: &[u8] = b"\xE9\n 9-D.x*0P";
    (0..text.len()).flat_map(|index| {
        let (before, after) = (&text.as_bytes()[..index], &text.as_bytes()[index + 1..]);
        [before.to_vec(), [before, &[REPLACEMENTS[index % REPLACEMENTS.len()]], after].concat()]
    })
}
