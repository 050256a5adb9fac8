//! The search through folders and archives.

use std::fs;

use hatchcal_input::{Inventory, Source, discover};
use tempfile::TempDir;
use zip::CompressionMethod;

use crate::{
    simulated::record,
    support::{compress, gzip, refusal, station, truth, try_read, zip},
};

const SP3: &str = "#dP2024  5  6  0  0  0.00000000       1 ORBIT IGS20 FIT  TST\n## 2313  86400.00000000\n";

fn rinex_of(kind: &str) -> String {
    record(&format!("     2.11           {kind}"), "RINEX VERSION / TYPE") + &record("", "END OF HEADER")
}

fn folder_of(files: &[(&str, &[u8])]) -> (TempDir, Inventory) {
    let folder = TempDir::new().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    let inventory = discover(&[folder.path().into()]).unwrap();
    (folder, inventory)
}

fn labels(sources: &[Source]) -> Vec<&str> {
    sources.iter().map(Source::label).collect()
}

#[test]
fn files_are_sorted_by_content_whatever_their_names() {
    let station = station(1, 3);
    let utf16: Vec<u8> =
        "\u{feff}Residuals\r\n\r\ngps_time;\"CMC_M\"\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let (_folder, found) = folder_of(&[
        ("z/deep/a.sp3", &gzip(station.crinex(3.04, 3, 9))),
        ("b.GZ", station.rinex(2.11).as_bytes()),
        ("c", &compress(station.crinex(2.11, 3, 9).as_bytes(), 16)),
        ("d.obs", rinex_of("Navigation").as_bytes()),
        ("e.obs", &gzip(rinex_of("G: GLONASS NAV DATA"))),
        ("f.rnx", &gzip(SP3)),
        ("g.bin", b"PAR1\x15\x04"),
        ("h.txt", &utf16),
        ("i.csv", b"gps_time,satellite,signal,arc,elevation_deg,residual\n"),
        ("met.24o", rinex_of("METEOROLOGICAL DATA").as_bytes()),
        (
            "clock.24o",
            record("3.04                 C                    M     ", "     RINEX VERSION / TYPE").as_bytes(),
        ),
        ("notes.csv", b"# about\n## tables\nThe column cmc_m, in metres, is the result.\n"),
        ("no-lines.bin", &[7; 3 << 20]),
        ("nothing", b""),
    ]);
    assert_eq!(labels(&found.observations), ["a.sp3", "b.GZ", "c"]);
    assert_eq!(labels(&found.navigation), ["d.obs", "e.obs"]);
    assert_eq!(labels(&found.precise_orbits), ["f.rnx"]);
    assert_eq!(labels(&found.tables), ["g.bin", "h.txt", "i.csv"]);
    let skipped: Vec<_> = found.skipped.iter().map(|s| (s.label.as_str(), &s.reason[..5], s.damaged)).collect();
    let reasons = [("clock.24o", "clock"), ("met.24o", "meteo"), ("no-lines.bin", "not o"), ("notes.csv", "not o")];
    assert_eq!(skipped[..4], reasons.map(|(label, reason)| (label, reason, false)));
    assert_eq!(skipped[4..], [("nothing", "empty", false)]);
    for source in &found.observations {
        assert_eq!(try_read(source.open().unwrap(), None).unwrap().values(), truth(&station));
    }
}

#[test]
fn zip_members_are_sources_of_their_own() {
    let station = station(1, 3);
    let text = station.rinex(3.04);
    for method in [CompressionMethod::STORE, CompressionMethod::DEFLATE] {
        let members =
            [("day/b.gz", &gzip(&text)[..]), ("a", text.as_bytes()), ("orbit", SP3.as_bytes()), ("log", b"ok")];
        let (folder, found) = folder_of(&[("all.dat", &zip(&members, method))]);
        assert_eq!(labels(&found.observations), ["all.dat:a", "all.dat:day/b.gz"]);
        assert_eq!(found.precise_orbits[0].read_all().unwrap(), (SP3.into(), None));
        assert_eq!(found.skipped[0].label, "all.dat:log");
        for source in &found.observations {
            assert_eq!(source.path(), folder.path().join("all.dat"));
            assert_eq!(try_read(source.open().unwrap(), None).unwrap().values(), truth(&station));
        }
    }
}

#[test]
fn a_changed_digit_in_a_zip_member_fails_its_checksum() {
    let mut archive = zip(&[("a", station(1, 30).rinex(3.04).as_bytes())], CompressionMethod::STORE);
    let at = archive.windows(3).position(|name| name == b"G07").unwrap();
    archive[at + 2] = b'8';
    let (_folder, found) = folder_of(&[("a.zip", &archive)]);
    assert!(refusal(found.observations[0].open().unwrap()).contains("the zip member fails its checksum"));
}

#[test]
fn what_may_hold_data_but_cannot_be_read_is_marked_damaged() {
    let text = station(1, 3).rinex(3.04);
    let archive = zip(&[("a", text.as_bytes())], CompressionMethod::DEFLATE);
    let cases: [(&[u8], &str); _] = [
        (&archive[..archive.len() / 2], "a zip archive that is damaged or cut short"),
        (&gzip(&archive), "a zip archive inside another container"),
        (&gzip(&text)[..15], "the gzip stream is cut short"),
        (b"\x1f\x8b\x08\0\0\0\0\0\0\x03\xff\xff\xff\xff", "the gzip stream is damaged"),
        (&gzip(vec![b'x'; 3 << 20]), "a line is longer than the limit"),
        (&text.as_bytes()[..200], "observations without END OF HEADER"),
        (&[b"title\n", text.as_bytes()].concat(), "no valid version in the first line"),
        (b"BZh91AY", "a bzip2 file: unpack it first"),
        (&gzip([&[b'a'; 257][..], b"ustar"].concat()), "a tar archive"),
    ];
    for (bytes, reason) in cases {
        let (_folder, found) = folder_of(&[("file", bytes)]);
        assert!(found.skipped[0].damaged && found.skipped[0].reason.contains(reason), "{:?}", found.skipped);
    }
}

#[test]
fn a_file_given_twice_counts_once_and_a_missing_path_is_an_error() {
    let (folder, _) = folder_of(&[("in/orbit", SP3.as_bytes())]);
    let paths = ["in/orbit", "in/../in", ""].map(|name| folder.path().join(name));
    assert_eq!(labels(&discover(&paths).unwrap().precise_orbits), ["orbit"]);
    let error = discover(&[folder.path().join("typo")]).unwrap_err().to_string();
    assert!(error.contains("typo: ") && error.contains("\n  check the path"), "{error}");
}

#[cfg(unix)]
#[test]
fn link_loops_broken_links_and_pipes_do_not_stop_the_search() {
    use std::os::unix::fs::symlink;
    let (folder, _) = folder_of(&[("in/orbit", SP3.as_bytes())]);
    for (target, link) in [("", "in/up"), ("in/orbit", "same"), ("gone", "broken"), ("self", "self")] {
        symlink(folder.path().join(target), folder.path().join(link)).unwrap();
    }
    assert!(std::process::Command::new("mkfifo").arg(folder.path().join("pipe")).status().unwrap().success());
    let found = discover(&[folder.path().into()]).unwrap();
    assert_eq!(labels(&found.precise_orbits), ["orbit"]);
    let skipped: Vec<_> = found.skipped.iter().map(|skipped| (skipped.label.as_str(), skipped.damaged)).collect();
    assert_eq!(skipped, [("broken", true), ("pipe", false), ("self", true)]);
}

#[test]
fn a_whole_file_comes_with_plain_line_ends_and_after_a_cut_in_whole_lines() {
    let text = SP3.to_owned() + &(0..3000).map(|index| format!("line {index} \n")).collect::<String>();
    let packed = gzip(&text);
    let windows = format!("\u{feff}{}", text.trim_end().replace('\n', "\r\n"));
    let (_folder, found) = folder_of(&[("cut", &packed[..packed.len() / 2]), ("windows", windows.as_bytes())]);
    let (bytes, warning) = found.precise_orbits[0].read_all().unwrap();
    assert!(bytes.len() > 1000 && bytes.ends_with(b" \n") && text.as_bytes().starts_with(&bytes));
    let lines = bytes.iter().filter(|&&byte| byte == b'\n').count();
    assert!(warning.unwrap().starts_with(&format!("cut, line {lines}: the gzip stream is cut short")));
    assert!(found.precise_orbits[1].read_all().unwrap() == (text.trim_end().into(), None));
}
