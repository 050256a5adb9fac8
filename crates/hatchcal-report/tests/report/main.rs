//! The pages of simulated and made-up models.

#![allow(clippy::unwrap_used, clippy::expect_used)]

mod browser;
mod cases;
mod content;
