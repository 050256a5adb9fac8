//! The cost of one filter step, beside that of a bare Hatch step and of one `exp`.
//!
//! If `SITE_MODEL` names a file from `calibrate --model site --multipath-map`, its first signal is timed too.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use hatchcal_model::{Bin, GaussMarkov, Model, SignalModel};
use hatchcal_propagate::{Conditions, ErrorPropagator, FilterSettings, HatchFilter};

/// Each iteration is one pass of this many epochs, so its time in µs is the time of one step in ns.
const EPOCHS: u32 = 1000;
const TIME_CONSTANT_S: f64 = 100.0;

struct Epoch {
    time_s: f64,
    elevation_deg: f64,
    azimuth_deg: f64,
    cn0_dbhz: f64,
    code_m: f64,
    phase_m: f64,
}

/// A satellite that rises through every bin, so that no two epochs share their parameters.
fn rising_pass() -> Vec<Epoch> {
    let epoch = |time_s: f64| {
        let phase_m = 2.4e7 - 400.0 * time_s;
        let (elevation_deg, azimuth_deg) = (7.5 + 0.077 * time_s, 120.0 + 0.05 * time_s);
        let cn0_dbhz = 37.0 + 0.013 * time_s + (0.3 * time_s).sin();
        Epoch { time_s, elevation_deg, azimuth_deg, cn0_dbhz, code_m: phase_m + time_s.sin(), phase_m }
    };
    (0..EPOCHS).map(f64::from).map(epoch).collect()
}

fn signal(correlation_times_s: impl Fn(f64) -> Vec<f64>) -> SignalModel {
    let bin = |elevation_deg: f64| {
        let sigma_m = 0.2 + (-elevation_deg / 20.0).exp();
        let components = correlation_times_s(elevation_deg).into_iter().map(|time_s| GaussMarkov::new(sigma_m, time_s));
        Bin::new(elevation_deg, sigma_m, components.collect(), 0.02)
    };
    SignalModel::new("G:1C+2W", [7.5, 12.5, 17.5, 22.5, 27.5, 35.0, 45.0, 55.0, 65.0, 75.0, 85.0].map(bin).to_vec())
}

/// The textbook recursion with a constant weight: no checks, no model and no sigma.
fn bare_pass(epochs: &[Epoch], beside: impl Fn(&Epoch)) {
    let (weight, mut range_m, mut phase_m) = (black_box(1.0 / TIME_CONSTANT_S), 0.0, 0.0);
    for epoch in epochs {
        range_m = weight * epoch.code_m + (1.0 - weight) * (range_m + (epoch.phase_m - phase_m));
        phase_m = epoch.phase_m;
        black_box(range_m);
        beside(epoch);
    }
}

fn site_pass(filter: &mut HatchFilter, epochs: &[Epoch]) {
    filter.reset();
    for epoch in epochs {
        let conditions = Conditions::new(epoch.elevation_deg)
            .with_azimuth(epoch.azimuth_deg)
            .with_cn0(epoch.cn0_dbhz, epoch.cn0_dbhz - 3.0);
        black_box(&filter.update_with(epoch.time_s, &conditions, epoch.code_m, epoch.phase_m));
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (epochs, settings) = (rising_pass(), FilterSettings::new(TIME_CONSTANT_S));
    let three_component = signal(|elevation_deg| vec![30.0 + elevation_deg]);
    let multi_scale = signal(|_| vec![8.0, 60.0, 400.0, 3000.0]);
    let exp = |epoch: &Epoch| {
        black_box((-0.001 * epoch.elevation_deg).exp());
    };

    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("step");
    group.throughput(Throughput::Elements(EPOCHS.into()));
    group.bench_function("bare Hatch", |bench| bench.iter(|| bare_pass(black_box(&epochs), |_| ())));
    group.bench_function("exp", |bench| bench.iter(|| black_box(&epochs).iter().for_each(exp)));
    group.bench_function("bare Hatch and exp", |bench| bench.iter(|| bare_pass(black_box(&epochs), exp)));
    group.bench_function("look-up in the model", |bench| {
        bench.iter(|| epochs.iter().for_each(|epoch| drop(black_box(three_component.at(epoch.elevation_deg)))))
    });
    let mut propagator = ErrorPropagator::new(&three_component, settings)?;
    group.bench_function("sigma, three-component", |bench| {
        bench.iter(|| {
            propagator.reset();
            for epoch in black_box(&epochs) {
                black_box(&propagator.update(epoch.time_s, epoch.elevation_deg));
            }
        })
    });
    for (name, signal) in [("three-component", three_component), ("multi-scale", multi_scale)] {
        let mut filter = HatchFilter::new(&signal, settings)?;
        group.bench_function(format!("range and sigma, {name}"), |bench| {
            bench.iter(|| {
                filter.reset();
                for epoch in black_box(&epochs) {
                    black_box(&filter.update(epoch.time_s, epoch.elevation_deg, epoch.code_m, epoch.phase_m));
                }
            })
        });
    }
    if let Some(path) = std::env::var_os("SITE_MODEL") {
        let model = Model::load(path)?;
        let signal = model.signals.first().ok_or("the model has no signal")?;
        for (name, correct_multipath) in [("site", false), ("site and map", true)] {
            let mut settings = settings;
            settings.correct_multipath = correct_multipath;
            let mut filter = HatchFilter::new(signal, settings)?;
            filter.set_satellite(signal.satellites.first().map(String::as_str));
            group.bench_function(format!("range and sigma, {name}"), |bench| {
                bench.iter(|| site_pass(&mut filter, black_box(&epochs)))
            });
        }
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
