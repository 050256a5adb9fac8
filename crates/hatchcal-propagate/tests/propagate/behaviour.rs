use hatchcal_model::GaussMarkov;
use hatchcal_propagate::{ErrorPropagator, FilterSettings, HatchFilter};

use crate::{assert_close, flat_model, scenario::Scenario};

fn filter() -> HatchFilter {
    HatchFilter::new(&flat_model(0.5, &[GaussMarkov::new(0.3, 40.0)], 0.02), FilterSettings::new(100.0)).unwrap()
}

#[test]
fn updates_and_resets_allocate_nothing() {
    let Scenario { signal, settings, epochs, .. } = Scenario::new(39, 2000);
    let mut filter = HatchFilter::new(&signal, settings).unwrap();
    let running = allocation_counter::measure(|| {
        for epoch in &epochs {
            if epoch.reset {
                filter.reset();
            }
            filter.update(epoch.time_s, epoch.elevation_deg, 1.0, 2.0).unwrap();
            filter.update(epoch.time_s, epoch.elevation_deg, 1.0, 2.0).unwrap_err();
        }
    });
    assert_eq!(running.count_total, 0);
    // The counter does see this crate's allocations.
    assert!(allocation_counter::measure(|| drop(std::hint::black_box(filter.clone()))).count_total > 0);
}

#[test]
fn a_refused_epoch_is_named_and_changes_nothing() {
    let mut filter = filter();
    filter.update(10.0, 30.0, 5.0, 1.0).unwrap();
    let mut untouched = filter.clone();
    for ([time_s, elevation_deg, code_m, phase_m], start) in [
        ([10.0, 30.0, 9.0, 1.0], "time 10 s is not after the previous epoch, 10 s"),
        ([9.0, 30.0, 9.0, 1.0], "time 9 s is not after"),
        ([f64::NAN, 30.0, 9.0, 1.0], "time_s is NaN"),
        ([f64::INFINITY, 30.0, 9.0, 1.0], "time_s is inf"),
        ([11.0, f64::NAN, 9.0, 1.0], "elevation_deg is NaN"),
        ([11.0, 120.0, 9.0, 1.0], "elevation_deg is 120"),
        ([11.0, 30.0, f64::NAN, 1.0], "code_m is NaN"),
        ([11.0, 30.0, 9.0, f64::MIN], "phase_m is -1.79"),
    ] {
        let message = filter.update(time_s, elevation_deg, code_m, phase_m).unwrap_err().to_string();
        assert!(message.starts_with(start), "{message}");
    }
    assert_eq!(filter.update(11.0, 31.0, 6.0, 1.5).unwrap(), untouched.update(11.0, 31.0, 6.0, 1.5).unwrap());
}

#[test]
fn impossible_settings_and_models_are_refused() {
    let (signal, sound) = (flat_model(1.0, &[], 0.0), FilterSettings::new(100.0));
    let message = |signal, settings| ErrorPropagator::new(signal, settings).unwrap_err().to_string();
    for value in [-1.0, f64::NAN] {
        let (mut phase, mut gap) = (sound, sound);
        (phase.phase_sigma_m, gap.max_gap_s) = (Some(value), Some(value));
        assert!(message(&signal, FilterSettings::new(value)).starts_with("the time constant is"));
        assert!(message(&signal, phase).starts_with("the phase sigma is"));
        assert!(message(&signal, gap).starts_with("the longest gap is"));
    }
    assert!(message(&flat_model(-1.0, &[], 0.0), sound).starts_with("bins[0].sigma_white_m is -1"));
}

#[test]
fn a_reset_filter_is_like_a_new_one_even_at_an_earlier_time() {
    let (mut used, mut new) = (filter(), filter());
    used.update(500.0, 80.0, 1e9, -1e9).unwrap();
    used.update(501.0, 80.0, 3e8, 7.0).unwrap();
    used.reset();
    for time_s in [0.0, 1.0, 2.0] {
        let code_m = 2e7 + time_s * 0.3;
        assert_eq!(used.update(time_s, 10.0, code_m, 0.1).unwrap(), new.update(time_s, 10.0, code_m, 0.1).unwrap());
    }
}

#[test]
fn faster_data_are_flagged_but_clock_jitter_is_not() {
    let mut signal = flat_model(1.0, &[], 0.0);
    let flags = |signal: &_| {
        let mut propagator = ErrorPropagator::new(signal, FilterSettings::new(100.0)).unwrap();
        [0.0, 29.999, 60.0, 75.0, 135.0].map(|time_s| propagator.update(time_s, 45.0).unwrap().faster_than_model)
    };
    assert_eq!(flags(&signal), [false; 5]);
    signal.interval_s = Some(30.0);
    assert_eq!(flags(&signal), [false, false, false, true, false]);
}

#[test]
fn a_steady_ionospheric_rate_gives_a_bias_of_minus_twice_rate_times_lag() {
    const RATE_M_S: f64 = 0.003;
    for seed in 0..8 {
        let Scenario { signal, settings, epochs, .. } = Scenario::new(seed, 300);
        let mut filter = HatchFilter::new(&signal, settings).unwrap();
        for epoch in &epochs {
            let delay_m = RATE_M_S * (epoch.time_s - epochs[0].time_s);
            let smoothed = filter.update(epoch.time_s, epoch.elevation_deg, delay_m, -delay_m).unwrap();
            assert_close(smoothed.range_m - delay_m, -2.0 * RATE_M_S * smoothed.lag_s, 1e-11);
        }
    }
}
