//! Anything after the magic bytes of a `.Z` file.
#![no_main]

use std::io::{Cursor, Read};

fn unpack(bytes: &[u8]) -> Vec<u8> {
    let mut unpacked = Vec::new();
    if let Ok(stream) = hatchcal_input::decompress(Cursor::new([b"\x1f\x9d", bytes].concat())) {
        // An error is a right answer to most inputs. What came before it is kept.
        let _ = stream.take(1 << 20).read_to_end(&mut unpacked);
    }
    unpacked
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (whole, half) = (unpack(bytes), unpack(&bytes[..bytes.len() / 2]));
    // A cut must not change what precedes it. Half the magic of a nested container is not yet seen as one.
    assert!(half == [0x1f] || whole.iter().zip(&half).all(|(a, b)| a == b));
});
