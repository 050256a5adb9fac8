//! Linear interpolation that remembers its place. What a satellite's noise depends on stays between the same two points
//! for many epochs, so most look-ups need neither a search nor a division.

use alloc::sync::Arc;
use core::array::from_fn;

use hatchcal_model::Knot;

/// `N` parameters between two points.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Line<const N: usize> {
    low: [f64; N],
    rise: [f64; N],
}

impl<const N: usize> Default for Line<N> {
    fn default() -> Self {
        Self::new([0.0; N], [0.0; N])
    }
}

impl<const N: usize> Line<N> {
    #[inline(always)]
    pub fn new(low: [f64; N], high: [f64; N]) -> Self {
        Self { low, rise: from_fn(|index| high[index] - low[index]) }
    }

    #[inline(always)]
    pub fn at(&self, share: f64) -> [f64; N] {
        from_fn(|index| self.low[index] + share * self.rise[index])
    }
}

/// The stretch between two points, or beyond an outer one. It starts empty.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Span {
    from: f64,
    to: f64,
    /// The place of its lower point, or of its only one.
    origin: f64,
    share_per_unit: f64,
}

impl Span {
    #[inline]
    pub fn holds(&self, at: f64) -> bool {
        (self.from..self.to).contains(&at)
    }

    /// The position in it, from 0 to 1.
    #[inline]
    pub fn share(&self, at: f64) -> f64 {
        (at - self.origin) * self.share_per_unit
    }

    /// Moves to the two of the rising `points` that enclose a place, and gives them. Beyond an outer point, both are
    /// that point.
    #[inline]
    pub fn select<'a, T>(&mut self, points: &'a [T], at: f64, place: impl Fn(&T) -> f64) -> Option<(&'a T, &'a T)> {
        let (below, above) = points.split_at(points.partition_point(|point| place(point) <= at));
        let (low, high) = (below.last(), above.first());
        self.from = low.map_or(f64::NEG_INFINITY, &place);
        self.to = high.map_or(f64::INFINITY, &place);
        self.share_per_unit = (self.to - self.from).recip().min(f64::MAX);
        self.origin = place(low.or(high)?);
        low.or(high).zip(high.or(low))
    }
}

/// `N` values that are linear between their points and constant beyond them. Clones share the points.
#[derive(Debug, Clone)]
pub(crate) struct Curve<const N: usize> {
    points: Arc<[(f64, [f64; N])]>,
    span: Span,
    line: Line<N>,
}

impl<const N: usize> Curve<N> {
    /// The places must rise. Without any point, every value is 1.
    pub fn new(points: impl Iterator<Item = (f64, [f64; N])>) -> Self {
        Self { points: points.collect(), span: Span::default(), line: Line::new([1.0; N], [1.0; N]) }
    }

    #[inline(always)]
    pub fn at(&mut self, place: f64) -> [f64; N] {
        if !self.span.holds(place) {
            self.select(place);
        }
        self.line.at(self.span.share(place))
    }

    #[cold]
    fn select(&mut self, place: f64) {
        if let Some((&(_, low), &(_, high))) = self.span.select(&self.points, place, |point| point.0) {
            self.line = Line::new(low, high);
        }
    }
}

impl Curve<2> {
    /// The fast and the slow value.
    pub fn of_knots(knots: &[Knot]) -> Self {
        Self::new(knots.iter().map(|knot| (knot.at, [knot.fast, knot.slow])))
    }
}

#[cfg(test)]
mod tests {
    use hatchcal_model::Factors;

    use super::*;

    #[test]
    fn a_curve_gives_what_the_model_says_in_any_order_of_look_ups() {
        let knots = [(-6.0, 3.0, 2.0), (-1.5, 1.2, 1.1), (4.0, 0.7, 0.9)];
        let knots = knots.map(|(at, fast, slow)| Knot::new(at, Factors::new(fast, slow)));
        for count in 0..=knots.len() {
            let mut curve = Curve::of_knots(&knots[..count]);
            for place in [0.0, 1.0, -1.5, -1.6, 1e300, 4.0, 3.9, -6.0, -7.0, -1e300, 0.5] {
                let ([fast, slow], expected) = (curve.at(place), Knot::interpolate(&knots[..count], place));
                assert!((fast - expected.fast).abs() + (slow - expected.slow).abs() < 1e-14, "{count} at {place}");
            }
        }
    }
}
