use std::path::PathBuf;

use hatchcal_model::Model;
use hatchcal_pipeline::hash_file;
use hatchcal_validate::{Criteria, Validation, inflate};

use crate::{
    failure::{Result, verdict},
    options::{self, ArcOptions, DataOptions, FilterOptions, FitOptions, within},
    output::{self, Kind, Output, OutputOptions},
    session::Session,
    show, terminal,
};

const EXAMPLES: &str = "\
Examples:
  hatchcal validate model.json other-days/ --time-constant 100
  hatchcal validate model.json other-days/ --time-constant 100 --inflate bounding.json --report check.html

z is the real smoothed error over the predicted sigma. The exit status is 3 if the model does not hold.";

/// Test a model on data that it has not seen
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model to test
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also write an HTML page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write a copy of the model with its sigmas multiplied by the overbound factor
    #[arg(long, value_name = "BOUNDING.json")]
    inflate: Option<PathBuf>,
    /// Bound the tails only down to this one-sided probability [default: every sample]
    #[arg(long, value_name = "P", value_parser = within(1e-12, 0.1))]
    probability: Option<f64>,
    /// The largest RMS of z with which the model holds
    #[arg(long, value_name = "Z", default_value_t = Criteria::default().max_rms_z, value_parser = within(0.1, 100.0))]
    max_rms_z: f64,
    #[command(flatten)]
    outputs: OutputOptions,
    #[command(flatten)]
    filter: FilterOptions,
    #[command(flatten)]
    data: DataOptions,
    #[command(flatten)]
    arcs: ArcOptions,
}

pub fn run(args: Args) -> Result {
    let filter = args.filter.settings()?;
    let model = Model::load(&args.model)?;
    let settings =
        options::settings(options::settings_for_applying(&model)?, &args.data, &args.arcs, &FitOptions::default())?;
    let session = Session::open(&args.data, settings)?;
    let report = args.report.iter().map(|path| (path, Kind::Page));
    let bounding = args.inflate.iter().map(|path| (path, Kind::Model));
    session.check_outputs(args.outputs, report.chain(bounding), Some(&args.model))?;
    let mut criteria = Criteria::default();
    (criteria.max_rms_z, criteria.probability) = (args.max_rms_z, args.probability);
    let validation = session.run(|job| job.validate(&model, filter, criteria))?;

    let mut staged = Vec::new();
    if let Some(path) = &args.report {
        staged.push(Output::stage(path, &hatchcal_report::validation_page(&model, &validation)?)?);
    }
    if let Some(path) = &args.inflate {
        let mut bounding = bounding_model(&model, &validation)?;
        bounding.provenance.get_or_insert_default().previous_model = Some(hash_file(&args.model)?);
        staged.push(Output::stage(path, &bounding.to_json()?)?);
    }
    staged.into_iter().try_for_each(Output::commit)?;
    if args.json {
        terminal::print_json(&validation)?
    } else {
        terminal::print(&show::validation(&validation))?
    }
    args.inflate.iter().for_each(|path| terminal::note(&format!("wrote the bounding model {}", output::label(path))));
    verdict(validation.holds)
}

/// Only tested signals are kept: an uninflated one in a bounding model would pass for a bound.
fn bounding_model(model: &Model, validation: &Validation) -> Result<Model> {
    let mut bounding = model.clone();
    bounding.signals = validation
        .signals
        .iter()
        .map(|tested| Ok(inflate(model.signal(&tested.signal)?, tested)))
        .collect::<Result<_>>()?;
    if !validation.untested_signals.is_empty() {
        terminal::warn(&format!(
            "the bounding model leaves out the untested {}",
            validation.untested_signals.join(", ")
        ));
    }
    let source = format!("bounded on data from {} to {}", validation.first_epoch, validation.last_epoch);
    let warnings = validation.warnings.iter().map(|warning| format!("{source}: {warning}"));
    bounding.provenance.get_or_insert_default().warnings.extend(warnings);
    Ok(bounding)
}
