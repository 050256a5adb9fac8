use std::path::PathBuf;

use hatchcal_model::Model;
use hatchcal_pipeline::{Error, Job, Settings, StationFiles};

use super::calibrate::{Files, period_label, select_period};
use crate::{
    failure::{Failure, Result},
    next,
    options::{self, ArcOptions, DataOptions, FitOptions},
    output::{self, Kind, Output, OutputOptions},
    session::Session,
    show::network::{self, Row},
    terminal,
};

const EXAMPLES: &str = "\
Examples:
  hatchcal network archive/ -o models/
  hatchcal network archive/ -o models/ --model multi-scale --reports --split

Stations are told apart by marker name and position, and share the orbit files. The folder gets STATION.json for each,
and summary.csv. The exit status is 1 if any station or file failed.";

/// Calibrate every station in a folder into a model of its own
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder for the models
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// Also write an HTML report for each model, and summary.html
    #[arg(long)]
    reports: bool,
    /// Write a model for each equipment period of each station
    #[arg(long, conflicts_with = "pool")]
    split: bool,
    #[command(flatten)]
    outputs: OutputOptions,
    #[command(flatten)]
    data: DataOptions,
    #[command(flatten)]
    arcs: ArcOptions,
    #[command(flatten)]
    fit: FitOptions,
}

pub fn run(args: Args) -> Result {
    let settings = options::settings(Settings::default(), &args.data, &args.arcs, &args.fit)?;
    if settings.position_m.is_some() || args.data.site_log.is_some() {
        return Err(Failure::usage(
            "--position and --site-log describe one station\n  calibrate that station alone with `hatchcal calibrate`",
        ));
    }
    let session = Session::open(&args.data, settings)?;
    let (stations, faults) = session.archive.stations(&session.settings)?;
    output::make_folder(&args.output)?;
    let summary = args.output.join("summary.csv");
    let overview = args.reports.then(|| args.output.join("summary.html"));
    let summaries = overview.iter().map(|path| (path, Kind::Page)).chain([(&summary, Kind::Table)]);
    session.check_outputs(args.outputs, summaries, None)?;
    let (mut rows, mut written) = (Vec::new(), Vec::new());
    for (station, name) in stations.iter().zip(file_names(&stations)) {
        let mut calibrate = |name: &str, work: &dyn Fn(&mut Job) -> std::result::Result<Model, Error>| {
            let path = |extension: &str| args.output.join(format!("{name}.{extension}"));
            let files = Files { model: path("json"), report: args.reports.then(|| path("html")), csv: None };
            let model = files
                .check(&session, args.outputs)
                .and_then(|()| on_station(&session, station, name, work))
                .and_then(|model| files.write(&model).map(|()| model));
            written.extend(model.is_ok().then_some(files.model));
            rows.extend(Row::of(name, model));
        };
        match args.split.then(|| on_station(&session, station, &name, |job| job.periods())) {
            None => calibrate(&name, &|job| job.calibrate()),
            Some(Err(failure)) => rows.extend(Row::of(&name, Err(failure))),
            Some(Ok(periods)) => (0..periods.len()).for_each(|index| {
                calibrate(&format!("{name}-{}", period_label(&periods, index)), &|job| {
                    select_period(job, &periods, index).calibrate()
                });
            }),
        }
    }
    rows.extend(faults.into_iter().flat_map(|fault| Row::of("(a file)", Err(Failure::Input(fault)))));
    let failures: Vec<String> =
        rows.iter().filter_map(|row| Some(format!("{}: {}", row.station, row.failure.as_ref()?))).collect();
    failures.iter().for_each(|failure| terminal::error(failure));
    output::stage_table(&summary, network::columns(&rows))?.commit()?;
    if let Some(path) = &overview {
        Output::stage(path, &hatchcal_report::network_page(&network::stations(&rows))?)?.commit()?;
    }
    terminal::print(&network::summary(&rows))?;
    if failures.is_empty() {
        terminal::conclude(next::after_calibrating_several(written.len(), written.first().unwrap_or(&args.output)))
    } else {
        Err(Failure::Input(format!("{} of the stations or files failed; the other models are written", failures.len())))
    }
}

fn on_station<T>(
    session: &Session,
    station: &StationFiles,
    name: &str,
    work: impl FnOnce(&mut Job) -> std::result::Result<T, Error>,
) -> Result<T> {
    Ok(session.run_as(name, |job| {
        job.station = Some(station.clone());
        work(job)
    })?)
}

/// Distinct names that cannot leave the folder, whatever the markers say.
fn file_names(stations: &[StationFiles]) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for station in stations {
        let safe = |letter: char| if letter.is_ascii_alphanumeric() { letter.to_ascii_uppercase() } else { '_' };
        let base: String = if station.marker().is_empty() {
            "UNNAMED".to_owned()
        } else {
            station.marker().chars().map(safe).collect()
        };
        let numbered = (2..).map(|number| format!("{base}-{number}"));
        names.extend(std::iter::once(base.clone()).chain(numbered).find(|name| !names.contains(name)));
    }
    names
}
