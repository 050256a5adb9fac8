//! Which signals are read, and from which satellites.

use std::collections::BTreeSet;

use hatchcal_cmc::Smoothing;
use hatchcal_gnss::{Combination, Constellation, Satellite, Signal, Tracking};

use super::{files::StationFiles, first_look::Amendments, source::Description};
use crate::{Diagnostic, Error, Selection, Settings, diagnostic::list};

/// A pair is preferred to a later one if it is seen on at least this share as many satellites.
const NEARLY_AS_MANY: f64 = 0.8;
const LAST_BEIDOU_2: u8 = 18;

/// The pairs of bands worth combining, best first, each band with its tracking modes, best first.
fn preferences(constellation: Constellation) -> &'static [[(u8, &'static str); 2]] {
    match constellation {
        Constellation::Gps | Constellation::Qzss => &[[(1, "CWPYLXSE"), (2, "WPYDLXSC")], [(1, "CLXSWE"), (5, "QXI")]],
        Constellation::Galileo => {
            &[[(1, "CXB"), (5, "QXI")], [(1, "CXB"), (7, "QXI")], [(1, "CXB"), (8, "QXI")], [(1, "CXB"), (6, "CXB")]]
        }
        Constellation::Glonass => &[[(1, "CP"), (2, "CP")], [(1, "CP"), (3, "QXI")]],
        Constellation::BeiDou => &[
            [(2, "IXQ"), (6, "IXQ")],
            [(1, "PXD"), (5, "PXD")],
            [(2, "IXQ"), (5, "PXD")],
            [(2, "IXQ"), (7, "IXQDPZ")],
            [(1, "PXD"), (7, "DPZ")],
        ],
        _ => &[],
    }
}

/// The ionosphere-free pairs among `available`, best first.
pub(crate) fn candidates(constellation: Constellation, available: &BTreeSet<Tracking>) -> Vec<Signal> {
    let ranked = |(band, modes): (u8, &str)| {
        let mut on_band: Vec<Tracking> = available.iter().copied().filter(|tracking| tracking.band() == band).collect();
        on_band.sort_by_key(|tracking| modes.find(tracking.attribute()).unwrap_or(usize::MAX));
        on_band
    };
    let mut signals = Vec::new();
    for &[first, second] in preferences(constellation) {
        for second in ranked(second) {
            let pair = |first| Signal::new(constellation, first, Combination::IonosphereFree, second);
            signals.extend(ranked(first).into_iter().filter_map(pair));
        }
    }
    signals
}

/// Satellites whose errors are alike. Only the first group that has a signal is used for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Group {
    Ordinary,
    /// Their code has a bias of up to a metre that changes with elevation.
    BeiDou2,
    /// They stand still, so their multipath hardly changes and vanishes with the arc mean.
    Geostationary,
}

pub(crate) fn group(satellite: Satellite) -> Group {
    match (satellite.constellation(), satellite.number()) {
        (Constellation::BeiDou, 1..=5 | 59..=63) | (Constellation::Qzss, 7..=9) => Group::Geostationary,
        (Constellation::BeiDou, ..=LAST_BEIDOU_2) => Group::BeiDou2,
        _ => Group::Ordinary,
    }
}

/// One signal to be read.
#[derive(Debug, Clone)]
pub(crate) struct SignalPlan {
    pub signal: Signal,
    pub smoothing: Smoothing,
    /// False only for single-frequency smoothing of files without the second frequency.
    pub two_frequencies: bool,
    /// By satellite index.
    wanted: Vec<bool>,
}

impl SignalPlan {
    /// Uses the best group among the `seen` satellites that the settings select, and any satellite that they name.
    pub fn new(signal: Signal, seen: impl Iterator<Item = Satellite>, settings: &Settings) -> Self {
        let best = seen.filter(|&satellite| settings.selects(satellite)).map(group).min();
        let used = best.filter(|&best| best != Group::Geostationary).unwrap_or(Group::Ordinary);
        let mut wanted = vec![false; Satellite::COUNT];
        for satellite in (1..).map_while(|number| Satellite::new(signal.constellation, number)) {
            let is_named = settings.satellites.contains(&Selection::Satellite(satellite));
            wanted[satellite.index()] = settings.selects(satellite) && (is_named || group(satellite) == used);
        }
        Self { signal, smoothing: signal.combination.into(), two_frequencies: true, wanted }
    }

    #[inline]
    pub fn wants(&self, satellite: Satellite) -> bool {
        self.wanted[satellite.index()]
    }
}

impl StationFiles {
    /// The trackings that any header offers.
    pub(crate) fn offered(&self, constellation: Constellation) -> BTreeSet<Tracking> {
        self.descriptions().flat_map(|description| description.trackings(constellation)).collect()
    }

    pub(crate) fn offers(&self, signal: Signal) -> bool {
        let has_both =
            |offered: BTreeSet<Tracking>| offered.contains(&signal.first) && offered.contains(&signal.second);
        self.descriptions().any(|description| has_both(description.trackings(signal.constellation)))
    }

    /// The satellites that had the signal at the start of a file, once per file.
    pub(crate) fn seen_with(&self, signal: Signal) -> impl Iterator<Item = Satellite> {
        self.files.iter().flat_map(|file| &file.seen).filter_map(move |(&satellite, trackings)| {
            let has_both = trackings.contains(&signal.first) && trackings.contains(&signal.second);
            (has_both && satellite.constellation() == signal.constellation).then_some(satellite)
        })
    }

    pub(crate) fn plan(&self, signal: Signal, settings: &Settings) -> SignalPlan {
        SignalPlan::new(signal, self.seen_with(signal), settings)
    }

    /// The best ionosphere-free pair of each constellation that the settings select.
    pub(crate) fn default_signals(&self, settings: &Settings) -> Vec<Signal> {
        let best = |&constellation: &Constellation| {
            (1..).map_while(|number| Satellite::new(constellation, number)).find(|&each| settings.selects(each))?;
            let mut signals = candidates(constellation, &self.offered(constellation));
            signals.retain(|&signal| self.offers(signal));
            let seen = |signal| self.seen_with(signal).filter(|&satellite| settings.selects(satellite));
            let best_group = signals.iter().flat_map(|&signal| seen(signal)).map(group).min();
            let score = |signal| seen(signal).filter(|&satellite| Some(group(satellite)) == best_group).count() as f64;
            let most = signals.iter().map(|&signal| score(signal)).fold(0.0, f64::max);
            signals.iter().copied().find(|&signal| score(signal) >= NEARLY_AS_MANY * most)
        };
        Constellation::ALL.iter().filter_map(best).collect()
    }

    /// The signals that the settings name, which must be in the data, or else the default ones.
    pub(crate) fn signals(&self, settings: &Settings) -> Result<Vec<Signal>, Error> {
        if let Some(absent) = settings.signals.iter().find(|&&signal| !self.offers(signal)) {
            return Err(self
                .lacks("signal-not-in-data", "the signal {signal} is not in the data")
                .with("signal", absent)
                .into());
        }
        let mut signals = Vec::new();
        for signal in
            if settings.signals.is_empty() { self.default_signals(settings) } else { settings.signals.clone() }
        {
            signals.extend((!signals.contains(&signal)).then_some(signal));
        }
        if signals.is_empty() {
            let cause = "no selected constellation has code and phase on two frequencies, which calibration needs";
            return Err(self.lacks("no-two-frequencies", cause).into());
        }
        Ok(signals)
    }

    /// A warning if event records add signals that were not on offer when the default ones were chosen.
    pub(crate) fn added_signals(&self, amendments: &Amendments, settings: &Settings) -> Option<Diagnostic> {
        let best_of = |description: &Description| -> Vec<Signal> {
            let best = |&each: &Constellation| candidates(each, &description.trackings(each)).first().copied();
            Constellation::ALL.iter().filter_map(best).collect()
        };
        let added: BTreeSet<Signal> =
            amendments.0.iter().flat_map(best_of).filter(|&signal| !self.offers(signal)).collect();
        (settings.signals.is_empty() && !added.is_empty()).then(|| {
            let cause = "an event record adds {signals} in mid-file, which is used only if named with <signal>";
            Diagnostic::warning("added-signals", cause).with("signals", added)
        })
    }

    /// An error that lists what is there.
    pub(crate) fn lacks(&self, code: &'static str, cause: &str) -> Diagnostic {
        let mut offers = Vec::new();
        for &constellation in Constellation::ALL {
            let mut offered = self.offered(constellation);
            let of_constellation =
                self.files.iter().flat_map(|file| &file.seen).filter(|(each, _)| each.constellation() == constellation);
            let seen: BTreeSet<Tracking> = of_constellation.flat_map(|(_, trackings)| trackings).copied().collect();
            let offers_untracked = self.files.iter().all(|file| file.description.offers_untracked);
            offered.retain(|tracking| seen.contains(tracking) || !offers_untracked);
            if !offered.is_empty() {
                offers.push(format!(
                    "{constellation} ({}) has code and phase on: {}",
                    constellation.letter(),
                    list(offered)
                ));
            }
        }
        Diagnostic::error(code, cause.to_owned() + "{offers:lines}")
            .with("offers", offers)
            .advise("a signal joins two of these on different bands, such as G:1C+2W; <run inspect> lists them")
    }
}
