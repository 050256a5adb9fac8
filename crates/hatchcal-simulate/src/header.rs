//! Header lines that both kinds of file share.

use std::io::{Result, Write};

use hatchcal_gnss::{Constellation, GpsTime};

use crate::Scenario;

pub(crate) fn line(out: &mut dyn Write, content: &str, label: &str) -> Result<()> {
    writeln!(out, "{content:<60}{label}")
}

/// The constellations in the order of the files, each once.
pub(crate) fn systems(scenario: &Scenario) -> Vec<Constellation> {
    Constellation::ALL.iter().copied().filter(|system| scenario.constellations.contains(system)).collect()
}

/// The letter of the only constellation, or `M` for mixed.
pub(crate) fn system_letter(scenario: &Scenario) -> char {
    if let [only] = systems(scenario)[..] { only.letter() } else { 'M' }
}

/// The date of creation is that of the data, so that the bytes do not depend on the clock.
pub(crate) fn opening(out: &mut dyn Write, scenario: &Scenario, file_type: &str, day: GpsTime) -> Result<()> {
    line(out, &format!("{:9.2}{:11}{file_type:<20}{}", 3.04, "", system_letter(scenario)), "RINEX VERSION / TYPE")?;
    let created = format!("{} 000000 UTC", day.date().replace('-', ""));
    line(out, &format!("{:<40}{created}", "hatchcal simulate"), "PGM / RUN BY / DATE")?;
    line(out, "SIMULATED DATA: no real station, no real satellites", "COMMENT")
}
