//! RINEX 2 wavelength factors.
//!
//! A phase with factor 2 is written in whole cycles, and its half-cycle ambiguity goes with the arc's mean like any
//! other. What harms is a change of factor, which bit 1 of the loss-of-lock digit marks for one epoch. Under factor 1
//! the marked sample is the doubtful one and is dropped, as in RINEX 3. Under factor 2 it is a sound full-cycle
//! sample, so it is kept, and each change between the two kinds counts as a loss of lock.

use std::collections::BTreeMap;

use hatchcal_gnss::Satellite;

use super::{Epoch, Header, plan::Plan};

#[derive(Default)]
pub struct WavelengthFactors {
    /// Whether the last value of a satellite's slot had factor 2. Empty while the file has shown no such factor.
    was_halved: BTreeMap<(Satellite, usize), bool>,
}

impl WavelengthFactors {
    /// `earlier` is the header at the epoch before, if it has changed since.
    pub fn apply(&mut self, header: &Header, earlier: Option<&Header>, plan: &Plan, epoch: &mut Epoch) {
        if self.was_halved.is_empty() && header.half_wavelength == [false; 2] && header.half_wavelength_of.is_empty() {
            return;
        }
        epoch.for_each_mut(|satellite, slots| {
            let system = plan.of(satellite);
            for pick in &system.picks {
                let measurement = &mut slots[pick.slot];
                let halved = header.has_half_wavelength(satellite, pick.band) && !measurement.take_half_cycle();
                if measurement.value().is_some() {
                    let before = self.was_halved.insert((satellite, pick.slot), halved);
                    let before = before.or(earlier.map(|header| header.has_half_wavelength(satellite, pick.band)));
                    if before == Some(!halved) {
                        measurement.set_lost_lock();
                    }
                }
            }
            system.fill_repeats(slots);
        });
    }
}
