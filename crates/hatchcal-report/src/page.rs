//! The frame and the building blocks that all pages share. `maud` escapes every value that is put into them.

use hatchcal_model::Interval;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::number;

/// A whole page about `subject`.
pub fn page(kind: &str, subject: &str, body: Markup) -> String {
    let subject = if subject.trim().is_empty() { "Unnamed station" } else { subject };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (subject) ": " (kind) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                // At the end of a printed report, the note could be left alone on a page.
                header {
                    small { "Made by hatchcal " (env!("CARGO_PKG_VERSION")) ". Times are GPS time." }
                    p { (kind) }
                    h1 { (subject) }
                }
                main { (body) }
            }
        }
    };
    page.into_string() + "\n"
}

/// How a box or a tag is coloured. Its words always say the same.
#[derive(Clone, Copy)]
pub enum Tone {
    Good,
    Caution,
    Bad,
}

impl Tone {
    fn class(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Caution => "caution",
            Self::Bad => "bad",
        }
    }

    /// A box with a headline and a list.
    pub fn notice(self, headline: &str, items: &[String]) -> Markup {
        html! {
            div.notice.(self.class()) {
                strong { (headline) }
                @if !items.is_empty() { ul { @for item in items { li.text { (message(item)) } } } }
            }
        }
    }

    /// A word or two within a line.
    pub fn tag(self, words: &str) -> Markup {
        html! { span.tag.(self.class()) { (words) } }
    }
}

/// A message of the program, which puts commands between backticks.
pub fn message(text: &str) -> Markup {
    let is_paired = text.matches('`').count().is_multiple_of(2);
    html! {
        @for (index, piece) in text.split(|letter| is_paired && letter == '`').enumerate() {
            @if index % 2 == 1 { code { (piece) } } @else { (with_options(piece)) }
        }
    }
}

/// A browser would break the line after the dashes of an option.
fn with_options(text: &str) -> Markup {
    html! {
        @for (index, word) in text.split(' ').enumerate() {
            @if index > 0 { " " }
            @if word.starts_with("--") { code.option { (word) } } @else { (word) }
        }
    }
}

/// The first screen: a verdict of a few lines, and below it two figures of `Width::Tall` or maps of the sky.
pub fn opening(verdict: Markup, figures: Markup) -> Markup {
    html! { (verdict) div.row.opening { (figures) } }
}

/// Content that shows on a click, and in print.
pub fn fold(summary: &str, content: Markup) -> Markup {
    html! { details { summary { (summary) } (content) } }
}

/// Warnings that were given earlier, folded away.
pub fn folded_warnings(whose: &str, warnings: &[String]) -> Markup {
    html! { @if !warnings.is_empty() {
        details.notice.caution {
            summary { (number::counted(warnings.len(), "warning")) " of " (whose) }
            ul { @for warning in warnings { li.text { (message(warning)) } } }
        }
    } }
}

/// A box of cautions, if there are any.
pub fn cautions(headline: &str, items: &[String]) -> Markup {
    html! { @if !items.is_empty() { (Tone::Caution.notice(headline, items)) } }
}

/// Says what a part of the page shows, or why it is absent.
pub fn note(text: &str) -> Markup {
    html! { p.note { (message(text)) } }
}

/// A heading, its note and its content, which are printed on one page if they fit.
pub fn part(heading: &str, explanation: &str, content: Markup) -> Markup {
    html! { div.part { h3 { (heading) } p.note.lead { (message(explanation)) } (content) } }
}

/// The section of one signal, which [`signal_link`] leads to.
pub fn signal_section(index: usize, signal: &str, content: Markup) -> Markup {
    html! { section.signal #{ "signal-" (index) } { h2 { "Signal " (signal) } (content) } }
}

pub fn signal_link(index: usize, signal: &str) -> Markup {
    html! { a href={ "#signal-" (index) } { (signal) } }
}

/// A table of numbers, whose first column names the rows. A row of one cell is a remark on the row above it.
pub fn table(headings: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<Markup>>) -> Markup {
    html! {
        div.scroll { table.numbers {
            thead { tr { @for heading in headings { th scope="col" { (heading.as_ref()) } } } }
            tbody { @for row in rows {
                @match row.as_slice() {
                    [remark] => tr.remark { td colspan=(headings.len()) { (remark) } },
                    cells => tr { @for cell in cells { td { (cell) } } },
                }
            } }
        } }
    }
}

/// A table of texts, whose first column names the rows. It has no head if `headings` is empty.
pub fn facts<const N: usize>(
    headings: &[&str],
    rows: impl IntoIterator<Item = (impl AsRef<str>, [String; N])>,
) -> Markup {
    html! {
        table.facts {
            @if !headings.is_empty() { thead { tr { @for heading in headings { th scope="col" { (heading) } } } } }
            tbody { @for (name, values) in rows {
                tr { th scope="row" { (name.as_ref()) } @for value in values { td.text { (value) } } }
            } }
        }
    }
}

pub fn cell(text: impl AsRef<str>) -> Markup {
    html! { (text.as_ref()) }
}

pub fn cell_if(text: Option<String>) -> Markup {
    cell(text.as_deref().unwrap_or(number::ABSENT))
}

/// A value with its interval below it.
pub fn estimate(value: f64, interval: Option<Interval>, format: fn(f64) -> String) -> Markup {
    html! { (format(value)) @if let Some(ends) = interval { small { (number::interval(ends, format)) } } }
}
