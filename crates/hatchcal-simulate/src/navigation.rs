//! Writes a RINEX 3.04 navigation file. The orbits are exact, and the clocks are zero.

use std::{
    f64::consts::{PI, TAU},
    io::{Result, Write},
};

use hatchcal_gnss::{Calendar, Constellation, GpsTime};

use crate::{
    Scenario,
    constellation::{EARTH_RATE_RAD_S, Orbit, turned_rad},
    header,
    schedule::Day,
};

const RECORD_STEP_S: i64 = 7_200;
const WEEK_S: i64 = 604_800;
/// I/NAV from E1-B, with the clock for E5b and E1.
const GALILEO_DATA_SOURCE: f64 = 513.0;
const GPS_CODE_ON_L2: f64 = 1.0;
const ACCURACY_M: f64 = 2.0;
const GPS_FIT_HOURS: f64 = 4.0;

/// The number of the last record at or before `time`.
pub(crate) fn step(time: GpsTime) -> i64 {
    time.nanos() / (RECORD_STEP_S * 1_000_000_000)
}

/// What changes from one broadcast record of an orbit to the next.
pub(crate) struct Record {
    time: GpsTime,
    pub week: i64,
    pub of_week_s: f64,
    pub issue: u8,
    pub mean_anomaly_rad: f64,
    pub node_longitude_rad: f64,
}

impl Record {
    pub fn new(orbit: &Orbit, step: i64) -> Self {
        let seconds = step * RECORD_STEP_S;
        let (time, of_week_s) = (GpsTime::from_nanos(seconds * 1_000_000_000), (seconds % WEEK_S) as f64);
        let wrap = |angle_rad: f64| (angle_rad + PI).rem_euclid(TAU) - PI;
        Self {
            time,
            week: seconds / WEEK_S,
            of_week_s,
            issue: (step % 240) as u8,
            mean_anomaly_rad: wrap(orbit.angle_from_node_rad(time)),
            node_longitude_rad: wrap(orbit.node_rad - turned_rad(EARTH_RATE_RAD_S, time.plus_seconds(-of_week_s))),
        }
    }
}

/// A record every two hours, from the one before the day's first epoch to the one after its last.
pub(crate) fn write(out: &mut dyn Write, scenario: &Scenario, day: &Day, orbits: &[Orbit]) -> Result<()> {
    header::opening(out, scenario, "N: GNSS NAV DATA", day.first)?;
    header::line(out, "", "END OF HEADER")?;
    for orbit in orbits {
        (step(day.first)..=step(day.last()) + 1).try_for_each(|step| write_record(out, orbit, step))?;
    }
    Ok(())
}

fn write_record(out: &mut dyn Write, orbit: &Orbit, step: i64) -> Result<()> {
    let Record { time, week, of_week_s, issue, mean_anomaly_rad, node_longitude_rad } = Record::new(orbit, step);
    let (week, issue) = (week as f64, f64::from(issue));
    let (source, clock_issue, fit_hours) = match orbit.satellite.constellation() {
        Constellation::Galileo => (GALILEO_DATA_SOURCE, 0.0, 0.0),
        _ => (GPS_CODE_ON_L2, issue, GPS_FIT_HOURS),
    };

    let Calendar { year, month, day, hour, .. } = time.calendar();
    write_row(out, &format!("{} {year} {month:02} {day:02} {hour:02} 00 00", orbit.satellite), &[0.0; 3])?;
    let rows: [&[f64]; 7] = [
        &[issue, 0.0, 0.0, mean_anomaly_rad],
        &[0.0, 0.0, 0.0, orbit.radius_m.sqrt()],
        &[of_week_s, 0.0, node_longitude_rad, 0.0],
        &[orbit.inclination_rad, 0.0, 0.0, 0.0],
        &[0.0, source, week, 0.0],
        &[ACCURACY_M, 0.0, 0.0, clock_issue],
        &[of_week_s, fit_hours],
    ];
    rows.iter().try_for_each(|row| write_row(out, "    ", row))
}

fn write_row(out: &mut dyn Write, start: &str, values: &[f64]) -> Result<()> {
    out.write_all(start.as_bytes())?;
    for &value in values {
        if value == 0.0 {
            out.write_all(b" 0.000000000000E+00")?;
            continue;
        }
        // Rust writes the exponent without sign or padding.
        let text = format!("{value:.12E}");
        let (mantissa, exponent) = text.split_once('E').unwrap_or((&text, "0"));
        write!(out, "{mantissa:>15}E{:+03}", exponent.parse::<i32>().unwrap_or(0))?;
    }
    writeln!(out)
}
