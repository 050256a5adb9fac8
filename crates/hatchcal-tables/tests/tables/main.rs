//! Tables, written and read through the public API. All values are invented.
#![allow(clippy::unwrap_used)]

mod cmc;
mod foreign;
mod track;
mod writing;

use hatchcal_tables::{CmcSeries, Error, read_cmc};

const CMC_NAMES: [&str; 7] = ["gps_time", "satellite", "signal", "arc", "elevation_deg", "azimuth_deg", "cmc_m"];

const CMC: &str = "\
gps_time,satellite,signal,arc,elevation_deg,azimuth_deg,cmc_m
2024-05-06T00:00:00,G08,G:1C+2W,3,10.0,350.5,0.25
2024-05-06T00:00:30,G08,G:1C+2W,3,11.0,351.5,-0.5
2024-05-06T01:00:00,G08,G:1C+2W,4,40.0,20.5,0.125
2024-05-06T00:00:00,E11,E:1C+5Q,3,70.0,90.5,1.5
";

fn cmc_from(text: &str) -> Result<(Vec<CmcSeries>, Vec<String>), Error> {
    read_cmc(text.as_bytes().to_vec(), "cmc.csv")
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T, Error>, part: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(part), "{part:?} not in: {message}");
}
