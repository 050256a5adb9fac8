//! Whole files, header included.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| hatchcal_fuzz::read_observations(bytes));
