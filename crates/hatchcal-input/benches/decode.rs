//! Decoding four columns of simulated observations, beside inflating the same bytes.
#![allow(clippy::unwrap_used, missing_docs)]

#[path = "../tests/reader/simulated.rs"]
mod simulated;

use std::{
    hint::black_box,
    io::{self, Cursor, Read},
    sync::Arc,
};

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use flate2::{Compression, read::GzEncoder};
use hatchcal_gnss::Constellation;
use hatchcal_input::{Observable, ObservationReader, decompress};

fn decode(text: &[u8], wanted: &[(Constellation, Observable)]) {
    let mut reader = ObservationReader::new(text, "simulated").unwrap();
    reader.select(wanted);
    while let Some(epoch) = reader.next_epoch().unwrap() {
        black_box(epoch);
    }
    assert!(reader.take_warnings().is_empty());
}

fn formats(criterion: &mut Criterion) {
    let constellations = &Constellation::ALL[..5];
    let recipe = simulated::Recipe { constellations, satellites_each: 8, types: 12, epochs: 1000, oddness: 0.01 };
    let station = recipe.simulate(1);
    let columns = ["1C", "2X"].map(|name| name.parse().unwrap()).map(|t| [Observable::Code(t), Observable::Phase(t)]);
    let wanted: Vec<_> =
        constellations.iter().flat_map(|&c| columns.as_flattened().iter().map(move |&column| (c, column))).collect();
    let texts =
        [("rinex2", station.rinex(2.11)), ("rinex3", station.rinex(3.04)), ("crinex3", station.crinex(3.04, 3, 1000))];
    for (name, text) in texts {
        let mut packed = Vec::new();
        GzEncoder::new(text.as_bytes(), Compression::default()).read_to_end(&mut packed).unwrap();
        let packed: Arc<[u8]> = packed.into();
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Bytes(text.len() as u64));
        group.bench_function("decode", |bencher| bencher.iter(|| decode(text.as_bytes(), &wanted)));
        group.bench_function("inflate", |bencher| {
            bencher.iter(|| {
                let stream = decompress(Cursor::new(packed.clone())).unwrap();
                io::copy(&mut io::BufReader::with_capacity(128 << 10, stream), &mut io::sink()).unwrap()
            });
        });
        group.finish();
    }
}

criterion_group!(benches, formats);
criterion_main!(benches);
