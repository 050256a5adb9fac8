//! Satellites and constellations that the chosen signals leave out.

use std::collections::BTreeSet;

use hatchcal_gnss::{Constellation, Satellite, Signal};

use super::{files::StationFiles, signals::candidates};
use crate::{Diagnostic, Selection, Settings};

/// These have no pair of signals and no orbits that are read.
const NEVER_USED: [Constellation; 2] = [Constellation::Sbas, Constellation::NavIc];

impl StationFiles {
    /// A warning for each constellation that is in none of these default signals, mostly for want of a second band.
    pub(crate) fn one_band_systems(&self, signals: &[Signal], settings: &Settings) -> Vec<Diagnostic> {
        let is_left_out = |constellation: &Constellation| {
            settings.signals.is_empty()
                && !NEVER_USED.contains(constellation)
                && signals.iter().all(|signal| signal.constellation != *constellation)
        };
        let seen = self.files.iter().flat_map(|file| file.seen.keys()).filter(|&&each| settings.selects(each));
        let constellations: BTreeSet<Constellation> =
            seen.map(|each| each.constellation()).filter(is_left_out).collect();
        let warning = |constellation: Constellation| {
            let trackings = self.seen_trackings(constellation);
            let pairs = trackings.iter().flat_map(|&first| trackings.iter().map(move |&second| (first, second)));
            let mut signals =
                pairs.filter_map(|(first, second)| format!("{}:{first}+{second}", constellation.letter()).parse().ok());
            let warning = match signals.next() {
                Some::<Signal>(signal) => {
                    let cause = "{constellation} is left out, since none of its usual pairs is among {trackings}";
                    Diagnostic::warning("unusual-pair", cause)
                        .with("signal", signal)
                        .hint("name one, as in <signal={signal}>")
                }
                None if trackings.is_empty() => Diagnostic::warning(
                    "one-band-system",
                    "{constellation} is left out, since it has no code with a phase",
                ),
                None => {
                    let cause =
                        "{constellation} is left out, since it has code and phase on one band only ({trackings})";
                    Diagnostic::warning("one-band-system", cause).hint("no <signal> covers it: record a second band")
                }
            };
            warning
                .with("constellation", constellation.to_string())
                .with("trackings", Vec::from_iter(trackings.iter().map(ToString::to_string)))
        };
        constellations.into_iter().map(warning).collect()
    }

    /// A warning about satellites that were tracked and never had `signal`, if the user named them or another signal
    /// may cover them.
    pub(crate) fn lacking(
        &self,
        signal: Signal,
        satellites: &BTreeSet<Satellite>,
        settings: &Settings,
    ) -> Option<Diagnostic> {
        let others = candidates(signal.constellation, &self.offered(signal.constellation));
        let others =
            || others.iter().copied().filter(|&other| (other.first, other.second) != (signal.first, signal.second));
        let covered = |other: Signal| -> BTreeSet<Satellite> {
            self.seen_with(other).map(|(satellite, _)| satellite).filter(|each| satellites.contains(each)).collect()
        };
        // The first epochs of the files may not have shown them.
        let is_unseen = |satellite: &Satellite| self.files.iter().all(|file| !file.seen.contains_key(satellite));
        let on_same_bands =
            |other: &Signal| (other.first.band(), other.second.band()) == (signal.first.band(), signal.second.band());
        let proven =
            others().rev().max_by_key(|&other| covered(other).len()).filter(|&other| !covered(other).is_empty());
        let likely =
            others().find(on_same_bands).filter(|_| !satellites.is_empty() && satellites.iter().all(is_unseen));
        let is_named = satellites.iter().any(|&each| settings.satellites.contains(&Selection::Satellite(each)));

        let warning = Diagnostic::warning(
            "satellites-without-signal",
            "{signal} leaves out {satellites}, for want of its codes or phases",
        );
        let other = proven
            .or(likely)
            .and_then(|other| Signal::new(other.constellation, other.first, signal.combination, other.second));
        let warning = warning.with("satellites", satellites).with("signal", signal).with("other", other);
        match other {
            Some(other) if covered(other) == *satellites => Some(warning.hint("<signal={other}> would cover them")),
            Some(other) if proven.is_some() => Some(
                warning
                    .with("covered", covered(other))
                    .hint("<signal={other}> would cover {covered}, and perhaps more"),
            ),
            Some(_) => Some(warning.hint("<signal={other}> may cover them")),
            None => is_named.then(|| warning.hint("<run inspect> lists what the files hold")),
        }
    }
}

/// A warning about what the settings name and no signal's records held.
pub(crate) fn absent(tracked: &BTreeSet<Satellite>, settings: &Settings) -> Option<Diagnostic> {
    let is_absent = |selection: &&Selection| match **selection {
        Selection::Satellite(satellite) => !tracked.contains(&satellite),
        Selection::Constellation(constellation) => tracked.iter().all(|each| each.constellation() != constellation),
    };
    let absent: Vec<&Selection> = settings.satellites.iter().filter(is_absent).collect();
    (!absent.is_empty()).then(|| {
        Diagnostic::warning(
            "named-satellites-absent",
            "<satellites> names {satellites}, for which no chosen signal has data",
        )
        .with("satellites", absent)
        .hint("<run inspect> lists the satellites, and each <signal> that they have")
    })
}
