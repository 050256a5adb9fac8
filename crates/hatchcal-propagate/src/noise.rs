//! The noise along one line of sight: the model's interpolation without its search and allocation.
//!
//! `SignalModel::at` does the same for one look-up, at many times the cost of a whole step (see the benchmark `step`).
//! The tests take their reference from it, so the two cannot drift apart.

use alloc::sync::Arc;

use hatchcal_model::Bin;

use crate::prelude::*;

/// The error of the raw code at one epoch.
#[derive(Debug, Clone, Default)]
pub struct CodeNoise {
    /// The sigma of the white noise.
    pub white_m: f64,
    /// The sigma of the floor.
    pub floor_m: f64,
    /// The Gauss-Markov components.
    pub components: Box<[ComponentNoise]>,
}

/// A Gauss-Markov component at one epoch.
#[derive(Debug, Clone, Copy, Default)]
pub struct ComponentNoise {
    /// Its sigma.
    pub sigma_m: f64,
    /// Its correlation with the epoch before.
    pub correlation: f64,
}

/// A parameter between two nodes.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Line {
    low: f64,
    rise: f64,
}

impl Line {
    fn new(low: f64, high: f64) -> Self {
        Self { low, rise: high - low }
    }

    #[inline]
    pub fn at(self, share: f64) -> f64 {
        self.low + share * self.rise
    }
}

/// A Gauss-Markov component between two nodes.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Component {
    pub sigma_m: Line,
    correlation_time_s: Line,
    /// The last step and correlation time, and the correlation that they gave.
    last: (f64, f64, f64),
}

impl Component {
    /// The correlation over `step_s`. Where the correlation time is the same in all bins, `exp` is rarely needed.
    #[inline]
    pub fn correlation(&mut self, step_s: f64, share: f64) -> f64 {
        let time_s = self.correlation_time_s.at(share);
        if (time_s, step_s) != (self.last.1, self.last.0) {
            self.last = (step_s, time_s, (-step_s / time_s).exp());
        }
        self.last.2
    }
}

/// The parameters between the two nodes that enclose the satellite, which stays there for hundreds of epochs.
#[derive(Debug, Clone)]
pub(crate) struct Segment {
    nodes: Arc<[Bin]>,
    from_deg: f64,
    to_deg: f64,
    share_per_deg: f64,
    pub white_m: Line,
    pub floor_m: Line,
    pub components: Box<[Component]>,
}

impl Segment {
    /// `nodes` must have passed their check.
    pub fn new(nodes: Vec<Bin>) -> Self {
        let components = nodes.first().map_or(0, |bin| bin.gauss_markov.len());
        Self {
            nodes: nodes.into(),
            // Empty, so that the first elevation selects its segment.
            from_deg: 0.0,
            to_deg: 0.0,
            share_per_deg: 0.0,
            white_m: Line::default(),
            floor_m: Line::default(),
            components: vec![Component::default(); components].into(),
        }
    }

    /// Sets `noise` to that of an epoch `step_s` after the last, with `factor` on all of it but the floor.
    #[inline(always)]
    pub fn fill(&mut self, noise: &mut CodeNoise, elevation_deg: f64, step_s: f64, factor: f64) {
        let share = self.locate(elevation_deg);
        noise.white_m = factor * self.white_m.at(share);
        noise.floor_m = self.floor_m.at(share);
        for (now, component) in noise.components.iter_mut().zip(&mut self.components) {
            now.sigma_m = factor * component.sigma_m.at(share);
            now.correlation = component.correlation(step_s, share);
        }
    }

    /// Moves to the segment that holds `elevation_deg`, and gives the position in it, from 0 to 1.
    #[inline]
    pub fn locate(&mut self, elevation_deg: f64) -> f64 {
        if !(self.from_deg..self.to_deg).contains(&elevation_deg) {
            self.select(elevation_deg);
        }
        (elevation_deg - self.from_deg) * self.share_per_deg
    }

    #[cold]
    fn select(&mut self, elevation_deg: f64) {
        let (below, above) =
            self.nodes.split_at(self.nodes.partition_point(|node| node.elevation_deg <= elevation_deg));
        let (low, high) = (below.last(), above.first());
        self.from_deg = low.map_or(-90.0, |node| node.elevation_deg);
        self.to_deg = high.map_or(f64::INFINITY, |node| node.elevation_deg);
        self.share_per_deg = (self.to_deg - self.from_deg).recip().min(f64::MAX);
        // Beyond an outer node both ends are that node.
        let Some((low, high)) = low.or(high).zip(high.or(low)) else { return };
        self.white_m = Line::new(low.sigma_white_m, high.sigma_white_m);
        self.floor_m = Line::new(low.sigma_floor_m, high.sigma_floor_m);
        for (component, (low, high)) in self.components.iter_mut().zip(low.gauss_markov.iter().zip(&high.gauss_markov))
        {
            component.sigma_m = Line::new(low.sigma_m, high.sigma_m);
            component.correlation_time_s = Line::new(low.correlation_time_s, high.correlation_time_s);
        }
    }
}
