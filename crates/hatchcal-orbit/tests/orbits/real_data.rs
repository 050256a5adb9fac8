//! Real files, against an outside program and against each other.

use std::{
    io::Read,
    path::{Path, PathBuf},
};

use hatchcal_gnss::{Constellation, GpsTime, Satellite};
use hatchcal_orbit::{Observer, Orbits, SkyTrack};

use crate::fixtures::distance_m;

const ESBC_M: [f64; 3] = [3_582_105.3, 532_589.7, 5_232_754.8];
const ROSALIA_M: [f64; 3] = [4_127_831.9, 1_207_193.4, 4_695_247.2];

fn data_folder() -> PathBuf {
    let beside_checkout = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data");
    std::env::var_os("HATCHCAL_DATA").map_or_else(beside_checkout, PathBuf::from)
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).expect("the real station data are missing");
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// The navigation and SP3 files at a path, which may be an archive.
fn orbit_files(path: &Path) -> Vec<Vec<u8>> {
    let file = std::fs::File::open(path).unwrap();
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("zip") => {
            let mut archive = zip::ZipArchive::new(file).unwrap();
            (0..archive.len()).filter_map(|index| orbit_bytes(archive.by_index(index).unwrap())).collect()
        }
        Some("gz") => Vec::from_iter(orbit_bytes(flate2::read::MultiGzDecoder::new(file))),
        _ => Vec::from_iter(orbit_bytes(file)),
    }
}

fn orbit_bytes(mut reader: impl Read) -> Option<Vec<u8>> {
    let mut bytes = vec![0; 80];
    reader.read_exact(&mut bytes).ok()?;
    let is_navigation = bytes.ends_with(b"RINEX VERSION / TYPE") && b"NG".contains(&bytes[20]);
    (is_navigation || matches!(bytes[..2], [b'#', b'a'..=b'd'])).then(|| {
        reader.read_to_end(&mut bytes).unwrap();
        bytes
    })
}

fn add(orbits: &mut Orbits, bytes: &[u8], path: &Path) {
    let label = path.display().to_string();
    let warnings =
        if bytes[0] == b'#' { orbits.add_precise(bytes, &label) } else { orbits.add_navigation(bytes, &label) };
    assert_eq!(warnings, [""; 0]);
}

fn load(folder: &str) -> Orbits {
    let mut orbits = Orbits::default();
    for path in files_under(&data_folder().join(folder)) {
        orbit_files(&path).iter().for_each(|bytes| add(&mut orbits, bytes, &path));
    }
    orbits
}

#[test]
#[ignore = "needs the real station data"]
fn angles_agree_with_rtklib_from_broadcast_and_from_precise_orbits() {
    let table = std::fs::read_to_string(data_folder().join("expected/esbc-angles.csv")).unwrap();
    let observer = Observer::new(ESBC_M).unwrap();
    for folder in ["esbc", "esbc-sp3"] {
        let orbits = load(folder);
        let (mut compared, mut worst_deg) = (0, 0.0_f32);
        for row in table.lines().skip(1) {
            let [time, satellite, azimuth, elevation] = row.split(',').collect::<Vec<_>>()[..] else { panic!("{row}") };
            let satellite: Satellite = satellite.parse().unwrap();
            if folder == "esbc-sp3" && !orbits.satellites().contains(&satellite) {
                continue;
            }
            let found = SkyTrack::new(&orbits, &observer, satellite).direction(time.parse().unwrap()).expect(row);
            let azimuth_deg = (found.azimuth_deg - azimuth.parse::<f32>().unwrap() + 180.0).rem_euclid(360.0) - 180.0;
            let error_deg = (found.elevation_deg - elevation.parse::<f32>().unwrap()).abs().max(azimuth_deg.abs());
            assert!(error_deg < 0.1, "{folder}: {row}: {found:?}");
            (compared, worst_deg) = (compared + 1, worst_deg.max(error_deg));
        }
        println!("{folder}: {compared} directions, worst {worst_deg:.3}°");
        assert!(compared > 400);
    }
}

#[test]
#[ignore = "needs the real station data"]
fn broadcast_tracks_agree_with_precise_positions_within_a_hundredth_of_a_degree() {
    for (broadcast, precise, station_m, day) in
        [("rosalia-nav", "rosalia", ROSALIA_M, "2025-01-01"), ("esbc", "esbc-sp3", ESBC_M, "2020-06-25")]
    {
        let (name, broadcast, precise) = (broadcast, load(broadcast), load(precise));
        let (observer, start) = (Observer::new(station_m).unwrap(), day.parse::<GpsTime>().unwrap());
        let mut worst = std::collections::BTreeMap::<Constellation, (u32, f32, f64)>::new();
        for satellite in precise.satellites() {
            let mut track = SkyTrack::new(&broadcast, &observer, satellite);
            for time in (0..1440).map(|minute| start.plus_seconds(f64::from(minute) * 60.0)) {
                let (Some(found), Some(true_m)) = (track.direction(time), precise.position_m(satellite, time)) else {
                    continue;
                };
                let (count, angle_deg, apart_m) = worst.entry(satellite.constellation()).or_default();
                *count += 1;
                *angle_deg = angle_deg.max((found.elevation_deg - observer.direction(true_m).elevation_deg).abs());
                *apart_m = apart_m.max(distance_m(broadcast.position_m(satellite, time).unwrap(), true_m));
            }
        }
        println!("{name}: epochs, worst elevation and worst distance {worst:.4?}");
        assert!(worst.len() >= 3);
        assert!(
            worst.values().all(|&(count, angle_deg, apart_m)| count > 500 && angle_deg < 0.01 && apart_m < 3_300.0)
        );
    }
}

/// The positions that thinning leaves out are an independent check of the interpolation.
fn assert_reproduces_every_position(orbits: &Orbits, text: &str) -> f64 {
    let (mut time, mut worst_m) = (GpsTime::default(), 0.0_f64);
    for line in text.lines() {
        let numbers = || line[2..].split_whitespace().filter_map(|word| word.parse::<f64>().ok()).collect::<Vec<_>>();
        if line.starts_with('*') {
            let n = numbers();
            time = format!("{}-{}-{}T{}:{}", n[0], n[1], n[2], n[3], n[4]).parse().unwrap();
        } else if line.starts_with('P') && numbers()[1] != 0.0 {
            let (n, found_m) = (numbers(), orbits.position_m(line[1..4].parse().unwrap(), time).expect(line));
            worst_m = worst_m.max(distance_m(found_m, [n[1] * 1e3, n[2] * 1e3, n[3] * 1e3]));
        }
    }
    assert!(worst_m < 500.0, "{worst_m}");
    worst_m
}

#[test]
#[ignore = "needs the real station data"]
fn every_orbit_file_loads_without_a_warning() {
    let mut files = 0;
    let paths = files_under(&data_folder());
    for (path, bytes) in paths.iter().flat_map(|path| orbit_files(path).into_iter().map(move |bytes| (path, bytes))) {
        let mut orbits = Orbits::default();
        add(&mut orbits, &bytes, path);
        assert!(!orbits.satellites().is_empty(), "{path:?}");
        assert_eq!(orbits.disagreements(), [""; 0], "{path:?}");
        if bytes[0] == b'#' {
            let worst_m = assert_reproduces_every_position(&orbits, &String::from_utf8_lossy(&bytes));
            println!("{path:?}: interpolated within {worst_m:.0} m");
        }
        files += 1;
    }
    assert!(files >= 132, "{files}");
}

#[test]
#[ignore = "needs the real station data"]
fn beidou_numbers_are_followed_through_april_2026_with_and_without_older_metadata() {
    let mut orbits = load("b4727-april");
    assert_eq!(orbits.disagreements(), [""; 0]);
    let cases = [
        ("C02", "2026-04-17T06:00", "BDS-2G"),
        ("C02", "2026-04-18T06:00", "BDS-3G"),
        ("C06", "2026-04-17T06:00", "BDS-3I"),
        ("C07", "2026-04-16T23:00", "BDS-2I"),
        ("C07", "2026-04-17T02:00", "BDS-3I"),
        ("C09", "2026-04-22T06:00", "BDS-2I"),
        ("C12", "2026-04-20T09:00", "BDS-2M"),
        ("C12", "2026-04-21T05:00", "BDS-3M"),
        ("C13", "2026-04-17T20:00", "BDS-2I"),
        ("C13", "2026-04-19T10:00", "BDS-3M"),
        ("C38", "2026-04-20T10:00", "BDS-3M"),
    ];
    let check = |orbits: &Orbits, (name, time, block): (&str, &str, &str)| {
        assert_eq!(orbits.block(name.parse().unwrap(), time.parse().unwrap()), Some(block), "{name} at {time}");
    };
    cases.into_iter().for_each(|case| check(&orbits, case));

    let mut metadata = Vec::new();
    let file = std::fs::File::open(data_folder().join("metadata/igs_satellite_metadata.snx.gz")).unwrap();
    flate2::read::MultiGzDecoder::new(file).read_to_end(&mut metadata).unwrap();
    assert_eq!(orbits.add_metadata(&metadata, "metadata"), [""; 0]);
    cases.into_iter().for_each(|case| check(&orbits, case));
    check(&orbits, ("C25", "2026-04-20", "BDS-3M-SECM-A"));
    check(&orbits, ("C30", "2010-01-01", "BDS-2M"));
    check(&orbits, ("G01", "2020-06-25", "GPS-IIF"));
}
