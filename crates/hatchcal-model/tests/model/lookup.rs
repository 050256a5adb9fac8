use hatchcal_model::{Flag, GaussMarkov, SignalModel};

use crate::{MINIMAL, assert_says, load};

#[test]
fn every_parameter_is_linear_between_nodes_and_constant_beyond() {
    let model = load(MINIMAL).unwrap();
    let (low, high) = ([1.0, 0.6, 20.0, 0.04], [0.5, 0.2, 100.0, 0.02]);
    for (elevation_deg, expected) in
        [(-3.0, low), (10.0, low), (20.0, [0.875, 0.5, 40.0, 0.035]), (50.0, high), (90.0, high)]
    {
        let noise = model.signals[0].at(elevation_deg).unwrap();
        let component = noise.gauss_markov[0];
        let found = [noise.sigma_white_m, component.sigma_m, component.correlation_time_s, noise.sigma_floor_m];
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-15), "{elevation_deg}: {found:?}");
    }
}

#[test]
fn interpolation_refuses_a_bad_elevation_or_table() {
    let mut signal = load(MINIMAL).unwrap().signals.remove(0);
    assert_says(signal.at(f64::NAN), &["elevation_deg is NaN"]);
    assert_says(signal.at(135.0), &["elevation_deg is 135"]);
    signal.bins.reverse();
    assert_says(signal.at(20.0), &["rising order"]);
    assert_says(SignalModel::new("G:1C+2W", Vec::new()).at(20.0), &["bins is empty"]);
}

#[test]
fn signals_are_found_in_any_case_and_listed_when_absent() {
    let model = load(MINIMAL).unwrap();
    assert_eq!(model.signal("g:1c+2w").unwrap().signal, "G:1C+2W");
    assert_eq!(
        model.signal("G:1C/2W").unwrap_err().to_string(),
        "the model has no signal \"G:1C/2W\"\n  it has G:1C+2W"
    );
}

#[test]
fn correlation_is_one_over_e_at_the_correlation_time_either_way() {
    for lag_s in [-40.0, 40.0] {
        assert!((GaussMarkov::new(2.0, 40.0).correlation(lag_s) * std::f64::consts::E - 1.0).abs() < 1e-15);
    }
}

#[test]
fn each_flag_is_found_by_its_snake_case_name() {
    for &flag in Flag::ALL {
        assert_eq!(Flag::from_name(flag.name()), Some(flag));
        assert_eq!(flag.name().replace('_', ""), format!("{flag:?}").to_lowercase());
    }
    assert_eq!(Flag::from_name("later"), None);
}
