//! A model's main plot, for a page that is not ours.

use hatchcal_model::Model;
use maud::{PreEscaped, html};

use crate::{Error, chart::Width, model::main_chart};

/// What the plot needs of the pages' style. It leaves the rest of the host's page alone.
const STYLE: &str = ".hatchcal { max-width: 468px; color: #1c2430; background: #fff; }\
    .hatchcal figure { margin: 0; } .hatchcal figure > svg { width: 100%; height: auto; }\
    .hatchcal .legend { display: flex; flex-wrap: wrap; gap: 0 1em; padding: 0; list-style: none; }\
    .hatchcal .legend svg { display: inline; width: 28px; height: 12px; margin-right: .35em; }";

/// Each signal's smoothed sigma against elevation, as a piece of HTML. Fails if the model does not pass its check.
pub fn main_plot(model: &Model) -> Result<String, Error> {
    model.check()?;
    Ok(html! { div.hatchcal { style { (PreEscaped(STYLE)) } (main_chart(model).figure(Width::Half)?) } }.into_string())
}
