//! The recursion against two dense forms that share none of its algebra.

use hatchcal_propagate::{ErrorPropagator, Estimate, FilterSettings, HatchFilter, Weighting};
use nalgebra::{DMatrix, DVector, RowDVector};
use rand::RngExt;

use crate::{
    assert_close,
    scenario::{Epoch, Scenario},
};

fn weights(arc: &[Epoch], settings: FilterSettings) -> Vec<f64> {
    let later = arc.windows(2).zip(2..).map(|(pair, k)| {
        let share = (pair[1].time_s - pair[0].time_s) / settings.time_constant_s;
        if settings.weighting == Weighting::Ramp { share.max(1.0 / f64::from(k)).min(1.0) } else { share.min(1.0) }
    });
    [1.0].into_iter().chain(later).collect()
}

/// The weights of all code samples, and of all phase samples, in the last output.
fn sample_weights(weights: &[f64]) -> (DVector<f64>, DVector<f64>) {
    let code =
        DVector::from_fn(weights.len(), |j, _| weights[j] * weights[j + 1..].iter().map(|w| 1.0 - w).product::<f64>());
    let mut phase = -&code;
    phase[weights.len() - 1] += 1.0;
    (code, phase)
}

/// The correlation of a component between an epoch and the one before.
fn correlation(arc: &[Epoch], k: usize, component: usize) -> f64 {
    arc[k].noise.gauss_markov[component].correlation(arc[k].time_s - arc[k - 1].time_s)
}

fn code_covariance(arc: &[Epoch]) -> DMatrix<f64> {
    let mut covariance =
        DMatrix::from_diagonal(&DVector::from_fn(arc.len(), |k, _| arc[k].noise.sigma_white_m.powi(2)));
    for component in 0..arc[0].noise.gauss_markov.len() {
        let sigma_m = |k: usize| arc[k].noise.gauss_markov[component].sigma_m;
        let steps: Vec<f64> = (1..arc.len()).map(|k| correlation(arc, k, component)).collect();
        covariance += DMatrix::from_fn(arc.len(), arc.len(), |i, j| {
            sigma_m(i) * sigma_m(j) * steps[i.min(j)..i.max(j)].iter().product::<f64>()
        });
    }
    covariance
}

/// Runs the propagator over many random tracks, and gives `check` each arc with its estimates.
fn for_each_arc(check: impl Fn(&[Epoch], FilterSettings, &[Estimate])) {
    for seed in 0..80 {
        let Scenario { signal, settings, epochs, .. } = Scenario::new(seed, 120);
        let mut propagator = ErrorPropagator::new(&signal, settings).unwrap();
        for arc in epochs.chunk_by(|_, next| !next.starts_arc) {
            if arc[0].reset {
                propagator.reset();
            }
            let estimates: Vec<_> =
                arc.iter().map(|epoch| propagator.update(epoch.time_s, epoch.elevation_deg).unwrap()).collect();
            check(arc, settings, &estimates);
        }
    }
}

#[test]
fn recursion_equals_the_non_recursive_form_on_random_tracks() {
    for_each_arc(|arc, settings, estimates| {
        let (weights, covariance) = (weights(arc, settings), code_covariance(arc));
        for (k, (epoch, estimate)) in arc.iter().zip(estimates).enumerate() {
            let (code, phase) = sample_weights(&weights[..=k]);
            let variance_m2 = code.dot(&(covariance.view((0, 0), (k + 1, k + 1)) * &code))
                + settings.phase_sigma_m.unwrap_or(0.0).powi(2) * phase.norm_squared();
            assert_close(estimate.variance_above_floor_m2, variance_m2, 1e-12);
            assert_close(estimate.sigma_m, variance_m2.sqrt().hypot(epoch.noise.sigma_floor_m), 1e-12);
            assert_close(estimate.weight, weights[k], 1e-15);
            assert_close(estimate.lag_s, (0..=k).map(|j| code[j] * (epoch.time_s - arc[j].time_s)).sum(), 1e-9);
            assert_eq!(estimate.age_s, epoch.time_s - arc[0].time_s);
        }
    });
}

#[test]
fn recursion_equals_the_full_kalman_covariance() {
    for_each_arc(|arc, settings, estimates| {
        // The states: the range error, the last phase error, and the Gauss-Markov components.
        let states = 2 + arc[0].noise.gauss_markov.len();
        let identity = DMatrix::<f64>::identity(states, states);
        let mut p = identity.clone();
        (p[(0, 0)], p[(1, 1)]) = (0.0, 0.0);
        for (k, weight) in weights(arc, settings).into_iter().enumerate() {
            let (mut f, mut q, mut h) = (identity.clone(), DMatrix::zeros(states, states), RowDVector::zeros(states));
            (f[(0, 1)], f[(1, 1)], h[0]) = (-1.0, 0.0, 1.0);
            q.view_mut((0, 0), (2, 2)).fill(settings.phase_sigma_m.unwrap_or(0.0).powi(2));
            for state in 2..states {
                f[(state, state)] = if k == 0 { 1.0 } else { correlation(arc, k, state - 2) };
                q[(state, state)] = 1.0 - f[(state, state)].powi(2);
                h[state] = arc[k].noise.gauss_markov[state - 2].sigma_m;
            }
            let gain = identity.column(0) * weight;
            let rest = &identity - &gain * h;
            p = &f * p * f.transpose() + q;
            p = &rest * p * rest.transpose() + &gain * gain.transpose() * arc[k].noise.sigma_white_m.powi(2);
            assert_close(estimates[k].variance_above_floor_m2, p[(0, 0)], 1e-12);
        }
    });
}

#[test]
fn smoothed_range_is_the_weighted_sum_of_all_samples_of_its_arc() {
    for seed in 0..40 {
        let Scenario { signal, settings, epochs, mut rng } = Scenario::new(seed, 100);
        let mut filter = HatchFilter::new(&signal, settings).unwrap();
        for arc in epochs.chunk_by(|_, next| !next.starts_arc) {
            if arc[0].reset {
                filter.reset();
            }
            let [code_m, phase_m] = [2.2e7, -3e6].map(|offset_m| {
                DVector::from_fn(arc.len(), |k, _| offset_m + 900.0 * k as f64 + rng.random_range(-3.0..3.0))
            });
            for (k, epoch) in arc.iter().enumerate() {
                let (code, phase) = sample_weights(&weights(&arc[..=k], settings));
                let expected_m = code.dot(&code_m.rows(0, k + 1)) + phase.dot(&phase_m.rows(0, k + 1));
                let smoothed = filter.update(epoch.time_s, epoch.elevation_deg, code_m[k], phase_m[k]).unwrap();
                assert_close(smoothed.range_m, expected_m, 1e-6);
            }
        }
    }
}

#[test]
fn an_acquisition_term_scales_each_sample_by_its_age() {
    for seed in 0..40 {
        let Scenario { mut signal, mut settings, mut epochs, .. } = Scenario::new(seed, 60);
        (signal.acquisition, settings.phase_sigma_m) = (Some(hatchcal_model::Acquisition::new(0.8, 40.0)), None);
        let mut propagator = ErrorPropagator::new(&signal, settings).unwrap();
        for arc in epochs.chunk_by_mut(|_, next| !next.starts_arc) {
            propagator.reset();
            let (start_s, mut variance_m2) = (arc[0].time_s, 0.0);
            for epoch in arc.iter_mut() {
                let factor = (1.0 + 0.8 * ((start_s - epoch.time_s) / 40.0).exp()).sqrt();
                epoch.noise.sigma_white_m *= factor;
                epoch.noise.gauss_markov.iter_mut().for_each(|component| component.sigma_m *= factor);
                variance_m2 = propagator.update(epoch.time_s, epoch.elevation_deg).unwrap().variance_above_floor_m2;
            }
            let (code, _) = sample_weights(&weights(arc, settings));
            assert_close(variance_m2, code.dot(&(code_covariance(arc) * &code)), 1e-12);
        }
    }
}
