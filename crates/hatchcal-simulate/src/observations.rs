//! Writes a RINEX 3.04 observation file.

use std::io::{Result, Write};

use hatchcal_gnss::{Calendar, Constellation, GpsTime};

use crate::{
    Scenario, Truth,
    channel::{Channel, Sample},
    header::{self, line},
    schedule::Day,
    station::Station,
};

const VALUE_WIDTH: usize = 14;
const DECIMALS: usize = 3;
const FLAG_DATA: u8 = 0;
const FLAG_HEADER_FOLLOWS: u8 = 4;

pub(crate) fn write(
    out: &mut dyn Write,
    scenario: &Scenario,
    day: &Day,
    station: &Station,
    channels: &mut [Channel],
    truth: &mut Truth,
) -> Result<()> {
    write_header(out, scenario, day)?;
    let mut coming_change = scenario.antenna_change.as_ref().filter(|change| change.time > day.first);
    let mut text = Vec::new();
    for time in day.epochs() {
        if coming_change.take_if(|change| change.time <= time).is_some() {
            write_epoch_line(out, time, FLAG_HEADER_FOLLOWS, 1)?;
            write_antenna(out, scenario, time)?;
        }
        let epoch = station.at(scenario, time);
        text.clear();
        let mut count = 0;
        for sample in channels.iter_mut().filter_map(|channel| channel.observe(&epoch, truth)) {
            push_sample(&mut text, &sample, scenario);
            count += 1;
        }
        if count > 0 {
            write_epoch_line(out, time, FLAG_DATA, count)?;
            out.write_all(&text)?;
        }
    }
    Ok(())
}

fn write_header(out: &mut dyn Write, scenario: &Scenario, day: &Day) -> Result<()> {
    header::opening(out, scenario, "OBSERVATION DATA", day.first)?;
    line(out, &format!("seed {}", scenario.seed), "COMMENT")?;
    line(out, &scenario.marker, "MARKER NAME")?;
    line(out, "NON_PHYSICAL", "MARKER TYPE")?;
    line(out, "", "OBSERVER / AGENCY")?;
    line(out, &format!("{:<20}{:<20}1.0", 1, scenario.receiver), "REC # / TYPE / VERS")?;
    write_antenna(out, scenario, day.first)?;
    let triple = |[x, y, z]: [f64; 3]| format!("{x:14.4}{y:14.4}{z:14.4}");
    line(out, &triple(scenario.position_m), "APPROX POSITION XYZ")?;
    line(out, &triple([0.0; 3]), "ANTENNA: DELTA H/E/N")?;

    let trackings =
        |system| ["1C", if system == Constellation::Galileo { "5Q" } else { "2W" }].into_iter().take(scenario.bands());
    for system in header::systems(scenario) {
        let mut types: Vec<_> = trackings(system).flat_map(|name| [format!("C{name}"), format!("L{name}")]).collect();
        if scenario.signal_strength.written {
            types.extend(trackings(system).map(|name| format!("S{name}")));
        }
        line(out, &format!("{}{:5} {}", system.letter(), types.len(), types.join(" ")), "SYS / # / OBS TYPES")?;
    }
    if scenario.signal_strength.written {
        line(out, "DBHZ", "SIGNAL STRENGTH UNIT")?;
    }
    for system in header::systems(scenario) {
        for name in trackings(system) {
            line(out, &format!("{} L{name}  0.00000", system.letter()), "SYS / PHASE SHIFT")?;
        }
    }
    line(out, &format!("{:10.3}", scenario.interval_s), "INTERVAL")?;
    for (time, label) in [(day.first, "TIME OF FIRST OBS"), (day.last(), "TIME OF LAST OBS")] {
        let Calendar { year, month, day, hour, minute, nanos } = time.calendar();
        line(out, &format!("{year:6}{month:6}{day:6}{hour:6}{minute:6}{:13.7}     GPS", nanos as f64 / 1e9), label)?;
    }
    line(out, "", "END OF HEADER")
}

fn write_antenna(out: &mut dyn Write, scenario: &Scenario, time: GpsTime) -> Result<()> {
    let (antenna, serial) = scenario.antenna_at(time);
    line(out, &format!("{serial:<20}{antenna}"), "ANT # / TYPE")
}

fn write_epoch_line(out: &mut dyn Write, time: GpsTime, flag: u8, count: usize) -> Result<()> {
    let Calendar { year, month, day, hour, minute, nanos } = time.calendar();
    let (second, fraction) = (nanos / 1_000_000_000, nanos % 1_000_000_000 / 100);
    writeln!(out, "> {year} {month:02} {day:02} {hour:02} {minute:02}{second:3}.{fraction:07}  {flag}{count:3}")
}

fn push_sample(text: &mut Vec<u8>, sample: &Sample, scenario: &Scenario) {
    let number = sample.satellite.number();
    text.extend([sample.satellite.constellation().letter() as u8, b'0' + number / 10, b'0' + number % 10]);
    for band in 0..scenario.bands() {
        text.extend(fixed_point(sample.code_m[band]));
        text.extend(b"  ");
        text.extend(fixed_point(sample.phase_cycles[band]));
        text.extend(if sample.lost_lock[band] { b"1 " } else { b"  " });
    }
    if scenario.signal_strength.written {
        for &cn0_dbhz in &sample.cn0_dbhz[..scenario.bands()] {
            text.extend(fixed_point(cn0_dbhz));
            text.extend(b"  ");
        }
    }
    text.truncate(text.trim_ascii_end().len());
    text.push(b'\n');
}

/// `{:14.3}`, many times faster.
fn fixed_point(value: f64) -> [u8; VALUE_WIDTH] {
    const POINT: usize = VALUE_WIDTH - DECIMALS - 1;
    let mut field = [b' '; VALUE_WIDTH];
    let mut rest = (value.abs() * 1e3 + 0.5) as u64;
    for (column, byte) in field.iter_mut().enumerate().rev() {
        if column == POINT {
            *byte = b'.';
        } else if rest > 0 || column >= POINT - 1 {
            *byte = b'0' + (rest % 10) as u8;
            rest /= 10;
        } else {
            *byte = if value < 0.0 { b'-' } else { b' ' };
            break;
        }
    }
    field
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fixed_point_equals_the_standard_formatter() {
        for value in [0.0, 0.004, -0.25, 9.9996, 21_345_678.123_4, -123_456_789.987_6, 9_999_999_999.0] {
            assert_eq!(String::from_utf8_lossy(&fixed_point(value)), format!("{value:14.3}"));
        }
    }
}
