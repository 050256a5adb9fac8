//! The written files, read back by a parser that shares no code with the writer.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod events;
mod files;
mod reader;
mod settings;
mod site;
mod statistics;
