//! Comparisons of simulated stations that differ in a known way.

use hatchcal_cmc::Arc;
use hatchcal_fit::ModelKind;
use hatchcal_model::Model;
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
    // As with too few satellites: only one bin has intervals, and those are of no use.
    let uncertain = |mut model: Model| {
        for (index, bin) in model.signals[0].bins.iter_mut().enumerate() {
            bin.smoothed.clear();
            bin.intervals = bin.intervals.take().filter(|_| index == 0);
            bin.intervals.iter_mut().for_each(|intervals| intervals.sigma_total_m = [0.0, 50.0]);
        }
        model
    };
    let old = uncertain(Station::new(&gps(|_| {})).model());
    let verdict = |factor: f64| {
        let station = Station::new(&gps(|scenario| {
            scenario.hours = Some(6.0);
            scenario.error.sigma_white_m *= factor;
            scenario.error.gauss_markov[0].sigma_m *= factor;
        }));
        let comparison = compare(&old, &uncertain(station.model()));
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

/// The model of a station whose errors are multiplied by `factor`.
fn scaled(station: &Station, factor: impl Fn(&Arc, usize) -> f64) -> Model {
    let mut arcs = station.arcs(usual());
    for (_, arc) in &mut arcs {
        (0..arc.cmc_m.len()).for_each(|index| arc.cmc_m[index] *= factor(arc, index));
    }
    station.job(Default::default(), |job| job.calibrate_arcs(arcs)).unwrap()
}

#[test]
fn compare_finds_one_bad_satellite_and_one_bad_sector_and_says_where() {
    let old = scaled(&Station::new(&gps(|_| {})), |_, _| 1.0);
    let later = Station::new(&gps(|scenario| scenario.seed = 2));
    assert!(!compare(&old, &scaled(&later, |_, _| 1.0)).differs);

    let is_overhead = |(_, arc): &(_, Arc)| arc.elevation_deg.iter().any(|&elevation_deg| elevation_deg > 80.0);
    let satellite = later.arcs(usual()).into_iter().find(is_overhead).unwrap().1.satellite;
    let mut one_bad =
        scaled(&later, |arc, at| if arc.satellite == satellite && arc.elevation_deg[at] > 60.0 { 10.0 } else { 1.0 });
    // The bins must show it without the sky's help.
    one_bad.signals[0].sky.clear();
    let (risen, fallen) = (compare(&old, &one_bad), compare(&one_bad, &old));
    assert!(risen.old_is_optimistic && fallen.differs && !fallen.old_is_optimistic);
    assert!(risen.signals[0].bins[8..].iter().all(|bin| bin.changes[0].decisive));

    let in_sector = |arc: &Arc, at: usize| (90.0..120.0).contains(&arc.azimuth_deg[at]) && arc.elevation_deg[at] < 20.0;
    let comparison = compare(&old, &scaled(&later, |arc, at| if in_sector(arc, at) { 3.0 } else { 1.0 }));
    let [patch] = comparison.signals[0].patches.as_slice() else { unreachable!("{:?}", comparison.signals[0].patches) };
    assert!(comparison.old_is_optimistic);
    assert_eq!((patch.azimuth_deg, patch.elevation_deg), ([90.0, 120.0], [0.0, 20.0]));
    assert_near(patch.ratio, 3.0, 0.15);
}

#[test]
fn another_fit_is_no_change_and_hides_none() {
    let slow = hatchcal_simulate::GaussMarkov { sigma_m: 0.2, correlation_time_s: 2000.0 };
    let station = |seed| Station::new(&gps(|scenario| scenario.seed = seed));
    let (first, second) = (station(1), station(2));
    let slower = Station::new(&gps(|scenario| scenario.error.gauss_markov.push(slow)));
    let old = first.model();
    let others = [
        settings(|settings| settings.floor_m = 0.3),
        settings(|settings| settings.model = ModelKind::MultiScale),
        settings(|settings| (settings.model, settings.floor_m) = (ModelKind::Published, 0.3)),
    ];
    for settings in others {
        let against = |station: &Station| compare(&old, &station.calibrate(settings.clone()).unwrap());
        let same_data = against(&first);
        assert!(!same_data.differs && !same_data.inconclusive);
        assert!(same_data.signals[0].notes.iter().any(|note| note.contains("the same data")));
        assert!(!against(&second).differs && against(&slower).old_is_optimistic);
    }
}
