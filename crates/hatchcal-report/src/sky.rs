//! Polar maps of the sky. plotters has no polar chart, so these are written directly.

use std::collections::BTreeMap;

use hatchcal_model::SkyCell;
use hatchcal_validate::SkyScore;
use maud::{Markup, html};
use plotters::style::{
    RGBColor,
    colors::colormaps::{ColorMap, DerivedColorMap, ViridisRGB},
};

use crate::{
    chart::{Axis, css},
    number::{count, factor, metres, plain},
    page::part,
};

const CENTRE_PX: (f64, f64) = (234.0, 196.0);
const RADIUS_PX: f64 = 172.0;
const HALF_CELL_DEG: f64 = 5.0;
const BAR_LEFT_PX: f64 = 64.0;
const BAR_WIDTH_PX: f64 = 340.0;
const BAR_STEPS: u32 = 68;
/// The colours reach to this share of the cells, so that one wild cell does not flatten the rest.
const COLOURED_SHARE: f64 = 0.98;
/// Blue through pale grey to red, which needs no telling of red from green.
const DIVERGING: [RGBColor; 5] = [
    RGBColor(24, 88, 160),
    RGBColor(122, 176, 214),
    RGBColor(234, 232, 228),
    RGBColor(240, 150, 96),
    RGBColor(160, 28, 20),
];

/// A map's colours by their share of the colour bar, and the labels at such shares.
struct Scale<'a> {
    title: &'a str,
    colours: &'a dyn Fn(f64) -> RGBColor,
    labels: Vec<(f64, String)>,
}

impl<'a> Scale<'a> {
    /// For the shares of [`share_of_ratio`].
    fn of_ratios(title: &'a str) -> Self {
        let labels = [(0.5, "≤ 0.5"), (0.7, "0.7"), (1.0, "1"), (1.4, "1.4"), (2.0, "≥ 2")];
        let labels = labels.map(|(ratio, label)| (share_of_ratio(ratio), label.to_owned())).to_vec();
        Self { title, colours: &|share| DerivedColorMap::new(&DIVERGING).get_color(share), labels }
    }
}

fn share_of_ratio(ratio: f64) -> f64 {
    (ratio.log2() + 1.0) / 2.0
}

/// The RMS of z by direction.
pub fn scores(scores: &[SkyScore]) -> Markup {
    let place = |score: &SkyScore| {
        let mut cell = SkyCell::default();
        (cell.azimuth_deg, cell.elevation_deg, cell.samples) = (score.azimuth_deg, score.elevation_deg, score.samples);
        cell
    };
    let cells: Vec<SkyCell> = scores.iter().map(place).collect();
    let (scale, tip) = (Scale::of_ratios("RMS of z (ratio)"), |index: usize| factor(scores[index].rms_z));
    let content =
        html! { div.row { (map("RMS of z", &cells, tip, &scale, |index| share_of_ratio(scores[index].rms_z))) } };
    let explanation = "Seen from above, with north up. The model is optimistic where the sky is red. A patch points to a \
                       reflector or an obstruction that it does not know; a lone cell may be chance.";
    html! { @if !scores.is_empty() { (part("On the sky", explanation, content)) } }
}

pub fn maps(cells: &[SkyCell]) -> Markup {
    if cells.is_empty() {
        return html! {};
    }
    let mut sorted_m: Vec<f64> = cells.iter().map(|cell| cell.rms_m).collect();
    sorted_m.sort_by(f64::total_cmp);
    let axis = Axis::linear("", [sorted_m[(COLOURED_SHARE * sorted_m.len() as f64) as usize]]);
    let beyond = sorted_m.last().is_some_and(|&largest_m| largest_m > axis.high);
    let label = |(value, label): &(f64, String)| {
        (axis.share(*value), if beyond && *value == axis.high { format!("≥ {label}") } else { label.clone() })
    };
    let absolute = Scale {
        title: "RMS (m)",
        colours: &ViridisRGB::get_color::<f64>,
        labels: axis.ticks.iter().map(label).collect(),
    };

    let ratios = ratios_to_ring(cells);
    let relative = Scale::of_ratios("RMS of the cell over RMS of its ring (ratio)");
    let tip = |index: usize| format!("{} m, ratio {}", metres(cells[index].rms_m), factor(ratios[index]));
    let content = html! {
        div.row {
            (map("Code minus carrier", cells, tip, &absolute, |index| axis.share(cells[index].rms_m)))
            (map("The same, with elevation taken out", cells, tip, &relative, |index| share_of_ratio(ratios[index])))
        }
    };
    part(
        "The sky",
        "Seen from above: north is up, the zenith in the centre and the horizon at the rim. White cells have too few \
         samples. Elevation dominates the first map, so the second divides each cell by all cells at its elevation. A \
         patch of red there points to a reflector or an obstruction; a lone cell may be one satellite's pass.",
        content,
    )
}

/// Each cell's RMS over the RMS of all samples at its elevation.
fn ratios_to_ring(cells: &[SkyCell]) -> Vec<f64> {
    let ring = |cell: &SkyCell| (cell.elevation_deg / (2.0 * HALF_CELL_DEG)).floor() as i32;
    let mut rings: BTreeMap<i32, (f64, f64)> = BTreeMap::new();
    for cell in cells {
        let ((samples, squares_m2), weight) = (rings.entry(ring(cell)).or_default(), cell.samples.max(1) as f64);
        *samples += weight;
        *squares_m2 += weight * cell.rms_m.powi(2);
    }
    let ratio = |cell: &SkyCell| match rings.get(&ring(cell)) {
        Some(&(samples, squares_m2)) if squares_m2 > 0.0 => cell.rms_m / (squares_m2 / samples).sqrt(),
        _ => 1.0,
    };
    cells.iter().map(ratio).collect()
}

fn radius_px(elevation_deg: f64) -> f64 {
    RADIUS_PX * (1.0 - elevation_deg.clamp(0.0, 90.0) / 90.0)
}

fn tenths(length_px: f64) -> f64 {
    (length_px * 10.0).round() / 10.0
}

fn place(azimuth_deg: f64, radius_px: f64) -> (f64, f64) {
    let (east, north) = azimuth_deg.to_radians().sin_cos();
    (tenths(CENTRE_PX.0 + radius_px * east), tenths(CENTRE_PX.1 - radius_px * north))
}

fn outline(cell: &SkyCell) -> String {
    let [outer, inner] = [-HALF_CELL_DEG, HALF_CELL_DEG].map(|offset| tenths(radius_px(cell.elevation_deg + offset)));
    let corner = |offset_deg: f64, radius_px: f64| {
        let (x, y) = place(cell.azimuth_deg + offset_deg, radius_px);
        format!("{x} {y}")
    };
    format!(
        "M{}A{outer} {outer} 0 0 1 {}L{}A{inner} {inner} 0 0 0 {}Z",
        corner(-HALF_CELL_DEG, outer),
        corner(HALF_CELL_DEG, outer),
        corner(HALF_CELL_DEG, inner),
        corner(-HALF_CELL_DEG, inner)
    )
}

fn map(
    title: &str,
    cells: &[SkyCell],
    tip: impl Fn(usize) -> String,
    scale: &Scale,
    share: impl Fn(usize) -> f64,
) -> Markup {
    let colour = |share: f64| css((scale.colours)(share.clamp(0.0, 1.0)));
    let bar_px = |share: f64| tenths(BAR_LEFT_PX + share * BAR_WIDTH_PX);
    html! {
        figure {
            figcaption { (title) }
            svg.sky viewBox="0 0 468 456" {
                @for (index, cell) in cells.iter().enumerate() {
                    path d=(outline(cell)) fill=(colour(share(index))) {
                        title {
                            "azimuth " (plain(cell.azimuth_deg)) "°, elevation " (plain(cell.elevation_deg)) "°: "
                            (tip(index)) ", " (count(cell.samples)) " samples"
                        }
                    }
                }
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
                        fill=(colour(share(0.5))) shape-rendering="crispEdges" {}
                }
                @for (share, label) in &scale.labels { text x=(bar_px(*share)) y="424" { (label) } }
                text x=(CENTRE_PX.0) y="443" { (scale.title) }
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

    #[test]
    fn a_cell_is_measured_against_the_samples_of_its_own_ring() {
        let cells = [(15.0, 100, 5.0), (15.0, 700, 1.0), (25.0, 10, 0.3), (35.0, 10, 0.0)].map(|values| {
            let mut cell = SkyCell::default();
            (cell.elevation_deg, cell.samples, cell.rms_m) = values;
            cell
        });
        // The first ring's mean square is (100·25 + 700·1)/800 = 4.
        assert_eq!(
            ratios_to_ring(&cells).into_iter().map(factor).collect::<Vec<_>>(),
            ["2.50", "0.50", "1.00", "1.00"]
        );
    }
}
