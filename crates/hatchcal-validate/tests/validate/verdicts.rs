use hatchcal_cmc::Arc;
use hatchcal_model::{Counts, Model};
use hatchcal_propagate::Weighting;
use hatchcal_validate::{
    Scorer, Validation, bounding_model, inflate,
    internal::{bound_misuse, tracking_changes},
};

use crate::{
    assert_near, assert_says, filter, scale,
    station::{INTERVAL_S, Station, truth},
    validate,
};

fn days(count: u32) -> Vec<Arc> {
    Station::default().arcs(0..count)
}

#[test]
fn the_true_model_scores_1_in_every_class_though_the_arcs_lack_their_means() {
    let arcs = days(6);
    for time_constant_s in [100.0, 600.0] {
        let outcome = validate(&truth(), &arcs, filter(time_constant_s));
        assert!(outcome.holds && outcome.warnings.is_empty(), "{:?}", outcome.warnings);
        assert_near(outcome.rms_z, 1.0, 0.02);
        let classes = outcome.by_elevation.iter().chain(&outcome.by_age).chain(&outcome.by_sector);
        for class in classes {
            // The RMS of n independent samples has a sigma of 1/√(2n).
            let independent = class.samples as f64 * INTERVAL_S / (2.0 * time_constant_s);
            assert_near(class.rms_z, 1.0, 3.5 / (2.0 * independent).sqrt());
        }
    }
}

#[test]
fn young_filters_fail_a_model_that_is_right_on_average() {
    let mut arcs = days(1);
    scale(&mut arcs, |_, index| if index < 3 { 1.7 } else { 1.0 });
    let outcome = validate(&truth(), &arcs, filter(100.0));
    assert!(outcome.rms_z < 1.1 && !outcome.holds);
    assert!(outcome.failures[0].starts_with("at filter ages under 1 T"), "{:?}", outcome.failures);
}

#[test]
fn the_verdict_names_a_satellite_a_sector_and_a_day_above_the_limit() {
    let arcs = days(4);
    let reservation = |is_noisy: &dyn Fn(&Arc, usize) -> bool| {
        let mut arcs = arcs.clone();
        scale(&mut arcs, |arc, index| if is_noisy(arc, index) { 1.4 } else { 1.0 });
        let outcome = validate(&truth(), &arcs, filter(100.0));
        assert!(outcome.holds, "{:?}", outcome.failures);
        outcome.reservations
    };
    assert_says(&reservation(&|arc, _| arc.satellite.to_string() == "G07"), "clearly above the limit of 1.15: G07 (1.");
    let is_low_east =
        |arc: &Arc, index: usize| (arc.azimuth_deg[index] - 90.0).abs() < 23.0 && arc.elevation_deg[index] < 30.0;
    assert_says(&reservation(&is_low_east), "1.15: low in the east (1.");
    assert_says(&reservation(&|arc, index| arc.times[index].date() == "1980-01-09"), "1.15: day 1980-01-09 (1.");
}

#[test]
fn there_is_no_room_to_spare_while_the_tails_need_a_further_factor() {
    let mut arcs = days(1);
    scale(&mut arcs, |_, _| 0.7);
    assert!(validate(&truth(), &arcs, filter(100.0)).has_room_to_spare());
    arcs[9].cmc_m[60] += 8.0;
    let outcome = validate(&truth(), &arcs, filter(100.0));
    assert!(outcome.holds && outcome.rms_z < 0.75 && outcome.overbound_factor > 1.0 && !outcome.has_room_to_spare());
}

#[test]
fn a_planted_excursion_of_six_sigmas_heads_the_events() {
    let mut arcs = days(3);
    let (planted, peak) = (&mut arcs[333], 70);
    let sample = Scorer::new(&truth(), filter(100.0)).unwrap().score(planted).unwrap().samples()[peak];
    // Over 20 samples the filter all but reaches the step, of which the arc's mean takes a sixth.
    planted.cmc_m[peak - 19..=peak].iter_mut().for_each(|error_m| *error_m -= 1.2 * 6.0 * sample.sigma_m);
    let (satellite, first, last) = (planted.satellite.to_string(), planted.times[peak - 19], planted.times[peak]);

    let events = validate(&truth(), &arcs, filter(100.0)).events;
    assert!(events[0].satellite == satellite && (first..=last).contains(&events[0].time), "{:?}", events[0].time);
    assert!((-9.0..-5.0).contains(&events[0].z) && events[0].samples_beyond_3 > 10 && events[1].z.abs() < 5.0);
    assert!(events.is_sorted_by(|a, b| a.z.abs() >= b.z.abs()) && events.len() == 10);
}

#[test]
fn each_factor_stands_with_its_own_probability() {
    let arcs = Station { freedom: Some(5.0), ..Station::default() }.arcs(0..2);
    let outcome = validate(&truth(), &arcs, filter(100.0));
    assert_eq!(outcome.factor_reach(), "for every sample, down to 1.7e-5");
    let [common, rare] = outcome.overbounds[..] else { unreachable!("two days support 1e-2 and 1e-3") };
    assert!((common.probability, rare.probability) == (1e-2, 1e-3) && rare.factor < outcome.overbound_factor);
    // Student's t with 5 degrees of freedom and unit variance has 1 % beyond 2.607, and the Gaussian beyond 2.326.
    assert_near(common.factor, 2.607 / 2.326, 0.07);
}

#[test]
fn cuts_that_are_far_more_frequent_than_in_the_calibration_are_told() {
    let counts = |samples: u64, slips: u64| {
        let mut counts = Counts::default();
        (counts.samples, counts.slips) = (samples, slips);
        counts
    };
    let mut model = truth();
    model.counts = Some(counts(60_000, 40));
    let changes = |samples, slips, interval_s| tracking_changes(&model, &counts(samples, slips), interval_s);
    assert!(
        changes(30_000, 464, INTERVAL_S)[0]
            .text
            .contains("464 cuts for a cycle slip or a step in the code, where the calibration's rate gives 20")
    );
    assert!(changes(30_000, 50, INTERVAL_S).is_empty() && changes(900_000, 700, INTERVAL_S).is_empty());
    // Thinned data cover more time with each sample.
    assert!(changes(3_000, 50, 10.0 * INTERVAL_S).is_empty());
}

#[test]
fn a_bound_knows_the_filter_for_which_it_was_shown() {
    let bounding = inflate(&truth(), &validate(&truth(), &days(1), filter(100.0)));
    assert!(bound_misuse(&bounding, filter(100.0), Some(INTERVAL_S)).is_empty());
    let mut other = filter(600.0);
    (other.weighting, other.phase_sigma_m) = (Weighting::Constant, Some(0.01));
    let misuse = bound_misuse(&bounding, other, Some(1.0));
    for words in ["T = 100 s, not for 600 s", "ramp weighting", "phase sigma of 0 m", "interval of 30 s, not for 1 s"] {
        assert_says(&misuse, words);
    }
}

#[test]
fn a_bounding_model_covers_every_time_constant_tested_and_only_its_own_station() {
    let (arcs, model) = (days(1), Model::new(Default::default(), vec![truth()]));
    let mut validation = Validation::default();
    validation.signals =
        [100.0, 600.0].map(|time_constant_s| validate(&truth(), &arcs, filter(time_constant_s))).into();
    let bounding = bounding_model(&model, &validation).unwrap().signals.remove(0);
    assert_eq!(bounding.bounded_time_constants_s(), [100.0, 600.0]);
    let needs =
        [100.0, 600.0].map(|time_constant_s| validate(&bounding, &arcs, filter(time_constant_s)).overbound_factor);
    assert_near(needs[0].max(needs[1]), 1.0, 0.003);

    validation.other_station = Some("ZIMM".to_owned());
    assert!(bounding_model(&model, &validation).unwrap_err().to_string().contains("another station"));
}
