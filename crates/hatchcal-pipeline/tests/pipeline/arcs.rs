//! Where arcs end, and where they go on.

use hatchcal_gnss::SPEED_OF_LIGHT_M_S;
use hatchcal_model::Model;

use crate::support::*;

fn unedited() -> Model {
    Station::new(&short()).model()
}

/// The model after an edit to one steady satellite.
fn with_steady(edit: impl FnOnce(&mut Rinex, &str)) -> Model {
    Station::edited(&short(), |rinex| edit(rinex, &rinex.steady_satellite())).model()
}

#[track_caller]
fn assert_same_variances(model: &Model, reference: &Model, share: f64) {
    for (a, b) in model.signals[0].bins.iter().zip(&reference.signals[0].bins) {
        assert!((a.total_variance_m2.unwrap() / b.total_variance_m2.unwrap() - 1.0).abs() < share);
    }
}

#[test]
fn arc_continues_across_midnight() {
    let mut scenario = short();
    (scenario.hours, scenario.days) = (None, 2);
    let station = Station::new(&scenario);
    let arcs = station.arcs(settings(|settings| settings.min_arc_s = 0.0));
    assert_eq!(arcs.len() as u64, station.truth.passes);
    assert!(arcs.iter().any(|(_, arc)| arc.times[0].date() != arc.times[arc.times.len() - 1].date()));
    assert!(arcs.iter().all(|(_, arc)| arc.cmc_m.iter().sum::<f64>().abs() < 1e-9));
}

#[test]
fn each_kind_of_slip_is_cut_at_its_epoch() {
    for cycles in [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [9.0, 7.0], [77.0, 60.0], [0.0, 0.5], [1e6, 0.0]] {
        let (mut name, mut time) = Default::default();
        let station = Station::edited(&short(), |rinex| {
            (name, time) = (rinex.steady_satellite(), rinex.epochs[360].time);
            rinex
                .lines(360.., &name)
                .for_each(|line| PHASES.into_iter().zip(cycles).for_each(|(column, by)| add(line, column, by)));
        });
        let starts_there =
            |(_, arc): &(_, hatchcal_cmc::Arc)| arc.satellite.to_string() == name && arc.times[0] == time;
        assert!(station.arcs(usual()).iter().any(starts_there), "{cycles:?}");
        assert_eq!(counts(&station.model()).slips, 1, "{cycles:?}");
    }
}

#[test]
fn loss_of_lock_ends_the_arc_half_cycle_drops_the_sample_and_bit_2_does_nothing() {
    let before = counts(&unedited());
    let flagged = |digit| {
        counts(&with_steady(|rinex, name| rinex.lines(360..361, name).for_each(|line| flag(line, PHASES[1], digit))))
    };
    let (lost, half) = (flagged("1"), flagged("2"));
    assert_eq!(
        (lost.arcs, lost.losses_of_lock, lost.samples),
        (before.arcs + 1, before.losses_of_lock + 1, before.samples)
    );
    assert_eq!((half.arcs, half.half_cycle_samples, half.samples), (before.arcs, 1, before.samples - 1));
    assert_eq!(flagged("4"), before);
}

#[test]
fn loss_of_lock_counts_even_where_the_code_is_missing() {
    let after = counts(&with_steady(|rinex, name| {
        for line in rinex.lines(360..361, name) {
            flag(line, PHASES[0], "1");
            line.replace_range(3..17, &" ".repeat(14));
        }
    }));
    assert_eq!((after.arcs, after.incomplete_samples), (counts(&unedited()).arcs + 1, 1));
}

#[test]
fn power_failure_ends_every_arc() {
    let mut time = Default::default();
    let station = Station::edited(&short(), |rinex| (rinex.epochs[360].flag, time) = (1, rinex.epochs[360].time));
    assert!(station.arcs(usual()).iter().all(|(_, arc)| arc.times[0] >= time || arc.times[arc.times.len() - 1] < time));
}

#[test]
fn a_short_gap_is_bridged_unless_it_hides_a_slip_and_a_long_one_never() {
    let arcs_after = |missing: usize, cycles: f64| {
        counts(&with_steady(|rinex, name| {
            rinex.epochs[360..360 + missing]
                .iter_mut()
                .for_each(|epoch| epoch.satellites.retain(|line| !line.starts_with(name)));
            rinex.lines(360.., name).for_each(|line| add(line, PHASES[0], cycles));
        }))
        .arcs
    };
    let before = counts(&unedited()).arcs;
    assert_eq!([arcs_after(2, 0.0), arcs_after(2, 1.0), arcs_after(10, 0.0)], [before, before + 1, before + 1]);
}

#[test]
fn a_millisecond_clock_jump_in_code_phase_or_both_is_repaired_and_counted() {
    let reference = unedited();
    for (in_code, in_phase) in [(1.0, 0.0), (0.0, -1.0), (1.0, 1.0)] {
        let station = Station::edited(&short(), |rinex| {
            for line in rinex.lines(360.., "G") {
                CODES.into_iter().for_each(|column| add(line, column, in_code * SPEED_OF_LIGHT_M_S / 1e3));
                PHASES
                    .into_iter()
                    .zip([1_575_420.0, 1_227_600.0])
                    .for_each(|(column, cycles)| add(line, column, in_phase * cycles));
            }
        });
        let model = station.model();
        assert_eq!((counts(&model).clock_jumps, counts(&model).arcs), (1, counts(&reference).arcs));
        assert_same_variances(&model, &reference, 1e-6);
    }
}

#[test]
fn only_gross_blunders_are_rejected() {
    let spiked =
        |by_m| with_steady(|rinex, name| rinex.lines(360..361, name).for_each(|line| add(line, CODES[0], by_m)));
    let (reference, gross, tail) = (unedited(), spiked(200.0), spiked(5.0));
    assert_eq!((counts(&gross).rejected_samples, counts(&gross).arcs), (1, counts(&reference).arcs));
    assert_same_variances(&gross, &reference, 0.01);
    assert_eq!(counts(&tail), counts(&reference));
}

#[test]
fn a_phase_that_is_off_for_one_epoch_is_not_taken_for_code_error() {
    let reference = unedited();
    for (column, cycles) in [(PHASES[0], 1.0), (PHASES[1], -1.0), (PHASES[0], 20.0)] {
        let model = with_steady(|rinex, name| rinex.lines(360..361, name).for_each(|line| add(line, column, cycles)));
        assert_eq!((counts(&model).rejected_samples, counts(&model).arcs), (1, counts(&reference).arcs), "{cycles}");
        assert_same_variances(&model, &reference, 0.01);
    }
}

#[test]
fn a_change_of_the_phase_s_tracking_code_ends_the_arcs() {
    let station = Station::new(&short());
    let rinex = station.take();
    let mut second = rinex.part(360..720);
    second.header = second.header.replace("L2W", "L2L");
    station.put("a", &rinex.part(0..360));
    station.put("b", &second);
    let time = second.epochs[0].time;
    let spans = |letter: char| {
        let arcs = station.arcs(usual());
        arcs.iter().any(|(signal, arc)| {
            signal.constellation.letter() == letter && arc.times[0] < time && arc.times.contains(&time)
        })
    };
    assert!(!spans('G') && spans('E'));
}

#[test]
fn epochs_lost_now_and_then_leave_the_arcs_and_the_slow_error() {
    let mut scenario = short();
    scenario.interval_s = 5.0;
    scenario.error.gauss_markov.push(hatchcal_simulate::GaussMarkov { sigma_m: 0.2, correlation_time_s: 900.0 });
    let multi_scale = || settings(|settings| settings.model = hatchcal_fit::ModelKind::MultiScale);
    let whole = Station::new(&scenario).calibrate(multi_scale()).unwrap();
    let lose = |rinex: &mut Rinex| {
        rinex.epochs.retain(|epoch| ![3, 5, 30].contains(&(epoch.time.nanos() / 5_000_000_000 % 47)))
    };
    let holed = Station::edited(&scenario, lose).calibrate(multi_scale()).unwrap();
    assert!(counts(&holed).gaps_bridged > 1000 && counts(&holed).arcs <= counts(&whole).arcs + 1);
    for (a, b) in holed.signals[0].bins.iter().zip(&whole.signals[0].bins) {
        assert!((a.smoothed[2].sigma_m / b.smoothed[2].sigma_m - 1.0).abs() < 0.05);
    }
}

#[test]
fn a_clock_jump_in_a_pass_s_first_step_makes_no_others() {
    let station = Station::edited(&short(), |rinex| {
        for line in rinex.lines(1.., "G") {
            CODES.into_iter().for_each(|column| add(line, column, SPEED_OF_LIGHT_M_S / 1e3));
        }
    });
    assert_eq!(counts(&station.model()).clock_jumps, 1);
}

#[test]
fn short_arcs_are_warned_of() {
    let station =
        Station::edited(&short(), |rinex| rinex.epochs.iter_mut().step_by(40).for_each(|epoch| epoch.flag = 1));
    assert!(warns(&station.model(), "arcs last only 20 min") && !warns(&unedited(), "arcs last only"));
}
