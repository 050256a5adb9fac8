//! Whole runs on simulated stations, and on their files as edited into what real stations produce.

mod arcs;
mod equipment;
mod files;
mod refusals;
mod smoothing;
mod support;
mod truth;
