use std::path::PathBuf;

use hatchcal_model::Model;

use crate::{
    failure::Result,
    output::{self, Output},
    terminal,
};

/// Write a model as one self-contained HTML page
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hatchcal report model.json -o model.html")]
pub struct Args {
    /// The model
    #[arg(value_name = "MODEL.json")]
    model: PathBuf,
    /// The page to write
    #[arg(short, long, value_name = "REPORT.html")]
    output: PathBuf,
}

pub fn run(args: Args) -> Result {
    output::check([&args.output], [&args.model])?;
    Output::stage(&args.output, &hatchcal_report::model_page(&Model::load(&args.model)?)?)?.commit()?;
    terminal::print(&format!("Wrote {}", args.output.display()))
}
