//! Maps of the sky.

mod colours;
mod polar;

use std::collections::BTreeMap;

pub use colours::Colours;
use hatchcal_model::SkyCell;
use hatchcal_validate::SkyScore;
use maud::{Markup, html};
pub use polar::{Dot, Tile, dotted, tiled};

use crate::{
    number::{count, factor, metres},
    page::part,
};

const CELL_DEG: f64 = 10.0;

fn tile(cell: &SkyCell, value: f64, hint: String) -> Tile {
    Tile { azimuth_deg: cell.azimuth_deg, elevation_deg: cell.elevation_deg, size_deg: [CELL_DEG; 2], value, hint }
}

/// The measured error, with and without its dependence on elevation.
pub fn maps(cells: &[SkyCell]) -> Markup {
    if cells.is_empty() {
        return html! {};
    }
    let hint = |cell: &SkyCell| format!("{} m, {} samples", metres(cell.rms_m), count(cell.samples));
    let tiles: Vec<Tile> = cells.iter().map(|cell| tile(cell, cell.rms_m, hint(cell))).collect();
    let sizes_m: Vec<f64> = cells.iter().map(|cell| cell.rms_m).collect();
    let content = html! { div.row {
        (tiled("Code minus carrier", &Colours::sizes("RMS (m)", &sizes_m), &tiles))
        (relative("The same, with elevation taken out", cells))
    } };
    part(
        "The sky",
        "Seen from above: north is up, the zenith in the centre and the horizon at the rim. White cells have too few \
         samples. Elevation dominates the first map, so the second divides each cell by all cells at its elevation. A \
         patch of red there points to a reflector or an obstruction; a lone cell may be one satellite's pass.",
        content,
    )
}

/// The measured error over that of all cells at the same elevation.
pub fn relative(title: &str, cells: &[SkyCell]) -> Markup {
    let tiles: Vec<Tile> =
        cells.iter().zip(ratios_to_ring(cells)).map(|(cell, ratio)| tile(cell, ratio, factor(ratio))).collect();
    tiled(title, &Colours::ratios("raw error over the usual one at its elevation"), &tiles)
}

/// The RMS of z by direction.
pub fn scores(scores: &[SkyScore]) -> Markup {
    let tile = |score: &SkyScore| Tile {
        azimuth_deg: score.azimuth_deg,
        elevation_deg: score.elevation_deg,
        size_deg: [CELL_DEG; 2],
        value: score.rms_z,
        hint: format!("{}, {} samples", factor(score.rms_z), count(score.samples)),
    };
    let tiles: Vec<Tile> = scores.iter().map(tile).collect();
    let content = html! { div.row { (tiled("RMS of z", &Colours::ratios("RMS of z (ratio)"), &tiles)) } };
    let explanation = "Seen from above, with north up. The model is optimistic where the sky is red. A patch points to a \
                       reflector or an obstruction that it does not know; a lone cell may be chance.";
    html! { @if !scores.is_empty() { (part("On the sky", explanation, content)) } }
}

/// The new error over the old one. `None` if the two have no cell in common.
pub fn change(title: &str, old: &[SkyCell], new: &[SkyCell]) -> Option<Markup> {
    let place = |cell: &SkyCell| [cell.azimuth_deg, cell.elevation_deg].map(f64::to_bits);
    let old_m: BTreeMap<_, f64> = old.iter().map(|cell| (place(cell), cell.rms_m)).collect();
    let changed = |cell: &SkyCell| {
        let old_m = *old_m.get(&place(cell)).filter(|&&old_m| old_m > 0.0)?;
        Some(tile(cell, cell.rms_m / old_m, format!("{} → {} m", metres(old_m), metres(cell.rms_m))))
    };
    let tiles: Vec<Tile> = new.iter().filter_map(changed).collect();
    (!tiles.is_empty()).then(|| tiled(title, &Colours::ratios("new raw error over the old one"), &tiles))
}

/// Each cell's RMS over the RMS of all samples at its elevation.
fn ratios_to_ring(cells: &[SkyCell]) -> Vec<f64> {
    let ring = |cell: &SkyCell| (cell.elevation_deg / CELL_DEG).floor() as i32;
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

#[cfg(test)]
mod tests {
    use super::*;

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
