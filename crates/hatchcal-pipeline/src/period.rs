//! A stretch of data with the same equipment.

use hatchcal_gnss::GpsTime;
use hatchcal_input::Equipment;
use serde::Serialize;

/// A stretch of data with the same equipment.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Period {
    /// Its first epoch.
    pub first_epoch: GpsTime,
    /// Its last epoch.
    pub last_epoch: GpsTime,
    /// The equipment, as last described.
    #[serde(flatten, serialize_with = "serialize_equipment")]
    pub equipment: Equipment,
}

fn serialize_equipment<S: serde::Serializer>(equipment: &Equipment, serializer: S) -> Result<S::Ok, S::Error> {
    let names = ["antenna", "antenna_serial", "receiver", "receiver_serial", "firmware"];
    serializer.collect_map(names.into_iter().zip(fields(equipment)))
}

impl Period {
    /// The equipment in one line.
    pub fn describe(&self) -> String {
        describe(&self.equipment)
    }
}

pub(crate) fn describe(equipment: &Equipment) -> String {
    let known = |text: &str| {
        if text.trim().is_empty() {
            "unknown".to_owned()
        } else {
            text.split_whitespace().collect::<Vec<_>>().join(" ")
        }
    };
    let [antenna, serial, receiver, ..] = fields(equipment).map(|text| known(text));
    format!("antenna {antenna} (serial {serial}), receiver {receiver}")
}

pub(crate) fn fields(equipment: &Equipment) -> [&String; 5] {
    let Equipment { antenna, antenna_serial, receiver, receiver_serial, firmware, .. } = equipment;
    [antenna, antenna_serial, receiver, receiver_serial, firmware]
}
