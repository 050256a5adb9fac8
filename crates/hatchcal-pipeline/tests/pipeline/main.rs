//! Whole runs on simulated stations, and on their files as edited into what real stations produce.

#![expect(clippy::unwrap_used, clippy::expect_used, reason = "test helpers")]

mod arcs;
mod comparing;
mod equipment;
mod files;
mod refusals;
mod site;
mod smoothing;
mod strengths;
mod structure;
mod support;
mod truth;
