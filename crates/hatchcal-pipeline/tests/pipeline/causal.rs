//! Recorded data, cut as the real-time channel cuts them.

use std::collections::BTreeMap;

use hatchcal_cmc::Arc;
use hatchcal_gnss::{Constellation, Signal};
use hatchcal_pipeline::{Settings, SmoothRequest};
use hatchcal_propagate::{Channel, Conditions, FilterSettings, Measurement, Status};
use hatchcal_simulate::{Scenario, Slip};
use hatchcal_validate::Criteria;

use crate::support::{CODES, PHASES, Station, add, assert_fails, settings, short, usual};

fn causal() -> Settings {
    settings(|settings| settings.causal = true)
}

/// Slips and gaps, and no loss-of-lock flag.
fn troubled() -> Scenario {
    let mut scenario = short();
    scenario.constellations = vec![Constellation::Gps];
    (scenario.slips.rate_per_satellite_hour, scenario.slips.flagged_share) = (1.0, 0.0);
    scenario.gaps.rate_per_satellite_hour = 0.5;
    scenario
}

#[test]
fn causal_arcs_give_the_ranges_and_sigmas_of_a_channel() {
    let station = Station::new(&troubled());
    let (model, filter) = (station.model(), FilterSettings::new(100.0));
    let mut rinex = station.take();
    add(&mut rinex.epochs[300].satellites[0], CODES[0], 200.0);
    let blundering = rinex.epochs[300].satellites[0][..3].to_owned();
    station.put("edited.rnx", &rinex);

    let mut recorded = BTreeMap::new();
    let mut settings = causal();
    settings.bins_deg[0] = 0.0;
    let smoothed = station.job(settings, |job| {
        job.smooth(&model, SmoothRequest::new(filter), |done| {
            for (index, range) in done.ranges.iter().enumerate() {
                let key = (done.arc.satellite.to_string(), done.arc.times[index]);
                recorded.insert(key, (done.arc.elevation_deg[index], *range));
            }
            Ok(())
        })
    });
    smoothed.unwrap();

    let (mut channels, mut statuses) = (BTreeMap::new(), Vec::new());
    let unused = Channel::new(&model.signals[0], filter, [1575.42e6, 1227.6e6]).unwrap();
    for epoch in &rinex.epochs {
        for line in &epoch.satellites {
            let value = |column: usize| line[3 + 16 * column..17 + 16 * column].trim().parse().unwrap();
            let time_s = epoch.time.seconds_since(rinex.epochs[0].time);
            let found = recorded.get(&(line[..3].to_owned(), epoch.time));
            let conditions = Conditions::new(found.map_or(45.0, |&(elevation_deg, _)| elevation_deg.into()));
            let channel = channels.entry(&line[..3]).or_insert_with(|| unused.clone());
            let live = channel.update(&Measurement::new(time_s, CODES.map(value), PHASES.map(value)), &conditions);
            let live = live.unwrap();
            if live.status != Status::Suspect {
                let (_, range) = found.unwrap();
                assert!((range.range_m - live.smoothed.range_m).abs() < 1e-6, "{line}");
                assert!((range.sigma_m - live.smoothed.sigma_m).abs() < 1e-12, "{line}");
            }
            statuses.push(live.status);
        }
    }
    assert!(statuses.iter().filter(|&&status| status == Status::Slip).count() > 30);
    assert!(!recorded.contains_key(&(blundering, rinex.epochs[300].time)));
}

#[test]
fn a_causal_validation_of_slipping_data_agrees_with_the_recorded_one() {
    let station = Station::new(&troubled());
    let model = station.model();
    let [recorded, live] = [usual(), causal()].map(|settings| {
        let validation =
            station.job(settings, |job| job.validate(&model, FilterSettings::new(100.0), Criteria::default()));
        validation.unwrap().signals.remove(0)
    });
    assert!((live.rms_z - recorded.rms_z).abs() < 0.03, "{} against {}", live.rms_z, recorded.rms_z);
    assert!(live.counts.slips > 30 && live.counts != recorded.counts);
}

#[test]
fn under_an_active_ionosphere_the_channel_finds_nine_in_ten_of_the_slips_that_recorded_data_show() {
    let mut scenario = troubled();
    (scenario.hours, scenario.ionosphere.active, scenario.gaps.rate_per_satellite_hour) = (Some(24.0), true, 0.0);
    scenario.slips.cycles = vec![[1, 0], [0, 1], [9, 7], [4, 3], [77, 60]];
    let station = Station::new(&scenario);
    let [recorded, live] = [usual(), causal()].map(|mut settings| {
        settings.min_arc_s = 0.0;
        station.arcs(settings)
    });
    let has_found = |arcs: &[(Signal, Arc)], slip: &Slip| {
        let is_near = |arc: &Arc| arc.times[0].seconds_since(slip.time).abs() <= 2.0 * scenario.interval_s;
        arcs.iter().any(|(_, arc)| arc.satellite == slip.satellite && is_near(arc))
    };
    let shown: Vec<&Slip> = station.truth.slips.iter().filter(|slip| has_found(&recorded, slip)).collect();
    let found = shown.iter().filter(|slip| has_found(&live, slip)).count();
    assert!(shown.len() > 150 && 10 * found >= 9 * shown.len(), "{found} of {}", shown.len());
}

#[test]
fn a_table_has_no_raw_phases_for_a_channel() {
    let station = Station::new(&short());
    let arcs = station.arcs(usual());
    assert_fails(station.job(causal(), |job| job.calibrate_arcs(arcs)), &["--causal", "two frequencies"]);
}
