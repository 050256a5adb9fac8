//! Random models, settings and tracks.

use hatchcal_model::{Bin, GaussMarkov, SignalModel};
use hatchcal_propagate::{FilterSettings, Weighting};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub struct Epoch {
    pub time_s: f64,
    pub elevation_deg: f64,
    /// The caller resets the filter before this epoch.
    pub reset: bool,
    /// The filter starts anew here: after a reset, or by itself after a long gap.
    pub starts_arc: bool,
    pub noise: Bin,
}

pub struct Scenario {
    pub signal: SignalModel,
    pub settings: FilterSettings,
    pub epochs: Vec<Epoch>,
    pub rng: Xoshiro256PlusPlus,
}

impl Scenario {
    /// Any 40 seeds in a row hold every mix of weighting, form, gap limit and 0 to 4 components.
    pub fn new(seed: u64, length: usize) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut settings = FilterSettings::new(rng.random_range(5.0..200.0));
        settings.weighting = if seed & 1 == 0 { Weighting::Ramp } else { Weighting::Constant };
        settings.phase_sigma_m = (seed & 2 != 0).then(|| rng.random_range(0.05..0.5));
        settings.max_gap_s = (seed & 4 != 0).then_some(100.0);
        let bins = [12.0, 25.0, 31.0, 70.0].map(|elevation_deg| {
            // The first component keeps its correlation time in all bins, as those of a multi-scale model do.
            let components = (0..seed % 5).map(|index| {
                let time_s =
                    if index == 0 && seed.is_multiple_of(3) { 60.0 } else { 10f64.powf(rng.random_range(0.0..3.5)) };
                GaussMarkov::new(rng.random_range(0.0..1.0), time_s)
            });
            let components = components.collect();
            Bin::new(elevation_deg, rng.random_range(0.1..1.0), components, rng.random_range(0.0..0.1))
        });
        let signal = SignalModel::new("G:1C+2W", bins.to_vec());
        let (mut time_s, mut elevation_deg) =
            (rng.random_range(-1e4..1e9_f64).round(), rng.random_range(0.0..90.0_f64));
        let epochs = (0..length).map(|index| {
            let step_s = if rng.random_bool(0.1) { rng.random_range(0.1..250.0) } else { 2.0 };
            time_s += step_s;
            elevation_deg = (elevation_deg + rng.random_range(-8.0..8.0)).clamp(-2.0, 90.0);
            let reset = rng.random_bool(0.02);
            let starts_arc = index == 0 || reset || settings.max_gap_s.is_some_and(|gap_s| step_s > gap_s);
            Epoch { time_s, elevation_deg, reset, starts_arc, noise: signal.at(elevation_deg).unwrap() }
        });
        Self { epochs: epochs.collect(), signal, settings, rng }
    }
}
