//! `propagate --track` with several satellites and the site model's inputs.

use std::fs::File;

use crate::support::*;

const WHITE: &str = "propagate --white 1 --time-constant 1000 --track";

#[cfg(test)]
fn column(run: &Run, index: usize) -> Vec<f64> {
    run.stdout.lines().skip(1).map(|row| row.split(',').nth(index).unwrap().parse().unwrap()).collect()
}

#[test]
fn each_satellite_has_its_own_filter_and_rows_keep_their_order() {
    let desk = Desk::new();
    desk.write(
        "track.csv",
        "time_s,elevation_deg,satellite,reset\n10,40,G08,\n0,40,rover,\n11,40,g8,\n1,40,rover,\n12,40,G08,\n\
         0,40,rover,1\n13,40,G08,\n14,40,G09,\n",
    );
    let run = desk.ok(&format!("{WHITE} track.csv"));
    assert_eq!(column(&run, 0), [10.0, 0.0, 11.0, 1.0, 12.0, 0.0, 13.0, 14.0]);
    // A young filter is the mean of its samples.
    for (sigma_m, samples) in column(&run, 2).into_iter().zip([1.0_f64, 1.0, 2.0, 2.0, 3.0, 1.0, 4.0, 1.0]) {
        assert_near(sigma_m, samples.sqrt().recip(), 1e-12);
    }
    assert_eq!(run.stderr, "");
}

#[test]
fn a_dash_reads_the_track_from_standard_input() {
    let desk = Desk::new();
    desk.write("track.csv", "time_s,elevation_deg\n0,40\n1,40\n");
    let piped = desk.command(&format!("{WHITE} -")).stdin(File::open(desk.path("track.csv")).unwrap()).output();
    assert_eq!(piped.unwrap().stdout, desk.ok(&format!("{WHITE} track.csv")).stdout.as_bytes());
    desk.run(&format!("{WHITE} -"), 1).says(&["standard input: the file is empty"]);
}

#[test]
fn the_site_columns_reach_the_model_and_doubtful_rows_are_counted() {
    let desk = Desk::new();
    let bins = r#"[{"elevation_deg": 45, "sigma_white_m": 1, "gauss_markov": [], "sigma_floor_m": 0}]"#;
    let strength = |factor: f64| {
        format!(
            r#"{{"usual": [{{"elevation_deg": 45, "cn0_dbhz": 45}}], "highest_excess_db": 10, "unknown": {{"fast": 5, "slow": 5}},
                "by_excess_db": [{{"at": -10, "fast": {factor}, "slow": 1}}, {{"at": 0, "fast": 1, "slow": 1}}]}}"#
        )
    };
    desk.write(
        "site.json",
        format!(
            r#"{{"format": "hatchcal-model", "format_version": 1, "signals": [{{"signal": "G:1C+2W", "bins": {bins},
                "limits": {{"min_cn0_dbhz": 40}},
                "site": {{"bins": {bins}, "slow_from_s": 100, "cn0": {}, "cn0_second": {}}}}}]}}"#,
            strength(2.0),
            strength(3.0)
        ),
    );
    desk.write(
        "track.csv",
        "time_s,elevation_deg,satellite,cn0_dbhz,cn0_second_dbhz\n0,45,G01,35,45\n0,45,G02,45,35\n0,45,E11,45,\n0,45,,45,45\n",
    );
    let run = desk.ok("propagate site.json --time-constant 100 --track track.csv");
    assert_eq!(run.stdout, "time_s,elevation_deg,sigma_m,outside_limits\n0,45,2,1\n0,45,3,0\n0,45,5,0\n0,45,1,0\n");
    run.says(&["E11 does not send", "1 of 4 rows name no", "1 of 4 rows are outside", "1 of 4 rows got a cautious"]);
}
