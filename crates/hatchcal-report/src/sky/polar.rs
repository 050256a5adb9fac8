//! The drawing of a polar map. plotters has no polar chart, so it is written directly.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::Colours;

const CENTRE_PX: (f64, f64) = (234.0, 196.0);
const RADIUS_PX: f64 = 172.0;
const BAR_LEFT_PX: f64 = 64.0;
const BAR_WIDTH_PX: f64 = 340.0;
const BAR_STEPS: u32 = 68;
/// Dots lie on a grid of this step, and have so many colours. Both keep the page small.
const DOT_STEP_PX: f64 = 1.5;
const DOT_COLOURS: f64 = 16.0;

/// A part of the sky with one value.
pub struct Tile {
    /// Its centre.
    pub azimuth_deg: f64,
    pub elevation_deg: f64,
    /// Its whole extent in azimuth and in elevation.
    pub size_deg: [f64; 2],
    pub value: f64,
    /// Shown under the pointer, after the direction. Nothing is shown if it is empty.
    pub hint: String,
}

/// A direction with a value.
pub struct Dot {
    pub azimuth_deg: f64,
    pub elevation_deg: f64,
    pub value: f64,
}

fn radius_px(elevation_deg: f64) -> f64 {
    RADIUS_PX * (1.0 - elevation_deg.clamp(0.0, 90.0) / 90.0)
}

fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

fn place(azimuth_deg: f64, radius_px: f64) -> (f64, f64) {
    let (east, north) = azimuth_deg.to_radians().sin_cos();
    (tenths(CENTRE_PX.0 + radius_px * east), tenths(CENTRE_PX.1 - radius_px * north))
}

fn outline(tile: &Tile) -> String {
    let [across_deg, up_deg] = tile.size_deg.map(|size_deg| size_deg / 2.0);
    let [outer, inner] = [-up_deg, up_deg].map(|offset_deg| tenths(radius_px(tile.elevation_deg + offset_deg)));
    let corner = |offset_deg: f64, radius_px: f64| {
        let (x, y) = place(tile.azimuth_deg + offset_deg, radius_px);
        format!("{x} {y}")
    };
    format!(
        "M{}A{outer} {outer} 0 0 1 {}L{}A{inner} {inner} 0 0 0 {}Z",
        corner(-across_deg, outer),
        corner(across_deg, outer),
        corner(across_deg, inner),
        corner(-across_deg, inner)
    )
}

/// A map of tiles.
pub fn tiled(title: &str, colours: &Colours, tiles: &[Tile]) -> Markup {
    let marks = html! { @for tile in tiles {
        path d=(outline(tile)) fill=(colours.at_share(colours.share(tile.value))) {
            @if !tile.hint.is_empty() {
                title { "azimuth " (tenths(tile.azimuth_deg)) "°, elevation " (tenths(tile.elevation_deg)) "°: " (tile.hint) }
            }
        }
    } };
    figure(title, colours, marks)
}

/// A map of dots. Of those that fall on one spot, the first is drawn.
pub fn dotted(title: &str, colours: &Colours, dots: &[Dot]) -> Markup {
    let mut spots = BTreeMap::new();
    for dot in dots {
        let (x, y) = place(dot.azimuth_deg, radius_px(dot.elevation_deg));
        let spot = [x, y].map(|length_px| (length_px / DOT_STEP_PX).round() as i32);
        spots.entry(spot).or_insert((colours.share(dot.value) * DOT_COLOURS).round() as u32);
    }
    let mut paths: BTreeMap<u32, String> = BTreeMap::new();
    for ([x, y], colour) in spots {
        *paths.entry(colour).or_default() += &format!("M{x} {y}h1");
    }
    let marks = html! { g transform={ "scale(" (DOT_STEP_PX) ")" } shape-rendering="crispEdges" {
        @for (colour, path) in paths { path d=(path) stroke=(colours.at_share(f64::from(colour) / DOT_COLOURS)) {} }
    } };
    figure(title, colours, marks)
}

fn figure(title: &str, colours: &Colours, marks: Markup) -> Markup {
    let bar_px = |share: f64| tenths(BAR_LEFT_PX + share * BAR_WIDTH_PX);
    html! {
        figure {
            figcaption { (title) }
            svg.sky viewBox="0 0 468 456" {
                (marks)
                @for elevation_deg in [0.0, 30.0, 60.0] {
                    circle.grid cx=(CENTRE_PX.0) cy=(CENTRE_PX.1) r=(tenths(radius_px(elevation_deg))) {}
                }
                @for (azimuth_deg, name) in (0..).step_by(45).zip(["N", "NE", "E", "SE", "S", "SW", "W", "NW"]) {
                    @let (x, y) = place(f64::from(azimuth_deg), RADIUS_PX);
                    line.grid x1=(CENTRE_PX.0) y1=(CENTRE_PX.1) x2=(x) y2=(y) {}
                    @let (x, y) = place(f64::from(azimuth_deg), RADIUS_PX + 14.0);
                    text x=(x) y=(y) { (name) }
                }
                @for elevation_deg in [30.0, 60.0] {
                    @let (x, y) = place(0.0, radius_px(elevation_deg));
                    text.ring x=(x) y=(y) { (elevation_deg) "°" }
                }
                @for step in 0..BAR_STEPS {
                    @let share = |offset: f64| (f64::from(step) + offset) / f64::from(BAR_STEPS);
                    rect x=(bar_px(share(0.0))) y="400" width=(BAR_WIDTH_PX / f64::from(BAR_STEPS)) height="12"
                        fill=(colours.at_share(share(0.5))) shape-rendering="crispEdges" {}
                }
                @for (value, label) in &colours.labels { text x=(bar_px(colours.share(*value))) y="424" { (label) } }
                text x=(CENTRE_PX.0) y="443" { (colours.title) }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn north_is_up_east_is_right_and_the_zenith_is_in_the_centre() {
        assert_eq!(place(0.0, radius_px(0.0)), (234.0, 24.0));
        assert_eq!(place(90.0, radius_px(45.0)), (320.0, 196.0));
        assert_eq!(place(200.0, radius_px(90.0)), CENTRE_PX);
    }
}
