use std::path::Path;

use hatchcal_cmc::Arc;
use hatchcal_gnss::{GpsTime, Signal};
use hatchcal_model::{Counts, Model};
use hatchcal_pipeline::{Archive, Error, Job, Settings};
use hatchcal_simulate::{Scenario, Truth, simulate};
use tempfile::TempDir;

/// The columns of a simulated satellite's line.
pub const CODES: [usize; 2] = [0, 2];
pub const PHASES: [usize; 2] = [1, 3];

/// Six hours at 30 s, uncompressed.
pub fn short() -> Scenario {
    let mut scenario = Scenario::default();
    (scenario.hours, scenario.gzip) = (Some(6.0), false);
    scenario
}

pub fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    settings.bins_deg = vec![5.0, 15.0, 30.0, 50.0, 90.0];
    change(&mut settings);
    settings
}

pub fn usual() -> Settings {
    settings(|_| {})
}

pub fn counts(model: &Model) -> Counts {
    model.signals[0].counts.unwrap()
}

pub fn warns(model: &Model, text: &str) -> bool {
    model.provenance.as_ref().unwrap().warnings.iter().any(|warning| warning.contains(text))
}

#[track_caller]
pub fn assert_fails<T>(result: Result<T, Error>, texts: &[&str]) {
    let message = result.err().expect("an error").to_string();
    assert!(texts.iter().all(|text| message.contains(text)), "{message}");
}

pub struct Station {
    pub folder: TempDir,
    pub truth: Truth,
}

impl Station {
    pub fn new(scenario: &Scenario) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let truth = simulate(scenario, folder.path()).unwrap();
        Self { folder, truth }
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn with_threads<T>(&self, threads: usize, settings: Settings, work: impl FnOnce(&mut Job) -> T) -> T {
        let archive = Archive::open(&[self.path().into()], threads).unwrap();
        work(&mut Job::new(&archive, settings))
    }

    pub fn job<T>(&self, settings: Settings, work: impl FnOnce(&mut Job) -> T) -> T {
        self.with_threads(2, settings, work)
    }

    pub fn calibrate(&self, settings: Settings) -> Result<Model, Error> {
        self.job(settings, |job| job.calibrate())
    }

    pub fn model(&self) -> Model {
        self.calibrate(usual()).unwrap()
    }

    pub fn arcs(&self, settings: Settings) -> Vec<(Signal, Arc)> {
        let push = |arcs: &mut Vec<_>, signal, arc| {
            arcs.push((signal, arc));
            Ok(())
        };
        self.job(settings, |job| job.arcs(|| Ok(Vec::new()), push)).unwrap()
    }

    /// Takes the first observation file out of the folder, for editing.
    pub fn take(&self) -> Rinex {
        let text = std::fs::read_to_string(&self.truth.files[0]).unwrap();
        std::fs::remove_file(&self.truth.files[0]).unwrap();
        let mut parts = text.split("\n>");
        let header = parts.next().unwrap().to_owned();
        let epoch = |part: &str| {
            let mut lines = part.lines();
            let fields: Vec<&str> = lines.next().unwrap().split_whitespace().collect();
            let time = format!("{}-{}-{}T{}:{}:{}", fields[0], fields[1], fields[2], fields[3], fields[4], fields[5]);
            Epoch { time: time.parse().unwrap(), flag: 0, satellites: lines.map(|line| format!("{line:67}")).collect() }
        };
        Rinex { header, epochs: parts.map(epoch).collect() }
    }

    pub fn put(&self, name: &str, rinex: &Rinex) {
        let mut text = rinex.header.clone() + "\n";
        for Epoch { time, flag, satellites } in &rinex.epochs {
            let c = time.calendar();
            let (seconds, count) = (c.nanos as f64 / 1e9, satellites.len());
            text += &format!(
                "> {} {:02} {:02} {:02} {:02}{seconds:11.7}  {flag}{count:3}\n",
                c.year, c.month, c.day, c.hour, c.minute
            );
            text += &satellites.iter().map(|line| format!("{line}\n")).collect::<String>();
        }
        std::fs::write(self.path().join(name), text).unwrap();
    }

    pub fn edited(scenario: &Scenario, edit: impl FnOnce(&mut Rinex)) -> Self {
        let station = Self::new(scenario);
        let mut rinex = station.take();
        edit(&mut rinex);
        station.put("edited.rnx", &rinex);
        station
    }
}

#[derive(Clone)]
pub struct Epoch {
    pub time: GpsTime,
    pub flag: u8,
    pub satellites: Vec<String>,
}

#[derive(Clone)]
pub struct Rinex {
    pub header: String,
    pub epochs: Vec<Epoch>,
}

impl Rinex {
    pub fn part(&self, epochs: std::ops::Range<usize>) -> Self {
        Self { header: self.header.clone(), epochs: self.epochs[epochs].to_vec() }
    }

    pub fn set_header(&mut self, label: &str, content: &str) {
        let line = |line: &str| if line.ends_with(label) { format!("{content:60}{label}") } else { line.to_owned() };
        self.header = self.header.lines().map(line).collect::<Vec<_>>().join("\n");
    }

    /// A GPS satellite that is tracked for two hours on each side of epoch 360, and so is high there.
    pub fn steady_satellite(&self) -> String {
        let is_steady = |name: &&str| {
            self.epochs[120..600].iter().all(|epoch| epoch.satellites.iter().any(|line| line.starts_with(name)))
        };
        self.epochs[360]
            .satellites
            .iter()
            .map(|line| &line[..3])
            .filter(|name| name.starts_with('G'))
            .find(is_steady)
            .unwrap()
            .to_owned()
    }

    pub fn lines(
        &mut self,
        epochs: impl std::slice::SliceIndex<[Epoch], Output = [Epoch]>,
        prefix: &str,
    ) -> impl Iterator<Item = &mut String> {
        self.epochs[epochs]
            .iter_mut()
            .flat_map(|epoch| &mut epoch.satellites)
            .filter(move |line| line.starts_with(prefix))
    }
}

pub fn add(line: &mut String, column: usize, amount: f64) {
    let field = 3 + 16 * column..17 + 16 * column;
    let value: f64 = line[field.clone()].trim().parse().unwrap();
    line.replace_range(field, &format!("{:14.3}", value + amount));
}

pub fn flag(line: &mut String, column: usize, digit: &str) {
    line.replace_range(17 + 16 * column..18 + 16 * column, digit);
}
