use std::{
    fs::File,
    path::{Path, PathBuf},
};

use hatchcal_simulate::{Error, Format, Scenario, simulate};

use crate::{
    failure::{Failure, Result},
    next,
    options::read_toml,
    output::{self, Kind, Output, OutputOptions, Temporary},
    terminal,
};

const EXAMPLES: &str = "\
Examples:
  hatchcal simulate -o simulated/
  hatchcal simulate -o simulated/ --config configs/simulation.toml --days 1 --interval 1 --seed 7
  hatchcal simulate -o stream/ --format rtcm";

/// Write simulated observations and orbits with a known error model
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder to write into
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// TOML file with the error model, slips, gaps and antenna change; a flag overrides it
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Number of days [default: 3]
    #[arg(long, value_name = "N")]
    days: Option<u32>,
    /// Sampling interval [default: 30]
    #[arg(long, value_name = "SECONDS")]
    interval: Option<f64>,
    /// Seed of the random errors [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// RINEX 3 files, or a stream of RTCM 3 for each day [default: rinex]
    #[arg(long)]
    format: Option<FormatOption>,
    #[command(flatten)]
    outputs: OutputOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FormatOption {
    Rinex,
    Rtcm,
}

pub fn run(args: Args) -> Result {
    let mut scenario: Scenario = args.config.as_deref().map(read_toml).transpose()?.unwrap_or_default();
    if let Some(days) = args.days {
        (scenario.days, scenario.hours) = (days, None);
    }
    scenario.interval_s = args.interval.unwrap_or(scenario.interval_s);
    scenario.seed = args.seed.unwrap_or(scenario.seed);
    scenario.format = args.format.map_or(scenario.format, |format| match format {
        FormatOption::Rinex => Format::Rinex,
        FormatOption::Rtcm => Format::Rtcm,
    });
    let kind = if scenario.format == Format::Rtcm { Kind::Rtcm } else { Kind::Rinex };
    let is_new = !args.output.exists();
    output::make_folder(&args.output)?;
    // The files' names are known only afterwards, so they are made apart and then put in place like any other output.
    let apart = Temporary::folder_in(&args.output).map_err(|cause| output::cannot_write(&args.output, cause))?;
    let truth = simulate(&scenario, apart.path()).map_err(|error| match error {
        Error::Setting { .. } if args.config.is_none() => Failure::usage(error),
        error => error.into(),
    });
    let placed = truth.and_then(|truth| place(&truth.files, kind, &args).map(|()| truth));
    drop(apart);
    if placed.is_err() && is_new {
        // Removes the folder only if it is empty.
        let _ = std::fs::remove_dir(&args.output);
    }
    let truth = placed?;
    terminal::print(&format!(
        "Wrote {} files to {}: {} simulated samples in {} passes, with {} slips and {} gaps",
        truth.files.len(),
        args.output.display(),
        truth.samples,
        truth.passes,
        truth.slips.len(),
        truth.gaps.len()
    ))?;
    terminal::conclude(next::after_simulating(&args.output))
}

fn place(files: &[PathBuf], kind: Kind, args: &Args) -> Result {
    let names: Vec<PathBuf> = files.iter().map(|file| args.output.join(file.file_name().unwrap_or_default())).collect();
    args.outputs.check(names.iter().map(|name| (name, kind)), &args.config)?;
    files.iter().zip(&names).try_for_each(|(file, name)| move_file(file, name))
}

fn move_file(file: &Path, name: &Path) -> Result {
    let mut output = Output::create(name)?;
    File::open(file)
        .and_then(|mut content| std::io::copy(&mut content, &mut output))
        .and_then(|_| std::fs::remove_file(file))
        .map_err(|cause| output::cannot_write(name, cause))?;
    output.commit()
}
