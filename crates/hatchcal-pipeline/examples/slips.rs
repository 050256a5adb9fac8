//! Measures slip detection on simulated data, and prints the table of docs/accuracy.md.

use std::{collections::BTreeSet, error::Error};

use hatchcal_gnss::{Constellation, GpsTime, Satellite};
use hatchcal_model::Model;
use hatchcal_pipeline::{Archive, Job, Settings};
use hatchcal_simulate::{Scenario, Truth, simulate};

const KINDS: [[i32; 2]; 6] = [[1, 0], [0, 1], [1, 1], [9, 7], [4, 3], [77, 60]];
/// A cut this many samples from a slip has found it.
const NEAR_SAMPLES: f64 = 2.5;

struct Run {
    truth: Truth,
    model: Model,
    arc_starts: BTreeSet<(Satellite, GpsTime)>,
}

fn run(scenario: &Scenario) -> Result<Run, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let truth = simulate(scenario, folder.path())?;
    let archive = Archive::open(&[folder.path().into()], 2)?;
    let mut job = Job::new(&archive, Settings::default());
    let model = job.calibrate()?;
    job.settings.min_arc_s = 0.0;
    let arc_starts = job.arcs(
        || Ok(BTreeSet::new()),
        |starts, _, arc| {
            starts.insert((arc.satellite, arc.times[0]));
            Ok(())
        },
    )?;
    Ok(Run { truth, model, arc_starts })
}

/// The change of total sigma in the bin where it is largest.
fn largest_change_percent(model: &Model, reference: &Model) -> f64 {
    let bins = model.signals[0].bins.iter().zip(&reference.signals[0].bins);
    let changes = bins.filter_map(|(a, b)| Some(100.0 * ((a.total_variance_m2? / b.total_variance_m2?).sqrt() - 1.0)));
    changes.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(f64::NAN)
}

fn main() -> Result<(), Box<dyn Error>> {
    let kinds: String = KINDS.iter().map(|[first, second]| format!(" {first}/{second} |")).collect();
    println!(
        "| Interval | Ionosphere | Slips |{kinds} False cuts | Misses | All |\n|{}",
        "---|".repeat(KINDS.len() + 6)
    );
    for (interval_s, days, active) in
        [(1.0, 3, false), (1.0, 3, true), (5.0, 3, false), (30.0, 10, false), (30.0, 10, true)]
    {
        let mut scenario = Scenario::default();
        (scenario.interval_s, scenario.days, scenario.ionosphere.active) = (interval_s, days, active);
        (scenario.constellations, scenario.gzip, scenario.slips.cycles) =
            (vec![Constellation::Gps], false, KINDS.into());
        let clean = run(&scenario)?;
        scenario.slips.rate_per_satellite_hour = 1.0;
        let slipped = run(&scenario)?;
        scenario.slips.flagged_share = 1.0;
        let flagged = run(&scenario)?;

        let found_percent = |kind: &[i32; 2]| {
            let slips: Vec<_> = slipped.truth.slips.iter().filter(|slip| slip.cycles == *kind).collect();
            let found = slips.iter().filter(|slip| {
                let [from, to] =
                    [-1.0, 1.0].map(|side| (slip.satellite, slip.time.plus_seconds(side * NEAR_SAMPLES * interval_s)));
                slipped.arc_starts.range(from..to).next().is_some()
            });
            format!(" {:.0} % |", 100.0 * found.count() as f64 / slips.len() as f64)
        };
        let tracked_days = clean.truth.samples as f64 * interval_s / 86_400.0;
        println!(
            "| {interval_s} s | {} | {} |{} {:.2} | {:+.1} % | {:+.1} % |",
            if active { "active" } else { "quiet" },
            slipped.truth.slips.len(),
            KINDS.iter().map(found_percent).collect::<String>(),
            clean.model.signals[0].counts.unwrap_or_default().slips as f64 / tracked_days,
            largest_change_percent(&slipped.model, &flagged.model),
            largest_change_percent(&slipped.model, &clean.model),
        );
    }
    Ok(())
}
