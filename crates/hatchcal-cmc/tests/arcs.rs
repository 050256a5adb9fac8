//! Passes made from a known range, ionosphere and code error, and the arcs that they must give.

use hatchcal_cmc::{Arc, ArcRules, Carriers, Observation, Sight, Smoothing, Tally, Tracker, cut_pass};
use hatchcal_gnss::{GpsTime, SPEED_OF_LIGHT_M_S, Satellite};

const FREQUENCIES_HZ: [f64; 2] = [1_575.42e6, 1_227.6e6];
const INTERVAL_S: f64 = 30.0;
const SAMPLES: usize = 240;
const MIDDLE: usize = SAMPLES / 2;
const DELAY_RATE_M_S: f64 = 2e-4;
const HIGH: Option<Sight> = Some((40.0, 100.0));

#[expect(clippy::unwrap_used, reason = "a test's constant")]
fn satellite() -> Satellite {
    "G08".parse().unwrap()
}

fn time(sample: usize) -> GpsTime {
    GpsTime::default().plus_seconds(INTERVAL_S * sample as f64)
}

/// On the first code only. Its mean over any even number of samples is zero.
fn error_m(sample: usize) -> f64 {
    if sample.is_multiple_of(2) { 0.2 } else { -0.2 }
}

fn observations() -> Vec<Observation> {
    let observe = |sample: usize| {
        let time_s = INTERVAL_S * sample as f64;
        let range_m = 2.2e7 + 400.0 * time_s;
        let delay_m = FREQUENCIES_HZ.map(|hz| (3.0 + DELAY_RATE_M_S * time_s) * (FREQUENCIES_HZ[0] / hz).powi(2));
        let cycles = |band: usize| (range_m - delay_m[band]) * FREQUENCIES_HZ[band] / SPEED_OF_LIGHT_M_S + 1e6;
        let code_m = [range_m + delay_m[0] + error_m(sample), range_m + delay_m[1]];
        Observation { time: time(sample), code_m, phase_cycles: [cycles(0), cycles(1)] }
    };
    (0..SAMPLES).map(observe).collect()
}

/// Each sample's strength is its number, so that it can be followed.
fn arcs_of(observations: &[Observation], smoothing: Smoothing, sights: &[Option<Sight>]) -> (Vec<Arc>, Tally) {
    let (mut tracker, mut tally) = (Tracker::new(120.0), Tally::default());
    for &observation in observations {
        let sample = (observation.time.seconds_since(time(0)) / INTERVAL_S) as f32;
        tracker.push_with_strengths(satellite(), observation, [sample, -sample]);
    }
    tracker.close_all();
    let (carriers, rules) = (Carriers::new(smoothing, FREQUENCIES_HZ), ArcRules::default());
    let arcs = tracker.finished().flat_map(|pass| cut_pass(pass, &carriers, &rules, sights, &mut tally)).collect();
    (arcs, tally)
}

fn edited(edit: impl FnOnce(&mut Vec<Observation>)) -> (Vec<Arc>, Tally) {
    let mut observations = observations();
    edit(&mut observations);
    arcs_of(&observations, Smoothing::IonosphereFree, &[HIGH; SAMPLES])
}

fn lengths(arcs: &[Arc]) -> Vec<usize> {
    arcs.iter().map(|arc| arc.times.len()).collect()
}

#[test]
fn each_combination_leaves_what_its_closed_form_says() {
    let gamma = (FREQUENCIES_HZ[0] / FREQUENCIES_HZ[1]).powi(2);
    for (smoothing, gain, drift_m_s) in [
        (Smoothing::IonosphereFree, gamma / (gamma - 1.0), 0.0),
        (Smoothing::DivergenceFree, 1.0, 0.0),
        (Smoothing::SingleFrequency, 1.0, 2.0 * DELAY_RATE_M_S),
    ] {
        let (arcs, _) = arcs_of(&observations(), smoothing, &[HIGH; SAMPLES]);
        assert_eq!(lengths(&arcs), [SAMPLES]);
        for (sample, cmc_m) in arcs[0].cmc_m.iter().enumerate() {
            let from_middle_s = INTERVAL_S * (sample as f64 - (SAMPLES - 1) as f64 / 2.0);
            assert!((cmc_m - gain * error_m(sample) - drift_m_s * from_middle_s).abs() < 1e-6, "{smoothing:?}");
        }
    }
}

#[test]
fn a_slip_that_either_test_is_blind_to_ends_the_arc() {
    for cycles in [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [9.0, 7.0], [77.0, 60.0]] {
        let (arcs, tally) = edited(|observations| {
            for observation in &mut observations[MIDDLE..] {
                observation.phase_cycles = [0, 1].map(|band| observation.phase_cycles[band] + cycles[band]);
            }
        });
        assert_eq!((lengths(&arcs), tally.counts.slips), (vec![MIDDLE, MIDDLE], 1), "{cycles:?}");
    }
}

#[test]
fn a_clock_jump_in_the_code_alone_is_repaired() {
    let (arcs, tally) = edited(|observations| {
        for code_m in observations[MIDDLE..].iter_mut().flat_map(|observation| &mut observation.code_m) {
            *code_m += SPEED_OF_LIGHT_M_S / 1000.0;
        }
    });
    assert_eq!((lengths(&arcs), tally.total().clock_jumps), (vec![SAMPLES], 1));
    assert!(arcs[0].cmc_m.iter().zip(&edited(|_| {}).0[0].cmc_m).all(|(a, b)| (a - b).abs() < 1e-6));
}

#[test]
fn a_blunder_costs_one_sample_and_the_rest_keep_their_strengths() {
    let (arcs, tally) = edited(|observations| observations[MIDDLE].code_m[0] += 100.0);
    assert_eq!((lengths(&arcs), tally.counts.rejected_samples), (vec![SAMPLES - 1], 1));
    let kept = (0..SAMPLES).filter(|&sample| sample != MIDDLE);
    assert_eq!(arcs[0].cn0_dbhz, Vec::from_iter(kept.map(|sample| [sample as f32, -(sample as f32)])));
}

#[test]
fn a_short_gap_is_bridged_and_a_long_one_is_not() {
    let (arcs, tally) = edited(|observations| drop(observations.drain(MIDDLE..MIDDLE + 2)));
    assert_eq!((lengths(&arcs), tally.counts.gaps_bridged), (vec![SAMPLES - 2], 1));
    let (arcs, _) = edited(|observations| drop(observations.drain(MIDDLE..MIDDLE + 10)));
    assert_eq!(lengths(&arcs), [MIDDLE, MIDDLE - 10]);
}

#[test]
fn every_sample_is_used_or_counted() {
    let mut observations = observations();
    observations[SAMPLES - 10..].iter_mut().for_each(|observation| observation.phase_cycles[0] += 1000.0);
    let mut sights = [HIGH; SAMPLES];
    sights[..7].fill(None);
    sights[7..20].fill(Some((4.9, 100.0)));
    let counts = arcs_of(&observations, Smoothing::IonosphereFree, &sights).1.counts;
    let found = [counts.no_orbit_samples, counts.masked_samples, counts.short_arc_samples, counts.samples];
    assert_eq!(found, [7, 13, 10, SAMPLES as u64 - 30]);
}

#[test]
fn a_flagged_loss_of_lock_ends_the_pass() {
    let mut tracker = Tracker::new(120.0);
    for (sample, observation) in observations().into_iter().enumerate() {
        if sample == 100 {
            tracker.lose_lock(satellite());
        }
        tracker.push(satellite(), observation);
    }
    tracker.close_all();
    assert_eq!(Vec::from_iter(tracker.finished().map(|pass| pass.observations.len())), [100, SAMPLES - 100]);
    assert_eq!(tracker.tally.counts.losses_of_lock, 1);
}

#[test]
fn a_neighbouring_glonass_channel_does_not_agree_with_the_data() {
    let mut tracker = Tracker::new(120.0);
    observations().into_iter().for_each(|observation| tracker.push(satellite(), observation));
    tracker.close_all();
    let pass = tracker.finished().next().unwrap();
    let agrees =
        |ratio: f64| Carriers::new(Smoothing::IonosphereFree, FREQUENCIES_HZ.map(|hz| hz * ratio)).agree_with(&pass);
    assert_eq!([agrees(1.0), agrees(1.0 + 0.5625 / 1602.0)], [Some(true), Some(false)]);
}

#[test]
fn thinning_keeps_the_whole_multiples_of_the_interval() {
    let mut arc = edited(|observations| drop(observations.drain(..1))).0.remove(0);
    assert_eq!(arc.thin(3.0 * INTERVAL_S), 160);
    assert_eq!(arc.times, Vec::from_iter((3..SAMPLES).step_by(3).map(time)));
}
