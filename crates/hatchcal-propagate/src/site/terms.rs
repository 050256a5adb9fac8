//! The factors that a site model's terms give an epoch.

use hatchcal_model::{
    Factors, Knot, SatelliteTerm, Site, SkyTerm, StrengthTerm,
    internal::{Bearing, Rings},
};

use crate::{Conditions, prelude::*};

/// Thermal noise grows by this share, in the logarithm of its sigma, with each decibel that the signal loses.
const LOG_SIGMA_PER_DB: f64 = core::f64::consts::LN_10 / 20.0;
/// No receiver tracks a signal this far below its weakest one, and the sigma stays finite.
const DEEPEST_FADE_DB: f64 = 60.0;

/// The terms of a site model, ready for lookup.
#[derive(Debug, Clone)]
pub struct Terms {
    strengths: [Option<StrengthTerm>; 2],
    sky: Option<Sky>,
    satellites: Option<SatelliteTerm>,
    by_age_s: Vec<Knot>,
}

#[derive(Debug, Clone)]
struct Sky {
    rings: Rings,
    /// NaN where nothing was seen.
    nodes: Vec<Factors>,
    unknown: Factors,
}

/// A term's factors: `Ok` if they were measured, and `Err` if they are the cautious ones.
type Looked = Result<Factors, Factors>;

impl Terms {
    /// `site` must have passed its check.
    pub fn new(site: &Site) -> Self {
        Self {
            strengths: [site.cn0.clone(), site.cn0_second.clone()],
            sky: site.sky.as_ref().map(Sky::new),
            satellites: site.satellites.clone(),
            by_age_s: site.by_age_s.clone(),
        }
    }

    /// The factors of a satellite, if the model has seen it.
    pub fn satellite(&self, name: &str) -> Option<Factors> {
        self.satellites.as_ref()?.find(name).map(|seen| Factors::new(seen.fast, seen.slow))
    }

    /// The product of all terms, and whether any of them had to be cautious.
    #[inline]
    pub fn factors(
        &self,
        conditions: &Conditions,
        bearing: Option<Bearing>,
        satellite: Option<Factors>,
        age_s: f64,
    ) -> (Factors, bool) {
        let (mut product, mut cautious) = (self.by_age(age_s), false);
        let mut include = |looked: Looked| {
            cautious |= looked.is_err();
            product = product * looked.unwrap_or_else(|factors| factors);
        };
        for (term, cn0_dbhz) in self.strengths.iter().zip([conditions.cn0_dbhz, conditions.cn0_second_dbhz]) {
            if let Some(term) = term {
                include(by_strength(term, conditions.elevation_deg, cn0_dbhz));
            }
        }
        if let Some(sky) = &self.sky {
            include(bearing.and_then(|bearing| sky.at(bearing)).ok_or(sky.unknown));
        }
        if let Some(term) = &self.satellites {
            include(satellite.ok_or(term.unknown));
        }
        (product, cautious)
    }

    #[inline]
    fn by_age(&self, age_s: f64) -> Factors {
        match self.by_age_s.last() {
            // Most epochs are long past the last knot, and need no search.
            Some(last) if age_s >= last.at => Factors::new(last.fast, last.slow),
            _ => Knot::interpolate(&self.by_age_s, age_s),
        }
    }
}

#[inline]
fn by_strength(term: &StrengthTerm, elevation_deg: f64, cn0_dbhz: Option<f64>) -> Looked {
    let excess_db = term.excess_db(elevation_deg, cn0_dbhz.ok_or(term.unknown)?);
    if excess_db > term.highest_excess_db {
        return Err(term.unknown);
    }
    let factors = Knot::interpolate(&term.by_excess_db, excess_db);
    match term.by_excess_db.first() {
        Some(weakest) if excess_db < weakest.at => {
            let growth = (LOG_SIGMA_PER_DB * (weakest.at - excess_db).min(DEEPEST_FADE_DB)).exp();
            Err(factors * Factors::new(growth, growth))
        }
        _ => Ok(factors),
    }
}

impl Sky {
    fn new(term: &SkyTerm) -> Self {
        let node = |(fast, slow): (&Option<f64>, &Option<f64>)| {
            fast.zip(*slow).map_or(Factors::new(f64::NAN, f64::NAN), |(fast, slow)| Factors::new(fast, slow))
        };
        Self {
            rings: Rings::new(term.rings.iter().map(|ring| ring.fast.len())),
            nodes: term.rings.iter().flat_map(|ring| ring.fast.iter().zip(&ring.slow)).map(node).collect(),
            unknown: term.unknown,
        }
    }

    #[inline]
    fn at(&self, bearing: Bearing) -> Option<Factors> {
        let mut factors = Factors::new(0.0, 0.0);
        for (node, weight) in self.rings.around(bearing) {
            factors.fast += weight * self.nodes[node].fast;
            factors.slow += weight * self.nodes[node].slow;
        }
        (!factors.fast.is_nan()).then_some(factors)
    }
}
