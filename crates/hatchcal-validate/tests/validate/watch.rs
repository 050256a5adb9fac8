//! The alarm on a stale map. The others are tested on whole streams, in the pipeline.

use hatchcal_model::{Bin, MapLayer, MapRing, MultipathMap, SignalModel, Site};
use hatchcal_propagate::Conditions;
use hatchcal_validate::internal::{Concern, Watch};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

const NODES: u16 = 360;
const WHITE_M: f64 = 0.5;

/// Fringes along the horizon, some nodes wide.
fn fringe_cm(node: u16, shift: f64) -> i32 {
    (30.0 * (f64::from(node) + shift).sin()) as i32
}

fn mapped() -> SignalModel {
    let mut ring = MapRing::default();
    (ring.nodes, ring.at, ring.dwell_s) = (NODES, (0..NODES).collect(), vec![10_000; NODES.into()]);
    ring.mean_cm = (0..NODES).map(|node| fringe_cm(node, 0.0)).collect();
    let mut layer = MapLayer::default();
    (layer.half_support_s, layer.gain, layer.gain_on_track, layer.rings) = (1.0, 1.0, 1.0, vec![ring.clone(), ring]);
    let mut map = MultipathMap::default();
    (map.sigma_factor, map.layers) = (1.0, vec![layer]);
    map.removed_by_elevation_deg = vec![hatchcal_model::Knot::new(0.0, hatchcal_model::Factors::new(0.0, 0.0))];
    let mut model = SignalModel::new("G:1C+2W", vec![Bin::new(45.0, WHITE_M, Vec::new(), 0.0)]);
    let mut site = Site::default();
    (site.bins, site.slow_from_s, site.map) = (model.bins.clone(), 60.0, Some(map));
    model.site = Some(site);
    model
}

#[test]
fn a_map_is_stale_soon_after_its_fringes_move_and_not_before() {
    const MOVED: u16 = 20_000;
    let mut watch = Watch::new(&mapped(), crate::filter(100.0)).unwrap();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let first_alarm = (0..2 * MOVED).find_map(|epoch| {
        let fringe_m = f64::from(fringe_cm(epoch % NODES, if epoch < MOVED { 0.0 } else { 1.5 })) / 100.0;
        let cmc_m = 1e6 + fringe_m + WHITE_M * random.sample::<f64, _>(StandardNormal);
        let conditions = Conditions::new(20.0).with_azimuth((epoch % NODES).into());
        let shifts = watch.take("G08".parse().unwrap(), 30.0 * f64::from(epoch), &conditions, cmc_m).unwrap();
        shifts.first().map(|shift| (epoch, shift.concern))
    });
    let (epoch, concern) = first_alarm.unwrap();
    assert!(concern == Concern::Map && (MOVED..MOVED + 600).contains(&epoch), "{concern:?} at {epoch}");
}
