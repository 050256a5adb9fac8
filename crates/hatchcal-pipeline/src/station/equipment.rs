//! Equipment periods: stretches of time with one antenna and one type of receiver.

use hatchcal_gnss::GpsTime;
use hatchcal_input::Equipment;
use hatchcal_model::Station;

use crate::{Diagnostic, Period, period::fields};

/// What each field is called, and whether its change starts a new period.
const FIELDS: [(&str, bool); 5] = [
    ("antenna", true),
    ("antenna's serial number", true),
    ("receiver", true),
    ("receiver's serial number", false),
    ("firmware", false),
];

fn from_fields(fields: [&String; 5]) -> Equipment {
    let mut equipment = Equipment::default();
    [equipment.antenna, equipment.antenna_serial, equipment.receiver, equipment.receiver_serial, equipment.firmware] =
        fields.map(String::clone);
    equipment
}

/// `equipment`, with what it leaves blank taken from `other`.
pub(crate) fn filled_in(equipment: &Equipment, other: &Equipment) -> Equipment {
    let (own, other) = (fields(equipment), fields(other));
    from_fields(std::array::from_fn(|at| if spelling(own[at]).is_empty() { other[at] } else { own[at] }))
}

pub(crate) fn of_station(station: &Station) -> Equipment {
    from_fields([
        &station.antenna,
        &station.antenna_serial,
        &station.receiver,
        &station.receiver_serial,
        &station.firmware,
    ])
}

pub(crate) fn to_station(marker: &str, equipment: &Equipment, position_m: Option<[f64; 3]>) -> Station {
    let mut station = Station::default();
    [station.antenna, station.antenna_serial, station.receiver, station.receiver_serial, station.firmware] =
        fields(equipment).map(String::clone);
    (station.marker, station.position_m) = (marker.to_owned(), position_m);
    station
}

/// The letters and digits that matter in a name. Empty for a placeholder. No radome and the radome `NONE` are the same.
pub(crate) fn spelling(text: &str) -> String {
    let letters: String =
        text.chars().filter(|letter| letter.is_alphanumeric() || *letter == '+').flat_map(char::to_uppercase).collect();
    let letters = letters.strip_suffix("NONE").unwrap_or(&letters).trim_start_matches('0');
    if ["UNKNOWN", "UNKNOWNUNKNOWN", "UNK", "NA"].contains(&letters) { String::new() } else { letters.to_owned() }
}

/// How newly described equipment relates to the old.
pub(crate) enum Relation {
    /// The same for our purpose; with what differs all the same.
    Same(Vec<String>),
    Different,
}

pub(crate) fn relate(old: &Equipment, new: &Equipment) -> Relation {
    let mut remarks = Vec::new();
    for (((name, starts_period), old), new) in FIELDS.into_iter().zip(fields(old)).zip(fields(new)) {
        let (before, after) = (spelling(old), spelling(new));
        // The IGS shortens serial numbers to their last five characters.
        let is_shortened =
            |short: &str, long: &str| name.contains("serial") && short.len() >= 5 && long.ends_with(short);
        let remark = match () {
            _ if old == new => continue,
            _ if before == after || is_shortened(&before, &after) || is_shortened(&after, &before) => {
                "is spelt differently"
            }
            _ if before.is_empty() || after.is_empty() => "is not stated throughout, and is taken as unchanged",
            _ if starts_period => return Relation::Different,
            _ => "changes",
        };
        remarks.push(format!("the {name} {remark} ({old:?}, then {new:?})"));
    }
    Relation::Same(remarks)
}

/// The periods so far, in time order.
#[derive(Debug, Default)]
pub(crate) struct Periods {
    pub list: Vec<Period>,
    /// Each remark once, with its first time.
    remarks: Vec<(GpsTime, String)>,
    last_described: Option<Equipment>,
}

impl Periods {
    /// Notes the equipment of an epoch. Returns whether it starts a period after the first.
    pub fn note(&mut self, time: GpsTime, equipment: &Equipment) -> bool {
        let unchanged = self.last_described.as_ref() == Some(equipment);
        if !unchanged {
            self.last_described = Some(equipment.clone());
        }
        if let Some(period) = self.list.last_mut() {
            if unchanged {
                period.last_epoch = period.last_epoch.max(time);
                return false;
            }
            if let Relation::Same(remarks) = relate(&period.equipment, equipment) {
                let is_new = |remark: &String| self.remarks.iter().all(|(_, known)| known != remark);
                let remarks: Vec<String> = remarks.into_iter().filter(is_new).collect();
                self.remarks.extend(remarks.into_iter().map(|remark| (time, remark)));
                // A blank field must not hide a later change of what was known.
                period.equipment = filled_in(equipment, &period.equipment);
                period.last_epoch = period.last_epoch.max(time);
                return false;
            }
        }
        self.list.push(Period { first_epoch: time, last_epoch: time, equipment: equipment.clone() });
        self.list.len() > 1
    }

    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.remarks.iter().map(|(time, remark)| {
            Diagnostic::warning("equipment-remark", "at {time} {remark}; the data are treated as one period")
                .with("time", time)
                .with("remark", remark)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn periods(history: &[[&str; 5]]) -> (usize, usize) {
        let mut periods = Periods::default();
        for (day, texts) in history.iter().enumerate() {
            periods.note(GpsTime::from_nanos(day as i64), &from_fields(texts.map(String::from).each_ref()));
        }
        (periods.list.len(), periods.warnings().count())
    }

    const FIRST: [&str; 5] = ["SIM_RING.00     NONE", "0012345678", "SIM RX9", "77", "1.0"];

    #[test]
    fn antenna_radome_serial_and_receiver_type_each_start_a_period() {
        for (field, text) in
            [(0, "SIM_RING.01     NONE"), (0, "SIM_RING.00     DOME"), (1, "12345679"), (2, "SIM RX10")]
        {
            let mut changed = FIRST;
            changed[field] = text;
            assert_eq!(periods(&[FIRST, changed, FIRST]), (3, 0), "{text}");
        }
    }

    #[test]
    fn firmware_and_spelling_only_warn() {
        for (field, text) in [
            (0, "sim_ring.00"),
            (1, "45678"),
            (1, "12345678"),
            (2, "Sim RX-9"),
            (3, "78"),
            (4, "2.0"),
            (0, "-Unknown-"),
        ] {
            let mut changed = FIRST;
            changed[field] = text;
            assert_eq!(periods(&[FIRST, changed]), (1, 1), "{text}");
        }
    }

    #[test]
    fn a_blank_header_between_two_antennas_does_not_join_them() {
        assert_eq!(periods(&[FIRST, [""; 5], ["OTHER", "", "", "", ""]]).0, 2);
    }
}
