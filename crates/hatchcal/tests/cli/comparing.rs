//! The verdicts of `compare`, and the default fit, on real stations.

#![expect(clippy::unwrap_used, reason = "test helpers")]

use crate::support::*;

/// Calibrates on `cmc.csv` with each row's error multiplied by a factor of its satellite, elevation and azimuth.
fn calibrate_scaled(desk: &Desk, factor: impl Fn(&str, f64, f64) -> f64) {
    let text = std::fs::read_to_string(desk.path("cmc.csv")).unwrap();
    let (header, rows) = text.split_once('\n').unwrap();
    let scale = |row: &str| {
        let mut cells: Vec<String> = row.split(',').map(str::to_owned).collect();
        let [elevation_deg, azimuth_deg, cmc_m] = [4, 5, 6].map(|column| cells[column].parse::<f64>().unwrap());
        cells[6] = (cmc_m * factor(&cells[1], elevation_deg, azimuth_deg)).to_string();
        cells.join(",") + "\n"
    };
    std::fs::write(desk.path("scaled.csv"), format!("{header}\n") + &rows.lines().map(scale).collect::<String>())
        .unwrap();
    desk.ok("calibrate scaled.csv -o new.json");
}

#[test]
#[ignore = "needs the real station data"]
fn a_bad_satellite_and_a_bad_sector_are_changes() {
    let desk = Desk::new();
    desk.ok("calibrate %/zimm --signal G:1C+2W --until 2021-01-02 -o old.json");
    desk.ok("cmc %/zimm --signal G:1C+2W --since 2021-01-02 -o cmc.csv");
    calibrate_scaled(
        &desk,
        |satellite, elevation_deg, _| if satellite == "G21" && elevation_deg > 60.0 { 10.0 } else { 1.0 },
    );
    desk.run("compare old.json new.json", 3).says(&["OPTIMISTIC"]);
    let in_sector = |elevation_deg: f64, azimuth_deg: f64| elevation_deg < 20.0 && (90.0..120.0).contains(&azimuth_deg);
    calibrate_scaled(
        &desk,
        |_, elevation_deg, azimuth_deg| if in_sector(elevation_deg, azimuth_deg) { 3.0 } else { 1.0 },
    );
    desk.run("compare old.json new.json", 3).says(&["OPTIMISTIC", "azimuth 90–120°"]);
}

#[test]
#[ignore = "needs the real station data"]
fn other_days_and_other_settings_are_no_change() {
    let desk = Desk::new();
    let stations = [
        ("b4727 --signal C:2I+6I", ["2026-05-13", "2026-05-20", "2026-05-27", "2026-06-03"]),
        ("zimm", ["2021-01-01", "2021-01-02", "2021-01-03", "2021-01-04"]),
    ];
    for (station, dates) in stations {
        for (index, span) in dates.windows(2).enumerate() {
            desk.ok(&format!("calibrate %/{station} --since {} --until {} -o {index}.json", span[0], span[1]));
        }
        desk.ok("compare 0.json 1.json");
        desk.ok("compare 1.json 2.json");
        for options in ["--floor 0.3", "--model multi-scale", "--model published", "--min-arc 3600"] {
            desk.ok(&format!(
                "calibrate %/{station} --since {} --until {} {options} -o other.json",
                dates[0], dates[1]
            ));
            desk.ok("compare 0.json other.json");
            if !options.contains("min-arc") {
                desk.ok("compare 1.json other.json");
            }
        }
    }
}

#[test]
#[ignore = "needs the real station data"]
fn no_bin_of_an_obstructed_station_runs_off_to_a_long_correlation_time() {
    let desk = Desk::new();
    for span in ["--until 2026-05-20", "--since 2026-05-20"] {
        desk.ok(&format!("calibrate %/b4727 --signal C:2I+6I {span} -o model.json"));
        let model = desk.json("model.json");
        for bin in items(&model["signals"][0]["bins"]) {
            assert!(number(&bin["gauss_markov"][0]["correlation_time_s"]) < 200.0, "{bin}");
        }
    }
}
