//! The factors that a site model's terms give an epoch.

use alloc::sync::Arc;

use hatchcal_model::{
    Factors, SatelliteTerm, Site, SkyTerm, StrengthTerm,
    internal::{Bearing, Rings},
};
#[cfg(not(feature = "std"))]
use num_traits::Float;

use super::patch::Patch;
use crate::{Conditions, span::Curve};

/// Thermal noise grows by this share, in the logarithm of its sigma, with each decibel that the signal loses.
const LOG_SIGMA_PER_DB: f64 = core::f64::consts::LN_10 / 20.0;
/// No receiver tracks a signal this far below its weakest one, and the sigma stays finite.
const DEEPEST_FADE_DB: f64 = 60.0;

/// The terms of a site model, ready for lookup along one line of sight. Clones share the tables.
#[derive(Debug, Clone)]
pub struct Terms {
    strengths: [Option<Strength>; 2],
    sky: Option<Sky>,
    satellites: Option<Arc<SatelliteTerm>>,
    by_age_s: Curve<2>,
}

#[derive(Debug, Clone)]
struct Strength {
    usual_dbhz: Curve<1>,
    by_excess_db: Curve<2>,
    lowest_excess_db: f64,
    highest_excess_db: f64,
    unknown: Factors,
}

#[derive(Debug, Clone)]
struct Sky {
    rings: Arc<Rings>,
    /// NaN where nothing was seen.
    nodes: Arc<[[f64; 2]]>,
    patch: Patch,
    unknown: Factors,
}

/// A term's factors: `Ok` if they were measured, and `Err` if they are the cautious ones.
type Looked = Result<Factors, Factors>;

impl Terms {
    /// `site` must have passed its check.
    pub fn new(site: &Site) -> Self {
        Self {
            strengths: [&site.cn0, &site.cn0_second].map(|term| term.as_ref().map(Strength::new)),
            sky: site.sky.as_ref().map(Sky::new),
            satellites: site.satellites.clone().map(Arc::new),
            by_age_s: Curve::of_knots(&site.by_age_s),
        }
    }

    /// The factors of a satellite, if the model has seen it.
    pub fn satellite(&self, name: &str) -> Option<Factors> {
        self.satellites.as_ref()?.find(name).map(|seen| Factors::new(seen.fast, seen.slow))
    }

    /// The product of all terms, and whether any of them had to be cautious.
    #[inline(always)]
    pub fn factors(
        &mut self,
        conditions: &Conditions,
        bearing: Option<Bearing>,
        satellite: Option<Factors>,
        age_s: f64,
    ) -> (Factors, bool) {
        let [fast, slow] = self.by_age_s.at(age_s);
        let (mut product, mut cautious) = (Factors::new(fast, slow), false);
        let mut include = |looked: Looked| {
            cautious |= looked.is_err();
            product = product * looked.unwrap_or_else(|factors| factors);
        };
        for (term, cn0_dbhz) in self.strengths.iter_mut().zip([conditions.cn0_dbhz, conditions.cn0_second_dbhz]) {
            if let Some(term) = term {
                include(term.at(conditions.elevation_deg, cn0_dbhz));
            }
        }
        if let Some(sky) = &mut self.sky {
            include(sky.at(bearing));
        }
        if let Some(term) = &self.satellites {
            include(satellite.ok_or(term.unknown));
        }
        (product, cautious)
    }
}

impl Strength {
    fn new(term: &StrengthTerm) -> Self {
        Self {
            usual_dbhz: Curve::new(term.usual.iter().map(|point| (point.elevation_deg, [point.cn0_dbhz]))),
            by_excess_db: Curve::of_knots(&term.by_excess_db),
            lowest_excess_db: term.by_excess_db.first().map_or(f64::NEG_INFINITY, |weakest| weakest.at),
            highest_excess_db: term.highest_excess_db,
            unknown: term.unknown,
        }
    }

    #[inline(always)]
    fn at(&mut self, elevation_deg: f64, cn0_dbhz: Option<f64>) -> Looked {
        let [usual_dbhz] = self.usual_dbhz.at(elevation_deg);
        let excess_db = cn0_dbhz.ok_or(self.unknown)? - usual_dbhz;
        if excess_db > self.highest_excess_db {
            return Err(self.unknown);
        }
        let [fast, slow] = self.by_excess_db.at(excess_db);
        if excess_db < self.lowest_excess_db {
            let growth = (LOG_SIGMA_PER_DB * (self.lowest_excess_db - excess_db).min(DEEPEST_FADE_DB)).exp();
            return Err(Factors::new(fast * growth, slow * growth));
        }
        Ok(Factors::new(fast, slow))
    }
}

impl Sky {
    fn new(term: &SkyTerm) -> Self {
        let node = |(fast, slow): (&Option<f64>, &Option<f64>)| fast.zip(*slow).map_or([f64::NAN; 2], Into::into);
        Self {
            rings: Rings::new(term.rings.iter().map(|ring| ring.fast.len())).into(),
            nodes: term.rings.iter().flat_map(|ring| ring.fast.iter().zip(&ring.slow)).map(node).collect(),
            patch: Patch::default(),
            unknown: term.unknown,
        }
    }

    #[inline(always)]
    fn at(&mut self, bearing: Option<Bearing>) -> Looked {
        let [fast, slow] = self.patch.at(bearing.ok_or(self.unknown)?, &self.rings, |node| self.nodes[node]);
        if fast.is_nan() { Err(self.unknown) } else { Ok(Factors::new(fast, slow)) }
    }
}
