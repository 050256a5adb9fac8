//! Looking up a multipath map.

use alloc::sync::Arc;

use hatchcal_model::{
    Factors, MapLayer, MultipathMap,
    internal::{Bearing, Rings},
};

use super::patch::Patch;
use crate::{prelude::*, span::Curve};

const METRES_PER_CM: f32 = 0.01;

/// The sums of one layer at every node of its grid.
#[derive(Debug, Clone)]
pub struct Layer {
    /// The grid.
    pub rings: Rings,
    /// The dwell time at which the support is one half.
    pub half_support_s: f64,
    /// For each node: the dwell time in s, and its product with the mean error in m.
    pub sums: Vec<[f32; 2]>,
}

impl Layer {
    fn new(layer: &MapLayer) -> Self {
        let rings = Rings::new(layer.rings.iter().map(|ring| ring.nodes.into()));
        let mut sums = vec![[0.0; 2]; rings.nodes()];
        for (ring, (_, nodes)) in layer.rings.iter().zip(rings.each_ring()) {
            for ((&at, &dwell_s), &mean_cm) in ring.at.iter().zip(&ring.dwell_s).zip(&ring.mean_cm) {
                sums[nodes.start + usize::from(at)] = [dwell_s as f32, dwell_s as f32 * mean_cm as f32 * METRES_PER_CM];
            }
        }
        Self { rings, half_support_s: layer.half_support_s, sums }
    }

    /// The support of a direction, from 0 to 1, and the mean error there times that support.
    #[inline(always)]
    pub fn at(&self, patch: &mut Patch, bearing: Bearing) -> (f64, f64) {
        let [dwell_s, total_m_s] = patch.at(bearing, &self.rings, |node| self.sums[node].map(f64::from));
        let per_s = (dwell_s + self.half_support_s).recip();
        (dwell_s * per_s, total_m_s * per_s)
    }
}

#[derive(Debug, Clone)]
struct WeightedLayer {
    layer: Layer,
    gain: f64,
    gain_on_track: f64,
    knowledge_share: f64,
}

/// A map, unpacked so that a lookup needs no search. Clones share its layers.
#[derive(Debug, Clone)]
pub(crate) struct Map {
    layers: Arc<[WeightedLayer]>,
    /// One for each layer.
    patches: Box<[Patch]>,
    removed_by_elevation_deg: Curve<2>,
    knowledge_saturation: f64,
    reduces_white: bool,
    constant_sigma_m: f64,
    sigma_factor: f64,
}

/// What the map does to one epoch. Its factors multiply sigmas.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Effect {
    pub correction_m: f64,
    /// For the components of which the map removes a part.
    pub left: Factors,
    pub on_white: f64,
    /// For everything else.
    pub on_all: f64,
    constant_sigma_m: f64,
}

impl Default for Effect {
    fn default() -> Self {
        Self { correction_m: 0.0, left: Factors::ONE, on_white: 1.0, on_all: 1.0, constant_sigma_m: 0.0 }
    }
}

impl Effect {
    #[inline]
    pub fn floor_m(&self, uncorrected_m: f64) -> f64 {
        if self.constant_sigma_m == 0.0 {
            return self.on_all * uncorrected_m;
        }
        self.on_all * (uncorrected_m * uncorrected_m + self.constant_sigma_m * self.constant_sigma_m).sqrt()
    }
}

impl Map {
    /// `map` must have passed its check.
    pub fn new(map: &MultipathMap) -> Self {
        let weighted = |layer: &MapLayer| WeightedLayer {
            layer: Layer::new(layer),
            gain: layer.gain,
            gain_on_track: layer.gain_on_track,
            knowledge_share: layer.knowledge_share,
        };
        Self {
            layers: map.layers.iter().map(weighted).collect(),
            patches: vec![Patch::default(); map.layers.len()].into(),
            removed_by_elevation_deg: Curve::of_knots(&map.removed_by_elevation_deg),
            knowledge_saturation: map.knowledge_saturation,
            reduces_white: map.removes_from_s == 0.0,
            constant_sigma_m: map.constant_sigma_m,
            sigma_factor: map.sigma_factor,
        }
    }

    /// Without a direction nothing is corrected.
    #[inline(always)]
    pub fn effect(&mut self, elevation_deg: f64, bearing: Option<Bearing>) -> Effect {
        let Some(bearing) = bearing else { return Effect::default() };
        let (mut correction_m, mut blend, mut greatest_support) = (0.0, 0.0, 0.0_f64);
        let mut on_track = None;
        for (WeightedLayer { layer, gain, gain_on_track, knowledge_share }, patch) in
            self.layers.iter().zip(&mut self.patches)
        {
            let (support, error_m) = layer.at(patch, bearing);
            correction_m += (gain + *on_track.get_or_insert(support) * (gain_on_track - gain)) * error_m;
            blend += knowledge_share * support;
            greatest_support = greatest_support.max(support);
        }
        let knowledge = MultipathMap::knowledge(self.knowledge_saturation, blend);
        let removed = self.removed_by_elevation_deg.at(elevation_deg);
        let [fast, slow] = removed.map(|removed| self.sigma_factor * (1.0 - knowledge * removed).max(0.0).sqrt());
        let left = Factors::new(fast, slow);
        Effect {
            correction_m,
            left,
            on_white: if self.reduces_white { left.fast } else { self.sigma_factor },
            on_all: self.sigma_factor,
            constant_sigma_m: greatest_support * self.constant_sigma_m,
        }
    }
}
