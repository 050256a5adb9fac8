//! The electron content along one line of sight: a function of time, and so the same at any sampling interval.

use std::f64::consts::{PI, TAU};

use hatchcal_gnss::Satellite;

use crate::{
    Ionosphere, Scenario,
    random::{Purpose, Stream},
    schedule::DAY_S,
    station::{Epoch, Sight},
};

/// The group delay of one TECU, times the square of the frequency.
pub(crate) const DELAY_M_HZ2_PER_TECU: f64 = 40.308e16;

const EARTH_RADIUS_M: f64 = 6_371e3;
const SHELL_RADIUS_M: f64 = EARTH_RADIUS_M + 350e3;
const PEAK_LOCAL_TIME_S: f64 = 14.0 * 3_600.0;

/// A medium-scale and a large-scale travelling disturbance: amplitude in TECU, period in seconds, and waves per metre
/// toward east and north.
const DISTURBANCES: [(f64, f64, [f64; 2]); 2] =
    [(0.4, 1_200.0, [1.0 / 350e3, -1.0 / 350e3]), (1.0, 3_600.0, [0.0, -1.0 / 1_500e3])];

/// The fluctuation is a sum of waves with periods from 4 s to 17 minutes, three to the octave.
const WAVES: u32 = 24;
const SHORTEST_PERIOD_S: f64 = 4.0;
/// Amplitude grows with this power of the period: a spectrum that falls as f^(−8/3), as in turbulence.
const AMPLITUDE_POWER: f64 = 5.0 / 6.0;
const ROTI_INTERVAL_S: f64 = 30.0;
/// The fluctuation comes and goes.
const SURGE_DEPTH: f64 = 0.4;
const SURGE_PERIOD_S: f64 = 2_800.0;

struct Wave {
    amplitude: f64,
    period_s: f64,
    phase_rad: f64,
}

impl Wave {
    fn at(&self, time_s: f64) -> f64 {
        self.amplitude * (TAU * time_s / self.period_s + self.phase_rad).sin()
    }
}

pub(crate) struct ElectronContent<'a> {
    settings: &'a Ionosphere,
    /// Scaled to a rate of one TECU per minute.
    fluctuation: Vec<Wave>,
    surge: Wave,
}

impl<'a> ElectronContent<'a> {
    pub fn new(scenario: &'a Scenario, satellite: Satellite) -> Self {
        let mut stream = Stream::new(scenario, satellite, Purpose::Ionosphere, 0);
        let surge = Wave { amplitude: SURGE_DEPTH, period_s: SURGE_PERIOD_S, phase_rad: TAU * stream.uniform() };
        let wave = |index| {
            let period_s = SHORTEST_PERIOD_S * ((f64::from(index) + stream.uniform()) / 3.0).exp2();
            Wave { amplitude: period_s.powf(AMPLITUDE_POWER), period_s, phase_rad: TAU * stream.uniform() }
        };
        let mut fluctuation: Vec<Wave> = (0..WAVES).map(wave).collect();
        let step_variance = |wave: &Wave| 2.0 * (wave.amplitude * (PI * ROTI_INTERVAL_S / wave.period_s).sin()).powi(2);
        let variance = fluctuation.iter().map(step_variance).sum::<f64>() * (1.0 + SURGE_DEPTH * SURGE_DEPTH / 2.0);
        let rate_per_minute = variance.sqrt() * 60.0 / ROTI_INTERVAL_S;
        fluctuation.iter_mut().for_each(|wave| wave.amplitude /= rate_per_minute);
        Self { settings: &scenario.ionosphere, fluctuation, surge }
    }

    pub fn slant_tecu(&self, epoch: &Epoch, sight: &Sight) -> f64 {
        let [east, north, up] = sight.direction;
        let cos_at_shell = (1.0 - (EARTH_RADIUS_M / SHELL_RADIUS_M).powi(2) * (1.0 - up * up)).sqrt();
        let to_shell_m = SHELL_RADIUS_M * cos_at_shell - EARTH_RADIUS_M * up;
        let pierce_m = [east * to_shell_m, north * to_shell_m];

        let day_angle_rad = TAU * (epoch.time.seconds_since(epoch.time.start_of_day()) - PEAK_LOCAL_TIME_S) / DAY_S;
        let from_peak_rad = day_angle_rad + epoch.longitude_rad + pierce_m[0] / SHELL_RADIUS_M;
        let quiet_tecu = self.settings.peak_tecu * (0.6 + 0.4 * from_peak_rad.cos());
        if !self.settings.active {
            return quiet_tecu / cos_at_shell;
        }
        let disturbance = |&(amplitude, period_s, [east, north]): &(f64, f64, [f64; 2])| {
            Wave { amplitude, period_s, phase_rad: -TAU * (east * pierce_m[0] + north * pierce_m[1]) }
                .at(epoch.elapsed_s)
        };
        let fluctuation: f64 = self.fluctuation.iter().map(|wave| wave.at(epoch.elapsed_s)).sum();
        let fluctuation_tecu = fluctuation * (1.0 + self.surge.at(epoch.elapsed_s)) * self.settings.roti_tecu_min;
        // Irregularities along the path are independent, so it is their variance that grows with its length.
        (quiet_tecu + DISTURBANCES.iter().map(disturbance).sum::<f64>()) / cos_at_shell
            + fluctuation_tecu / cos_at_shell.sqrt()
    }
}
