//! The passes with the largest scores.

use hatchcal_gnss::{GpsTime, Satellite};
use serde::Serialize;

use crate::predict::Sample;

const KEPT_EVENTS: usize = 10;
/// An event lasts for as long as |z| stays above this.
const EXCURSION_Z: f64 = 3.0;
/// A pass is thinned to about so many points, which is what a chart can show.
const TRACE_POINTS: usize = 300;

/// The worst epoch of one pass.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Event {
    /// The satellite.
    pub satellite: String,
    /// The epoch.
    pub time: GpsTime,
    /// The smoothed error over its sigma.
    pub z: f64,
    /// The smoothed error, less the mean of its pass.
    pub error_m: f64,
    /// The sigma that was predicted for that.
    pub sigma_m: f64,
    /// The satellite's elevation.
    pub elevation_deg: f32,
    /// Its azimuth, if known.
    pub azimuth_deg: Option<f32>,
    /// The strength of the first code, if known.
    pub cn0_dbhz: Option<f32>,
    /// The time since the filter started.
    pub age_s: f64,
    /// The number of samples in a row, this one among them, whose |z| is above 3.
    pub samples_beyond_3: usize,
    /// The whole pass, thinned in a way that keeps its peaks.
    #[serde(skip)]
    pub trace: Vec<TracePoint>,
}

/// One point of a pass.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct TracePoint {
    /// The time since the filter started.
    pub age_s: f64,
    /// The smoothed error.
    pub error_m: f64,
    /// Its sigma.
    pub sigma_m: f64,
}

/// The worst events so far, worst first.
#[derive(Debug, Clone, Default)]
pub(crate) struct Events(pub Vec<Event>);

fn size(sample: &Sample) -> f64 {
    if sample.within_limits { sample.z().abs() } else { 0.0 }
}

fn worst(samples: &[Sample]) -> Option<usize> {
    let sizes = samples.iter().map(size).enumerate();
    sizes.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}

impl Events {
    pub fn add(&mut self, satellite: Satellite, pass: &[Sample]) {
        let Some(index) = worst(pass).filter(|&index| pass[index].within_limits) else { return };
        let place = self.0.partition_point(|event| event.z.abs() >= size(&pass[index]));
        if place < KEPT_EVENTS {
            self.0.insert(place, event(satellite, pass, index));
            self.0.truncate(KEPT_EVENTS);
        }
    }
}

fn event(satellite: Satellite, pass: &[Sample], index: usize) -> Event {
    let peak = pass[index];
    let is_beyond = |sample: &&Sample| size(sample) > EXCURSION_Z;
    let before = pass[..index].iter().rev().take_while(is_beyond).count();
    let from_peak = pass[index..].iter().take_while(is_beyond).count();
    let trace = pass.chunks(pass.len().div_ceil(TRACE_POINTS)).filter_map(|chunk| {
        let Sample { age_s, error_m, sigma_m, .. } = chunk[worst(chunk)?];
        Some(TracePoint { age_s, error_m, sigma_m })
    });
    Event {
        satellite: satellite.to_string(),
        time: peak.time,
        z: peak.z(),
        error_m: peak.error_m,
        sigma_m: peak.sigma_m,
        elevation_deg: peak.elevation_deg,
        azimuth_deg: peak.azimuth_deg,
        cn0_dbhz: peak.cn0_dbhz,
        age_s: peak.age_s,
        samples_beyond_3: before + from_peak,
        trace: trace.collect(),
    }
}
