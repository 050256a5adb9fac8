//! Results as text for people.

mod bound;
mod comparison;
mod events;
pub mod filter;
mod inspection;
mod model;
pub mod network;
mod table;
mod validation;

pub use bound::bounding;
pub use comparison::comparison;
pub use inspection::inspection;
pub use model::model;
pub use validation::validation;

use crate::terminal;

const LINE_WIDTH: usize = 118;

/// Breaks a paragraph into lines that start with `indent`.
fn wrap(text: &str, indent: &str) -> String {
    let width = terminal::width().map_or(LINE_WIDTH, |width| width.min(LINE_WIDTH));
    terminal::fold(text, width, indent, indent).join("\n") + "\n"
}

/// A count with its noun.
pub fn counted(count: impl std::fmt::Display, singular: &str) -> String {
    let count = count.to_string();
    format!("{count} {singular}{}", if count == "1" { "" } else { "s" })
}

/// Text from a header, which may be blank or padded.
fn or_unknown(text: &str) -> String {
    if text.trim().is_empty() { "(unknown)".to_owned() } else { text.split_whitespace().collect::<Vec<_>>().join(" ") }
}

/// A bin by its edges, or by its node if it has none.
fn bin_name(from_deg: Option<f64>, to_deg: Option<f64>, elevation_deg: f64) -> String {
    from_deg
        .zip(to_deg)
        .map_or_else(|| format!("{elevation_deg}°"), |(from_deg, to_deg)| format!("{from_deg}–{to_deg}°"))
}
