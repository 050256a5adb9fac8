//! Measures on simulated stations how near the sigmas come, how often their intervals hold the truth, and how often
//! `compare` is right. The argument is the number of stations in each scenario.

use std::error::Error;

use hatchcal_cmc::Arc;
use hatchcal_fit::ModelKind;
use hatchcal_gnss::{Constellation, Signal};
use hatchcal_model::{GaussMarkov, Interval, Model};
use hatchcal_pipeline::{Archive, Job, Settings};
use hatchcal_propagate::converged_sigma_m;
use hatchcal_simulate::{Scenario, simulate};
use hatchcal_validate::compare;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const DEFAULT_STATIONS: u64 = 40;
/// The true correlation time and floor.
const SCENARIOS: [(f64, f64); 4] = [(60.0, 0.02), (300.0, 0.02), (900.0, 0.02), (60.0, 0.3)];
const KINDS: [ModelKind; 3] = [ModelKind::ThreeComponent, ModelKind::MultiScale, ModelKind::Published];
const TIME_CONSTANTS_S: [f64; 2] = [100.0, 600.0];

/// One simulated station, as its arcs.
struct Station {
    archive: Archive,
    arcs: Vec<(Signal, Arc)>,
    floor_m: f64,
    _folder: tempfile::TempDir,
}

impl Station {
    fn new(scenario: &Scenario) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        simulate(scenario, folder.path())?;
        let archive = Archive::open(&[folder.path().into()], 1)?;
        let keep = |arcs: &mut Vec<_>, signal, arc| {
            arcs.push((signal, arc));
            Ok(())
        };
        let arcs = Job::new(&archive, Settings::default()).arcs(|| Ok(Vec::new()), keep)?;
        Ok(Self { archive, arcs, floor_m: scenario.error.sigma_floor_m, _folder: folder })
    }

    /// The model of this station, with each sample's error multiplied by `factor`.
    fn model(&self, kind: ModelKind, factor: impl Fn(&Arc, usize) -> f64) -> Result<Model> {
        let mut arcs = self.arcs.clone();
        for (_, arc) in &mut arcs {
            (0..arc.cmc_m.len()).for_each(|index| arc.cmc_m[index] *= factor(arc, index));
        }
        let mut settings = Settings::default();
        (settings.model, settings.floor_m) = (kind, self.floor_m);
        Ok(Job::new(&self.archive, settings).calibrate_arcs(arcs)?)
    }
}

/// How one quantity was estimated in many bins.
#[derive(Default, Clone, Copy)]
struct Estimates {
    bins: f64,
    errors: f64,
    held: f64,
}

impl Estimates {
    fn add(&mut self, estimate: f64, interval: Option<Interval>, truth: f64) {
        self.bins += 1.0;
        self.errors += estimate / truth - 1.0;
        self.held += f64::from(interval.is_some_and(|[low, high]| (low..=high).contains(&truth)));
    }

    fn cells(self) -> String {
        format!("{:+.1} % | {:.0} %", 100.0 * self.errors / self.bins, 100.0 * self.held / self.bins)
    }
}

fn add_smoothed(estimates: &mut [Estimates; 2], model: &Model, scenario: &Scenario) {
    for bin in &model.signals[0].bins {
        let truth = scenario.noise_at(bin.elevation_deg);
        let process = [GaussMarkov::new(truth.gauss_markov[0].sigma_m, truth.gauss_markov[0].correlation_time_s)];
        for (estimates, time_s) in estimates.iter_mut().zip(TIME_CONSTANTS_S) {
            let true_m =
                converged_sigma_m(truth.sigma_white_m, &process, truth.sigma_floor_m, time_s, scenario.interval_s);
            for entry in bin.smoothed.iter().filter(|entry| entry.time_constant_s == time_s) {
                estimates.add(entry.sigma_m, entry.interval_m, true_m);
            }
        }
    }
}

/// Whether `compare` finds: a change where there is none, 20 % more multipath, a bad satellite, and a bad sector.
fn verdicts(old: &Model, scenario: &Scenario) -> Result<[bool; 4]> {
    let mut later = scenario.clone();
    later.seed += 1;
    let same = Station::new(&later)?;
    later.seed += 1;
    later.error.gauss_markov[0].sigma_m *= 1.2;
    let risen = Station::new(&later)?;

    let is_high = |arc: &Arc, index: usize| arc.elevation_deg[index] > 60.0;
    let mut high_arcs =
        same.arcs.iter().map(|(_, arc)| arc).filter(|arc| (0..arc.times.len()).any(|i| is_high(arc, i)));
    let satellite = high_arcs.nth(scenario.seed as usize % 20).ok_or("too few high passes")?.satellite;
    let in_satellite = |arc: &Arc, index| if arc.satellite == satellite && is_high(arc, index) { 10.0 } else { 1.0 };
    let in_sector = |arc: &Arc, index: usize| {
        let azimuth_deg = arc.azimuth_deg[index].rem_euclid(360.0);
        if (90.0..120.0).contains(&azimuth_deg) && arc.elevation_deg[index] < 20.0 { 3.0 } else { 1.0 }
    };
    let kind = ModelKind::default();
    Ok([
        compare(old, &same.model(kind, |_, _| 1.0)?).differs,
        compare(old, &risen.model(kind, |_, _| 1.0)?).old_is_optimistic,
        compare(old, &same.model(kind, in_satellite)?).old_is_optimistic,
        compare(old, &same.model(kind, in_sector)?).old_is_optimistic,
    ])
}

fn main() -> Result<()> {
    let stations = std::env::args().nth(1).map_or(Ok(DEFAULT_STATIONS), |count| count.parse())?;
    let mut detections = Vec::new();
    println!("| Correlation time | Floor | Model | 100 s: error | held | 600 s: error | held |");
    for (number, (time_s, floor_m)) in (0..).zip(SCENARIOS) {
        let mut scenario = Scenario::default();
        (scenario.constellations, scenario.gzip) = (vec![Constellation::Gps], false);
        (scenario.error.gauss_markov[0].correlation_time_s, scenario.error.sigma_floor_m) = (time_s, floor_m);
        let (mut estimates, mut found) = (KINDS.map(|_| [Estimates::default(); 2]), [0; 4]);
        for index in 0..stations {
            scenario.seed = 3 * (number * stations + index);
            let station = Station::new(&scenario)?;
            for (kind, estimates) in KINDS.into_iter().zip(&mut estimates) {
                let model = station.model(kind, |_, _| 1.0)?;
                add_smoothed(estimates, &model, &scenario);
                if kind == ModelKind::default() {
                    found.iter_mut().zip(verdicts(&model, &scenario)?).for_each(|(sum, is)| *sum += u32::from(is));
                }
            }
        }
        for (kind, [short, long]) in KINDS.iter().zip(estimates) {
            println!("| {time_s} s | {floor_m} m | {kind:?} | {} | {} |", short.cells(), long.cells());
        }
        detections.push(format!("| {time_s} s | {floor_m} m | {} |", found.map(|count| count.to_string()).join(" | ")));
    }
    println!("\nOf {stations}:\n| Correlation time | Floor | False alarms | 20 % more | A satellite | A sector |");
    println!("{}", detections.join("\n"));
    Ok(())
}
