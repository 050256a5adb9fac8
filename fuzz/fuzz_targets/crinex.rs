//! The body of a CRINEX file, under a sound header of each version.
#![no_main]

use std::sync::LazyLock;

static HEADERS: LazyLock<[String; 2]> = LazyLock::new(|| {
    [include_str!("../seeds/observation/crinex1"), include_str!("../seeds/observation/crinex3")].map(|file| {
        let (header, _) = file.split_once("END OF HEADER\n").unwrap();
        format!("{header}END OF HEADER\n")
    })
});

libfuzzer_sys::fuzz_target!(|body: &[u8]| {
    let header = &HEADERS[usize::from(body.starts_with(b">"))];
    hatchcal_fuzz::read_observations(&[header.as_bytes(), body].concat());
});
