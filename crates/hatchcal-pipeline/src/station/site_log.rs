//! The receiver and antenna history of an IGS site log (its sections 3 and 4).

use std::{collections::BTreeMap, path::Path};

use hatchcal_gnss::{GpsTime, TimeSystem};
use hatchcal_input::Equipment;
use hatchcal_model::InputFile;

use super::{
    archive::hash_file,
    identity::{monument, station_name},
};
use crate::{Diagnostic, Error};

/// Real logs have some tens of kilobytes.
const LARGEST_BYTES: u64 = 16 << 20;

/// A log gives minutes of UTC, and files start on minutes of GPS time. Changes this close together are one.
const SAME_TIME_S: f64 = 120.0;

/// Stands for an item that was removed before the next was installed.
const NOT_LISTED: &str = "MISSING FROM THE SITE LOG";
/// The fields that tell one item from another.
const IDENTITY: [&str; 4] = ["receiver type", "antenna type", "antenna radome type", "serial number"];

/// A station's equipment over time.
#[derive(Debug, Clone)]
pub struct SiteLog {
    pub(crate) file: InputFile,
    site: String,
    /// Each change, with the equipment from then on.
    history: Vec<(GpsTime, Equipment)>,
    doubts: Vec<Doubt>,
}

/// A date that is blank or cannot be read, and the time for which the equipment is therefore unknown.
#[derive(Debug, Clone)]
struct Doubt {
    /// With its line.
    cause: String,
    from: GpsTime,
    until: GpsTime,
}

const ALWAYS: [GpsTime; 2] = [GpsTime::from_nanos(i64::MIN), GpsTime::from_nanos(i64::MAX)];
const MEND_DATE: &str = "write it as 2024-05-06T12:00Z";

/// One numbered entry: its fields by lower-case name, each with its line.
#[derive(Default)]
struct Entry {
    section: u8,
    line: usize,
    fields: BTreeMap<String, (usize, String)>,
}

impl Entry {
    /// Unfilled fields keep the form's hint in brackets, such as `(A20)`.
    fn text(&self, name: &str) -> String {
        self.fields
            .get(name)
            .map(|(_, value)| value.clone())
            .filter(|value| !value.starts_with('('))
            .unwrap_or_default()
    }

    fn date(&self, name: &str) -> Result<GpsTime, String> {
        let text = self.text(name);
        // A time of day that was left as the form's hint counts as midnight.
        let label = text.parse::<GpsTime>().ok().or_else(|| text.strip_suffix("Thh:mmZ")?.parse().ok());
        label.and_then(|label| GpsTime::from_calendar(label.calendar(), TimeSystem::Utc)).ok_or_else(|| {
            let line = self.fields.get(name).map_or(self.line, |(line, _)| *line);
            format!("line {line}: the {name} is {}", if text.is_empty() { "blank".into() } else { format!("{text:?}") })
        })
    }
}

fn entries(text: &str) -> (String, Vec<Entry>) {
    let (mut site, mut entries, mut open) = (String::new(), Vec::<Entry>::new(), false);
    for (index, line) in text.split('\n').enumerate() {
        let mut line = line.trim();
        let (first_word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        if let Some((section, number)) = first_word.split_once('.').and_then(|(a, b)| Some((a.parse::<u8>().ok()?, b)))
        {
            // `3.x` is the form's empty template.
            open = matches!(section, 3 | 4) && number.parse::<u16>().is_ok();
            entries.extend(open.then(|| Entry { section, line: index + 1, ..Entry::default() }));
            line = rest;
        }
        let Some((name, value)) = line.split_once(':') else { continue };
        let name = name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase();
        if name.ends_with("character id") && site.is_empty() {
            value.trim().clone_into(&mut site);
        } else if let Some(entry) = entries.last_mut().filter(|_| open) {
            entry.fields.entry(name).or_insert((index + 1, value.trim().to_owned()));
        }
    }
    (site, entries)
}

/// When an entry's item was installed. For want of a date, as early as it can have been.
fn installed(entries: &[Entry], index: usize, doubts: &mut Vec<Doubt>) -> GpsTime {
    let entry = &entries[index];
    entry.date("date installed").unwrap_or_else(|cause| {
        let is_sibling = |other: &&Entry| other.section == entry.section;
        let date = |other: &Entry, [first, second]: [&str; 2]| other.date(first).or_else(|_| other.date(second)).ok();
        let from = entries[..index]
            .iter()
            .rev()
            .filter(is_sibling)
            .find_map(|other| date(other, ["date removed", "date installed"]));
        let until = entries[index..]
            .iter()
            .filter(is_sibling)
            .find_map(|other| date(other, ["date installed", "date removed"]));
        let (from, until) = (from.unwrap_or(ALWAYS[0]), until.unwrap_or(ALWAYS[1]));
        doubts.push(Doubt { cause, from, until });
        from
    })
}

/// Each installation, and each removal after which the log does not say what is in use.
fn changes<'a>(entries: &'a [Entry], doubts: &mut Vec<Doubt>) -> Vec<(GpsTime, &'a Entry, bool)> {
    let installation = |(index, entry)| (installed(entries, index, doubts), entry, false);
    let installations: Vec<_> = entries.iter().enumerate().map(installation).collect();
    let mut changes = installations.clone();
    for &(installed, entry, _) in &installations {
        // Anything without a digit is the form's hint, or a remark such as "still in use".
        if !entry.text("date removed").contains(|letter: char| letter.is_ascii_digit()) {
            continue;
        }
        let later =
            installations.iter().filter(|&&(time, other, _)| other.section == entry.section && time > installed);
        let next = later.min_by_key(|(time, ..)| time);
        match entry.date("date removed") {
            Ok(removed) => {
                let is_followed = next.is_some_and(|&(time, next, _)| {
                    time <= removed || IDENTITY.iter().all(|name| next.text(name) == entry.text(name))
                });
                changes.extend((removed > installed && !is_followed).then_some((removed, entry, true)));
            }
            Err(cause) => doubts.push(Doubt { cause, from: installed, until: next.map_or(ALWAYS[1], |next| next.0) }),
        }
    }
    changes
}

fn history(entries: &[Entry], doubts: &mut Vec<Doubt>) -> Result<Vec<(GpsTime, Equipment)>, String> {
    let mut dated = changes(entries, doubts);
    dated.sort_by_key(|&(time, ..)| time);
    let (mut equipment, mut history) = (Equipment::default(), Vec::<(GpsTime, Equipment)>::new());
    for (time, entry, is_removal) in dated {
        if is_removal {
            let item = if entry.section == 3 { &mut equipment.receiver } else { &mut equipment.antenna };
            NOT_LISTED.clone_into(item);
        } else if entry.section == 3 {
            equipment.receiver = entry.text("receiver type");
            equipment.receiver_serial = entry.text("serial number");
            equipment.firmware = entry.text("firmware version");
        } else {
            // The type may carry the radome already, as in RINEX.
            let (antenna, radome) = (entry.text("antenna type"), entry.text("antenna radome type"));
            let (model, inline) =
                antenna.rsplit_once(' ').filter(|(_, last)| last.len() == 4).unwrap_or((&antenna, ""));
            let radome = if radome.is_empty() { inline } else { &radome };
            equipment.antenna = format!("{:16}{radome}", model.trim()).trim().to_owned();
            equipment.antenna_serial = entry.text("serial number");
        }
        if !equipment.receiver.is_empty() && !equipment.antenna.is_empty() {
            history.pop_if(|(last, _)| time.seconds_since(*last) <= SAME_TIME_S);
            history.push((time, equipment.clone()));
        }
    }
    if history.is_empty() {
        return Err(
            "no receiver (3.1) with an antenna (4.1) is listed\n  give an IGS site log in its text form".to_owned()
        );
    }
    Ok(history)
}

impl SiteLog {
    /// Reads a site log in its text form.
    pub fn load(path: &Path) -> Result<Self, Error> {
        let fault = |cause: String| Error::new(format!("site log {}: {cause}", path.display()));
        if path.metadata().is_ok_and(|file| file.len() > LARGEST_BYTES || !file.is_file()) {
            return Err(fault(format!("not a file of at most {} MiB", LARGEST_BYTES >> 20)));
        }
        let bytes = std::fs::read(path).map_err(|cause| fault(cause.to_string()))?;
        let text = hatchcal_model::decode_text(&bytes).map_err(|cause| fault(cause.to_string()))?;
        let (site, entries) = entries(&text.replace("\r\n", "\n").replace('\r', "\n"));
        let mut doubts = Vec::new();
        let history = history(&entries, &mut doubts).map_err(fault)?;
        Ok(Self { file: hash_file(path)?, site, history, doubts })
    }

    pub(crate) fn check_station(&self, marker: &str) -> Result<(), Error> {
        let (ours, theirs) = (station_name(&self.site), station_name(marker));
        let is_same_monument = monument(&self.site).zip(monument(marker)).is_none_or(|(ours, theirs)| ours == theirs);
        if ours.is_empty() || theirs.is_empty() || (theirs.starts_with(&ours) && is_same_monument) {
            return Ok(());
        }
        let cause = "the site log {file} is for {site}, but the data are from {marker}";
        Err(Diagnostic::error("site-log-of-other-station", cause)
            .with("file", &self.file.name)
            .with("site", &self.site)
            .with("marker", marker)
            .advise("give that station's log")
            .into())
    }

    /// The dates that cannot be read. Data that depend on one are an error instead.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.doubts.iter().map(|doubt| {
            let cause = "site log {file}, {cause}; these data do not depend on that entry";
            Diagnostic::warning("site-log-date-unused", cause).with("file", &self.file.name).with("cause", &doubt.cause)
        })
    }

    /// At an epoch of the file that starts at `file_start`. A change just after that start counts from it.
    pub(crate) fn equipment_at(&self, time: GpsTime, file_start: GpsTime) -> Result<&Equipment, Error> {
        let reached = time.max(file_start.plus_seconds(SAME_TIME_S));
        if let Some(doubt) = self.doubts.iter().find(|doubt| (doubt.from..doubt.until).contains(&reached)) {
            let cause = "site log {file}, {cause}, so the equipment at {time} is not known";
            let error = Diagnostic::error("site-log-date-needed", cause).with("file", &self.file.name);
            return Err(error.with("cause", &doubt.cause).with("time", time).advise(MEND_DATE).into());
        }
        let installed = self.history.partition_point(|&(since, _)| since <= reached);
        installed.checked_sub(1).map(|last| &self.history[last].1).ok_or_else(|| {
            Diagnostic::error("site-log-starts-late", "the site log {file} lists no equipment at {time}")
                .with("file", &self.file.name)
                .with("time", time)
                .with("start", self.history[0].0)
                .advise("it starts at {start}: complete it, or use <since={start}>")
                .into()
        })
    }
}
