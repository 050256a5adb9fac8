//! Changes that make an old site model wrong while the error by elevation stays as it was.
//!
//! The terms of two fits trade off against each other, so their factors are not set side by side. Instead the old model
//! is asked what it makes of the new data's usual conditions. The sky's patches already cover direction.

use std::fmt;

use hatchcal_model::{Knot, MultipathMap, SeenSatellite, Site, StrengthTerm};
use hatchcal_propagate::internal::corrections;
use serde::Serialize;

use super::patches::{SIGMAS_PER_DEVIATION, median};

/// The median C/N0 of an unchanged receiver moves by less than this, since many report whole decibels.
const LEAST_SHIFT_DB: f64 = 1.5;
/// A moved C/N0 matters if it changes the old model's sigma by this factor.
const SHIFT_FACTOR: f64 = 1.05;
/// A satellite has changed if it moved by this factor against the others, and by this many of their robust sigmas.
const SATELLITE_FACTOR: f64 = 1.5;
const SATELLITE_SCATTERS: f64 = 4.5;
/// Fewer common satellites do not show how much an unchanged one varies.
const LEAST_SATELLITES: usize = 8;
/// The noise of the first sample is known from few samples, so only this factor counts as a change.
const AGE_FACTOR: f64 = 2.0;
/// Subtracting a correction does harm once the data hold less than this share of it.
const LEAST_REPEATED_SHARE: f64 = 0.5;
/// A map that left more of the error than this is too weak for its share to be measured.
const WEAKEST_ERROR_RATIO: f64 = 0.95;

/// A part of a site model.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SiteTerm {
    /// The first code's usual C/N0 in dB-Hz, as a mean over elevation.
    Cn0,
    /// The second code's.
    Cn0Second,
    /// This satellite's factor at its new usual C/N0, over that of the others.
    Satellite(String),
    /// The factor of the first sample after acquisition.
    Age,
    /// The share of the old correction that the data hold.
    Map,
}

/// How one part of a site model differs.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SiteChange {
    /// Which part, and so what the two values are.
    pub term: SiteTerm,
    /// In the old model.
    pub old: f64,
    /// In the new model.
    pub new: f64,
    /// Whether it alone makes the models differ.
    pub decisive: bool,
    /// Whether it is decisive, and makes the old model's sigma too small.
    pub old_is_optimistic: bool,
}

impl SiteChange {
    fn new(term: SiteTerm, [old, new]: [f64; 2], decisive: bool, is_worse: bool) -> Self {
        Self { term, old, new, decisive, old_is_optimistic: decisive && is_worse }
    }

    /// Where the change applies, in words.
    pub(super) fn place(&self) -> String {
        match &self.term {
            SiteTerm::Cn0 => "at the first code's new C/N0".to_owned(),
            SiteTerm::Cn0Second => "at the second code's new C/N0".to_owned(),
            SiteTerm::Satellite(name) => format!("for {name}"),
            SiteTerm::Age => "just after acquisition".to_owned(),
            SiteTerm::Map => "with its multipath map".to_owned(),
        }
    }
}

impl fmt::Display for SiteChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { old, new, .. } = self;
        match &self.term {
            SiteTerm::Cn0 => write!(f, "usual C/N0 of the first code: {old:.1} → {new:.1} dB-Hz"),
            SiteTerm::Cn0Second => write!(f, "usual C/N0 of the second code: {old:.1} → {new:.1} dB-Hz"),
            SiteTerm::Satellite(name) => write!(f, "factor of {name} at its new C/N0: {old:.2} → {new:.2}"),
            SiteTerm::Age => write!(f, "factor at acquisition: {old:.2} → {new:.2}"),
            SiteTerm::Map => write!(f, "the new data hold {:.0} % of the old multipath map", 100.0 * new),
        }
    }
}

pub(super) fn site_changes(old: &Site, new: &Site) -> Vec<SiteChange> {
    let terms = [SiteTerm::Cn0, SiteTerm::Cn0Second].into_iter().zip(strengths(old, new));
    let mut changes: Vec<SiteChange> = terms.filter_map(|(term, pair)| strength(term, pair?)).collect();
    changes.extend(satellites(old, new));
    changes.extend(age(old, new));
    changes.extend(old.map.as_ref().zip(new.map.as_ref()).and_then(|(old, new)| map(old, new)));
    changes
}

/// For each code, the old and the new term.
fn strengths<'a>(old: &'a Site, new: &'a Site) -> [Option<[&'a StrengthTerm; 2]>; 2] {
    [(&old.cn0, &new.cn0), (&old.cn0_second, &new.cn0_second)].map(|(old, new)| Some([old.as_ref()?, new.as_ref()?]))
}

/// How far the usual C/N0 has risen.
fn shift_db([old, new]: [&StrengthTerm; 2]) -> Option<f64> {
    let excesses_db = new.usual.iter().map(|point| old.excess_db(point.elevation_deg, point.cn0_dbhz));
    (!new.usual.is_empty()).then(|| excesses_db.sum::<f64>() / new.usual.len() as f64)
}

fn factor_at(term: &StrengthTerm, excess_db: f64) -> f64 {
    Knot::interpolate(&term.by_excess_db, excess_db).fast
}

fn strength(term: SiteTerm, [old, new]: [&StrengthTerm; 2]) -> Option<SiteChange> {
    let shift_db = shift_db([old, new])?;
    let new_dbhz = new.usual.iter().map(|point| point.cn0_dbhz).sum::<f64>() / new.usual.len() as f64;
    let effect = factor_at(old, shift_db) / factor_at(old, 0.0);
    // Far from its calibration the old model falls back on cautious factors, whatever its curve says.
    let is_beyond = shift_db > old.highest_excess_db || old.by_excess_db.first().is_some_and(|knot| shift_db < knot.at);
    let decisive = shift_db.abs() >= LEAST_SHIFT_DB && (is_beyond || effect.max(effect.recip()) > SHIFT_FACTOR);
    Some(SiteChange::new(term, [new_dbhz - shift_db, new_dbhz], decisive, effect * SHIFT_FACTOR < 1.0))
}

/// The satellites that stand out. One whose power rose while its error stayed gets too small a sigma from the old model.
fn satellites(old: &Site, new: &Site) -> Vec<SiteChange> {
    let Some((before, after)) = old.satellites.as_ref().zip(new.satellites.as_ref()) else { return Vec::new() };
    let factors = |seen: &SeenSatellite| {
        let mut factors = [before.find(&seen.satellite)?.fast, seen.fast];
        for (pair, excess_db) in strengths(old, new).into_iter().zip([seen.cn0_excess_db, seen.cn0_second_excess_db]) {
            if let Some((pair, excess_db)) = pair.zip(excess_db) {
                factors[0] *= factor_at(pair[0], excess_db + shift_db(pair)?);
                factors[1] *= factor_at(pair[1], excess_db);
            }
        }
        Some((seen.satellite.clone(), factors))
    };
    let common: Vec<(String, [f64; 2])> = after.seen.iter().filter_map(factors).collect();
    if common.len() < LEAST_SATELLITES {
        return Vec::new();
    }
    let log_ratios = || common.iter().map(|(_, [old, new])| (new / old).ln());
    let usual = median(log_ratios());
    let scatter = SIGMAS_PER_DEVIATION * median(log_ratios().map(|log_ratio| (log_ratio - usual).abs()));
    let limit = SATELLITE_FACTOR.ln().max(SATELLITE_SCATTERS * scatter);
    let change = |((name, [old, _]), log_ratio): (&(String, [f64; 2]), f64)| {
        let moved = log_ratio - usual;
        let term = SiteTerm::Satellite(name.clone());
        (moved.abs() > limit).then(|| SiteChange::new(term, [*old, old * moved.exp()], true, moved > 0.0))
    };
    common.iter().zip(log_ratios()).filter_map(change).collect()
}

fn age(old: &Site, new: &Site) -> Option<SiteChange> {
    let [old, new] = [old, new].map(|site| Knot::interpolate(&site.by_age_s, 0.0).fast);
    let decisive = old.max(new) > AGE_FACTOR * old.min(new);
    (old.max(new) > 1.0).then(|| SiteChange::new(SiteTerm::Age, [old, new], decisive, new > old))
}

/// The slope of the new data's mean errors against the old correction. Their noise does not bias it.
fn map(old: &MultipathMap, new: &MultipathMap) -> Option<SiteChange> {
    let (mut along_m2_s, mut squares_m2_s) = (0.0, 0.0);
    for (node, correction_m) in corrections(old, new) {
        along_m2_s += node.dwell_s * correction_m * node.mean_m;
        squares_m2_s += node.dwell_s * correction_m * correction_m;
    }
    let share = (squares_m2_s > 0.0).then(|| along_m2_s / squares_m2_s)?;
    let is_strong = old.error_ratio.is_none_or(|ratio| ratio < WEAKEST_ERROR_RATIO);
    Some(SiteChange::new(SiteTerm::Map, [1.0, share], is_strong && share < LEAST_REPEATED_SHARE, true))
}

#[cfg(test)]
mod tests {
    use hatchcal_model::{Factors, MapLayer, MapRing, SatelliteTerm, UsualStrength};

    use super::*;

    fn both(factor: f64) -> Factors {
        Factors::new(factor, factor)
    }

    /// Ten equal satellites, whose sigma halves every 6 dB.
    fn site(usual_dbhz: f64) -> Site {
        let curve = [(-6.0, 2.0), (0.0, 1.0), (6.0, 0.5)].map(|(at, factor)| Knot::new(at, both(factor)));
        let seen = |number: u32| {
            let mut seen = SeenSatellite::new(format!("G{number:02}"), Factors::ONE);
            seen.cn0_excess_db = Some(0.0);
            seen
        };
        let mut site = Site::default();
        site.cn0 = Some(StrengthTerm::new(vec![UsualStrength::new(30.0, usual_dbhz)], curve.into(), 8.0, both(2.0)));
        site.satellites = Some(SatelliteTerm::new((1..=10).map(seen).collect(), Factors::ONE));
        site
    }

    fn decisive(old: &Site, new: &Site) -> Vec<(String, bool)> {
        let changes = site_changes(old, new).into_iter().filter(|change| change.decisive);
        changes.map(|change| (change.to_string(), change.old_is_optimistic)).collect()
    }

    #[test]
    fn a_receiver_that_reports_more_cn0_makes_the_old_model_optimistic() {
        assert_eq!(decisive(&site(40.0), &site(41.0)), []);
        assert_eq!(
            decisive(&site(40.0), &site(43.0)),
            [("usual C/N0 of the first code: 40.0 → 43.0 dB-Hz".into(), true)]
        );
        assert_eq!(
            decisive(&site(43.0), &site(40.0)),
            [("usual C/N0 of the first code: 43.0 → 40.0 dB-Hz".into(), false)]
        );
    }

    #[test]
    fn a_stronger_satellite_is_a_change_only_if_its_error_did_not_follow() {
        let with_power = |factor: f64| {
            let mut site = site(40.0);
            let seen = &mut site.satellites.as_mut().unwrap().seen[2];
            (seen.cn0_excess_db, seen.fast) = (Some(6.0), factor);
            site
        };
        assert_eq!(decisive(&site(40.0), &with_power(1.0)), []);
        assert_eq!(
            decisive(&site(40.0), &with_power(2.0)),
            [("factor of G03 at its new C/N0: 0.50 → 1.00".into(), true)]
        );
    }

    #[test]
    fn a_new_transient_at_acquisition_is_a_change() {
        let mut wild = site(40.0);
        wild.by_age_s = vec![Knot::new(0.0, both(5.0)), Knot::new(100.0, Factors::ONE)];
        assert_eq!(decisive(&site(40.0), &wild), [("factor at acquisition: 1.00 → 5.00".into(), true)]);
    }

    #[test]
    fn a_map_is_stale_once_the_new_data_lack_its_pattern() {
        let mapped = |mean_cm: [i32; 4]| {
            let mut ring = MapRing::default();
            (ring.nodes, ring.at, ring.dwell_s, ring.mean_cm) = (4, vec![0, 1, 2, 3], vec![9999; 4], mean_cm.into());
            let mut layer = MapLayer::default();
            (layer.half_support_s, layer.gain, layer.gain_on_track) = (1.0, 1.0, 1.0);
            layer.rings = vec![ring.clone(), ring];
            let mut site = site(40.0);
            site.map.get_or_insert_default().layers = vec![layer];
            site
        };
        let old = mapped([30, -30, 30, -30]);
        assert_eq!(decisive(&old, &mapped([40, -20, 20, -40])), []);
        let stale = ("the new data hold 25 % of the old multipath map".into(), true);
        assert_eq!(decisive(&old, &mapped([30, 30, 0, -30])), [stale]);
    }
}
