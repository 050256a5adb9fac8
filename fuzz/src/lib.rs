//! What must hold for any bytes given to the observation reader.

use hatchcal_gnss::{Constellation, Satellite};
use hatchcal_input::ObservationReader;

/// Reads all codes and phases, and panics if the reader breaks a promise.
pub fn read_observations(bytes: &[u8]) {
    let Ok(mut reader) = ObservationReader::new(bytes, "fuzz") else { return };
    let listed: Vec<_> = Constellation::ALL.iter().map(|&system| reader.header().observables(system)).collect();
    let mut wanted = Vec::new();
    for (&system, observables) in Constellation::ALL.iter().zip(&listed) {
        // Twice, to reach the code for repeated slots.
        wanted.extend(observables.iter().chain(observables).map(|&observable| (system, observable)));
    }
    reader.select(&wanted);
    let mut last_line = 0;
    while let Ok(Some(epoch)) = reader.next_epoch() {
        assert!(epoch.line > last_line);
        last_line = epoch.line;
        let mut seen = [false; Satellite::COUNT];
        for (satellite, slots) in epoch.satellites() {
            assert!(!std::mem::replace(&mut seen[satellite.index()], true));
            assert_eq!(slots.len(), 2 * listed[satellite.constellation().index()].len());
            let (once, again) = slots.split_at(slots.len() / 2);
            assert_eq!(once, again);
            assert!(once.iter().all(|slot| slot.lli() < 10 && slot.value().is_none_or(|value| value.abs() < 1e10)));
        }
    }
    assert!(reader.take_warnings().len() <= 24);
}
