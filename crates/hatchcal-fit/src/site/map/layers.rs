//! The mean error on grids from fine to coarse, and what they predict for data that they have not seen.

use hatchcal_model::{MapLayer, MapRing};
use hatchcal_propagate::internal::{Layer, Patch};

use super::Noise;
use crate::site::{
    basis::rings,
    rows::{FOLDS, Rows, Span, quantile},
};

/// One grid: its steps in elevation and across, and the dwell time at which its mean is half trusted.
struct Grid {
    elevation_step_deg: f64,
    across_step_deg: f64,
    half_support_s: f64,
}

/// A satellite moves about 0.25° in 30 s, so the first grid follows a track point by point. Each grid is half trusted
/// after a few passes. The last is long and thin, since a ground reflection changes with elevation above all.
const GRIDS: [Grid; LAYERS] = [
    Grid { elevation_step_deg: 0.25, across_step_deg: 0.25, half_support_s: 30.0 },
    Grid { elevation_step_deg: 0.8, across_step_deg: 0.8, half_support_s: 200.0 },
    Grid { elevation_step_deg: 6.0, across_step_deg: 6.0, half_support_s: 4000.0 },
    Grid { elevation_step_deg: 0.3, across_step_deg: 6.0, half_support_s: 700.0 },
];
pub(super) const LAYERS: usize = 4;
/// No error enters as more than this many of its sigmas, so that one wild minute is not handed on to every later day.
const GREATEST_SIGMAS: f64 = 4.0;
/// A point counts less once a weak or young signal makes it this much noisier than usual. Smaller fades are part of the
/// multipath itself, and weighting by them would bias the map.
const TOLERATED_FACTOR: f32 = 1.5;
/// Nodes that a track has only grazed would make the file larger by a quarter, and correct next to nothing.
const LEAST_DWELL_S: f32 = 2.5;
const CM_PER_M: f32 = 100.0;

/// What each layer says of a row: its support, and its mean error times that support.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Seen {
    pub supports: [f32; LAYERS],
    pub errors_m: [f32; LAYERS],
}

/// What a map says of each row if it is made without that row, in one of the ways in which it will be used.
pub(super) struct Trial {
    pub seen: Vec<Seen>,
    /// Whether it is the usual use, and not the rarer one on new tracks.
    pub is_usual: bool,
}

pub(super) struct Layers<'a> {
    rows: &'a Rows<'a>,
    /// What each row adds to a node: its weighted time, and that times its error.
    entries: Vec<[f32; 2]>,
}

impl<'a> Layers<'a> {
    pub fn new(rows: &'a Rows, errors_m: &[f64], noise: &Noise) -> Self {
        let raw_sigma = |bin: &hatchcal_model::Bin| {
            (bin.sigma_white_m.powi(2) + bin.gauss_markov.iter().map(|part| part.sigma_m.powi(2)).sum::<f64>()).sqrt()
        };
        let greatest = GREATEST_SIGMAS * noise.bins.iter().map(raw_sigma).fold(0.0, f64::max);
        let tolerated = TOLERATED_FACTOR * quantile(&mut noise.passing_factors.clone(), 0.5) as f32;
        let entry = |row: usize| {
            let greatest_m = greatest * f64::from(noise.scales[row]);
            let dwell_s = rows.block_s() as f32 * (tolerated / noise.passing_factors[row]).powi(2).min(1.0);
            [dwell_s, dwell_s * errors_m[row].min(greatest_m).max(-greatest_m) as f32]
        };
        Self { rows, entries: (0..rows.len()).map(entry).collect() }
    }

    /// The first trial is the usual use, on a later day. The second meets tracks that no day has shown, as after a
    /// manoeuvre. A single day can only be tried pass by pass.
    pub fn trials(&self) -> Vec<Trial> {
        if !self.rows.has_days {
            return vec![Trial { seen: self.predict_folds(|span| span.fold), is_usual: true }];
        }
        let new_tracks = self.predict_folds(|span| span.track.satellite.index() % FOLDS);
        vec![Trial { seen: self.predict_days(), is_usual: true }, Trial { seen: new_tracks, is_usual: false }]
    }

    /// Each day from those before it, and the first from the second.
    fn predict_days(&self) -> Vec<Seen> {
        let mut unseen = vec![Seen::default(); self.rows.len()];
        let mut layers = empty();
        self.add(&mut layers, |span| span.day == 1, 1.0);
        self.predict(&layers, |span| span.day == 0, &mut unseen);
        layers = empty();
        for day in 1..=self.rows.spans.iter().map(|span| span.day).max().unwrap_or(0) {
            self.add(&mut layers, |span| span.day == day - 1, 1.0);
            self.predict(&layers, |span| span.day == day, &mut unseen);
        }
        unseen
    }

    /// Each fold from all others.
    fn predict_folds(&self, fold_of: impl Fn(&Span) -> usize) -> Vec<Seen> {
        let mut unseen = vec![Seen::default(); self.rows.len()];
        let mut layers = empty();
        self.add(&mut layers, |_| true, 1.0);
        for fold in 0..FOLDS {
            self.add(&mut layers, |span| fold_of(span) == fold, -1.0);
            self.predict(&layers, |span| fold_of(span) == fold, &mut unseen);
            self.add(&mut layers, |span| fold_of(span) == fold, 1.0);
        }
        unseen
    }

    /// The layers of all rows, without their gains.
    pub fn export(&self) -> Vec<MapLayer> {
        let mut layers = empty();
        self.add(&mut layers, |_| true, 1.0);
        layers.iter().map(pack).collect()
    }

    fn rows_of(&self, selects: impl Fn(&Span) -> bool) -> impl Iterator<Item = usize> {
        self.rows.spans.iter().filter(move |span| selects(span)).flat_map(|span| span.rows.clone())
    }

    fn add(&self, layers: &mut [Layer], selects: impl Fn(&Span) -> bool, sign: f32) {
        for row in self.rows_of(selects) {
            let Some(bearing) = self.rows.points[row].bearing() else { continue };
            for layer in &mut *layers {
                for (node, weight) in layer.rings.around(bearing) {
                    let [dwell_s, total_m_s] = &mut layer.sums[node];
                    *dwell_s += sign * weight as f32 * self.entries[row][0];
                    *total_m_s += sign * weight as f32 * self.entries[row][1];
                }
            }
        }
    }

    fn predict(&self, layers: &[Layer], selects: impl Fn(&Span) -> bool, unseen: &mut [Seen]) {
        let mut patches = [Patch::default(); LAYERS];
        for row in self.rows_of(selects) {
            let Some(bearing) = self.rows.points[row].bearing() else { continue };
            for (index, layer) in layers.iter().enumerate() {
                let (support, error_m) = layer.at(&mut patches[index], bearing);
                (unseen[row].supports[index], unseen[row].errors_m[index]) = (support as f32, error_m as f32);
            }
        }
    }
}

fn empty() -> [Layer; LAYERS] {
    GRIDS.map(|grid| {
        let rings = rings(grid.elevation_step_deg, grid.across_step_deg);
        Layer { sums: vec![[0.0; 2]; rings.nodes()], rings, half_support_s: grid.half_support_s }
    })
}

fn pack(layer: &Layer) -> MapLayer {
    let ring = |(_, nodes): (f64, std::ops::Range<usize>)| {
        let mut ring = MapRing::default();
        ring.nodes = nodes.len() as u16;
        for (at, &[dwell_s, total_m_s]) in (0..).zip(&layer.sums[nodes]).filter(|(_, sums)| sums[0] >= LEAST_DWELL_S) {
            ring.at.push(at);
            ring.dwell_s.push(dwell_s.round() as u32);
            ring.mean_cm.push((total_m_s / dwell_s * CM_PER_M).round() as i32);
        }
        ring
    };
    let mut packed = MapLayer::default();
    packed.half_support_s = layer.half_support_s;
    packed.rings = layer.rings.each_ring().map(ring).collect();
    packed
}
