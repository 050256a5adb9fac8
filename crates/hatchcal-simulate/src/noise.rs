//! The errors of one satellite's two codes and two phases.

use hatchcal_gnss::{GpsTime, Satellite};

use crate::{
    Scenario,
    random::{Purpose, Stream},
};

/// A Gauss-Markov process of unit variance on each code.
struct Process {
    sigma_m: f64,
    memory: f64,
    innovation: f64,
    states: [f64; 2],
    stream: Stream,
}

pub(crate) struct NoiseSource<'a> {
    scenario: &'a Scenario,
    code_share: f64,
    white: Stream,
    processes: Vec<Process>,
    floor_m: [f64; 2],
}

pub(crate) struct Errors {
    pub code_m: [f64; 2],
    pub phase_m: [f64; 2],
}

impl<'a> NoiseSource<'a> {
    pub fn new(scenario: &'a Scenario, satellite: Satellite) -> Self {
        let processes = scenario.error.gauss_markov.iter().enumerate().map(|(index, part)| {
            let memory = (-scenario.interval_s / part.correlation_time_s).exp();
            let stream = Stream::new(scenario, satellite, Purpose::GaussMarkov, index);
            Process {
                sigma_m: part.sigma_m,
                memory,
                innovation: (1.0 - memory * memory).sqrt(),
                states: [0.0; 2],
                stream,
            }
        });
        Self {
            scenario,
            code_share: Scenario::single_code_share(satellite.constellation()),
            white: Stream::new(scenario, satellite, Purpose::White, 0),
            processes: processes.collect(),
            floor_m: [0.0; 2],
        }
    }

    /// Starts every process in its steady state.
    pub fn start_pass(&mut self, pass: &mut Stream) {
        self.floor_m = pass.normal_pair().map(|normal| normal * self.scenario.error.sigma_floor_m);
        for process in &mut self.processes {
            process.states = process.stream.normal_pair();
        }
    }

    /// Moves on by one interval.
    pub fn step(&mut self, time: GpsTime, elevation_deg: f64) -> Errors {
        let model = &self.scenario.error;
        let factor = model.elevation_factor(elevation_deg);
        let change = self.scenario.antenna_change.as_ref().filter(|change| time >= change.time);
        let (white_factor, correlated_factor) = change.map_or((1.0, 1.0), |c| (c.white_factor, c.gauss_markov_factor));

        let mut code_m = self.white.normal_pair().map(|normal| normal * model.sigma_white_m * white_factor);
        for process in &mut self.processes {
            let normals = process.stream.normal_pair();
            for ((state, normal), code_m) in process.states.iter_mut().zip(normals).zip(&mut code_m) {
                *state = process.memory * *state + process.innovation * normal;
                *code_m += *state * process.sigma_m * correlated_factor;
            }
        }
        Errors {
            code_m: [0, 1].map(|band| (code_m[band] * factor + self.floor_m[band]) * self.code_share),
            phase_m: self.white.normal_pair().map(|normal| normal * model.sigma_phase_m * factor),
        }
    }
}
