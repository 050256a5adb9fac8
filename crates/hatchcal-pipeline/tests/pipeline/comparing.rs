//! Comparisons of simulated stations that differ in a known way.

use hatchcal_fit::ModelKind;
use hatchcal_validate::compare;

use crate::{
    support::*,
    truth::{assert_near, gps},
};

#[test]
fn compare_finds_a_rise_in_multipath_across_bins_and_intervals_and_nothing_else() {
    let old = Station::new(&gps(|_| {})).calibrate(Default::default()).unwrap();
    let same = Station::new(&gps(|scenario| (scenario.seed, scenario.interval_s) = (2, 15.0))).model();
    let worse =
        Station::new(&gps(|scenario| (scenario.seed, scenario.error.gauss_markov[0].sigma_m) = (3, 0.42))).model();
    let unchanged = compare(&old, &same);
    assert!(!unchanged.differs && unchanged.signals[0].bins.len() == 4);
    assert!(unchanged.signals[0].notes.iter().any(|note| note.contains("30 s and at 15 s")));
    assert_eq!(unchanged.settings[0].name, "bins_deg");
    let (risen, fallen) = (compare(&old, &worse), compare(&worse, &old));
    assert!(risen.differs && risen.old_is_optimistic && fallen.differs && !fallen.old_is_optimistic);
    assert_near(risen.signals[0].overall[0].ratio.unwrap(), 0.42_f64.hypot(0.35) / 0.35_f64.hypot(0.35), 0.02);
}

#[test]
fn compare_never_calls_a_large_change_in_few_data_no_change() {
    let old = Station::new(&gps(|_| {})).model();
    let verdict = |factor: f64| {
        let station = Station::new(&gps(|scenario| {
            scenario.hours = Some(6.0);
            scenario.error.sigma_white_m *= factor;
            scenario.error.gauss_markov[0].sigma_m *= factor;
        }));
        let mut new = station.model();
        // As with too few satellites: only one bin has intervals, and those are of no use.
        for (index, bin) in new.signals[0].bins.iter_mut().enumerate() {
            bin.smoothed.clear();
            bin.intervals = bin.intervals.take().filter(|_| index == 0);
            bin.intervals.iter_mut().for_each(|intervals| intervals.sigma_total_m = [0.0, 50.0]);
        }
        let comparison = compare(&old, &new);
        (comparison.differs, comparison.inconclusive)
    };
    assert_eq!([1.0, 1.4, 3.0].map(verdict), [(false, false), (false, true), (true, false)]);
}

#[test]
fn compare_finds_a_slow_part_that_shows_only_after_long_smoothing() {
    let model = |slow_m: f64| {
        let slow = hatchcal_simulate::GaussMarkov { sigma_m: slow_m, correlation_time_s: 2000.0 };
        let station = Station::new(&gps(|scenario| scenario.error.gauss_markov.push(slow)));
        station.calibrate(settings(|settings| settings.model = ModelKind::MultiScale)).unwrap()
    };
    let comparison = compare(&model(0.0), &model(0.11));
    let decisive = comparison.signals[0].overall.iter().filter(|change| change.decisive);
    assert!(comparison.old_is_optimistic && decisive.clone().any(|change| change.quantity == "sigma_smoothed_600s_m"));
}

#[test]
fn compare_refuses_one_wide_bin_under_two_masks() {
    let station = Station::new(&short());
    let model = |mask_deg| station.calibrate(settings(|settings| settings.bins_deg = vec![mask_deg, 90.0])).unwrap();
    let comparison = compare(&model(15.0), &model(5.0));
    assert!(comparison.signals.is_empty() && comparison.notes[0].contains("cover different elevations"));
}
