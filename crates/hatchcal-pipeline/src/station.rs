//! A first look at each observation file, and the stations that the files belong to.

use std::collections::{BTreeMap, BTreeSet};

use hatchcal_gnss::{Constellation, GpsTime, Satellite, Tracking};
use hatchcal_input::{Header, Measurement, Observable, ObservationReader, Source};
use hatchcal_orbit::Observer;

use crate::{Archive, Error, Settings, error::list, intervals::Steps, position::Ranges};

/// The epochs read to learn a file's interval and signals.
const PEEK_EPOCHS: usize = 12;
/// Header positions are often approximate, but those further apart are different stations.
const SAME_SITE_M: f64 = 2000.0;
/// Files without a name have only their position to tell them apart.
const SAME_NAMELESS_SITE_M: f64 = 100.0;

/// An observation file, as it stands at its first epoch in the span.
#[derive(Clone)]
pub(crate) struct Head {
    pub source: Source,
    pub header: Header,
    pub first_epoch: GpsTime,
    pub steps: Steps,
    /// The satellites in the first epochs, each with the trackings that had both code and phase.
    pub seen: BTreeMap<Satellite, BTreeSet<Tracking>>,
    /// The first and the last of those epochs; the last is empty in a file with fewer than `PEEK_EPOCHS`.
    pub ranges: [Ranges; 2],
}

/// The trackings for which a header has both a code and a phase.
pub(crate) fn trackings(header: &Header, constellation: Constellation) -> Vec<Tracking> {
    let complete = |observable| match observable {
        Observable::Code(tracking) => header.resolve(constellation, Observable::Phase(tracking)).map(|_| tracking),
        _ => None,
    };
    header.observables(constellation).into_iter().filter_map(complete).collect()
}

/// The headers, as changed by event records, that offer trackings which their file did not have at its start.
#[derive(Debug, Clone, Default)]
pub(crate) struct Amendments(pub Vec<Header>);

impl Amendments {
    pub fn note(&mut self, first: &Header, now: &Header) {
        let covers = |known: &Header| {
            Constellation::ALL.iter().all(|&each| {
                let known = trackings(known, each);
                trackings(now, each).iter().all(|tracking| known.contains(tracking))
            })
        };
        if !covers(first) && !self.0.iter().any(covers) {
            self.0.push(now.clone());
        }
    }
}

/// Every tracking of a header and its amendments, selected for reading.
pub(crate) struct AllTrackings(Vec<Vec<Tracking>>);

impl AllTrackings {
    pub fn select(reader: &mut ObservationReader<impl std::io::Read>, amendments: &Amendments) -> Self {
        let of_all_headers = |&each: &Constellation| {
            let headers = amendments.0.iter().chain([reader.header()]);
            Vec::from_iter(headers.flat_map(|header| trackings(header, each)).collect::<BTreeSet<_>>())
        };
        let all: Vec<Vec<Tracking>> = Constellation::ALL.iter().map(of_all_headers).collect();
        let mut wanted = Vec::new();
        for (&constellation, trackings) in Constellation::ALL.iter().zip(&all) {
            let observables =
                trackings.iter().flat_map(|&tracking| [Observable::Code(tracking), Observable::Phase(tracking)]);
            wanted.extend(observables.map(|observable| (constellation, observable)));
        }
        reader.select(&wanted);
        Self(all)
    }

    /// Those with both code and phase in one satellite's record.
    pub fn present(&self, satellite: Satellite, values: &[Measurement]) -> impl Iterator<Item = Tracking> {
        let pairs = self.0[satellite.constellation().index()].iter().zip(values.chunks(2));
        pairs.filter(|(_, pair)| pair.iter().all(|value| value.value().is_some())).map(|(&tracking, _)| tracking)
    }
}

/// `None` if the file has no epoch in the span. Its warnings matter only then: otherwise it is read again.
fn peek(source: &Source, settings: &Settings) -> Result<(Option<Head>, Vec<String>), hatchcal_input::Error> {
    let mut reader = ObservationReader::new(source.open()?, source.label())?;
    let all = AllTrackings::select(&mut reader, &Amendments::default());
    let (mut times, mut header, mut late) = (Vec::new(), None, 0);
    let mut seen: BTreeMap<Satellite, BTreeSet<Tracking>> = BTreeMap::new();
    let (mut ranges, mut is_empty) = (<[Ranges; 2]>::default(), true);
    while times.len().max(late) < PEEK_EPOCHS
        && let Some(epoch) = reader.next_epoch()?
    {
        is_empty = false;
        late += usize::from(settings.until.is_some_and(|until| epoch.time >= until));
        if settings.covers(epoch.time) {
            if [0, PEEK_EPOCHS - 1].contains(&times.len()) {
                let code_m = |(satellite, values): (_, &[Measurement])| {
                    Some((satellite, values.iter().step_by(2).find_map(|code| code.value())?))
                };
                let codes_m = epoch.satellites().filter_map(code_m).collect();
                ranges[times.len().min(1)] = Ranges { time: epoch.time, codes_m };
            }
            times.push(epoch.time);
            for (satellite, values) in epoch.satellites() {
                seen.entry(satellite).or_default().extend(all.present(satellite, values));
            }
            header.get_or_insert_with(|| reader.header().clone());
        }
    }
    let head = times.iter().min().zip(header).map(|(&first_epoch, header)| Head {
        source: source.clone(),
        header,
        first_epoch,
        steps: Steps::of(times.iter().copied()),
        seen,
        ranges,
    });
    let mut warnings = Vec::new();
    if is_empty {
        warnings = reader.take_warnings();
        warnings.push(format!("{} holds no whole epoch, and is left out", source.label()));
    }
    Ok((head, warnings))
}

/// A marker's name for comparison: `TLSE00FRA` and `tlse` are one station. Empty for a placeholder.
pub(crate) fn station_name(marker: &str) -> String {
    let name = marker.trim().to_uppercase();
    match name.as_bytes() {
        _ if crate::equipment::spelling(&name).is_empty() => String::new(),
        [site @ .., b'0'..=b'9', b'0'..=b'9', b'A'..=b'Z', b'A'..=b'Z', b'A'..=b'Z'] if site.len() == 4 => {
            String::from_utf8_lossy(site).into_owned()
        }
        _ => name,
    }
}

/// The monument and receiver digits of a nine-character name, which tell two antennas of one site apart.
fn monument(marker: &str) -> Option<&str> {
    (marker.trim().len() == 9 && station_name(marker).len() == 4).then(|| marker.trim().get(4..6))?
}

pub(crate) fn distance_m(a: [f64; 3], b: [f64; 3]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}

/// The observation files of one station, in time order.
#[derive(Clone)]
pub struct StationFiles {
    pub(crate) heads: Vec<Head>,
    /// Known only after a pass over the files.
    pub(crate) amendments: Amendments,
}

impl StationFiles {
    fn new(heads: Vec<Head>) -> Self {
        Self { heads, amendments: Amendments::default() }
    }

    pub(crate) fn headers(&self) -> impl Iterator<Item = &Header> {
        self.heads.iter().map(|head| &head.header).chain(&self.amendments.0)
    }

    /// The fullest marker name in its files; may be empty.
    pub fn marker(&self) -> &str {
        self.heads.iter().map(|head| head.header.marker.trim()).max_by_key(|marker| marker.len()).unwrap_or_default()
    }

    /// The latest plausible position in its headers.
    pub(crate) fn position_m(&self) -> Option<[f64; 3]> {
        self.heads.iter().rev().find_map(plausible_position_m)
    }

    /// A warning if nothing but the user's word says that some of the files belong with the rest.
    pub(crate) fn unidentified(&self) -> Option<String> {
        let unplaced = self.heads.iter().filter(|head| plausible_position_m(head).is_none());
        let labels = list(unplaced.map(|head| head.source.label()));
        (self.heads.len() > 1 && station_name(self.marker()).is_empty() && !labels.is_empty()).then(|| {
            format!("files with neither a marker name nor a position are taken to be from this station: {labels}")
        })
    }

    fn accepts(&self, head: &Head) -> bool {
        let (ours, theirs) = (self.marker(), head.header.marker.as_str());
        let name = station_name(ours);
        let limit_m = if name.is_empty() { SAME_NAMELESS_SITE_M } else { SAME_SITE_M };
        name == station_name(theirs)
            && monument(ours).zip(monument(theirs)).is_none_or(|(ours, theirs)| ours == theirs)
            && self.position_m().zip(plausible_position_m(head)).is_none_or(|(a, b)| distance_m(a, b) < limit_m)
    }

    fn describe(&self) -> String {
        let name = if self.marker().is_empty() { "(no marker name)" } else { self.marker() };
        let position = self.position_m().map_or(String::new(), |[x, y, z]| format!(" at {x:.0},{y:.0},{z:.0}"));
        format!("{name}{position}: {}", list(self.heads.iter().take(2).map(|head| head.source.label())))
            + &if self.heads.len() > 2 { format!(" and {} more", self.heads.len() - 2) } else { String::new() }
    }
}

fn plausible_position_m(head: &Head) -> Option<[f64; 3]> {
    head.header.position_m.filter(|&position_m| Observer::new(position_m).is_some())
}

impl Archive {
    /// The stations with epochs in the span of `settings`, and one message for each file that cannot be read.
    pub fn stations(&self, settings: &Settings) -> Result<(Vec<StationFiles>, Vec<String>), Error> {
        self.survey(self.inventory.observations.iter(), settings)
    }

    /// The station's files that have epochs in the span of `settings`.
    pub(crate) fn within_span(&self, station: &StationFiles, settings: &Settings) -> Result<StationFiles, Error> {
        let (parts, _) = self.survey(station.heads.iter().map(|head| &head.source), settings)?;
        let mut heads: Vec<Head> = parts.into_iter().flat_map(|part| part.heads).collect();
        heads.sort_by_key(|head| head.first_epoch);
        Ok(StationFiles::new(heads))
    }

    fn survey<'a>(
        &self,
        sources: impl Iterator<Item = &'a Source>,
        settings: &Settings,
    ) -> Result<(Vec<StationFiles>, Vec<String>), Error> {
        let (mut heads, mut faults) = (Vec::new(), self.damaged());
        for outcome in self.crew.map(sources, |source| peek(source, settings)) {
            match outcome {
                Ok((head, warnings)) => {
                    heads.extend(head);
                    faults.extend(warnings);
                }
                Err(error) => faults.push(format!("{error}\n  the file is left out")),
            }
        }
        faults.sort();
        if heads.is_empty() {
            return Err(self.nothing_to_read(settings, &faults));
        }
        // Where files overlap the first one wins, so the newer format, with its exact signal names, comes first.
        heads.sort_by(|a, b| {
            let newer_format = b.header.version.total_cmp(&a.header.version);
            a.first_epoch.cmp(&b.first_epoch).then(newer_format).then(a.source.label().cmp(b.source.label()))
        });
        let mut stations: Vec<StationFiles> = Vec::new();
        for head in heads {
            match stations.iter_mut().find(|station| station.accepts(&head)) {
                Some(station) => station.heads.push(head),
                None => stations.push(StationFiles::new(vec![head])),
            }
        }
        stations.sort_by_key(|station| station.marker().to_uppercase());
        Ok((stations, faults))
    }

    /// As [`Self::stations`], where there must be exactly one.
    pub(crate) fn only_station(&self, settings: &Settings) -> Result<(StationFiles, Vec<String>), Error> {
        let (stations, faults) = self.stations(settings)?;
        match <[StationFiles; 1]>::try_from(stations) {
            Ok([station]) => Ok((station, faults)),
            Err(stations) => Err(Error::new(format!(
                "the files come from {} stations, which are never pooled\n  {}\n  give one station's files, or calibrate each with `hatchcal network`",
                stations.len(),
                stations.iter().map(StationFiles::describe).collect::<Vec<_>>().join("\n  ")
            ))),
        }
    }

    fn nothing_to_read(&self, settings: &Settings, faults: &[String]) -> Error {
        let bounds = [("--since", settings.since), ("--until", settings.until)];
        let span: Vec<String> =
            bounds.iter().filter_map(|&(option, time)| Some(format!("{option} {}", time?))).collect();
        let detail: String = faults.iter().map(|fault| format!("\n  {}", fault.replace("\n", "\n  "))).collect();
        Error::new(if self.has_observations() && !span.is_empty() {
            format!("no epoch lies within {}{detail}\n  `hatchcal inspect` shows the span of the data", span.join(" "))
        } else if faults.is_empty() {
            "there is no observation file among the inputs\n  give RINEX observation files, or a folder that holds them, with the orbits for their days".to_owned()
        } else {
            format!("no observation file can be read{detail}")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_and_long_names_of_a_station_agree() {
        assert_eq!(station_name("tlse "), station_name("TLSE00FRA"));
        assert_ne!(station_name("ROOF NORTH"), station_name("ROOF SOUTH"));
        assert_eq!(station_name("-Unknown-"), "");
        assert_eq!((monument("WTZR01DEU"), monument("WTZR")), (Some("01"), None));
    }
}
