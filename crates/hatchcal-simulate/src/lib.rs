//! Simulated RINEX observations and orbits with a known error model.
