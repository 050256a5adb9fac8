//! Simulated streams, whole, cut and damaged, as a live reader meets them.

use hatchcal_gnss::Constellation;
use hatchcal_input::{Observable, discover};
use hatchcal_orbit::Orbits;
use hatchcal_simulate::{AntennaChange, simulate};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::*;

const DATES: [u16; 3] = [1013, 1019, 1046];

#[test]
fn a_stream_gives_the_values_and_orbits_of_its_rinex_twin_across_the_end_of_a_week() {
    let (scenario, folder) = (scenario(), tempfile::tempdir().unwrap());
    simulate(&scenario, folder.path()).unwrap();
    let (twin, heard) = (read_rinex(folder.path(), &simulated()), listen([&stream(&scenario)[..]], None, &simulated()));
    assert!(heard.values.keys().eq(twin.keys()));
    assert_eq!((heard.times.len(), heard.counts.summary()), (80, None));
    let mut flagged = 0;
    for ((key, ours), theirs) in heard.values.iter().zip(twin.values()) {
        let difference = ours.value().unwrap() - theirs.value().unwrap();
        let whole = if matches!(key.1, Observable::Phase(_)) { difference.round() } else { 0.0 };
        assert!((difference - whole).abs() < 1e-3, "{key:?}: {difference}");
        assert_eq!(ours.lost_lock(), theirs.lost_lock(), "{key:?}");
        flagged += usize::from(ours.lost_lock());
    }
    assert!(flagged > 10);

    let (mut ours, mut theirs) = (Orbits::default(), Orbits::default());
    heard.ephemerides.iter().for_each(|each| assert_eq!(ours.add_ephemeris(each, "stream", 0), None));
    for source in discover(&[folder.path().into()]).unwrap().navigation {
        theirs.add_navigation(&source.read_all().unwrap().0, "twin");
    }
    for &(satellite, _, time) in heard.values.keys() {
        let [a_m, b_m] = [&ours, &theirs].map(|orbits| orbits.position_m(satellite, time).unwrap());
        assert!((0..3).all(|axis| (a_m[axis] - b_m[axis]).abs() < 20.0), "{satellite} at {time}");
    }
    ours.forget_before(time("2025-03-09T01:00"));
    assert_eq!(ours.span(Constellation::Gps), None);
}

#[test]
fn the_events_do_not_depend_on_how_the_bytes_arrive_and_a_prefix_gives_a_prefix() {
    let bytes = stream(&scenario());
    let whole = listen([&bytes[..]], None, &simulated());
    for size in [1, 7, 1_000] {
        assert!(listen(bytes.chunks(size), None, &simulated()) == whole, "{size}");
    }
    for length in (0..bytes.len()).step_by(2_999) {
        let part = listen([&bytes[..length]], None, &simulated());
        assert!(whole.times.starts_with(&part.times) && whole.ephemerides.starts_with(&part.ephemerides));
        let expected = whole.values.iter().filter(|((.., time), _)| part.times.contains(time));
        assert!(part.values.iter().eq(expected), "{length}");
    }
}

#[test]
fn other_traffic_between_the_frames_costs_nothing_and_is_counted() {
    let bytes = stream(&scenario());
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut mixed = Vec::new();
    for (_, frame) in frames(&bytes) {
        mixed.extend(b"$GPGGA,,,,,,0,,,,,,,,*66\r\n\xD3\x00");
        mixed.extend((0..random.random_range(0..40)).map(|_| random.random::<u8>()));
        mixed.extend(frame);
    }
    let skipped_bytes = (mixed.len() - bytes.len()) as u64;
    mixed.extend(frame(&[(4072, 12), (0, 20)]).repeat(120));
    let heard = listen([&mixed[..]], None, &simulated());
    assert!(heard.values == listen([&bytes[..]], None, &simulated()).values);
    assert_eq!((heard.counts.skipped_bytes, heard.counts.unread[&4072]), (skipped_bytes, 120));
}

#[test]
fn damage_never_gives_a_wrong_value_or_hides_a_loss_of_lock_and_is_counted() {
    let bytes = stream(&scenario());
    let whole = listen([&bytes[..]], None, &simulated()).values;
    for seed in 0..30 {
        let (mut random, mut damaged) = (Xoshiro256PlusPlus::seed_from_u64(seed), bytes.clone());
        for _ in 0..10 {
            let at = random.random_range(0..damaged.len() - 3_000);
            match random.random_range(0..3) {
                0 => damaged[at] ^= 1 << random.random_range(0..8),
                1 => drop(damaged.drain(at..at + random.random_range(1..1_500))),
                _ => drop(damaged.splice(at..at, damaged[at.saturating_sub(700)..at].to_vec())),
            }
        }
        let heard = listen([&damaged[..]], None, &simulated());
        assert!(heard.counts.bad_checksums > 0 && heard.values.len() > whole.len() / 2, "{seed}");
        for (last, (key, value)) in heard.values.keys().zip(heard.values.iter().skip(1)) {
            assert_eq!(value.value(), whole[key].value());
            let was_lost =
                (last.0, last.1) == (key.0, key.1) && whole.range(last..=key).skip(1).any(|(_, each)| each.lost_lock());
            assert!(value.lost_lock() || !was_lost, "{seed}: {key:?}");
        }
    }
}

#[test]
fn a_bad_checksum_is_counted_once_with_its_place() {
    let mut bytes = stream(&scenario());
    let start: usize = frames(&bytes)[..50].iter().map(|(_, frame)| frame.len()).sum();
    bytes[start + 9] ^= 4;
    let counts = listen([&bytes[..]], None, &simulated()).counts;
    assert_eq!((counts.bad_checksums, counts.first_damage_at), (1, Some(start as u64)));
}

#[test]
fn each_kind_of_message_with_a_date_is_enough() {
    let bytes = stream(&scenario());
    let times = listen([&bytes[..]], None, &simulated()).times;
    for kept in DATES {
        let others: Vec<u16> = DATES.into_iter().filter(|&number| number != kept).collect();
        assert_eq!(listen([&without(&bytes, &others)[..]], None, &simulated()).times, times, "{kept}");
    }
}

#[test]
fn without_any_date_nothing_is_guessed_and_a_rough_date_serves() {
    let bytes = stream(&scenario());
    let (times, undated) = (listen([&bytes[..]], None, &simulated()).times, without(&bytes, &DATES));
    let heard = listen([&undated[..]], None, &simulated());
    assert_eq!((heard.times.len(), heard.counts.undated_epochs), (0, 80));
    for date in ["2025-03-06", "2025-03-11"] {
        assert_eq!(listen([&undated[..]], Some(date), &simulated()).times, times);
    }
    assert_eq!(listen([&bytes[..]], Some("2025-01-01"), &simulated()).times, times);
}

#[test]
fn ten_bit_weeks_take_their_era_from_galileo_or_from_the_rough_date() {
    let mut scenario = scenario();
    scenario.start = time("2035-06-06T12:00");
    let bytes = stream(&scenario);
    assert_eq!(listen([&without(&bytes, &[1013])[..]], None, &simulated()).times[1], time("2035-06-06T12:00:30"));
    assert_eq!(
        listen([&without(&bytes, &[1013, 1046])[..]], Some("2034-01-01"), &simulated()).times[0],
        scenario.start
    );
}

#[test]
fn a_stream_that_resumes_weeks_later_is_dated_anew() {
    let (first, mut second) = (scenario(), scenario());
    second.start = time("2025-04-01T08:00");
    let heard = listen([&stream(&first)[..], &stream(&second)], None, &simulated());
    assert!(heard.times.iter().all(|&each| each < time("2025-03-09T00:20") || each >= second.start));
    assert_eq!(heard.times.last(), Some(&time("2025-04-01T08:39:30")));
    assert!(heard.times.len() >= 150);
}

#[test]
fn new_equipment_is_announced_once() {
    let mut scenario = scenario();
    scenario.antenna_change = Some(AntennaChange::at(time("2025-03-08T23:52")));
    let antennas = listen([&stream(&scenario)[..]], None, &simulated()).antennas;
    assert_eq!(antennas, ["", "SIMULATED_A     NONE", "SIMULATED_B     NONE"]);
}
