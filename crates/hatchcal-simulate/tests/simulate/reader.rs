//! Runs a scenario and reads its observations.

use std::{collections::BTreeMap, io::Read, path::Path};

use hatchcal_gnss::{Constellation, GpsTime, Satellite};
use hatchcal_orbit::{Observer, Orbits};
use hatchcal_simulate::{Scenario, Truth, simulate};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Row {
    pub time: GpsTime,
    pub elevation_deg: f64,
    pub azimuth_deg: f64,
    pub cn0_dbhz: [f64; 2],
    pub hz: [f64; 2],
    pub code_m: [f64; 2],
    pub cycles: [f64; 2],
    pub lost_lock: [bool; 2],
}

impl Row {
    pub fn phase_m(&self) -> [f64; 2] {
        [0, 1].map(|band| self.cycles[band] * 299_792_458.0 / self.hz[band])
    }

    pub fn ionosphere_free(&self, [first, second]: [f64; 2]) -> f64 {
        let ratio = (self.hz[0] / self.hz[1]).powi(2);
        (ratio * first - second) / (ratio - 1.0)
    }

    pub fn code_minus_carrier_m(&self) -> f64 {
        self.ionosphere_free(self.code_m) - self.ionosphere_free(self.phase_m())
    }

    /// Positive for the difference of first and second phase, or of second and first code.
    pub fn tecu(&self, difference_m: f64) -> f64 {
        difference_m / (40.3e16 * (self.hz[1].powi(-2) - self.hz[0].powi(-2)))
    }

    pub fn phase_tecu(&self) -> f64 {
        self.tecu(self.phase_m()[0] - self.phase_m()[1])
    }
}

pub struct Run {
    pub truth: Truth,
    pub scenario: Scenario,
    /// In the order of `truth.files`.
    pub texts: Vec<String>,
    pub orbits: Orbits,
    pub rows: BTreeMap<Satellite, Vec<Row>>,
}

/// Six hours of the default scenario, with changes.
pub fn scenario(change: impl FnOnce(&mut Scenario)) -> Scenario {
    let mut scenario = Scenario::default();
    (scenario.hours, scenario.gzip) = (Some(6.0), false);
    change(&mut scenario);
    scenario
}

pub fn read_text(path: &Path) -> String {
    let (bytes, mut text) = (std::fs::read(path).unwrap(), String::new());
    if path.extension().unwrap() != "gz" {
        return String::from_utf8(bytes).unwrap();
    }
    flate2::read::GzDecoder::new(bytes.as_slice()).read_to_string(&mut text).unwrap();
    text
}

pub fn run(change: impl FnOnce(&mut Scenario)) -> Run {
    let (scenario, folder) = (scenario(change), tempfile::tempdir().unwrap());
    let truth = simulate(&scenario, folder.path()).unwrap();
    let texts: Vec<String> = truth.files.iter().map(|path| read_text(path)).collect();
    let mut run = Run { truth, scenario, texts: Vec::new(), orbits: Orbits::default(), rows: BTreeMap::new() };
    for day in texts.chunks(2) {
        assert_eq!(run.orbits.add_navigation(day[1].as_bytes(), "navigation"), [""; 0]);
        run.read_observations(&day[0]);
    }
    Run { texts, ..run }
}

impl Run {
    fn read_observations(&mut self, text: &str) {
        let observer = Observer::new(self.scenario.position_m).unwrap();
        let mut lines = text.split_once("END OF HEADER\n").unwrap().1.lines();
        while let Some(epoch) = lines.next() {
            let words: Vec<&str> = epoch.strip_prefix("> ").unwrap().split_whitespace().collect();
            let time = format!("{}T{}", words[..3].join("-"), words[3..6].join(":")).parse().unwrap();
            for line in lines.by_ref().take(epoch[32..35].trim().parse().unwrap()).filter(|_| &epoch[31..32] == "0") {
                let satellite: Satellite = line[..3].parse().unwrap();
                let value = |at: usize| line.get(3 + 16 * at..17 + 16 * at).map_or(0.0, |v| v.trim().parse().unwrap());
                let direction = observer.direction(self.orbits.position_m(satellite, time).unwrap());
                self.rows.entry(satellite).or_default().push(Row {
                    time,
                    elevation_deg: direction.elevation_deg.into(),
                    azimuth_deg: direction.azimuth_deg.into(),
                    cn0_dbhz: [value(4), value(5)],
                    hz: [1575.42e6, if satellite.constellation() == Constellation::Gps { 1227.6e6 } else { 1176.45e6 }],
                    code_m: [value(0), value(2)],
                    cycles: [value(1), value(3)],
                    lost_lock: [33, 65].map(|column| line.as_bytes().get(column) == Some(&b'1')),
                });
            }
        }
    }

    /// Stretches of consecutive epochs.
    pub fn arcs(&self) -> impl Iterator<Item = &[Row]> {
        let follows = |a: &Row, b: &Row| b.time.seconds_since(a.time) < 1.5 * self.scenario.interval_s;
        self.rows.values().flat_map(move |rows| rows.chunk_by(follows))
    }

    /// The root of half the mean square of the change over `lag` epochs, each divided by `scale` of its first row.
    pub fn decorrelation(&self, lag: usize, value: impl Fn(&Row) -> f64, scale: impl Fn(&Row) -> Option<f64>) -> f64 {
        let pairs = self.arcs().flat_map(|arc| arc.windows(lag + 1));
        rms(pairs.filter_map(|pair| Some((value(&pair[lag]) - value(&pair[0])) / scale(&pair[0])?))) / 2.0_f64.sqrt()
    }
}

pub fn rms(values: impl Iterator<Item = f64>) -> f64 {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value * value));
    (sum / count).sqrt()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found} is not within {share} of {expected}");
}
