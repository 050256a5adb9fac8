//! RTCM 3, through the public interface. The simulated streams are encoded by `rtcm-rs`, and the small messages by hand.
#![allow(clippy::unwrap_used, clippy::panic)]

mod convbin;
mod logs;
mod messages;
mod streams;
mod support;
