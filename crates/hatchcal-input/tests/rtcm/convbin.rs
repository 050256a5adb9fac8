//! Real streams, against RTKLIB's converter.

use std::{
    collections::{BTreeMap, BTreeSet},
    env, fs,
    path::PathBuf,
    process::Command,
};

use hatchcal_gnss::{Constellation, GpsTime, Satellite};
use hatchcal_input::{Observable, discover, rtcm::Log};
use hatchcal_orbit::Orbits;

use crate::support::*;

fn data(folder: &str) -> PathBuf {
    let default = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data");
    env::var_os("HATCHCAL_DATA").map_or(default, PathBuf::from).join(folder)
}

/// The logs of a folder as one file in time order, and a folder with that file and what `convbin` makes of it.
fn convert(folder: &str) -> (Log, tempfile::TempDir) {
    let mut logs: Vec<Log> = surveys(&data(folder), None).into_iter().flat_map(|survey| survey.logs).collect();
    logs.sort_by_key(Log::span);
    logs.dedup_by_key(|log| log.source.path().to_owned());
    let out = tempfile::tempdir().unwrap();
    let joined = out.path().join("all.rtcm3");
    fs::write(&joined, logs.iter().flat_map(|log| fs::read(log.source.path()).unwrap()).collect::<Vec<u8>>()).unwrap();
    let start = logs[0].span().unwrap().0;
    let mut command = Command::new("convbin");
    command.args(["-r", "rtcm3", "-os", "-f", "7", "-tr", &start.date().replace('-', "/"), &start.to_string()[11..]]);
    assert!(
        command
            .arg(&joined)
            .output()
            .unwrap_or_else(|error| panic!("convbin must be on PATH: {error}"))
            .status
            .success()
    );
    let [log] = surveys(&joined, None).remove(0).logs.try_into().unwrap();
    (log, out)
}

fn wanted(log: &Log) -> Wanted {
    log.trackings.iter().flat_map(|(constellation, each)| observables(*constellation, &[&each.to_string()])).collect()
}

/// Undoes what two receivers' faulty BeiDou tags do to the times of `convbin`.
fn true_time(folder: &str, satellite: Satellite, written: GpsTime) -> GpsTime {
    const WEEK_S: f64 = 604_800.0;
    let week_start = time("2018-07-15");
    match folder {
        // The tags are in GPS time, as the other messages of each epoch show, and it adds 14 s all the same.
        "rtcm/gmsd7" if satellite.constellation() == Constellation::BeiDou => written.plus_seconds(-14.0),
        // For 14 s after the end of the week the tags underflow their 30 bits, and each moves it on by a week.
        "rtcm/str17" if written > week_start => {
            let of_week_s = written.seconds_since(week_start) % WEEK_S;
            let underflow_s = if of_week_s > 3_600.0 { 1_073_741.824 - WEEK_S } else { 0.0 };
            week_start.plus_seconds((of_week_s - underflow_s).round())
        }
        _ => written,
    }
}

/// Asserts that every value of theirs is ours, and that each difference in the losses of lock has its reason.
fn compare(name: &str, ours: &Values, theirs: &Values) {
    let mut tally = BTreeMap::<&str, usize>::new();
    let times: Vec<GpsTime> = BTreeSet::from_iter(ours.keys().map(|key| key.2)).into_iter().collect();
    let interval_ms = times[1].seconds_since(times[0]) * 1e3;
    for (key, their) in theirs {
        let our = ours.get(key).unwrap_or_else(|| panic!("{name}: {key:?} is missing"));
        let difference = our.value().unwrap() - their.value().unwrap();
        // It holds strengths to a thousandth, and prints every value with three decimals.
        assert!(difference.abs() <= 0.000_501, "{name}: {key:?}: {difference}");
        assert_eq!(our.half_cycle(), their.half_cycle(), "{name}: {key:?}");
        *tally.entry("values").or_default() += 1;
        let last = ours.range(..key).next_back().filter(|(last, _)| (last.0, last.1) == (key.0, key.1));
        let step_ms = last.map(|(last, _)| key.2.seconds_since(last.2) * 1e3);
        let last_of_theirs = theirs.range(..key).next_back().map(|(last, _)| last);
        let reason = match (our.lost_lock(), their.lost_lock()) {
            (false, false) => continue,
            (true, true) => "lost in both",
            (true, false) if step_ms > our.locked_ms().map(f64::from) => match step_ms > Some(1.5 * interval_ms) {
                true => "only ours: the lock time does not cover a gap",
                false => "only ours: the lock time does not cover one interval",
            },
            (false, true) if last.is_none() => "only theirs: the first phase of a signal",
            _ if last.map(|(last, _)| last) != last_of_theirs => "either: they skipped the epoch before",
            _ => panic!("{name}: {key:?}: {our:?} after {last:?}, against {their:?}"),
        };
        *tally.entry(reason).or_default() += 1;
    }
    let extra = ours.keys().filter(|key| !theirs.contains_key(key));
    let signals: BTreeSet<String> =
        extra.clone().map(|key| format!("{}{}", key.0.constellation().letter(), key.1.tracking())).collect();
    let their_signals: BTreeSet<_> = theirs.keys().map(|key| (key.0.constellation(), key.1.tracking())).collect();
    let on_their_signals =
        extra.clone().filter(|key| their_signals.contains(&(key.0.constellation(), key.1.tracking())));
    let (count, epochs) = (on_their_signals.clone().count(), BTreeSet::from_iter(on_their_signals.map(|key| key.2)));
    println!("{name}: {tally:?}\n  {} values only ours, on {signals:?}", extra.count());
    println!(
        "  {count} of them on signals that it knows, at {} epochs from {:?}",
        epochs.len(),
        epochs.first().map(GpsTime::to_string)
    );
    assert!(tally["values"] > 10_000);
}

#[test]
#[ignore = "needs the real station data, and RTKLIB's convbin"]
fn real_streams_give_the_values_and_orbits_that_convbin_gives() {
    for folder in ["b4727-rtcm", "rtcm/twin", "rtcm/str17", "rtcm/str24", "rtcm/gmsd7"] {
        let (mut log, converted) = convert(folder);
        let (ours, theirs) = (read_logs([&log], &wanted(&log)), read_rinex(converted.path(), &wanted(&log)));
        let retimed = |((satellite, observable, time), value)| {
            ((satellite, observable, true_time(folder, satellite, time)), value)
        };
        let theirs: Values = theirs.into_iter().map(retimed).collect();
        compare(folder, &ours, &theirs);

        let (mut our_orbits, mut their_orbits) = (Orbits::default(), Orbits::default());
        let ephemerides: Vec<_> = log.take_ephemerides().collect();
        ephemerides.iter().for_each(|(at, each)| assert_eq!(our_orbits.add_ephemeris(each, folder, *at), None));
        for source in discover(&[converted.path().into()]).unwrap().navigation {
            their_orbits.add_navigation(&source.read_all().unwrap().0, folder);
        }
        let mut compared = BTreeMap::<Constellation, usize>::new();
        for &(satellite, _, time) in ours.keys().step_by(97) {
            let Some(their_m) = their_orbits.position_m(satellite, time) else { continue };
            let our_m =
                our_orbits.position_m(satellite, time).unwrap_or_else(|| panic!("{folder}: {satellite} at {time}"));
            assert!(
                (0..3).all(|axis| (our_m[axis] - their_m[axis]).abs() < 1_000.0),
                "{folder}: {satellite} at {time}"
            );
            *compared.entry(satellite.constellation()).or_default() += 1;
        }
        println!("{folder}: positions {compared:?}");
        assert!(!compared.is_empty());
    }
}

#[test]
#[ignore = "needs the real station data"]
fn a_real_stream_gives_all_five_signals_of_its_owners_rinex() {
    let log = surveys(&data("rtcm/twin"), None).remove(0).logs.remove(0);
    let mut ranges = wanted(&log);
    ranges.retain(|(_, observable)| !matches!(observable, Observable::Strength(_)));
    let (ours, theirs) = (read_logs([&log], &ranges), read_rinex(&data("rtcm/twin"), &ranges));
    assert_eq!((log.trackings.len(), ours.len()), (5, theirs.len()));
    compare("the owner's", &ours, &theirs);
}
