//! The cost of reducing one six-hour pass at 1 Hz to its sums.

use criterion::{Criterion, Throughput};
use hatchcal_cmc::Arc;
use hatchcal_gnss::GpsTime;
use hatchcal_stats::{ArcSums, Bins, Layout};

const SAMPLES: u32 = 21_600;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let seconds = || (0..SAMPLES).map(f64::from);
    let times = seconds().map(|time_s| GpsTime::default().plus_seconds(time_s)).collect();
    let elevation_deg: Vec<f32> = seconds().map(|time_s| (5.0 + 80.0 * (time_s / 6876.0).sin()) as f32).collect();
    let cmc_m = seconds().map(|time_s| (time_s * time_s).sin()).collect();
    let arc = Arc::new("G01".parse()?, times, elevation_deg.clone(), elevation_deg, cmc_m).ok_or("no arc")?;
    let layout = Layout::new(
        Bins::new(&[5.0, 10.0, 15.0, 20.0, 25.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 90.0]).ok_or("no bins")?,
        1.0,
    );

    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("lag sums");
    group.throughput(Throughput::Elements(SAMPLES.into()));
    group.bench_function("one pass", |bencher| bencher.iter(|| ArcSums::new(std::hint::black_box(&arc), &layout)));
    group.finish();
    Ok(())
}
