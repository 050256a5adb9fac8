use std::path::PathBuf;

use clap::ArgGroup;
use hatchcal_model::{Bin, GaussMarkov, Model, SignalModel};
use hatchcal_propagate::ErrorPropagator;

use crate::{
    failure::{Failure, Result},
    options::{FilterOptions, numbers, read_typed, within},
    terminal,
};

const EXAMPLES: &str = "\
Examples:
  hatchcal propagate model.json --signal G:1C+2W --time-constant 100 --track pass.csv
  hatchcal propagate model.json --signal G:1C+2W --time-constant 100 --elevation 20
  hatchcal propagate --white 1 --gauss-markov 1,50 --floor 0 --time-constant 100 --interval 1 --duration 1000

Prints CSV: time_s, elevation_deg, sigma_m.";

const MOST_ROWS: f64 = 2e7;
const ZENITH_DEG: f64 = 90.0;

/// Print the sigma of a smoothed range at every epoch of a track
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, group(ArgGroup::new("noise").required(true).multiple(true).args(["model", "white", "gauss_markov"])))]
pub struct Args {
    /// The model; without it, give the noise with --white and --gauss-markov
    #[arg(value_name = "MODEL.json", conflicts_with_all = ["white", "gauss_markov", "floor"])]
    model: Option<PathBuf>,
    /// The model's signal; needed if it has several
    #[arg(long, requires = "model")]
    signal: Option<String>,
    /// Sigma of white noise [default: 0]
    #[arg(long, value_name = "METRES", value_parser = within(0.0, 1e6), allow_negative_numbers = true)]
    white: Option<f64>,
    /// A Gauss-Markov component: its sigma in metres and correlation time in seconds; repeatable
    #[arg(long, value_name = "SIGMA,TAU", value_parser = numbers::<2>, allow_hyphen_values = true)]
    gauss_markov: Vec<[f64; 2]>,
    /// Sigma of the floor [default: 0]
    #[arg(long, value_name = "METRES", value_parser = within(0.0, 1e6), allow_negative_numbers = true)]
    floor: Option<f64>,
    /// CSV with time_s, elevation_deg and, optionally, reset
    #[arg(long, value_name = "FILE.csv", conflicts_with_all = ["elevation", "interval", "duration"])]
    track: Option<PathBuf>,
    /// A track at this constant elevation
    #[arg(long, value_name = "DEGREES", value_parser = within(-90.0, 90.0), allow_negative_numbers = true)]
    elevation: Option<f64>,
    /// Step of the constant track [default: the model's interval, or 1]
    #[arg(long, value_name = "SECONDS", value_parser = within(1e-3, 1e6), allow_negative_numbers = true)]
    interval: Option<f64>,
    /// Length of the constant track [default: 10 time constants]
    #[arg(long, value_name = "SECONDS", value_parser = within(0.0, 1e9), allow_negative_numbers = true)]
    duration: Option<f64>,
    /// A longer gap in the track restarts the filter [default: only `reset` does]
    #[arg(long, value_name = "SECONDS", value_parser = within(1e-3, 1e9))]
    max_gap: Option<f64>,
    #[command(flatten)]
    filter: FilterOptions,
}

/// The time, the elevation, whether the filter restarts, and the line in the track file.
type Point = (f64, f64, bool, u64);

pub fn run(args: Args) -> Result {
    let mut settings = args.filter.settings()?;
    settings.max_gap_s = args.max_gap;
    let signal = signal_model(&args)?;
    let mut propagator = ErrorPropagator::new(&signal, settings).map_err(Failure::usage)?;
    let points = track(&args, &signal, settings.time_constant_s)?;
    let (mut sigmas_m, mut faster) = (Vec::with_capacity(points.len()), false);
    for &(time_s, elevation_deg, reset, line) in &points {
        if reset {
            propagator.reset();
        }
        let place = |cause| format!("{}, line {line}: {cause}", args.track.clone().unwrap_or_default().display());
        let estimate = propagator.update(time_s, elevation_deg).map_err(|cause| Failure::Input(place(cause)))?;
        faster |= estimate.faster_than_model;
        sigmas_m.push(estimate.sigma_m);
    }

    if let Some(interval_s) = signal.interval_s.filter(|_| faster) {
        terminal::warn(&format!(
            "the track is faster than the {interval_s} s at which the model was calibrated, so the sigmas may be too small\n  noise that is white at {interval_s} s need not be white at this rate: calibrate on data of this rate"
        ));
    }
    if let Some(lowest_deg) = signal.lowest_deg().filter(|&lowest_deg| points.iter().any(|point| point.1 < lowest_deg))
    {
        terminal::warn(&format!(
            "the track goes below {lowest_deg}°, where the model rests on no data and is likely optimistic"
        ));
    }
    if let Some(bound) = signal.bound.filter(|bound| bound.time_constant_s != settings.time_constant_s) {
        terminal::warn(&format!("the model's bound was shown for a time constant of {} s only", bound.time_constant_s));
    }
    terminal::write(|out| {
        writeln!(out, "time_s,elevation_deg,sigma_m")?;
        points
            .iter()
            .zip(sigmas_m)
            .try_for_each(|((time_s, elevation_deg, ..), sigma_m)| writeln!(out, "{time_s},{elevation_deg},{sigma_m}"))
    })
}

fn signal_model(args: &Args) -> Result<SignalModel> {
    let Some(path) = &args.model else {
        let components = args.gauss_markov.iter().map(|&[sigma_m, time_s]| GaussMarkov::new(sigma_m, time_s)).collect();
        let bin = Bin::new(ZENITH_DEG, args.white.unwrap_or(0.0), components, args.floor.unwrap_or(0.0));
        return Ok(SignalModel::new("the noise given", vec![bin]));
    };
    let model = Model::load(path)?;
    match (&args.signal, model.signals.as_slice()) {
        (Some(name), _) => Ok(model.signal(name)?.clone()),
        (None, [only]) => Ok(only.clone()),
        (None, several) => {
            let names: Vec<&str> = several.iter().map(|signal| signal.signal.as_str()).collect();
            Err(Failure::usage(format!(
                "the model has several signals: {}\n  choose one with --signal",
                names.join(", ")
            )))
        }
    }
}

fn track(args: &Args, signal: &SignalModel, time_constant_s: f64) -> Result<Vec<Point>> {
    if let Some(path) = &args.track {
        let points = hatchcal_tables::read_track(&read_typed(path)?, &path.display().to_string())?;
        return Ok(points.iter().map(|point| (point.time_s, point.elevation_deg, point.reset, point.line)).collect());
    }
    let elevation_deg = args.elevation.or(args.model.is_none().then_some(ZENITH_DEG));
    let elevation_deg = elevation_deg
        .ok_or_else(|| Failure::usage("a model needs a track\n  give --track FILE.csv, or --elevation DEGREES"))?;
    let interval_s = args.interval.or(signal.interval_s).unwrap_or(1.0);
    let steps = (args.duration.unwrap_or(10.0 * time_constant_s) / interval_s + 1e-9).floor();
    if steps > MOST_ROWS {
        return Err(Failure::usage(format!(
            "that track has more than {MOST_ROWS} rows\n  shorten --duration, or lengthen --interval"
        )));
    }
    // Rounded to the nanosecond, so that 0.1 s steps print as 0.3 and not as 0.30000000000000004.
    Ok((0..=steps as u64)
        .map(|step| ((step as f64 * interval_s * 1e9).round() / 1e9, elevation_deg, false, step))
        .collect())
}
