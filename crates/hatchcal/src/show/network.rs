//! The summary of a network's calibration.

use hatchcal_model::{Bin, Model, SignalModel, Site};
use hatchcal_propagate::converged_sigma_m;
use hatchcal_tables::Column;

use super::{table::Table, wrap};
use crate::failure::Result;

/// Stations are set side by side at these elevations, after smoothing with this time constant.
const ELEVATIONS_DEG: [f64; 3] = [10.0, 30.0, 60.0];
const TIME_CONSTANT_S: f64 = 100.0;

/// One signal of one station, or a station that failed.
#[derive(Default)]
pub struct Row {
    pub station: String,
    pub failure: Option<String>,
    signal: String,
    interval_s: Option<f64>,
    samples: u64,
    smoothed_m: [Option<f64>; ELEVATIONS_DEG.len()],
    flagged_bins: u64,
    warnings: u64,
    /// The share by which the site's terms shrink the raw sigma.
    site_gain: Option<f64>,
    map_error_ratio: Option<f64>,
    /// In a station's first row: its model by elevation.
    model: Option<Model>,
}

fn total_gain(site: &Site) -> f64 {
    1.0 - site.gains.iter().map(|gain| 1.0 - gain.raw).product::<f64>()
}

/// Each station with its model or its failure.
pub fn stations(rows: &[Row]) -> Vec<(String, std::result::Result<Model, String>)> {
    let outcome = |row: &Row| row.model.clone().map(Ok).or_else(|| row.failure.clone().map(Err));
    rows.iter().filter_map(|row| Some((row.station.clone(), outcome(row)?))).collect()
}

impl Row {
    pub fn of(station: &str, model: Result<Model>) -> Vec<Self> {
        let mut model = match model {
            Ok(model) => model,
            Err(failure) => {
                return vec![Self {
                    station: station.to_owned(),
                    failure: Some(failure.message().to_owned()),
                    ..Self::default()
                }];
            }
        };
        let row = |signal: &SignalModel| {
            let smoothed_m = |at: Bin| {
                Some(converged_sigma_m(
                    at.sigma_white_m,
                    &at.gauss_markov,
                    at.sigma_floor_m,
                    TIME_CONSTANT_S,
                    signal.interval_s?,
                ))
            };
            Self {
                station: station.to_owned(),
                failure: None,
                signal: signal.signal.clone(),
                interval_s: signal.interval_s,
                samples: signal.counts.unwrap_or_default().samples,
                smoothed_m: ELEVATIONS_DEG.map(|elevation_deg| signal.at(elevation_deg).ok().and_then(smoothed_m)),
                flagged_bins: signal.bins.iter().filter(|bin| !bin.flags.is_empty()).count() as u64,
                warnings: model.provenance.as_ref().map_or(0, |provenance| provenance.warnings.len() as u64),
                site_gain: signal.site.as_ref().map(total_gain),
                map_error_ratio: signal.site.as_ref().and_then(|site| site.map.as_ref()?.error_ratio),
                model: None,
            }
        };
        let mut rows: Vec<Self> = model.signals.iter().map(row).collect();
        // A map takes megabytes, and a network has many stations.
        model.signals.iter_mut().for_each(|signal| signal.site = None);
        if let Some(first) = rows.first_mut() {
            first.model = Some(model);
        }
        rows
    }

    fn site_remark(&self) -> Option<String> {
        let map = self.map_error_ratio.map(|ratio| format!(", the map leaves {:.0} % of the error", 100.0 * ratio));
        let (name, percent) = (format!("{} {}", self.station, self.signal), 100.0 * self.site_gain?);
        Some(wrap(&format!("{name}: the site's terms gain {percent:.0} %{}", map.unwrap_or_default()), "  "))
    }

    fn status(&self) -> String {
        self.failure
            .as_ref()
            .map_or("ok".to_owned(), |failure| format!("FAILED: {}", failure.lines().next().unwrap_or_default()))
    }
}

pub fn summary(rows: &[Row]) -> String {
    let mut table = Table::new(&[0, 1, 9]);
    table.optional([3, 2, 7]);
    let elevations = ELEVATIONS_DEG.map(|elevation_deg| format!("at {elevation_deg}°"));
    let names = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect::<Vec<_>>();
    table.row(
        [
            names(&["station", "signal", "interval", "samples"]),
            elevations.to_vec(),
            names(&["flagged bins", "warnings", "status"]),
        ]
        .concat(),
    );
    for row in rows {
        let count = |count: u64| if row.failure.is_none() { count.to_string() } else { String::new() };
        let interval = row.interval_s.map(|interval_s| format!("{interval_s} s")).unwrap_or_default();
        let sigmas = row.smoothed_m.map(|sigma_m| sigma_m.map(|sigma_m| format!("{sigma_m:.3}")).unwrap_or_default());
        let (start, end) = (
            [row.station.clone(), row.signal.clone(), interval, count(row.samples)],
            [count(row.flagged_bins), count(row.warnings), row.status()],
        );
        table.row(start.into_iter().chain(sigmas).chain(end));
    }
    let remarks: String = rows.iter().filter_map(Row::site_remark).collect();
    let heading = if remarks.is_empty() { "" } else { "\nThese sigmas go by elevation alone.\n" };
    format!("Sigma in metres after {TIME_CONSTANT_S} s smoothing\n{table}{heading}{remarks}")
}

pub fn columns(rows: &[Row]) -> Vec<(String, Column)> {
    let text =
        |name: &str, value: fn(&Row) -> String| (name.to_owned(), Column::Text(rows.iter().map(value).collect()));
    let count =
        |name: &str, value: fn(&Row) -> u64| (name.to_owned(), Column::Integer(rows.iter().map(value).collect()));
    let mut columns = vec![text("station", |row| row.station.clone()), text("signal", |row| row.signal.clone())];
    columns.push(("interval_s".to_owned(), Column::Optional(rows.iter().map(|row| row.interval_s).collect())));
    columns.push(count("samples", |row| row.samples));
    for (index, elevation_deg) in ELEVATIONS_DEG.iter().enumerate() {
        let name = format!("sigma_smoothed_{TIME_CONSTANT_S}s_at_{elevation_deg}deg_m");
        columns.push((name, Column::Optional(rows.iter().map(|row| row.smoothed_m[index]).collect())));
    }
    columns.extend([
        count("flagged_bins", |row| row.flagged_bins),
        count("warnings", |row| row.warnings),
        text("status", Row::status),
        ("site_gain".to_owned(), Column::Optional(rows.iter().map(|row| row.site_gain).collect())),
        ("map_error_ratio".to_owned(), Column::Optional(rows.iter().map(|row| row.map_error_ratio).collect())),
    ]);
    columns
}
