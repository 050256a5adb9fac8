use hatchcal_model::{GaussMarkov, SignalModel};
use hatchcal_propagate::{ErrorPropagator, FilterSettings, converged_sigma_m};

use crate::{assert_close, flat_model};

fn sigma_after(signal: &SignalModel, time_constant_s: f64, interval_s: f64, samples: u32) -> f64 {
    let mut propagator = ErrorPropagator::new(signal, FilterSettings::new(time_constant_s)).unwrap();
    (0..samples).fold(0.0, |_, k| propagator.update(f64::from(k) * interval_s, 45.0).unwrap().sigma_m)
}

#[test]
fn white_noise_settles_at_one_over_2m_minus_1_within_three_time_constants() {
    let signal = flat_model(1.0, &[], 0.0);
    assert_close(sigma_after(&signal, 100.0, 1.0, 25), 0.2, 1e-15);
    assert_close(sigma_after(&signal, 100.0, 1.0, 300), 0.0709, 0.01 * 0.0709);
    assert_close(sigma_after(&signal, 100.0, 1.0, 1000), 0.0709, 5e-5);
    assert_close(converged_sigma_m(1.0, &[], 0.0, 100.0, 1.0), (1.0_f64 / 199.0).sqrt(), 1e-15);
}

#[test]
fn gauss_markov_noise_settles_at_0_5783_and_nears_the_continuous_limit_on_faster_data() {
    let component = [GaussMarkov::new(1.0, 50.0)];
    assert_close(sigma_after(&flat_model(0.0, &component, 0.0), 100.0, 1.0, 1000), 0.5783, 5e-5);
    assert_close(converged_sigma_m(0.0, &component, 0.0, 100.0, 1.0), 0.5783, 5e-5);
    assert_close(converged_sigma_m(0.0, &component, 0.0, 100.0, 1e-9), (50.0_f64 / 150.0).sqrt(), 1e-10);
}

#[test]
fn closed_form_is_where_the_recursion_settles() {
    let components = [GaussMarkov::new(0.4, 8.0), GaussMarkov::new(0.2, 3000.0)];
    for (time_constant_s, interval_s) in [(100.0, 1.0), (100.0, 30.0), (600.0, 5.0), (30.0, 30.0), (10.0, 30.0)] {
        let settled_m = sigma_after(&flat_model(0.7, &components, 0.02), time_constant_s, interval_s, 5000);
        assert_close(converged_sigma_m(0.7, &components, 0.02, time_constant_s, interval_s), settled_m, 1e-12);
    }
}

#[test]
fn closed_form_gives_no_number_for_impossible_times() {
    for (time_constant_s, interval_s) in [(-100.0, 1.0), (f64::NAN, 1.0), (100.0, 0.0), (100.0, f64::NAN)] {
        assert!(converged_sigma_m(1.0, &[], 0.02, time_constant_s, interval_s).is_nan());
    }
}
