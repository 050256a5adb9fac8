//! Streaming readers for RINEX observations and station archives.
