//! What a chart shows, and how its series are told apart: by shape or dash as well as by colour.

use hatchcal_model::Interval;
use maud::{Markup, html};
use plotters::style::RGBColor;

// Okabe and Ito's colours, which stay distinct with every common kind of colour blindness.
pub const BLUE: RGBColor = RGBColor(0, 114, 178);
pub const VERMILION: RGBColor = RGBColor(213, 94, 0);
pub const GREEN: RGBColor = RGBColor(0, 158, 115);
pub const PURPLE: RGBColor = RGBColor(204, 121, 167);
pub const ORANGE: RGBColor = RGBColor(230, 159, 0);
pub const SKY_BLUE: RGBColor = RGBColor(86, 180, 233);
pub const INK: RGBColor = RGBColor(28, 36, 48);
pub const GREY: RGBColor = RGBColor(128, 136, 148);

pub fn css(RGBColor(red, green, blue): RGBColor) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stroke {
    Solid,
    Thin,
    Dashed,
    Dotted,
}

impl Stroke {
    pub fn width_px(self) -> f64 {
        match self {
            Self::Solid => 1.8,
            Self::Thin => 0.9,
            Self::Dashed | Self::Dotted => 1.4,
        }
    }

    /// The lengths of a dash and of a gap.
    pub fn dashes_px(self) -> Option<(f64, f64)> {
        match self {
            Self::Dashed => Some((7.0, 4.0)),
            Self::Dotted => Some((2.0, 3.0)),
            Self::Solid | Self::Thin => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Marker {
    Circle,
    Square,
    Diamond,
    Triangle,
}

impl Marker {
    /// Its corners about its centre, with y downward. A circle has none.
    pub fn corners_px(self) -> &'static [(f64, f64)] {
        match self {
            Self::Circle => &[],
            Self::Square => &[(-2.8, -2.8), (2.8, -2.8), (2.8, 2.8), (-2.8, 2.8)],
            Self::Diamond => &[(0.0, -4.2), (4.2, 0.0), (0.0, 4.2), (-4.2, 0.0)],
            Self::Triangle => &[(0.0, -4.4), (4.0, 2.8), (-4.0, 2.8)],
        }
    }
}

pub const CIRCLE_RADIUS_PX: f64 = 3.1;

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    pub interval: Option<Interval>,
}

impl From<(f64, f64)> for Point {
    fn from((x, y): (f64, f64)) -> Self {
        Self { x, y, interval: None }
    }
}

impl From<(f64, f64, Option<Interval>)> for Point {
    fn from((x, y, interval): (f64, f64, Option<Interval>)) -> Self {
        Self { x, y, interval }
    }
}

#[derive(Clone)]
pub struct Series {
    /// Its entry in the legend; it has none if this is empty.
    pub name: String,
    pub colour: RGBColor,
    pub stroke: Option<Stroke>,
    pub marker: Option<Marker>,
    pub points: Vec<Point>,
}

impl Series {
    pub fn new(name: impl Into<String>, colour: RGBColor, points: impl IntoIterator<Item = impl Into<Point>>) -> Self {
        let points = points.into_iter().map(Into::into).collect();
        Self { name: name.into(), colour, stroke: None, marker: None, points }
    }

    /// One of many, in a style of its own.
    pub fn numbered(index: usize, name: String, points: impl IntoIterator<Item = impl Into<Point>>) -> Self {
        const COLOURS: [RGBColor; 7] = [VERMILION, BLUE, GREEN, PURPLE, ORANGE, SKY_BLUE, INK];
        const MARKERS: [Marker; 4] = [Marker::Square, Marker::Circle, Marker::Triangle, Marker::Diamond];
        Self::new(name, COLOURS[index % COLOURS.len()], points).joined(MARKERS[index % MARKERS.len()])
    }

    pub fn line(self, stroke: Stroke) -> Self {
        Self { stroke: Some(stroke), ..self }
    }

    pub fn marked(self, marker: Marker) -> Self {
        Self { marker: Some(marker), ..self }
    }

    pub fn joined(self, marker: Marker) -> Self {
        self.line(Stroke::Solid).marked(marker)
    }

    fn swatch(&self) -> Markup {
        let colour = css(self.colour);
        html! {
            svg viewBox="-14 -6 28 12" aria-hidden="true" fill=(colour) {
                @if let Some(stroke) = self.stroke {
                    path d="M-14 0H14" stroke=(colour) stroke-width=(stroke.width_px())
                        stroke-dasharray=[stroke.dashes_px().map(|(dash, gap)| format!("{dash} {gap}"))] {}
                }
                @match self.marker.map(Marker::corners_px) {
                    Some([]) => circle r=(CIRCLE_RADIUS_PX) {},
                    Some(corners) => polygon points={ @for (x, y) in corners { (x) "," (y) " " } } {},
                    None => {},
                }
            }
        }
    }
}

/// Every height that the series reach, with their intervals.
pub fn heights(series: &[Series]) -> impl Iterator<Item = f64> {
    let points = series.iter().flat_map(|series| &series.points);
    points.flat_map(|point| point.interval.into_iter().flatten().chain([point.y]))
}

/// Names each series once. It stands outside the chart, so it covers no data.
pub fn legend<'a>(series: impl IntoIterator<Item = &'a Series>) -> Markup {
    let mut named: Vec<&Series> = Vec::new();
    for one in series.into_iter().filter(|one| !one.name.is_empty() && !one.points.is_empty()) {
        if named.iter().all(|earlier| earlier.name != one.name) {
            named.push(one);
        }
    }
    html! { @if !named.is_empty() { ul.legend { @for one in named { li { (one.swatch()) (one.name) } } } } }
}
