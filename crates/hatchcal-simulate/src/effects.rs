//! What the site does to one satellite's codes: their strength, and the factors on their errors.

use hatchcal_gnss::{GpsTime, Satellite};

use crate::{
    Scenario,
    random::{Process, Purpose, Stream},
    station::Sight,
};

/// Receivers commonly report C/N0 in such steps.
const STRENGTH_STEP_DB: f64 = 0.25;
/// RINEX takes zero for a missing value, and RTCM holds no more than 63.9 dB-Hz.
const STRENGTH_LIMITS_DBHZ: [f64; 2] = [1.0, 63.0];

/// The site's effects at one epoch.
pub(crate) struct Effects {
    pub cn0_dbhz: [f64; 2],
    /// On the random and on the repeating error.
    pub direction_factor: f64,
    /// On the random error of each code.
    pub random_factor: [f64; 2],
}

pub(crate) struct EffectSource<'a> {
    scenario: &'a Scenario,
    satellite_factor: f64,
    offset_db: f64,
    fades: Process,
    spells: Process,
    acquired: GpsTime,
}

impl<'a> EffectSource<'a> {
    pub fn new(scenario: &'a Scenario, satellite: Satellite) -> Self {
        let Scenario { signal_strength, satellites, tails, interval_s, .. } = scenario;
        let process = |purpose, time_s| Process::new(Stream::new(scenario, satellite, purpose, 0), *interval_s, time_s);
        Self {
            scenario,
            satellite_factor: satellites.factors.get(&satellite).copied().unwrap_or(1.0),
            offset_db: signal_strength.offset_db + satellites.offsets_db.get(&satellite).unwrap_or(&0.0),
            fades: process(Purpose::Fades, signal_strength.fade_time_s),
            spells: process(Purpose::Spells, tails.time_s),
            acquired: scenario.start,
        }
    }

    pub fn start_pass(&mut self, time: GpsTime) {
        self.fades.restart();
        self.spells.restart();
        self.acquire(time);
    }

    /// Starts the acquisition transient anew.
    pub fn acquire(&mut self, time: GpsTime) {
        self.acquired = time;
    }

    /// Moves on by one interval.
    pub fn step(&mut self, time: GpsTime, sight: &Sight) -> Effects {
        let Scenario { signal_strength: strength, obstructions, acquisition, .. } = self.scenario;
        let [east, north, sin_elevation] = sight.direction;
        let mut direction_factor = 1.0;
        let mut loss_db = strength.horizon_loss_db * (1.0 - sin_elevation);
        for sector in obstructions {
            if sector.covers(east.atan2(north).to_degrees(), sight.elevation_deg) {
                direction_factor *= sector.factor;
                loss_db += sector.loss_db;
            }
        }

        let transient = 1.0 + acquisition.gain * (-time.seconds_since(self.acquired) / acquisition.time_s).exp();
        let shared_factor = self.satellite_factor * transient * self.spell_factor();
        let fade_db = self.fades.step().map(|state| state * strength.fade_sigma_db);
        Effects {
            cn0_dbhz: [0, 1]
                .map(|band| reported(strength.zenith_dbhz[band] - loss_db - fade_db[band] + self.offset_db)),
            direction_factor,
            // The variance of a tracking loop's noise is inversely proportional to C/N0.
            random_factor: fade_db.map(|fade_db| shared_factor * 10_f64.powf(fade_db / 20.0)),
        }
    }

    /// exp(s·x − s²) of a standard normal x has a mean square of 1, and turns a kurtosis of 3 into 3·exp(4s²).
    fn spell_factor(&mut self) -> f64 {
        let log_variance = (self.scenario.tails.kurtosis / 3.0).ln() / 4.0;
        let [state, _] = self.spells.step();
        (log_variance.sqrt() * state - log_variance).exp()
    }
}

fn reported(cn0_dbhz: f64) -> f64 {
    let [least_dbhz, most_dbhz] = STRENGTH_LIMITS_DBHZ;
    ((cn0_dbhz / STRENGTH_STEP_DB).round() * STRENGTH_STEP_DB).clamp(least_dbhz, most_dbhz)
}
