//! Axes with round ends and short labels, for any finite values.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};

use crate::number;

/// An axis reaches no further, and resolves nothing smaller, so that its arithmetic stays finite.
const LARGEST: f64 = 1e90;
const SMALLEST: f64 = 1e-90;
const MOST_STEPS: f64 = 6.0;

#[derive(Debug, Clone)]
pub struct Axis {
    pub title: String,
    pub low: f64,
    pub high: f64,
    pub ticks: Vec<(f64, String)>,
    logarithmic: bool,
}

fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|(low, high), (value, _)| (low.min(value), high.max(value)))
}

/// `digits` times ten to the `exponent`, and its label.
fn tick(digits: i32, exponent: i32) -> (f64, String) {
    let value = f64::from(digits) * 10_f64.powi(exponent);
    let label = match exponent {
        _ if digits == 0 => "0".to_owned(),
        -3..=4 => format!("{value:.*}", (-exponent).max(0) as usize),
        _ => format!("{digits}e{exponent}"),
    };
    (value, label.replace('-', "−"))
}

impl Axis {
    fn between_ticks(title: &str, ticks: Vec<(f64, String)>, logarithmic: bool) -> Self {
        let (low, high) = extent(ticks.iter().map(|tick| tick.0)).unwrap_or((0.0, 1.0));
        Self { title: title.to_owned(), low, high, ticks, logarithmic }
    }

    /// A linear axis that holds zero and the values.
    pub fn linear(title: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let usable = values.into_iter().filter(|value| value.abs() <= LARGEST).chain([0.0]);
        let (low, high) = extent(usable).filter(|(low, high)| high - low >= SMALLEST).unwrap_or((0.0, 1.0));
        let least_step = (high - low) / MOST_STEPS;
        let exponent = least_step.log10().floor() as i32;
        let (digit, exponent) = [(1, exponent), (2, exponent), (5, exponent)]
            .into_iter()
            .find(|&(digit, exponent)| tick(digit, exponent).0 >= least_step)
            .unwrap_or((1, exponent + 1));
        let step = tick(digit, exponent).0;
        let steps = (low / step).floor() as i32..=(high / step).ceil() as i32;
        Self::between_ticks(title, steps.map(|index| tick(index * digit, exponent)).collect(), false)
    }

    /// A logarithmic axis that holds the positive values, with room around them.
    pub fn logarithmic(title: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let usable = values.into_iter().filter(|value| (SMALLEST..=LARGEST).contains(value));
        let (low, high) = extent(usable).unwrap_or((1.0, 1.0));
        let room = (high / low).powf(0.05).clamp(1.05, 3.0);
        let (low, high) = if high < 1.5 * low { (low / 1.3, high * 1.3) } else { (low / room, high * room) };
        let decades = (high / low).log10();
        let tenths: &[i32] = match decades {
            ..0.6 => &[10, 12, 15, 20, 25, 30, 40, 50, 60, 70, 80],
            ..1.3 => &[10, 15, 20, 30, 50, 70],
            ..3.2 => &[10, 30],
            _ => &[10],
        };
        let stride = (decades / MOST_STEPS).ceil() as usize;
        let exponents = (low.log10().floor() as i32..=high.log10().ceil() as i32).step_by(stride.max(1));
        let at = |tenths: i32, exponent| {
            if tenths % 10 == 0 { tick(tenths / 10, exponent) } else { tick(tenths, exponent - 1) }
        };
        let ticks = exponents.flat_map(|exponent| tenths.iter().map(move |&tenths| at(tenths, exponent)));
        let ticks = ticks.filter(|(value, _)| (low..=high).contains(value)).collect();
        Self { title: title.to_owned(), low, high, ticks, logarithmic: true }
    }

    /// Whole decades of probability, from below `least` up to 1.
    pub fn probability(title: &str, least: f64) -> Self {
        let decades = (-least.clamp(1e-20, 0.1).log10()).ceil() as i32;
        let tick =
            |decade: i32| (10_f64.powi(-decade), if decade == 0 { "1".to_owned() } else { format!("1e−{decade}") });
        Self::between_ticks(title, (0..=decades).map(tick).collect(), true)
    }

    /// From the horizon, or from below it if a value lies there, to the zenith.
    pub fn elevation(values_deg: impl IntoIterator<Item = f64>) -> Self {
        let lowest_deg = values_deg.into_iter().fold(0.0, f64::min).max(-90.0);
        let ticks = ((lowest_deg / 15.0).floor() as i32..=6).map(|index| tick(15 * index, 0));
        Self::between_ticks("elevation (°)", ticks.collect(), false)
    }

    /// From zero to exactly `high`.
    pub fn up_to(title: &str, high: f64) -> Self {
        let ticks = (0..=6).map(|step| high * f64::from(step) / 6.0).map(|value| (value, number::plain(value)));
        Self::between_ticks(title, ticks.collect(), false)
    }

    /// Named places at 0, 1, 2, …
    pub fn categories<'a>(title: &str, names: impl IntoIterator<Item = &'a str>) -> Self {
        let ticks: Vec<_> =
            names.into_iter().enumerate().map(|(index, name)| (index as f64, name.to_owned())).collect();
        Self { title: title.to_owned(), low: -0.5, high: ticks.len().max(1) as f64 - 0.5, ticks, logarithmic: false }
    }

    /// Where a value lies: 0 at the low end, 1 at the high end.
    pub fn share(&self, value: f64) -> f64 {
        if self.logarithmic {
            (value.max(0.0) / self.low).ln() / (self.high / self.low).ln()
        } else {
            (value - self.low) / (self.high - self.low)
        }
    }

    pub fn holds(&self, value: f64) -> bool {
        (-1e-9..=1.0 + 1e-9).contains(&self.share(value))
    }

    /// Points from end to end, close enough for a smooth curve.
    pub fn samples(&self) -> impl Iterator<Item = f64> + use<> {
        let Self { low, high, logarithmic, .. } = *self;
        let at =
            move |share: f64| if logarithmic { low * (high / low).powf(share) } else { low + share * (high - low) };
        (0..=120).map(move |step| at(f64::from(step) / 120.0))
    }

    /// The characters of the longest label.
    pub fn label_length(&self) -> usize {
        self.ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0)
    }

    /// Drops each tick that is closer than `least_share` to the one before it.
    pub fn thinned(&self, least_share: f64) -> Self {
        let mut thinned = self.clone();
        thinned.ticks.dedup_by(|next, kept| (self.share(next.0) - self.share(kept.0)).abs() < least_share);
        thinned
    }

    pub fn label(&self, value: f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == value).map(|tick| tick.1.clone()).unwrap_or_default()
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.share(*value).clamp(0.0, 1.0) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks.iter().filter(|_| !hint.weight().allow_light_points()).map(|tick| tick.0).collect()
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis) -> Vec<&str> {
        axis.ticks.iter().map(|tick| tick.1.as_str()).collect()
    }

    #[test]
    fn ticks_are_round_and_enclose_the_values() {
        assert_eq!(labels(&Axis::linear("", [-0.03, 0.41])), ["−0.1", "0", "0.1", "0.2", "0.3", "0.4", "0.5"]);
        assert_eq!(labels(&Axis::logarithmic("", [30.0, 1920.0])), ["30", "100", "300", "1000"]);
    }

    #[test]
    fn values_of_any_size_get_a_few_ticks_whose_labels_are_their_values() {
        for exponent in -89..89 {
            for width in [1.0, 1.7, 9.0, 400.0, 1e12] {
                let low = 0.87 * 10_f64.powi(exponent);
                let values = [low, (low * width).min(LARGEST)];
                for axis in [Axis::linear("", values), Axis::logarithmic("", values)] {
                    assert!(values.iter().all(|&value| axis.holds(value)), "{axis:?}");
                    assert!((2..=9).contains(&axis.ticks.len()), "{axis:?}");
                    for (value, label) in &axis.ticks {
                        let read: f64 = label.replace('−', "-").parse().unwrap();
                        assert!((read - value).abs() <= 1e-9 * value, "{axis:?}");
                    }
                }
            }
        }
    }
}
