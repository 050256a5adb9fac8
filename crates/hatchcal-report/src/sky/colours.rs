//! The colour bars of the sky's maps.

use plotters::style::{
    RGBColor,
    colors::colormaps::{ColorMap, DerivedColorMap, ViridisRGB},
};

use crate::{
    chart::{Axis, css},
    number::plain,
};

/// The colours reach to this share of the values, so that one wild value does not flatten the rest.
const COLOURED_SHARE: f64 = 0.98;
/// Blue through pale grey to red, which needs no telling of red from green.
const DIVERGING: [RGBColor; 5] = [
    RGBColor(24, 88, 160),
    RGBColor(122, 176, 214),
    RGBColor(234, 232, 228),
    RGBColor(240, 150, 96),
    RGBColor(160, 28, 20),
];

/// How values become colours.
pub struct Colours {
    pub title: String,
    /// Values with their labels on the bar.
    pub labels: Vec<(f64, String)>,
    kind: Kind,
}

/// Each holds the value at the bar's upper end.
#[derive(Clone, Copy)]
enum Kind {
    Size(f64),
    Signed(f64),
    Ratio(f64),
}

impl Colours {
    /// From zero to about the largest of the values.
    pub fn sizes(title: &str, values: &[f64]) -> Self {
        let axis = Axis::linear("", [nearly_largest(values)]);
        let is_exceeded = values.iter().any(|&value| value > axis.high);
        let label = |(value, label): (f64, String)| {
            (value, if is_exceeded && value == axis.high { format!("≥ {label}") } else { label })
        };
        let labels = axis.ticks.iter().cloned().map(label).collect();
        Self { title: title.to_owned(), labels, kind: Kind::Size(axis.high) }
    }

    /// To both sides of zero.
    pub fn signed(title: &str, values: &[f64]) -> Self {
        let end = Axis::linear("", [nearly_largest(values)]).high;
        let labels = vec![(-end, format!("≤ −{}", plain(end))), (0.0, "0".into()), (end, format!("≥ {}", plain(end)))];
        Self { title: title.to_owned(), labels, kind: Kind::Signed(end) }
    }

    /// From a half to two.
    pub fn ratios(title: &str) -> Self {
        let labels = [(0.5, "≤ 0.5"), (0.7, "0.7"), (1.0, "1"), (1.4, "1.4"), (2.0, "≥ 2")];
        let labels = labels.map(|(ratio, label)| (ratio, label.to_owned())).to_vec();
        Self { title: title.to_owned(), labels, kind: Kind::Ratio(2.0) }
    }

    /// A value's place on the bar, from 0 to 1.
    pub(super) fn share(&self, value: f64) -> f64 {
        let share = match self.kind {
            Kind::Size(end) => value / end,
            Kind::Signed(end) => (value / end + 1.0) / 2.0,
            Kind::Ratio(end) => (value.log(end) + 1.0) / 2.0,
        };
        if share.is_nan() { 0.5 } else { share.clamp(0.0, 1.0) }
    }

    pub(super) fn at_share(&self, share: f64) -> String {
        css(match self.kind {
            Kind::Size(_) => ViridisRGB::get_color(share),
            Kind::Signed(_) | Kind::Ratio(_) => DerivedColorMap::new(&DIVERGING).get_color(share),
        })
    }
}

fn nearly_largest(values: &[f64]) -> f64 {
    let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
    sizes.sort_by(f64::total_cmp);
    sizes.get((COLOURED_SHARE * sizes.len() as f64) as usize).copied().unwrap_or(0.0)
}
