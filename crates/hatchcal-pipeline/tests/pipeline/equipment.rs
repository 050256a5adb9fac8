//! Equipment periods, site logs and regeneration.

use hatchcal_gnss::GpsTime;
use hatchcal_model::Model;
use hatchcal_pipeline::{Archive, Error, Job, Settings, SiteLog};
use hatchcal_propagate::FilterSettings;
use hatchcal_simulate::AntennaChange;

use crate::support::*;

fn change_time() -> GpsTime {
    short().start.plus_seconds(3.0 * 3600.0)
}

fn changed() -> Station {
    let (mut scenario, mut change) = (short(), AntennaChange::at(change_time()));
    change.white_factor = 2.0;
    scenario.antenna_change = Some(change);
    Station::new(&scenario)
}

fn regenerate(station: &Station, old: &Model) -> Model {
    let mut stored = Settings::of_model(old).unwrap().unwrap();
    (stored.since, stored.until) = (None, None);
    station.job(stored, |job| job.regenerate(old)).unwrap()
}

#[test]
fn an_antenna_change_in_an_event_record_is_never_pooled_in_silence() {
    let station = changed();
    assert_fails(
        station.calibrate(usual()),
        &["2 equipment periods", "SIMULATED_A", "SIMULATED_B", &format!("--since {}", change_time())],
    );
    let after = station.calibrate(settings(|settings| settings.since = Some(change_time()))).unwrap();
    assert!(after.station.antenna.starts_with("SIMULATED_B"));
    assert!(warns(&station.calibrate(settings(|settings| settings.pool = true)).unwrap(), "periods are pooled"));
}

#[test]
fn two_receivers_files_for_the_same_time_are_refused() {
    let station = Station::new(&short());
    let mut rinex = station.take();
    station.put("a", &rinex);
    rinex.header = rinex.header.replace("SIMULATED RECEIVER", "ANOTHER   RECEIVER");
    station.put("b", &rinex);
    assert_fails(station.calibrate(usual()), &["different equipment", "a: ", "b: "]);
}

#[test]
fn regenerating_on_the_same_data_gives_the_same_signals() {
    let station = Station::new(&short());
    let old = station
        .calibrate(settings(|settings| {
            (settings.floor_m, settings.since) = (0.05, Some(short().start.plus_seconds(1800.0)))
        }))
        .unwrap();
    assert_eq!(regenerate(&station, &old).signals, old.signals);
}

#[test]
fn regenerating_takes_the_newest_period_whatever_the_old_span() {
    let station = changed();
    let old = station.calibrate(settings(|settings| settings.until = Some(change_time()))).unwrap();
    let new = regenerate(&station, &old);
    assert_eq!(
        new.signals,
        station.calibrate(settings(|settings| settings.since = Some(change_time()))).unwrap().signals
    );
    assert!(warns(&new, "only the newest of 2"));
}

#[test]
fn applying_a_model_to_other_equipment_warns() {
    let (station, model) = (changed(), Station::new(&short()).model());
    let filter = FilterSettings::new(100.0);
    let warned = |job: &Job| {
        job.warnings.iter().any(|warning| warning.contains("is not the model's") && warning.contains("SIMULATED_B"))
    };
    assert!(station.job(usual(), |job| job.validate(&model, filter, Default::default()).is_ok() && warned(job)));
    assert!(
        station
            .job(usual(), |job| job.smooth(&model, hatchcal_pipeline::SmoothRequest::new(filter), |_| Ok(())).is_ok()
                && warned(job))
    );
}

fn with_log(site: &str, second_antenna_date: &str) -> Result<Model, Error> {
    let log = format!(
        "     Four Character ID        : {site}
3.1  Receiver Type            : SIM RX
     Serial Number            : 7
     Firmware Version         : 1.0
     Date Installed           : 2020-01-01
     Additional Information   : moved from
                              : 4.2 m higher up
3.x  Receiver Type            : (A20, from rcvr_ant.tab; see instructions)
     Date Installed           : (CCYY-MM-DDThh:mmZ)
4.1  Antenna Type             : SIM_ONE         NONE
     Serial Number            : 11
     Antenna Radome Type      : NONE
     Date Installed           : 2020-01-01T00:00Z
4.2  Antenna Type             : SIM_ONE
     Serial Number            : 11
     Antenna Radome Type      : DOME
     Radome Serial Number     : 99
     Date Installed           : {second_antenna_date}
5.1  Tied Marker Name         : none
     Date Installed           : never
"
    );
    let station = Station::new(&short());
    let path = station.path().join("site.log");
    std::fs::write(&path, log.replace('\n', "\r\n")).unwrap();
    let (log, archive) = (SiteLog::load(&path)?, Archive::open(&[station.path().into()], 1)?);
    let mut job = Job::new(&archive, usual());
    job.site_log = Some(&log);
    job.calibrate()
}

#[test]
fn a_site_log_overrides_the_headers() {
    let date = short().start.date();
    // 03:00 UTC is 18 s later in GPS time, so the new period starts one epoch on.
    assert_fails(with_log("SIMU", &format!("{date}T03:00Z")), &["SIM_ONE DOME", &format!("--since {date}T03:00:30")]);
    let model = with_log("SIMU00CHE", "2021-01-01Thh:mmZ").unwrap();
    assert_eq!((&model.station.antenna[..], &model.station.receiver[..]), ("SIM_ONE         DOME", "SIM RX"));
    assert!(model.provenance.unwrap().inputs.iter().any(|input| input.name == "site.log"));
    assert_fails(with_log("OTHR", "2021-01-01"), &["is for OTHR"]);
    assert_fails(with_log("SIMU", "01/02/2021"), &["site.log", "line 18", "01/02/2021"]);
}

#[test]
fn data_after_an_antenna_s_removal_are_not_its_own() {
    let removed = format!("2021-01-01\n     Date Removed             : {}T03:00Z", short().start.date());
    assert_fails(with_log("SIMU", &removed), &["2 equipment periods", "MISSING FROM THE SITE LOG"]);
    assert!(with_log("SIMU", "2021-01-01\n     Date Removed             : CCYY-MM-DDThh:mmZ").is_ok());
}

#[test]
fn applying_a_site_log_s_model_without_the_log_warns() {
    let model = with_log("SIMU", "2021-01-01").unwrap();
    let validation = Station::new(&short())
        .job(usual(), |job| job.validate(&model, hatchcal_propagate::FilterSettings::new(100.0), Default::default()));
    assert!(validation.unwrap().warnings.concat().contains("give the current log with --site-log"));
}

#[test]
fn a_change_at_the_midnight_on_which_the_data_start_leaves_no_period_of_seconds() {
    let date = short().start.date();
    for installed in [format!("{date}T00:00Z"), date] {
        assert_eq!(with_log("SIMU", &installed).unwrap().station.antenna, "SIM_ONE         DOME");
    }
}

#[test]
fn a_blank_date_is_an_error_only_for_data_that_depend_on_it() {
    assert_fails(with_log("SIMU", ""), &["line 18: the date installed is blank"]);
    let replaced = "\n     Date Removed : 2022-01-01\n4.3  Antenna Type : SIM_TWO\n     Date Installed : 2022-01-01";
    let model = with_log("SIMU", replaced).unwrap();
    assert!(model.station.antenna == "SIM_TWO" && warns(&model, "these data do not depend on that entry"));
}
