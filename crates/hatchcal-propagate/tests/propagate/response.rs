//! Each closed form against the real filter, run on that input.

use std::f64::consts::TAU;

use hatchcal_propagate::{
    ErrorPropagator, FilterSettings, HatchFilter, Weighting,
    response::{ConstantWindow, Input, NoiseBalance},
};
use nalgebra::Complex;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{assert_close, flat_model};

const WINDOWS: [f64; 6] = [1.0, 1.5, 2.0, 10.0 / 3.0, 20.0, 100.0];

fn settings(window: f64) -> FilterSettings {
    let mut settings = FilterSettings::new(window);
    settings.weighting = Weighting::Constant;
    settings
}

/// The output of a new filter at one sample per second.
fn run(window: f64, code_and_phase_m: impl Iterator<Item = (f64, f64)>) -> Vec<f64> {
    let mut filter = HatchFilter::new(&flat_model(1.0, &[], 0.0), settings(window)).unwrap();
    let update = |((code_m, phase_m), n)| filter.update(f64::from(n), 45.0, code_m, phase_m).unwrap().range_m;
    code_and_phase_m.zip(0..).map(update).collect()
}

/// The output for one input, after a first sample of zero has put the filter at rest.
fn drive(window: f64, input: Input, samples: u32, value: impl Fn(f64) -> f64) -> Vec<f64> {
    let (code, phase) = match input {
        Input::Range => (1.0, 1.0),
        Input::Ionosphere => (1.0, -1.0),
        Input::CodeNoise => (1.0, 0.0),
        // With the weight 1/M, this puts the value itself into the state.
        Input::InitialValue => (window, 0.0),
        _ => (0.0, 1.0),
    };
    let values = [0.0].into_iter().chain((0..samples).map(f64::from).map(value));
    run(window, values.map(|value| (code * value, phase * value))).split_off(1)
}

fn every_case() -> impl Iterator<Item = (f64, ConstantWindow, Input)> {
    WINDOWS
        .into_iter()
        .flat_map(|window| Input::ALL.iter().map(move |&input| (window, ConstantWindow::new(window).unwrap(), input)))
}

#[test]
fn impulse_and_step_responses_are_those_of_the_filter() {
    for (window, closed, input) in every_case() {
        let (impulse, step) = (drive(window, input, 300, |n| f64::from(n == 0.0)), drive(window, input, 300, |_| 1.0));
        for n in 0..300 {
            assert_close(closed.impulse(input, n), impulse[n as usize], 1e-12);
            assert_close(closed.step(input, n), step[n as usize], 1e-11);
        }
    }
}

#[test]
fn magnitude_and_group_delay_are_those_of_sinusoids_through_the_filter() {
    const SETTLED: u32 = 4000;
    for (window, closed, input) in every_case() {
        // The output for exp(iωn), with n counted from the last sample.
        let gain = |frequency: f64| {
            let [real, imaginary] = [f64::cos, f64::sin].map(|wave| {
                drive(window, input, SETTLED + 1, |n| wave(TAU * frequency * (n - f64::from(SETTLED))))
                    [SETTLED as usize]
            });
            Complex::new(real, imaginary)
        };
        for frequency in [0.0005, 0.01, 0.13, 0.45] {
            let response = closed.frequency(input, frequency);
            assert_close(response.magnitude, gain(frequency).norm(), 1e-9);
            if response.magnitude > 0.0 {
                let delay = -(gain(frequency + 1e-6) / gain(frequency - 1e-6)).arg() / (TAU * 2e-6);
                assert_close(response.group_delay_samples, delay, 1e-4);
            }
        }
    }
}

#[test]
fn frequency_response_is_continuous_at_both_ends() {
    for (_, closed, input) in every_case() {
        for (end, beside) in [(0.0, 1e-9), (0.5, 0.5 - 1e-9)] {
            let (end, beside) = (closed.frequency(input, end), closed.frequency(input, beside));
            assert_close(end.magnitude, beside.magnitude, 1e-5);
            assert_close(end.group_delay_samples, beside.group_delay_samples, 1e-5);
        }
    }
}

#[test]
fn the_first_sample_decays_and_holds_98_percent_of_its_energy_within_two_windows() {
    for window in WINDOWS {
        let closed = ConstantWindow::new(window).unwrap();
        let output = run(window, (0..4000).map(|n| (f64::from(n == 0), 0.0)));
        let energy = |samples: u64| output[..samples as usize].iter().map(|value| value * value).sum::<f64>();
        let samples = closed.transient_samples(0.98).unwrap();
        assert_close(output[7], closed.impulse(Input::InitialValue, 7), 1e-15);
        assert_close(closed.transient_energy_share(samples), energy(samples) / energy(4000), 1e-12);
        assert!(energy(samples - 1) < 0.98 * energy(4000) && 0.98 * energy(4000) <= energy(samples));
        assert!(samples as f64 <= 2.0 * window);
    }
}

#[test]
fn a_slow_ionosphere_arrives_2m_minus_2_samples_late() {
    for window in WINDOWS {
        let closed = ConstantWindow::new(window).unwrap();
        // 2 mm/s, sampled every 5 s.
        let output_m = drive(window, Input::Ionosphere, 4001, |n| 0.01 * n)[4000];
        assert_close(output_m, 0.01 * (4000.0 - closed.ionospheric_lag_samples()), 1e-9);
        assert_close(output_m - 40.0, closed.ionospheric_bias_m(0.002, 5.0), 1e-9);
        assert_close(closed.frequency(Input::Ionosphere, 0.0).group_delay_samples, 2.0 * (window - 1.0), 1e-9);
    }
}

#[test]
fn noise_variances_are_the_energy_of_the_impulse_responses_and_the_limit_of_the_exact_form() {
    for window in WINDOWS {
        let closed = ConstantWindow::new(window).unwrap();
        let energy =
            |input, sigma_m| drive(window, input, 4000, |n| sigma_m * f64::from(n == 0.0)).iter().map(|h| h * h).sum();
        assert_close(closed.code_noise_variance_m2(0.5), energy(Input::CodeNoise, 0.5), 1e-13);
        assert_close(closed.phase_noise_variance_m2(0.1), energy(Input::PhaseNoise, 0.1), 1e-13);
        let mut exact = settings(window);
        exact.phase_sigma_m = Some(0.1);
        let mut propagator = ErrorPropagator::new(&flat_model(0.5, &[], 0.0), exact).unwrap();
        let settled_m = (0..4000).fold(0.0, |_, n| propagator.update(f64::from(n), 45.0).unwrap().sigma_m);
        assert_close(closed.noise_variance_m2(0.5, 0.1), settled_m * settled_m, 1e-13);
    }
}

#[test]
fn the_parts_add_up_to_the_output() {
    const SLIP_AT: usize = 150;
    let (closed, mut rng) = (ConstantWindow::new(20.0).unwrap(), Xoshiro256PlusPlus::seed_from_u64(6));
    // Every input is zero at the first sample, whose error is the initial value.
    let mut series = |shape: &dyn Fn(f64, f64) -> f64| -> Vec<f64> {
        (0..400).map(|n| if n == 0 { 0.0 } else { shape(f64::from(n), rng.sample(StandardNormal)) }).collect()
    };
    let range = series(&|n, _| 700.0 * n - 0.1 * n * n);
    let ionosphere = series(&|n, _| 2.0 * (n / 90.0).sin());
    let (code_noise, phase_noise) = (series(&|_, normal| 0.5 * normal), series(&|_, normal| 0.01 * normal));
    let (initial_m, slip_m) = (1.7, 3.0 * 0.1903);
    let output = run(
        closed.window(),
        (0..400).map(|n| {
            let code_m = range[n] + ionosphere[n] + code_noise[n] + initial_m * f64::from(n == 0);
            (code_m, range[n] - ionosphere[n] + phase_noise[n] + slip_m * f64::from(n >= SLIP_AT) + 1234.5)
        }),
    );
    for (n, output_m) in output.into_iter().enumerate() {
        let through =
            |input, values: &[f64]| (0..=n).map(|j| values[j] * closed.impulse(input, (n - j) as u64)).sum::<f64>();
        let sum_m = through(Input::Range, &range)
            + through(Input::Ionosphere, &ionosphere)
            + through(Input::CodeNoise, &code_noise)
            + through(Input::PhaseNoise, &phase_noise)
            + initial_m * closed.impulse(Input::InitialValue, n as u64)
            + n.checked_sub(SLIP_AT).map_or(0.0, |since| slip_m * closed.step(Input::CycleSlip, since as u64));
        assert_close(output_m, sum_m, 1e-8);
    }
}

#[test]
fn the_noises_are_equal_at_the_balancing_window_and_their_sum_keeps_falling() {
    let balance = NoiseBalance::new(0.3, 0.003).unwrap();
    let at = |window| ConstantWindow::new(window).unwrap();
    assert_close(
        at(balance.window).code_noise_variance_m2(0.3) / at(balance.window).phase_noise_variance_m2(0.003),
        1.0,
        1e-12,
    );
    assert_close(balance.approximate_window, 5000.0, 1e-9);
    assert_close(balance.window, 5002.0, 1e-3);
    let shares = [1.0, 10.0, 1000.0].map(|factor| at(balance.window * factor).noise_variance_m2(0.3, 0.003) / 9e-6);
    for (share, expected) in shares.into_iter().zip([2.0, 1.1, 1.001]) {
        assert_close(share, expected, 1e-3);
    }
    assert_eq!(balance.least_noise_window, None);
}

#[test]
fn a_window_of_least_noise_exists_when_the_code_is_nearly_as_good_as_the_phase() {
    let variance_m2 = |window| ConstantWindow::new(window).unwrap().noise_variance_m2(1.5, 1.0);
    let searched =
        (1000..100_000).map(|step| f64::from(step) / 1000.0).min_by(|&a, &b| variance_m2(a).total_cmp(&variance_m2(b)));
    assert_close(NoiseBalance::new(1.5, 1.0).unwrap().least_noise_window.unwrap(), searched.unwrap(), 1e-3);
}

#[test]
fn impossible_windows_shares_and_sigmas_are_refused() {
    for value in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(ConstantWindow::new(value).is_err());
        assert!(ConstantWindow::new(10.0).unwrap().transient_samples(value).is_err());
        assert!(NoiseBalance::new(value, 1.0).is_err() && NoiseBalance::new(1.0, value).is_err());
    }
}
