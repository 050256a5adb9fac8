//! RINEX observation files, plain or CRINEX.

mod compact;
mod epoch;
mod epoch_line;
mod fields;
mod header;
mod header_parser;
mod names;
mod plain;
mod plan;
mod reader;
mod warnings;
mod wavelength;

pub use epoch::{Epoch, Measurement};
pub use header::{Equipment, Header, Observable};
pub use reader::ObservationReader;

use crate::Error;
use epoch_line::EpochLine;

/// What stands where an epoch may begin.
enum Next {
    Epoch {
        head: EpochLine,
        line: u64,
    },
    Event {
        flag: u8,
        records: usize,
    },
    /// A header record, which is the current line.
    Record,
    /// `extra_record`: it may belong to the epoch before, whose lines then do not match its satellites.
    Damage {
        extra_record: bool,
    },
    Cut,
    End,
}

/// Why an epoch cannot be given.
enum Fault {
    /// The current line is damaged in this way.
    Damage(&'static str),
    Cut,
    Fatal(Box<Error>),
}

impl From<Box<Error>> for Fault {
    fn from(error: Box<Error>) -> Self {
        Self::Fatal(error)
    }
}

/// What the decoders of both formats need in order to fill an epoch.
struct Context<'a, R> {
    lines: &'a mut crate::lines::Lines<R>,
    plan: &'a plan::Plan,
    epoch: &'a mut Epoch,
    warnings: &'a mut warnings::Warnings,
}

impl<R> Context<'_, R> {
    /// The satellite of a three-character name; `None`, with a warning, if its records cannot be used.
    #[inline]
    fn satellite(&mut self, name: [u8; 3]) -> Result<Option<hatchcal_gnss::Satellite>, Fault> {
        let satellite = epoch_line::satellite(name, self.plan.unnamed_system)?;
        let usable = satellite.filter(|satellite| self.plan.of(*satellite).types > 0);
        if usable.is_none() {
            let why = if satellite.is_some() { "has no observation types in the header" } else { "is unknown" };
            self.warnings.satellite_once(self.lines.number(), name, why);
        }
        Ok(usable)
    }
}
