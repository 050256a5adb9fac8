//! Writes an RTCM 3 stream: MSM7, with ephemerides and station messages between the epochs.

use std::{
    f64::consts::PI,
    io::{Error, Result, Write},
};

use hatchcal_gnss::{Constellation, GpsTime, SPEED_OF_LIGHT_M_S, Satellite};
use rtcm_rs::{Message, MessageBuilder, msg::*};

use crate::{
    Scenario, Truth,
    channel::{Channel, Sample},
    constellation::{Orbit, frequencies_hz},
    navigation::{Record, step},
    schedule::Day,
    station::Station,
};

/// Ephemerides and station messages come this often, and also at once when they are new.
const REPEAT_S: f64 = 300.0;
const MILLISECOND_M: f64 = SPEED_OF_LIGHT_M_S / 1e3;
const WEEK_MS: i64 = 604_800_000;
const DAY_MS: i64 = 86_400_000;
/// The modified Julian date on which GPS time starts.
const GPS_FIRST_DAY: i64 = 44_244;
const GPS_WEEKS_PER_ERA: i64 = 1024;
const GALILEO_FIRST_WEEK: i64 = 1024;
const ROUGH_STEPS_PER_MS: f64 = 1024.0;
/// How far code and phase may lie from the rough range, a little short of what their fields hold.
const CODE_REACH_M: f64 = 290.0;
const PHASE_REACH_M: f64 = 1_170.0;
const LONGEST_LOCK_INDICATOR: u16 = 704;

/// The lock of one carrier.
#[derive(Clone, Copy, Default)]
struct Lock {
    since_ms: i64,
    /// The whole cycles that are taken off the phase to keep it near the code.
    offset_cycles: f64,
}

/// One signal of one satellite, as the message holds it.
struct Cell {
    number: u8,
    band: usize,
    code_ms: Option<f64>,
    phase_ms: f64,
    lock_indicator: u16,
    cn0_dbhz: Option<f64>,
}

pub(crate) struct Writer<'a> {
    scenario: &'a Scenario,
    orbits: &'a [Orbit],
    builder: MessageBuilder,
    /// By satellite.
    locks: Vec<[Lock; 2]>,
}

/// GPS and Galileo have types of their own, with the same fields.
macro_rules! msm7 {
    ($message:ident, $fields:ident, $signal:ident, $time:ident, $ids:expr, $rows:expr, $cells:expr, $of_week_ms:expr, $more:expr) => {{
        let mut fields = $fields { $time: $of_week_ms, msm_multiple_message_flag: $more, ..Default::default() };
        $rows.into_iter().for_each(|row| fields.data_segment.satellite_data.push(row));
        for cell in $cells {
            fields.data_segment.signal_data.push($signal {
                satellite_id: cell.number,
                signal_id: $ids[cell.band],
                gnss_signal_fine_pseudorange_ext_ms: cell.code_ms,
                gnss_signal_fine_phaserange_ext_ms: Some(cell.phase_ms),
                gnss_phaserange_lock_time_ext_ind: cell.lock_indicator,
                gnss_signal_cnr_ext_dbhz: cell.cn0_dbhz,
                ..Default::default()
            });
        }
        Message::$message(fields)
    }};
}

macro_rules! ephemeris {
    ($fields:ident { $($own:ident: $value:expr),* }, $orbit:expr, $record:expr) => {
        $fields {
            $($own: $value,)*
            toc_s: $record.of_week_s as f32,
            toe_s: $record.of_week_s as f32,
            sqrt_a_sqrt_m: $orbit.radius_m.sqrt(),
            i0_sc: $orbit.inclination_rad / PI,
            m0_sc: $record.mean_anomaly_rad / PI,
            omega0_sc: $record.node_longitude_rad / PI,
            ..Default::default()
        }
    };
}

impl<'a> Writer<'a> {
    pub fn new(scenario: &'a Scenario, orbits: &'a [Orbit]) -> Self {
        Self { scenario, orbits, builder: MessageBuilder::new(), locks: vec![Default::default(); Satellite::COUNT] }
    }

    /// A day can be read by itself, or after the day before.
    pub fn write(
        &mut self,
        out: &mut dyn Write,
        day: &Day,
        station: &Station,
        channels: &mut [Channel],
        truth: &mut Truth,
    ) -> Result<()> {
        let scenario = self.scenario;
        let mut last_news = None;
        for time in day.epochs() {
            let epoch = station.at(scenario, time);
            let samples: Vec<Sample> = channels.iter_mut().filter_map(|each| each.observe(&epoch, truth)).collect();
            let news = ((time.seconds_since(time.start_of_day()) / REPEAT_S) as i64, scenario.antenna_at(time));
            let is_due = last_news.replace(news) != Some(news);
            if is_due {
                self.write_station(out, time)?;
            }
            let is_announced = |orbit: &&Orbit| {
                samples.iter().any(|sample| sample.satellite == orbit.satellite && (is_due || sample.starts_pass))
            };
            for orbit in self.orbits.iter().filter(is_announced) {
                self.send(out, &ephemeris(orbit, time))?;
            }
            let mut groups =
                samples.chunk_by(|a, b| a.satellite.constellation() == b.satellite.constellation()).peekable();
            while let Some(group) = groups.next() {
                let message = self.observations(group, time, groups.peek().is_some());
                self.send(out, &message)?;
            }
        }
        Ok(())
    }

    fn send(&mut self, out: &mut dyn Write, message: &Message) -> Result<()> {
        out.write_all(self.builder.build_message(message).map_err(|cause| Error::other(cause.to_string()))?)
    }

    fn write_station(&mut self, out: &mut dyn Write, time: GpsTime) -> Result<()> {
        let [x_m, y_m, z_m] = self.scenario.position_m;
        let position = Msg1005T {
            antenna_ref_point_ecef_x_m: x_m,
            antenna_ref_point_ecef_y_m: y_m,
            antenna_ref_point_ecef_z_m: z_m,
            ..Default::default()
        };
        self.send(out, &Message::Msg1005(position))?;
        let (antenna, serial) = self.scenario.antenna_at(time);
        let equipment = Msg1033T {
            antenna_descriptor_str: antenna.into(),
            antenna_serial_number_str: serial.into(),
            receiver_type_descriptor_str: self.scenario.receiver.as_str().into(),
            receiver_firmware_version_str: "1.0".into(),
            receiver_serial_number_str: "1".into(),
            ..Default::default()
        };
        self.send(out, &Message::Msg1033(equipment))?;
        let utc_ms = milliseconds(time) - leap_ms(time);
        let date = Msg1013T {
            modified_julian_day_number: (GPS_FIRST_DAY + utc_ms / DAY_MS) as u16,
            seconds_of_day_s: (utc_ms % DAY_MS / 1_000) as u32,
            ..Default::default()
        };
        self.send(out, &Message::Msg1013(date))
    }

    /// One constellation's samples.
    fn observations(&mut self, samples: &[Sample], time: GpsTime, more_follow: bool) -> Message {
        let (mut rows, mut cells) = (Vec::new(), Vec::new());
        for sample in samples {
            let rough_ms = (sample.code_m[0] / MILLISECOND_M * ROUGH_STEPS_PER_MS).round() / ROUGH_STEPS_PER_MS;
            rows.push(Msm57Sat {
                satellite_id: sample.satellite.number(),
                gnss_satellite_rough_range_integer_ms: Some(rough_ms as u8),
                gnss_satellite_rough_range_mod1ms_ms: rough_ms.fract(),
                ..Default::default()
            });
            cells
                .extend((0..self.scenario.bands()).map(|band| self.cell(sample, band, rough_ms * MILLISECOND_M, time)));
        }
        let (of_week_ms, more) = ((milliseconds(time) % WEEK_MS) as u32, u8::from(more_follow));
        if samples.iter().all(|sample| sample.satellite.constellation() == Constellation::Galileo) {
            let ids = [GalSigId::new(1, 'C'), GalSigId::new(5, 'Q')];
            msm7!(Msg1097, Msg1097T, Msg1097Sig, gal_epoch_time_ms, ids, rows, cells, of_week_ms, more)
        } else {
            let ids = [GpsSigId::new(1, 'C'), GpsSigId::new(2, 'W')];
            msm7!(Msg1077, Msg1077T, Msg1077Sig, gps_epoch_time_ms, ids, rows, cells, of_week_ms, more)
        }
    }

    fn cell(&mut self, sample: &Sample, band: usize, rough_m: f64, time: GpsTime) -> Cell {
        let wavelength_m = SPEED_OF_LIGHT_M_S / frequencies_hz(sample.satellite.constellation())[band];
        let lock = &mut self.locks[sample.satellite.index()][band];
        let fine_phase_m = |lock: &Lock| (sample.phase_cycles[band] - lock.offset_cycles) * wavelength_m - rough_m;
        // As in a receiver, a phase that has strayed too far is set back, at the price of its lock.
        let is_reset = sample.starts_pass || fine_phase_m(lock).abs() > PHASE_REACH_M;
        if is_reset {
            lock.offset_cycles = (sample.phase_cycles[band] - rough_m / wavelength_m).round();
        }
        if is_reset || sample.lost_lock[band] {
            lock.since_ms = milliseconds(time) - (self.scenario.interval_s * 1e3 / 2.0) as i64;
        }
        let fine_code_m = sample.code_m[band] - rough_m;
        Cell {
            number: sample.satellite.number(),
            band,
            code_ms: (fine_code_m.abs() <= CODE_REACH_M).then_some(fine_code_m / MILLISECOND_M),
            phase_ms: fine_phase_m(lock) / MILLISECOND_M,
            lock_indicator: lock_indicator(milliseconds(time) - lock.since_ms),
            cn0_dbhz: self.scenario.signal_strength.written.then_some(sample.cn0_dbhz[band]),
        }
    }
}

fn ephemeris(orbit: &Orbit, time: GpsTime) -> Message {
    let (record, number) = (Record::new(orbit, step(time)), orbit.satellite.number());
    if orbit.satellite.constellation() == Constellation::Galileo {
        let week = (record.week - GALILEO_FIRST_WEEK) as u16;
        let issue = u16::from(record.issue);
        Message::Msg1046(ephemeris!(
            Msg1046T { gal_satellite_id: number, gal_week_number: week, iodnav: issue },
            orbit,
            record
        ))
    } else {
        let week = (record.week % GPS_WEEKS_PER_ERA) as u16;
        Message::Msg1019(ephemeris!(
            Msg1019T { gps_satellite_id: number, gps_week_number: week, iode: record.issue, iodc: record.issue.into() },
            orbit,
            record
        ))
    }
}

fn milliseconds(time: GpsTime) -> i64 {
    time.nanos() / 1_000_000
}

/// By how much UTC is behind GPS time.
fn leap_ms(time: GpsTime) -> i64 {
    let later = GpsTime::from_calendar(time.calendar(), hatchcal_gnss::TimeSystem::Utc);
    later.map_or(0, |later| milliseconds(later) - milliseconds(time))
}

/// DF407 of RTCM 10403.3: milliseconds up to 64, and from there 32 steps to each doubling.
fn lock_indicator(locked_ms: i64) -> u16 {
    let doublings = locked_ms.max(32).ilog2() - 5;
    ((32 * i64::from(doublings) + (locked_ms >> doublings)) as u16).min(LONGEST_LOCK_INDICATOR)
}
