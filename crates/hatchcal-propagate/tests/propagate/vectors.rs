//! The test vectors, whose outputs come from `scripts/make_vectors.py`.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use hatchcal_model::Model;
use hatchcal_propagate::{Conditions, FilterSettings, HatchFilter, Weighting};

const TOLERANCE: f64 = 1e-12;

struct Row(BTreeMap<String, String>);

impl Row {
    fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    fn optional(&self, column: &str) -> Option<f64> {
        Some(self.text(column)).filter(|cell| !cell.is_empty()).map(|cell| cell.parse().unwrap())
    }

    fn number(&self, column: &str) -> f64 {
        self.optional(column).unwrap()
    }
}

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../vectors").join(name)
}

fn rows(name: &str) -> Vec<Row> {
    let text = std::fs::read_to_string(path(name)).unwrap();
    let mut lines = text.lines().map(|line| line.split(',').map(str::to_owned));
    let header = lines.next().unwrap();
    let rows: Vec<Row> = lines.map(|cells| Row(header.clone().zip(cells).collect())).collect();
    assert!(!rows.is_empty(), "{name}");
    rows
}

fn filter(case: &Row) -> HatchFilter {
    let mut settings = FilterSettings::new(case.number("time_constant_s"));
    settings.weighting = if case.text("weighting") == "ramp" { Weighting::Ramp } else { Weighting::Constant };
    settings.phase_sigma_m = case.optional("phase_sigma_m");
    settings.max_gap_s = case.optional("max_gap_s");
    settings.correct_multipath = case.text("correct_multipath") == "1";
    let model = Model::load(path(case.text("model"))).unwrap();
    HatchFilter::new(model.signal(case.text("signal")).unwrap(), settings).unwrap()
}

#[test]
fn the_filter_matches_every_vector() {
    for case in rows("cases.csv") {
        let (name, mut filter) = (case.text("case"), filter(&case));
        for row in rows(&format!("{name}.csv")) {
            if row.text("reset") == "1" {
                filter.reset();
            }
            filter.set_satellite(Some(row.text("satellite")).filter(|name| !name.is_empty()));
            let mut conditions = Conditions::new(row.number("elevation_deg"));
            conditions.azimuth_deg = row.optional("azimuth_deg");
            conditions.cn0_dbhz = row.optional("cn0_dbhz");
            conditions.cn0_second_dbhz = row.optional("cn0_second_dbhz");
            let time_s = row.number("time_s");
            let output = filter.update_with(time_s, &conditions, row.number("code_m"), row.number("phase_m")).unwrap();
            for (column, found) in [
                ("weight", output.weight),
                ("correction_m", output.correction_m),
                ("range_m", output.range_m),
                ("sigma_m", output.sigma_m),
                ("cautious", output.cautious.into()),
                ("outside_limits", output.outside_limits.into()),
            ] {
                let expected = row.number(column);
                assert!((found - expected).abs() < TOLERANCE, "{name}, {time_s} s: {column} {found}, not {expected}");
            }
        }
    }
}
