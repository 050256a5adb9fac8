//! The commands, run as a user runs them.

mod commands;
mod comparing;
mod outputs;
mod real;
mod settings;
mod support;
mod track;
mod validating;
