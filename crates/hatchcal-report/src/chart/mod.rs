//! Charts as inline SVG.

mod axis;
mod draw;
mod series;

use maud::{Markup, PreEscaped, html};

pub use axis::Axis;
pub use series::*;

use crate::{Error, page::note};

/// The share of the page's width that a chart takes.
#[derive(Clone, Copy, PartialEq)]
pub enum Width {
    Full,
    Half,
    /// Half the width, and as high as a map of the sky.
    Tall,
    /// Small multiples, which share one legend.
    Third,
}

pub struct Chart {
    pub title: String,
    /// Follows the title, in lighter type.
    pub remark: String,
    pub x: Axis,
    pub y: Axis,
    /// Later ones are drawn over earlier ones.
    pub series: Vec<Series>,
}

impl Chart {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis, series: Vec<Series>) -> Self {
        Self { title: title.into(), remark: String::new(), x, y, series }
    }

    /// A chart against elevation, whose other axis is made to fit by `axis`.
    pub fn by_elevation(title: &str, axis: fn(&str, Vec<f64>) -> Axis, y_title: &str, series: Vec<Series>) -> Self {
        let x = Axis::elevation(series.iter().flat_map(|series| &series.points).map(|point| point.x));
        Self::new(title, x, axis(y_title, heights(&series).collect()), series)
    }

    fn shows(&self, point: &Point) -> bool {
        self.x.holds(point.x) && self.y.holds(point.y)
    }

    pub fn figure(&self, width: Width) -> Result<Markup, Error> {
        if !self.series.iter().flat_map(|series| &series.points).any(|point| self.shows(point)) {
            return Ok(note(&format!("{}: no value can be drawn.", self.title)));
        }
        let size_px = match width {
            Width::Full => (960.0, 300.0),
            Width::Half => (468.0, 300.0),
            Width::Tall => (468.0, 400.0),
            Width::Third => (308.0, 200.0),
        };
        let svg = draw::svg(self, size_px)
            .map_err(|cause| Error::Chart { title: self.title.clone(), cause: cause.to_string() })?;
        Ok(html! {
            figure {
                figcaption { (self.title) @if !self.remark.is_empty() { " " span { (self.remark) } } }
                // plotters has escaped the labels.
                (PreEscaped(svg))
                @if width != Width::Third { (legend(&self.series)) }
            }
        })
    }
}

/// The charts in rows, between which a printed page may break.
pub fn figures(width: Width, charts: &[Chart]) -> Result<Markup, Error> {
    Ok(html! {
        @match width {
            Width::Full => @for chart in charts { (chart.figure(width)?) },
            Width::Half | Width::Tall => @for row in charts.chunks(2) {
                div.row { @for chart in row { (chart.figure(width)?) } }
            },
            Width::Third => {
                (legend(charts.iter().flat_map(|chart| &chart.series)))
                @for row in charts.chunks(3) { div.row.thirds { @for chart in row { (chart.figure(width)?) } } }
            },
        }
    })
}
