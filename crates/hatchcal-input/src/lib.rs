//! Finds a station's files by their content, unpacks them, and streams RINEX 2, 3 and 4 observations, plain or CRINEX.
//! RTCM 3 is in [`rtcm`].
//!
//! ```no_run
//! use hatchcal_gnss::Constellation;
//! use hatchcal_input::{Observable, ObservationReader, discover};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! for source in discover(&["archive".into()])?.observations {
//!     let mut reader = ObservationReader::new(source.open()?, source.label())?;
//!     reader.select(&[(Constellation::Gps, Observable::Code("1C".parse()?))]);
//!     while let Some(epoch) = reader.next_epoch()? {
//!         for (satellite, measurements) in epoch.satellites() {
//!             if let Some(range_m) = measurements.first().and_then(|code| code.value()) {
//!                 println!("{} {satellite} {range_m}", epoch.time);
//!             }
//!         }
//!     }
//!     reader.take_warnings().iter().for_each(|warning| eprintln!("{warning}"));
//! }
//! # Ok(())
//! # }
//! ```

mod container;
mod discover;
mod error;
mod limits;
mod lines;
mod observation;
mod raw;
mod recognise;
mod record;
pub mod rtcm;
mod source;
mod text;

pub use container::decompress;
pub use discover::{Inventory, Skipped, discover};
pub use error::Error;
pub use observation::{Epoch, Equipment, Header, Measurement, Observable, ObservationReader};
pub use source::Source;
