use hatchcal_model::{Model, SignalModel};
use hatchcal_propagate::{Conditions, ErrorPropagator, Estimate, FilterSettings, HatchFilter};

use crate::assert_close;

/// White noise of 0.6 m and a slow component of 0.2 m, against 0.8 m by elevation alone.
fn model() -> SignalModel {
    let text = include_bytes!("../../../hatchcal-model/tests/model/site.json");
    let mut signal = Model::from_slice(text).unwrap().signals.remove(0);
    signal.site.as_mut().unwrap().by_age_s.clear();
    signal
}

/// Every factor but the satellite's and the first code's is 1 here.
fn usual() -> Conditions {
    Conditions::new(30.0).with_azimuth(225.0).with_cn0(42.0, 35.0)
}

fn first(signal: &SignalModel, satellite: Option<&str>, conditions: Conditions) -> Estimate {
    let mut propagator = ErrorPropagator::new(signal, FilterSettings::new(100.0)).unwrap();
    propagator.set_satellite(satellite);
    propagator.update_with(0.0, &conditions).unwrap()
}

fn raw_sigma_m(fast: f64, slow: f64) -> f64 {
    (0.6 * fast).hypot(0.2 * slow).hypot(0.02)
}

#[test]
fn the_terms_multiply() {
    // 4 dB below the usual 42 dB-Hz is halfway between the knots. East at 30° is a third of the way to the zenith.
    let estimate = first(&model(), Some("g08"), usual().with_azimuth(90.0).with_cn0(38.0, 35.0));
    assert_close(estimate.sigma_m, raw_sigma_m(1.95 * (5.0 / 3.0) * 0.9, 1.5 * (7.0 / 3.0) * 1.2), 1e-12);
    assert!(!estimate.cautious);
}

#[test]
fn update_and_an_elevation_alone_give_the_sigma_of_the_bins() {
    let (signal, mut plain) = (model(), model());
    plain.site = None;
    let mut filters =
        [&signal, &signal, &plain].map(|signal| ErrorPropagator::new(signal, FilterSettings::new(100.0)).unwrap());
    filters[0].set_satellite(Some("G08"));
    for time_s in [0.0, 30.0, 60.0, 200.0] {
        let expected_m = filters[2].update(time_s, 20.0).unwrap().sigma_m;
        assert_eq!(filters[0].update(time_s, 20.0).unwrap().sigma_m, expected_m);
        assert_eq!(filters[1].update_with(time_s, &Conditions::new(20.0)).unwrap().sigma_m, expected_m);
    }
}

#[test]
fn whatever_is_missing_or_unseen_gives_at_least_the_sigma_by_elevation() {
    let strong = usual().with_cn0(46.0, 35.0);
    let known = first(&model(), Some("G08"), strong);
    assert!(!known.cautious && known.sigma_m < 0.6);
    for (satellite, conditions) in [
        (None, strong),
        (Some("G09"), strong),
        (Some("G08"), strong.with_azimuth(f64::NAN)),
        (Some("G08"), strong.with_azimuth(10.0)),
        (Some("G08"), strong.with_cn0(47.1, 35.0)),
        (Some("G08"), strong.with_cn0(46.0, f64::INFINITY)),
    ] {
        let estimate = first(&model(), satellite, conditions);
        assert!(estimate.cautious && estimate.sigma_m > 0.8, "{satellite:?} {conditions:?}");
    }
}

#[test]
fn below_the_weakest_calibrated_signal_the_sigma_grows_tenfold_in_20_db() {
    let estimate = first(&model(), Some("G08"), usual().with_cn0(12.0, 35.0));
    assert_close(estimate.sigma_m, raw_sigma_m(30.0 * 0.9, 20.0 * 1.2), 1e-9);
    assert!(estimate.cautious);
}

#[test]
fn the_map_corrects_only_when_asked_and_only_where_it_has_data() {
    let smoothed = |correct_multipath: bool, azimuth_deg: f64| {
        let mut settings = FilterSettings::new(100.0);
        settings.correct_multipath = correct_multipath;
        let mut filter = HatchFilter::new(&model(), settings).unwrap();
        filter.set_satellite(Some("G08"));
        let conditions = Conditions::new(0.0).with_azimuth(azimuth_deg).with_cn0(40.0, 35.0);
        filter.update_with(0.0, &conditions, 100.0, 7.0).unwrap()
    };
    // A dwell of 90 s has a support of three quarters.
    let (corrected, plain) = (smoothed(true, 180.0), smoothed(false, 180.0));
    assert_close(corrected.correction_m, -0.3, 1e-7);
    assert_close(corrected.range_m, 100.3, 1e-7);
    let expected_m = raw_sigma_m(0.81 * (1.0 - 0.75 * 0.3_f64).sqrt(), 1.2 * (1.0 - 0.75 * 0.8_f64).sqrt());
    assert_close(corrected.sigma_m, expected_m.hypot(0.75 * 0.01), 1e-12);
    assert_eq!((plain.correction_m, plain.range_m), (0.0, 100.0));
    assert_eq!(smoothed(true, 270.0), smoothed(false, 270.0));
}

#[test]
fn epochs_outside_the_limits_are_marked() {
    let mut propagator = ErrorPropagator::new(&model(), FilterSettings::new(100.0)).unwrap();
    let low = Conditions::new(9.0).with_cn0(42.0, 35.0);
    let epochs = [usual(), usual(), usual(), usual().with_cn0(29.0, 35.0), Conditions::new(30.0), low];
    let mut marks = Vec::new();
    for (index, conditions) in epochs.iter().enumerate() {
        marks.push(propagator.update_with(30.0 * index as f64, conditions).unwrap().outside_limits);
    }
    assert_eq!(marks, [true, true, false, true, true, true]);
}

#[test]
fn a_step_with_a_site_model_and_a_map_allocates_nothing() {
    let mut settings = FilterSettings::new(100.0);
    settings.correct_multipath = true;
    let mut filter = HatchFilter::new(&model(), settings).unwrap();
    let counted = allocation_counter::measure(|| {
        filter.set_satellite(Some("G08"));
        for step in (0..90).map(f64::from) {
            filter
                .update_with(step, &Conditions::new(step).with_azimuth(4.0 * step).with_cn0(step, 35.0), 1.0, 0.0)
                .unwrap();
        }
    });
    assert_eq!(counted.count_total, 0);
}
