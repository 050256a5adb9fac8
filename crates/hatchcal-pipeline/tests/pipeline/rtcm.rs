//! RTCM logs in the place of RINEX files.

use hatchcal_gnss::GpsTime;
use hatchcal_model::Model;
use hatchcal_pipeline::{Archive, Error, Job};
use hatchcal_simulate::{AntennaChange, Format, Scenario};

use crate::support::{Station, assert_fails, counts, short, usual, warns};

const WITH_DATES: [u16; 3] = [1013, 1019, 1046];

fn scenario() -> Scenario {
    let mut scenario = short();
    (scenario.hours, scenario.format) = (Some(3.0), Format::Rtcm);
    (scenario.slips.rate_per_satellite_hour, scenario.slips.flagged_share) = (1.0, 1.0);
    scenario
}

fn rinex_twin() -> Station {
    let mut scenario = scenario();
    scenario.format = Format::Rinex;
    Station::new(&scenario)
}

/// A station whose one log is replaced by what `edit` makes of its frames, each with its message's number.
fn rewritten(edit: impl FnOnce(Vec<(u16, &[u8])>) -> Vec<Vec<u8>>) -> Station {
    let station = Station::new(&scenario());
    let bytes = std::fs::read(&station.truth.files[0]).unwrap();
    std::fs::remove_file(&station.truth.files[0]).unwrap();
    let (mut rest, mut frames) = (&bytes[..], Vec::new());
    while let [_, high, low, first, second, ..] = *rest {
        let frame = rest.split_off(..usize::from(u16::from_be_bytes([high, low])) + 6).unwrap();
        frames.push((u16::from_be_bytes([first, second]) >> 4, frame));
    }
    for (index, file) in edit(frames).iter().enumerate() {
        std::fs::write(station.path().join(format!("{}.log", index * 7919 % 1009)), file).unwrap();
    }
    station
}

fn joined<'a>(frames: impl IntoIterator<Item = &'a (u16, &'a [u8])>) -> Vec<u8> {
    frames.into_iter().flat_map(|(_, frame)| *frame).copied().collect()
}

#[test]
fn a_log_gives_the_model_of_its_rinex_twin() {
    let (model, twin) = (Station::new(&scenario()).model(), rinex_twin().model());
    assert_eq!((counts(&model), &model.station.antenna), (counts(&twin), &twin.station.antenna));
    let sigmas_m = |model: &Model| {
        Vec::from_iter(model.signals.iter().flat_map(|each| &each.bins).map(|bin| bin.smoothed[1].sigma_m))
    };
    assert!(sigmas_m(&model).iter().zip(sigmas_m(&twin)).all(|(ours_m, twin_m)| (ours_m / twin_m - 1.0).abs() < 2e-3));
    assert!(!warns(&model, "RTCM") && model.provenance.unwrap().inputs.len() == 1);
}

#[test]
fn logs_cut_anywhere_in_any_order_and_given_twice_give_the_same_model() {
    let whole = Station::new(&scenario()).model();
    let cut = rewritten(|frames| joined(&frames).chunks(3_001).map(<[u8]>::to_vec).collect()).model();
    assert!(cut.signals == whole.signals && !warns(&cut, "RTCM"));
    let twice =
        rewritten(|frames| vec![joined(&frames[..900]), joined(&frames[500..]), joined(&frames[500..])]).model();
    assert!(twice.signals == whole.signals && warns(&twice, "more than once"));
}

#[test]
fn damage_is_counted_and_placed() {
    let station = rewritten(|frames| {
        let mut bytes = joined(&frames);
        bytes[9] ^= 1;
        vec![bytes]
    });
    let model = station.model();
    assert!(warns(&model, "1 frame with a bad checksum") && warns(&model, "0.log (from byte 0)"));
}

#[test]
fn a_log_without_a_date_takes_it_from_the_user_or_from_the_orbits_and_never_guesses() {
    let station = rewritten(|frames| vec![joined(frames.iter().filter(|(number, _)| !WITH_DATES.contains(number)))]);
    assert_fails(station.calibrate(usual()), &["nothing tells their date", "--date"]);
    let first_epoch = |date: &str| -> Result<GpsTime, Error> {
        let archive = Archive::open_dated(&[station.path().into()], 1, date.parse().ok())?;
        Ok(Job::new(&archive, usual()).inspect()?.stations[0].first_epoch)
    };
    assert_eq!(first_epoch("2025-03-05").unwrap(), scenario().start);

    let twin = rinex_twin();
    std::fs::copy(&twin.truth.files[1], station.path().join("orbits")).unwrap();
    let model = station.model();
    assert!(warns(&model, "only week that the orbits cover: 0.log (2025-03-03)"));
    assert_eq!(counts(&model), counts(&twin.model()));

    let mut next_week = short();
    next_week.start = next_week.start.plus_seconds(7.0 * 86_400.0);
    std::fs::copy(&Station::new(&next_week).truth.files[1], station.path().join("more orbits")).unwrap();
    assert_fails(first_epoch(""), &["--date"]);
}

#[test]
fn a_new_antenna_in_a_log_starts_a_period() {
    let mut scenario = scenario();
    scenario.antenna_change = Some(AntennaChange::at(scenario.start.plus_seconds(4_020.0)));
    assert_fails(Station::new(&scenario).calibrate(usual()), &["2 equipment periods", "--since 2025-03-03T01:07:00"]);
}
