//! Tests of the public interface, on files written from orbits in closed form.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod directions;
mod fixtures;
mod identity;
mod navigation;
mod navigation_damage;
mod precise;
mod real_data;
