//! The settings of a calibration, as the settings file and the model file hold them.

use std::{fmt, num::NonZeroUsize, ops::RangeInclusive, str::FromStr};

use hatchcal_cmc::ArcRules;
use hatchcal_fit::{Estimator, FitSettings, ModelKind};
use hatchcal_gnss::{Constellation, GpsTime, Satellite, Signal};
use hatchcal_model::internal::Range;
use hatchcal_orbit::Observer;
use hatchcal_stats::Bins;
use serde::{Deserialize, Serialize};

use crate::{Diagnostic, Error, Mention};

const MOST_BINS: usize = 180;

/// Every choice that shapes a model. The names of the command-line options are accepted too.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The signals; empty for the best ionosphere-free pair of each constellation.
    #[serde(alias = "signal")]
    pub signals: Vec<Signal>,
    /// The edges of the elevation bins. The first is the mask.
    #[serde(alias = "bins")]
    pub bins_deg: Vec<f64>,
    /// The form of the model.
    pub model: ModelKind,
    /// With the site model, also learn a correction of the multipath that repeats.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub multipath_map: bool,
    /// How the autocorrelation is estimated.
    pub estimator: Estimator,
    /// Also model the extra noise at the start of arcs.
    pub acquisition: bool,
    /// The sigma of the floor.
    #[serde(alias = "floor")]
    pub floor_m: f64,
    /// The first epoch to use.
    pub since: Option<GpsTime>,
    /// The first epoch not to use.
    pub until: Option<GpsTime>,
    /// The antenna's position, in place of the header's.
    #[serde(alias = "position")]
    pub position_m: Option<[f64; 3]>,
    /// Use only these; empty for all.
    pub satellites: Vec<Selection>,
    /// Leave these out.
    pub exclude: Vec<Selection>,
    /// Thin the data to this interval, in place of their own.
    #[serde(alias = "interval")]
    pub interval_s: Option<f64>,
    /// Shorter arcs are dropped.
    #[serde(alias = "min_arc")]
    pub min_arc_s: f64,
    /// A longer gap always ends an arc.
    #[serde(alias = "max_gap")]
    pub max_gap_s: f64,
    /// A brief excursion of code minus carrier beyond this is rejected.
    #[serde(alias = "blunder")]
    pub blunder_m: f64,
    /// Take a drift of the code against the phase that all satellites share out of the data.
    #[serde(alias = "remove-drift", skip_serializing_if = "std::ops::Not::not")]
    pub remove_drift: bool,
    /// Find slips as the real-time channel does, from the past alone.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub causal: bool,
    /// Mix the data of several equipment periods.
    pub pool: bool,
    /// The number of bootstrap replicates; zero for no confidence intervals.
    pub replicates: u32,
    /// The seed of the bootstrap.
    pub seed: u64,
    /// Roughly when RTCM logs were recorded, for [`Archive::open_dated`](crate::Archive::open_dated). It belongs to the
    /// files and not to the method, so a model does not record it.
    #[serde(skip_serializing)]
    pub date: Option<GpsTime>,
    /// The most cores to use; `None` for all. It never changes a result, so a model does not record it.
    #[serde(skip_serializing)]
    pub threads: Option<NonZeroUsize>,
}

impl Default for Settings {
    fn default() -> Self {
        let (rules, fit) = (ArcRules::default(), FitSettings::default());
        Self {
            signals: Vec::new(),
            bins_deg: (5..30).step_by(5).chain((30..=90).step_by(10)).map(f64::from).collect(),
            model: fit.kind,
            multipath_map: false,
            estimator: fit.estimator,
            acquisition: false,
            floor_m: fit.floor_m,
            since: None,
            until: None,
            position_m: None,
            satellites: Vec::new(),
            exclude: Vec::new(),
            interval_s: None,
            min_arc_s: rules.min_arc_s,
            max_gap_s: rules.max_gap_s,
            blunder_m: rules.blunder_m,
            remove_drift: false,
            causal: rules.causal,
            pool: false,
            replicates: fit.replicates,
            seed: fit.seed,
            date: None,
            threads: None,
        }
    }
}

impl Settings {
    /// Fails for a setting outside its range, by name.
    pub fn check(&self) -> Result<(), Error> {
        self.check_ranges().map_err(|error| error.worded(Mention::on_command_line))
    }

    pub(crate) fn check_ranges(&self) -> Result<(), Error> {
        self.bins()?;
        within("the floor (<floor>, floor_m)", self.floor_m, 0.0..=100.0)?;
        within("the interval (<interval>, interval_s)", self.interval_s.unwrap_or(1.0), 0.01..=900.0)?;
        within("the shortest arc (<min_arc>, min_arc_s)", self.min_arc_s, 0.0..=80_000.0)?;
        within("the longest gap (<max_gap>, max_gap_s)", self.max_gap_s, 0.0..=3600.0)?;
        within("the blunder limit (<blunder>, blunder_m)", self.blunder_m, 1.0..=10_000.0)?;
        if self.replicates != 0 {
            within("the number of replicates, if not 0,", f64::from(self.replicates), 40.0..=100_000.0)?;
        }
        if self.multipath_map && self.model != ModelKind::Site {
            let error = Diagnostic::error("map-needs-site-model", "<multipath_map> is part of the site model");
            return Err(error.advise("add <model=site>").into());
        }
        if let Some((since, until)) = self.since.zip(self.until).filter(|(since, until)| since >= until) {
            return Err(Diagnostic::error("empty-span", "<since={since}> is not before <until={until}>")
                .with("since", since)
                .with("until", until)
                .advise("a date means its first instant: for one whole day, give the next day to <until>")
                .into());
        }
        if let Some(position_m) = self.position_m.filter(|&position_m| Observer::new(position_m).is_none()) {
            let cause = "<position={position_m:xyz}> is not near the Earth's surface";
            return Err(Diagnostic::error("impossible-position", cause)
                .with("position_m", position_m)
                .advise("give Earth-centred X,Y,Z in metres, not latitude and longitude")
                .into());
        }
        Ok(())
    }

    pub(crate) fn bins(&self) -> Result<Bins, Error> {
        Bins::new(&self.bins_deg).filter(|bins| bins.count() <= MOST_BINS).ok_or_else(|| {
            Diagnostic::error("bad-bins", "the bin edges (<bins>, bins_deg) are [{bins_deg}]")
                .with("bins_deg", &self.bins_deg)
                .with("most_edges", MOST_BINS + 1)
                .advise("give from 2 to {most_edges} rising edges between 0 and 90, such as 5,15,30,50,90")
                .into()
        })
    }

    pub(crate) fn covers(&self, time: GpsTime) -> bool {
        self.since.is_none_or(|since| time >= since) && self.until.is_none_or(|until| time < until)
    }

    pub(crate) fn selects(&self, satellite: Satellite) -> bool {
        let listed = |list: &[Selection]| list.iter().any(|selection| selection.holds(satellite));
        (self.satellites.is_empty() || listed(&self.satellites)) && !listed(&self.exclude)
    }

    /// The rules for data sampled every `interval_s`, at which a step of one interval is never a gap.
    pub(crate) fn arc_rules(&self, interval_s: f64) -> ArcRules {
        let mut rules = ArcRules::default();
        rules.mask_deg = self.bins_deg.first().copied().unwrap_or(rules.mask_deg);
        rules.min_arc_s = self.min_arc_s;
        rules.max_gap_s = self.max_gap_s.max(1.5 * interval_s);
        rules.blunder_m = self.blunder_m;
        rules.causal = self.causal;
        rules.interval_s = Some(interval_s);
        rules
    }

    pub(crate) fn fit_settings(&self) -> FitSettings {
        let mut fit = FitSettings::default();
        (fit.kind, fit.estimator, fit.floor_m) = (self.model, self.estimator, self.floor_m);
        (fit.replicates, fit.seed) = (self.replicates, self.seed);
        fit
    }
}

/// `setting` is the start of the message's template.
pub(crate) fn within(setting: &str, value: f64, range: RangeInclusive<f64>) -> Result<(), Error> {
    let (least, most) = range.into_inner();
    Range(least, most, "").check(setting, value).map_err(|_| {
        let cause = setting.to_owned() + " is {value}, but must be from {least} to {most}";
        Diagnostic::error("out-of-range", cause).with("value", value).with("least", least).with("most", most).into()
    })
}

/// A satellite such as `G08`, or a whole constellation by its letter.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Selection {
    /// One satellite.
    Satellite(Satellite),
    /// Every satellite of a constellation.
    Constellation(Constellation),
}

impl Selection {
    fn holds(self, satellite: Satellite) -> bool {
        self == Self::Satellite(satellite) || self == Self::Constellation(satellite.constellation())
    }
}

impl FromStr for Selection {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let constellation =
            if let &[letter] = text.trim().as_bytes() { Constellation::from_letter(letter) } else { None };
        constellation.map(Self::Constellation).map_or_else(|| text.parse().map(Self::Satellite).map_err(Error::new), Ok)
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Satellite(satellite) => satellite.fmt(f),
            Self::Constellation(constellation) => constellation.letter().fmt(f),
        }
    }
}

impl TryFrom<String> for Selection {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<Selection> for String {
    fn from(selection: Selection) -> Self {
        selection.to_string()
    }
}
