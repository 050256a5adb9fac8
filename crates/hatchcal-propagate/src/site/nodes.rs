//! A multipath map along the tracks that it has seen, for tables, pages and comparisons.

use hatchcal_model::{
    MapRing, MultipathMap,
    internal::{Bearing, Rings},
};

use super::map::Map;
use crate::prelude::*;

const CM_PER_METRE: f64 = 100.0;

/// A direction in which a map's finest layer has data.
#[derive(Debug, Clone, Copy)]
pub struct MapNode {
    /// Its elevation.
    pub elevation_deg: f64,
    /// Its azimuth.
    pub azimuth_deg: f64,
    /// For how long satellites were there.
    pub dwell_s: f64,
    /// Their mean error.
    pub mean_m: f64,
}

/// The correction that `map` gives at each node of `seen_by`. Both must have passed their check.
pub fn corrections<'a>(
    map: &MultipathMap,
    seen_by: &'a MultipathMap,
) -> impl Iterator<Item = (MapNode, f64)> + use<'a> {
    let mut map = Map::new(map);
    let rings = seen_by.layers.first().map_or(&[][..], |layer| &layer.rings);
    let grid = Rings::new(rings.iter().map(|ring| ring.nodes.into()));
    let elevations_deg: Vec<f64> = grid.each_ring().map(|(elevation_deg, _)| elevation_deg).collect();
    rings.iter().zip(elevations_deg).flat_map(nodes).map(move |node| {
        let bearing = Bearing::new(node.elevation_deg, node.azimuth_deg);
        (node, map.effect(node.elevation_deg, Some(bearing)).correction_m)
    })
}

fn nodes((ring, elevation_deg): (&MapRing, f64)) -> impl Iterator<Item = MapNode> {
    ring.at.iter().zip(&ring.dwell_s).zip(&ring.mean_cm).map(move |((&at, &dwell_s), &mean_cm)| MapNode {
        elevation_deg,
        azimuth_deg: 360.0 * f64::from(at) / f64::from(ring.nodes),
        dwell_s: dwell_s.into(),
        mean_m: f64::from(mean_cm) / CM_PER_METRE,
    })
}
