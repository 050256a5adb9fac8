//! gzip and Unix compress.

use std::io::{self, Cursor, Read};

use hatchcal_input::decompress;

use crate::support::{compress, gzip, read_packed, station, truth};

fn unpack(packed: &[u8]) -> (Vec<u8>, Option<io::ErrorKind>) {
    let mut bytes = Vec::new();
    let result = decompress(Cursor::new(packed.to_vec())).and_then(|mut stream| stream.read_to_end(&mut bytes));
    (bytes, result.err().map(|error| error.kind()))
}

#[test]
fn every_container_gives_the_plain_bytes() {
    let text = station(8, 150).rinex(2.11).into_bytes();
    let members: Vec<u8> = text.chunks(9_999).flat_map(|part| [gzip(part), gzip("")].concat()).collect();
    let padded = [gzip(&text), vec![0; 100_000], b"\r\n".to_vec()].concat();
    let nested = gzip(compress(&gzip(&text), 16));
    let widths = [10, 12, 16].map(|width| compress(&text, width));
    for (index, packed) in [text.clone(), gzip(&text), members, padded, nested].iter().chain(&widths).enumerate() {
        assert!(unpack(packed) == (text.clone(), None), "container {index}");
    }
}

#[test]
fn lzw_decodes_a_code_that_names_its_own_entry() {
    // The 9-bit codes 97, 257 and 258, worked out by hand.
    assert_eq!(unpack(&[0x1F, 0x9D, 0x90, 0x61, 0x02, 0x0A, 0x04]), (b"aaaaaa".to_vec(), None));
    let long_run = vec![b'a'; 200_000];
    assert!(unpack(&compress(&long_run, 16)) == (long_run, None));
}

#[test]
fn a_cut_lzw_stream_gives_a_prefix_and_a_corrupt_one_an_error() {
    let text = station(1, 10).rinex(3.04).into_bytes();
    let packed = compress(&text, 10);
    for length in 2..packed.len() {
        let (bytes, error) = unpack(&packed[..length]);
        assert!(text.starts_with(&bytes) && error.is_none_or(|kind| kind == io::ErrorKind::UnexpectedEof));
    }
    for corrupt in
        [&[0x1F, 0x9D, 0x91, 0, 0][..], &[0x1F, 0x9D, 0x90, 0x61, 0xFE, 0x03], &[0x1F, 0x9D, 0x90, 0x01, 0x01]]
    {
        assert_eq!(unpack(corrupt).1, Some(io::ErrorKind::InvalidData));
    }
}

#[test]
fn foreign_bytes_after_a_gzip_stream_cost_nothing_but_are_reported() {
    let station = station(1, 5);
    let file = read_packed(&[gzip(station.rinex(3.04)), b"<html>".to_vec()].concat()).unwrap();
    assert_eq!(file.values(), truth(&station));
    assert!(file.only_warning().contains("the 6 bytes after the gzip stream are not gzip data"));
}

#[test]
fn a_failed_gzip_checksum_is_an_error() {
    let mut packed = gzip(station(1, 5).rinex(3.04));
    let checksum_at = packed.len() - 8;
    packed[checksum_at] ^= 1;
    let error = read_packed(&packed).err().unwrap().to_string();
    assert!(error.contains("the gzip stream is damaged") && error.ends_with("fetch the file again"), "{error}");
}

#[test]
fn a_gzip_stream_that_expands_to_a_line_of_4_gb_is_refused() {
    let packed = [gzip(station(1, 1).rinex(3.04)), gzip(vec![b'7'; 1 << 20]).repeat(4096)].concat();
    assert!(read_packed(&packed).err().unwrap().to_string().contains("a line is longer than the limit"));
}

#[test]
fn bombs_and_deep_nesting_are_refused() {
    let bomb = gzip("bomb\n".repeat(200_000)).repeat(4096);
    let mut stream = decompress(Cursor::new(bomb)).unwrap().take(200 << 20);
    assert_eq!(io::copy(&mut stream, &mut io::sink()).unwrap_err().kind(), io::ErrorKind::FileTooLarge);
    let nested = |depth| unpack(&(0..depth).fold(b"text".to_vec(), |bytes, _| gzip(bytes))).1;
    assert_eq!([nested(4), nested(5)], [None, Some(io::ErrorKind::FileTooLarge)]);
}
