//! The reader and the search for files, through their public interface.
#![allow(clippy::unwrap_used, clippy::panic)]

mod archives;
mod containers;
mod crinex;
mod damage;
mod discovery;
mod events;
mod headers;
mod properties;
mod real_data;
mod records;
mod simulated;
mod support;
