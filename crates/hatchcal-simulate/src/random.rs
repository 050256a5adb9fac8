//! Random streams. Each satellite has one for each purpose, so that one setting never shifts the draws of another.

use hatchcal_gnss::Satellite;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use crate::Scenario;

#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    White,
    Pass,
    Slips,
    Gaps,
    Ionosphere,
    /// One stream for each component.
    GaussMarkov,
}

pub(crate) struct Stream(Xoshiro256PlusPlus);

impl Stream {
    pub fn new(scenario: &Scenario, satellite: Satellite, purpose: Purpose, component: usize) -> Self {
        // With the start in the seed, another day is never the same noise again.
        let keys =
            [scenario.seed, scenario.start.nanos() as u64, satellite.index() as u64, purpose as u64, component as u64];
        let seed = keys.iter().fold(0, |seed, key| SplitMix64::seed_from_u64(seed ^ key).next_u64());
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// From 0 to under 1.
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// Independent standard normal values for the two frequencies.
    pub fn normal_pair(&mut self) -> [f64; 2] {
        [self.0.sample(StandardNormal), self.0.sample(StandardNormal)]
    }

    /// Whether an event with this hourly rate falls into an interval.
    pub fn happens(&mut self, rate_per_hour: f64, interval_s: f64) -> bool {
        rate_per_hour > 0.0 && self.uniform() < rate_per_hour * interval_s / 3_600.0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> Option<T> {
        choices.get((self.uniform() * choices.len() as f64) as usize).copied()
    }
}
