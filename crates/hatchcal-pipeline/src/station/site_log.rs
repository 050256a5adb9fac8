//! The receiver and antenna history of an IGS site log (its sections 3 and 4).

use std::{collections::BTreeMap, path::Path};

use hatchcal_gnss::{GpsTime, TimeSystem};
use hatchcal_input::Equipment;
use hatchcal_model::InputFile;

use super::{archive::hash_file, identity::station_name};
use crate::{Diagnostic, Error};

/// Real logs have some tens of kilobytes.
const LARGEST_BYTES: u64 = 16 << 20;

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
}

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
            format!("line {line}: the {name} is {text:?}\n  write it as 2024-05-06T12:00Z")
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

/// Each installation, and each removal after which the log does not say what is in use.
fn changes(entries: &[Entry]) -> Result<Vec<(GpsTime, &Entry, bool)>, String> {
    let installations = entries.iter().map(|entry| Ok((entry.date("date installed")?, entry, false)));
    let installations: Vec<_> = installations.collect::<Result<_, String>>()?;
    let mut changes = installations.clone();
    for &(installed, entry, _) in &installations {
        // Anything without a digit is the form's hint, or a remark such as "still in use".
        if !entry.text("date removed").contains(|letter: char| letter.is_ascii_digit()) {
            continue;
        }
        let removed = entry.date("date removed")?;
        let later =
            installations.iter().filter(|&&(time, other, _)| other.section == entry.section && time > installed);
        let is_followed = later.min_by_key(|(time, ..)| time).is_some_and(|&(time, next, _)| {
            time <= removed || IDENTITY.iter().all(|name| next.text(name) == entry.text(name))
        });
        changes.extend((removed > installed && !is_followed).then_some((removed, entry, true)));
    }
    Ok(changes)
}

fn history(entries: &[Entry]) -> Result<Vec<(GpsTime, Equipment)>, String> {
    let mut dated = changes(entries)?;
    dated.sort_by_key(|&(time, ..)| time);
    let (mut equipment, mut history) = (Equipment::default(), Vec::new());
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
        Ok(Self { file: hash_file(path)?, site, history: history(&entries).map_err(fault)? })
    }

    pub(crate) fn check_station(&self, marker: &str) -> Result<(), Error> {
        let (ours, theirs) = (station_name(&self.site), station_name(marker));
        if ours.is_empty() || theirs.is_empty() || theirs.starts_with(&ours) {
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

    pub(crate) fn equipment_at(&self, time: GpsTime) -> Result<&Equipment, Error> {
        let installed = self.history.partition_point(|&(since, _)| since <= time);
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
