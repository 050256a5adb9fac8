//! The noise along one line of sight: the model's interpolation without its search and allocation.
//!
//! `SignalModel::at` does the same for one look-up, at many times the cost of a whole step (see the benchmark `step`).
//! The tests take their reference from it, so the two cannot drift apart.

use alloc::sync::Arc;

use hatchcal_model::Bin;

use crate::{
    prelude::*,
    span::{Line, Span},
};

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

/// A Gauss-Markov component between two nodes.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Component {
    /// Its sigma and its correlation time.
    pub line: Line<2>,
    /// The last step and correlation time, and the correlation that they gave.
    last: (f64, f64, f64),
}

impl Component {
    /// The correlation over `step_s`. Where the correlation time is the same in all bins, `exp` is rarely needed.
    #[inline]
    fn correlation(&mut self, step_s: f64, time_s: f64) -> f64 {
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
    span_deg: Span,
    pub white_and_floor_m: Line<2>,
    pub components: Box<[Component]>,
}

impl Segment {
    /// `nodes` must have passed their check.
    pub fn new(nodes: Vec<Bin>) -> Self {
        let components = nodes.first().map_or(0, |bin| bin.gauss_markov.len());
        Self {
            nodes: nodes.into(),
            span_deg: Span::default(),
            white_and_floor_m: Line::default(),
            components: vec![Component::default(); components].into(),
        }
    }

    /// Sets `noise` to that of an epoch `step_s` after the last, with `factor` on all of it but the floor.
    #[inline(always)]
    pub fn fill(&mut self, noise: &mut CodeNoise, elevation_deg: f64, step_s: f64, factor: f64) {
        let share = self.locate(elevation_deg);
        let [white_m, floor_m] = self.white_and_floor_m.at(share);
        (noise.white_m, noise.floor_m) = (factor * white_m, floor_m);
        for (now, component) in noise.components.iter_mut().zip(&mut self.components) {
            let [sigma_m, time_s] = component.line.at(share);
            now.sigma_m = factor * sigma_m;
            now.correlation = component.correlation(step_s, time_s);
        }
    }

    /// Moves to the segment that holds `elevation_deg`, and gives the position in it, from 0 to 1.
    #[inline]
    pub fn locate(&mut self, elevation_deg: f64) -> f64 {
        if !self.span_deg.holds(elevation_deg) {
            self.select(elevation_deg);
        }
        self.span_deg.share(elevation_deg)
    }

    #[cold]
    fn select(&mut self, elevation_deg: f64) {
        let Some((low, high)) = self.span_deg.select(&self.nodes, elevation_deg, |node| node.elevation_deg) else {
            return;
        };
        self.white_and_floor_m =
            Line::new([low.sigma_white_m, low.sigma_floor_m], [high.sigma_white_m, high.sigma_floor_m]);
        for (component, (low, high)) in self.components.iter_mut().zip(low.gauss_markov.iter().zip(&high.gauss_markov))
        {
            component.line = Line::new([low.sigma_m, low.correlation_time_s], [high.sigma_m, high.correlation_time_s]);
        }
    }
}
