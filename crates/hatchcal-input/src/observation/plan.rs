//! Which columns to decode, and into which slots.

use hatchcal_gnss::{Constellation, Satellite};

use super::{Measurement, Observable, header_parser::HeaderParser};

#[derive(Clone, Copy, PartialEq)]
pub struct Pick {
    pub column: usize,
    pub slot: usize,
    /// From the file's thousandths to metres or cycles.
    pub divisor: f64,
    pub band: u8,
}

#[derive(Default, PartialEq)]
pub struct SystemPlan {
    /// The number of columns in the file.
    pub types: usize,
    pub slots: usize,
    /// Each column once, in rising order.
    pub picks: Vec<Pick>,
    /// The further slots of columns that are wanted more than once, as (from, to).
    repeats: Vec<(usize, usize)>,
}

impl SystemPlan {
    #[inline]
    pub fn fill_repeats(&self, slots: &mut [Measurement]) {
        for &(from, to) in &self.repeats {
            slots[to] = slots[from];
        }
    }
}

#[derive(Default, PartialEq)]
pub struct Plan {
    systems: [SystemPlan; Constellation::ALL.len()],
    /// The system of satellites written without a letter, where that is allowed.
    pub unnamed_system: Option<Constellation>,
}

impl Plan {
    pub fn new(parser: &HeaderParser, wanted: &[(Constellation, Observable)]) -> Self {
        let header = &parser.header;
        let unnamed_system = parser.system.or(parser.layout.rinex2.then_some(Constellation::Gps));
        let mut plan = Self { unnamed_system, ..Self::default() };
        for &(constellation, observable) in wanted {
            let system = &mut plan.systems[constellation.index()];
            let slot = system.slots;
            system.slots += 1;
            let Some(column) = header.column_of(constellation, observable) else { continue };
            match system.picks.binary_search_by_key(&column, |pick| pick.column) {
                Ok(earlier) => system.repeats.push((system.picks[earlier].slot, slot)),
                Err(at) => {
                    let divisor = 1000.0 * f64::from(header.columns(constellation)[column].scale_factor);
                    system.picks.insert(at, Pick { column, slot, divisor, band: observable.tracking().band() });
                }
            }
        }
        for &constellation in Constellation::ALL {
            plan.systems[constellation.index()].types = header.columns(constellation).len();
        }
        plan
    }

    #[inline]
    pub fn of(&self, satellite: Satellite) -> &SystemPlan {
        &self.systems[satellite.constellation().index()]
    }

    /// The number of columns in RINEX 2, where all systems have the same.
    pub fn shared_types(&self) -> usize {
        self.systems[Constellation::Gps.index()].types
    }
}
