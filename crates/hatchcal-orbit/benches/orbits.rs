//! The cost of loading an orbit file and of a direction from it.
//!
//! `HATCHCAL_ORBIT_FILE` names a navigation or SP3 file, plain or gzipped.

use std::{error::Error, hint::black_box, io::Read};

use criterion::{Criterion, Throughput};
use hatchcal_orbit::{Observer, Orbits, SkyTrack};

const STATION_M: [f64; 3] = [4_315_616.8, 606_520.4, 4_642_130.5];
const ARC_S: i64 = 4 * 3_600;

fn load(bytes: &[u8]) -> Orbits {
    let mut orbits = Orbits::default();
    let add = if bytes.starts_with(b"#") { Orbits::add_precise } else { Orbits::add_navigation };
    black_box((add(&mut orbits, bytes, "file"), orbits.disagreements()));
    orbits
}

fn main() -> Result<(), Box<dyn Error>> {
    let Some(path) = std::env::var_os("HATCHCAL_ORBIT_FILE") else {
        eprintln!("nothing measured: set HATCHCAL_ORBIT_FILE to a navigation or SP3 file");
        return Ok(());
    };
    let mut bytes = std::fs::read(path)?;
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let compressed = std::mem::take(&mut bytes);
        flate2::read::MultiGzDecoder::new(compressed.as_slice()).read_to_end(&mut bytes)?;
    }
    let mut criterion = Criterion::default().configure_from_args();
    criterion.bench_function("load and check", |bencher| bencher.iter(|| load(&bytes)));

    let (orbits, observer) = (load(&bytes), Observer::new(STATION_M).ok_or("no station")?);
    let covered_arc = |satellite: hatchcal_gnss::Satellite| {
        let (first, last) = orbits.span(satellite.constellation())?;
        let start = first.plus_seconds((last.seconds_since(first) - ARC_S as f64) / 2.0);
        let covers = |hour: i64| orbits.position_m(satellite, start.plus_seconds(hour as f64 * 3_600.0)).is_some();
        (0..=ARC_S / 3_600).all(covers).then_some((satellite, start.nanos()))
    };
    let arcs: Vec<_> = orbits.satellites().into_iter().filter_map(covered_arc).collect();
    let mut group = criterion.benchmark_group("directions");
    for interval_s in [1, 30] {
        let follow = |&(satellite, start_nanos): &(_, i64)| {
            let mut track = SkyTrack::new(&orbits, &observer, satellite);
            for sample in 0..ARC_S / interval_s {
                let time = hatchcal_gnss::GpsTime::from_nanos(start_nanos + sample * interval_s * 1_000_000_000);
                black_box(track.direction(time));
            }
        };
        group.throughput(Throughput::Elements(arcs.len() as u64 * (ARC_S / interval_s) as u64));
        group.bench_function(format!("every {interval_s} s"), |bencher| bencher.iter(|| arcs.iter().for_each(follow)));
    }
    group.finish();
    Ok(())
}
