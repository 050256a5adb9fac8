//! Gathering rows of any order into arcs.

use std::collections::{BTreeMap, BTreeSet};

use hatchcal_gnss::{GpsTime, Satellite, Signal};

/// The code minus carrier of one arc, in order of time. All lists have the same length, at least 1.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CmcSeries {
    /// The signal.
    pub signal: Signal,
    /// The satellite.
    pub satellite: Satellite,
    /// The table's arc number. Any other label gets a number that the table does not use.
    pub arc: u64,
    /// The epochs, each once.
    pub times: Vec<GpsTime>,
    /// The elevations.
    pub elevation_deg: Vec<f32>,
    /// The azimuths, from 0 to 360; NaN where the table has none.
    pub azimuth_deg: Vec<f32>,
    /// The values as the table has them: no mean is removed here.
    pub cmc_m: Vec<f64>,
    /// The signal strengths of the two codes, where the table has them.
    pub cn0_dbhz: Vec<[Option<f32>; 2]>,
}

/// What the table calls an arc. Numbers sort first.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ArcLabel {
    Number(u64),
    Text(String),
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Sample {
    pub time: GpsTime,
    pub elevation_deg: f32,
    pub azimuth_deg: f32,
    pub cmc_m: f64,
    /// NaN if absent.
    pub cn0_dbhz: [f32; 2],
}

/// The samples so far, each with the index of its arc's label.
#[derive(Default)]
pub(crate) struct Gatherer {
    tracks: BTreeMap<(Signal, Satellite), Vec<(Sample, usize)>>,
    labels: BTreeMap<ArcLabel, usize>,
}

impl Gatherer {
    pub fn push(&mut self, signal: Signal, satellite: Satellite, arc: ArcLabel, sample: Sample) {
        let next = self.labels.len();
        let label = *self.labels.entry(arc).or_insert(next);
        self.tracks.entry((signal, satellite)).or_default().push((sample, label));
    }

    /// The arcs by signal, satellite and arc number, and warnings about duplicates.
    pub fn finish(self) -> (Vec<CmcSeries>, Vec<String>) {
        let numbers = arc_numbers(self.labels);
        let mut series = Vec::new();
        // Duplicates that repeat the first value, and those that contradict it: how many, and the first.
        let mut duplicates: [Option<(u64, String)>; 2] = [None, None];
        for ((signal, satellite), mut samples) in self.tracks {
            // Across arcs too, since two exports of one day may number them differently.
            samples.sort_by_key(|(sample, _)| sample.time);
            samples.dedup_by(|(later, _), (kept, _)| {
                if later.time == kept.time {
                    let tally = &mut duplicates[usize::from(later.cmc_m != kept.cmc_m)];
                    tally.get_or_insert_with(|| (0, format!("{satellite} {signal} at {}", kept.time))).0 += 1;
                }
                later.time == kept.time
            });
            samples.sort_by_key(|&(_, label)| numbers[label]);
            series.extend(samples.chunk_by(|a, b| a.1 == b.1).map(|arc| CmcSeries {
                signal,
                satellite,
                arc: numbers[arc[0].1],
                times: arc.iter().map(|(sample, _)| sample.time).collect(),
                elevation_deg: arc.iter().map(|(sample, _)| sample.elevation_deg).collect(),
                azimuth_deg: arc.iter().map(|(sample, _)| sample.azimuth_deg).collect(),
                cmc_m: arc.iter().map(|(sample, _)| sample.cmc_m).collect(),
                cn0_dbhz: arc.iter().map(|(sample, _)| sample.cn0_dbhz.map(known)).collect(),
            }));
        }
        let [same, different] = duplicates;
        let same = same.map(|(count, first)| format!("duplicate rows left out: {count}, the first of {first}"));
        let different = different.map(|(count, first)| {
            format!(
                "duplicate rows with a different cmc_m left out: {count}, the first of {first}\n  \
                 the earlier row was kept; check that the table holds one station, and that gps_time has kept its seconds"
            )
        });
        (series, same.into_iter().chain(different).collect())
    }
}

fn known(value: f32) -> Option<f32> {
    (!value.is_nan()).then_some(value)
}

/// The number of each label, by its index. Text is numbered in sorted order, so the order of rows does not matter.
fn arc_numbers(labels: BTreeMap<ArcLabel, usize>) -> Vec<u64> {
    let (mut numbers, mut used, mut free) = (vec![0; labels.len()], BTreeSet::new(), 0);
    for (label, index) in labels {
        while used.contains(&free) {
            free += 1;
        }
        numbers[index] = if let ArcLabel::Number(number) = label { number } else { free };
        used.insert(numbers[index]);
    }
    numbers
}
