//! Measures over 100 simulated stations how often the intervals hold the truth, and how often `compare` is right.

use std::{collections::BTreeMap, error::Error};

use hatchcal_fit::ModelKind;
use hatchcal_model::{GaussMarkov, Interval, Model};
use hatchcal_pipeline::{Archive, Job, Settings};
use hatchcal_propagate::converged_sigma_m;
use hatchcal_simulate::{Scenario, simulate};
use hatchcal_validate::compare;

const SEEDS: u64 = 100;
const KINDS: [ModelKind; 2] = [ModelKind::ThreeComponent, ModelKind::MultiScale];

/// By quantity: the bins whose interval held the truth, and all bins.
type Coverage = BTreeMap<String, (u32, u32)>;

fn models(seed: u64, multipath_factor: f64) -> Result<Vec<Model>, Box<dyn Error>> {
    let mut scenario = Scenario::default();
    (scenario.seed, scenario.gzip) = (seed, false);
    scenario.error.gauss_markov[0].sigma_m *= multipath_factor;
    let folder = tempfile::tempdir()?;
    simulate(&scenario, folder.path())?;
    let archive = Archive::open(&[folder.path().into()], 2)?;
    let calibrate = |kind: &ModelKind| {
        let mut settings = Settings::default();
        settings.model = *kind;
        Ok(Job::new(&archive, settings).calibrate()?)
    };
    KINDS.iter().map(calibrate).collect()
}

fn count_coverage(model: &Model, coverage: &mut Coverage) {
    let scenario = Scenario::default();
    let mut count = |name: &str, truth: f64, interval: Option<Interval>| {
        let (held, all) = coverage.entry(name.to_owned()).or_default();
        *held += u32::from(interval.is_some_and(|[low, high]| (low..=high).contains(&truth)));
        *all += 1;
    };
    for bin in model.signals.iter().flat_map(|signal| &signal.bins) {
        let truth = scenario.noise_at(bin.elevation_deg);
        let part = GaussMarkov::new(truth.gauss_markov[0].sigma_m, truth.gauss_markov[0].correlation_time_s);
        let intervals = bin.intervals.as_ref();
        // The fixed components of a multi-scale model have no true counterpart.
        if bin.gauss_markov.len() == 1 {
            count("white sigma", truth.sigma_white_m, intervals.map(|all| all.sigma_white_m));
            count("GM sigma", part.sigma_m, intervals.map(|all| all.gauss_markov[0].sigma_m));
            count(
                "correlation time",
                part.correlation_time_s,
                intervals.map(|all| all.gauss_markov[0].correlation_time_s),
            );
        }
        for entry in &bin.smoothed {
            let true_m = converged_sigma_m(
                truth.sigma_white_m,
                &[part],
                truth.sigma_floor_m,
                entry.time_constant_s,
                scenario.interval_s,
            );
            count(&format!("sigma after {:3} s", entry.time_constant_s), true_m, entry.interval_m);
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut tallies = KINDS.map(|_| (Coverage::new(), 0, 0));
    for seed in 0..SEEDS {
        let (old, same, risen) = (models(3 * seed, 1.0)?, models(3 * seed + 1, 1.0)?, models(3 * seed + 2, 1.2)?);
        for (kind, (coverage, false_alarms, detections)) in tallies.iter_mut().enumerate() {
            count_coverage(&old[kind], coverage);
            *false_alarms += u32::from(compare(&old[kind], &same[kind]).differs);
            *detections += u32::from(compare(&old[kind], &risen[kind]).old_is_optimistic);
        }
    }
    for (kind, (coverage, false_alarms, detections)) in KINDS.iter().zip(tallies) {
        println!("{kind:?}: a 20 % rise in multipath found in {detections} of {SEEDS}; {false_alarms} false alarms");
        for (name, (held, all)) in coverage {
            println!(
                "  {name}: the interval holds the truth in {:.1} % of {all} bins",
                100.0 * f64::from(held) / f64::from(all)
            );
        }
    }
    Ok(())
}
