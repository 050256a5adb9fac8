//! The fast sums against their definitions, term by term.

use hatchcal_cmc::Arc;
use hatchcal_gnss::GpsTime;
use hatchcal_stats::{ArcSums, Bins, Layout, Sum};
use rand::{RngExt, SeedableRng};

const EDGES_DEG: [f64; 4] = [5.0, 20.0, 41.0, 42.0];
const INTERVAL_S: f64 = 15.0;

/// A pass that just reaches above the top bin, with `missing` of its grid points left out.
fn pass(seed: u64, missing: f64) -> Vec<Option<(f32, f64)>> {
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
    let points = rng.random_range(2..700);
    let point = |index: usize| {
        let elevation_deg = 5.0 + 37.1 * (std::f32::consts::PI * index as f32 / points as f32).sin();
        (index == 0 || index + 1 == points || !rng.random_bool(missing))
            .then(|| (elevation_deg, rng.random_range(-1.0..1.0)))
    };
    (0..points).map(point).collect()
}

fn reduce(pass: &[Option<(f32, f64)>], layout: &Layout) -> ArcSums {
    let times = (0..pass.len())
        .filter(|&index| pass[index].is_some())
        .map(|index| GpsTime::default().plus_seconds(index as f64 * INTERVAL_S));
    let (elevation_deg, cmc_m): (Vec<f32>, Vec<f64>) = pass.iter().flatten().copied().unzip();
    let arc = "G01"
        .parse()
        .ok()
        .and_then(|satellite| Arc::new(satellite, times.collect(), elevation_deg.clone(), elevation_deg, cmc_m));
    ArcSums::new(&arc.unwrap_or_else(|| unreachable!()), layout)
}

fn bin_of(elevation_deg: f32) -> Option<usize> {
    EDGES_DEG.windows(2).position(|edges| (edges[0]..edges[1]).contains(&f64::from(elevation_deg)))
}

#[track_caller]
fn assert_sums(found: Sum, terms: impl Iterator<Item = f64>) {
    let terms: Vec<f64> = terms.collect();
    assert_eq!(found.count, terms.len() as f64);
    assert!((found.total - terms.iter().sum::<f64>()).abs() < 1e-9);
}

#[test]
fn pairs_are_matched_by_time_and_binned_by_their_mean_elevation() {
    let layout = Layout::new(Bins::new(&EDGES_DEG).unwrap(), INTERVAL_S);
    for seed in 0..60 {
        let pass = pass(seed, [0.0, 0.02, 0.4][seed as usize % 3]);
        for sums in reduce(&pass, &layout).bins {
            assert_sums(
                sums.squares_m2,
                pass.iter().flatten().filter(|(at, _)| bin_of(*at) == Some(sums.bin)).map(|(_, x)| x * x),
            );
            for (index, &lag) in layout.lags.iter().enumerate() {
                let all = pass.iter().zip(pass.iter().skip(lag)).filter_map(|(a, b)| a.zip(*b));
                let pairs = all.filter(|(a, b)| bin_of((a.0 + b.0) / 2.0) == Some(sums.bin));
                assert_sums(sums.decorrelation_m2[index], pairs.clone().map(|(a, b)| (a.1 - b.1).powi(2) / 2.0));
                assert_sums(sums.products_m2[index], pairs.map(|(a, b)| a.1 * b.1));
            }
        }
    }
}

/// Gaps of up to three points get a straight line, and the elevation before them.
fn filled(pass: &[Option<(f32, f64)>]) -> Vec<Option<(f32, f64)>> {
    let point = |index: usize| {
        let (back, (elevation_deg, from)) = (0..=index).find_map(|back| Some((back, pass[index - back]?)))?;
        let (ahead, (_, to)) = pass[index..].iter().enumerate().find_map(|(ahead, point)| Some((ahead, (*point)?)))?;
        (back + ahead <= 4).then(|| (elevation_deg, from + (to - from) * back as f64 / (back + ahead).max(1) as f64))
    };
    (0..pass.len()).map(point).collect()
}

#[test]
fn averages_are_binned_by_their_middle_and_only_long_ones_span_brief_gaps() {
    let layout = Layout::new(Bins::new(&EDGES_DEG).unwrap(), INTERVAL_S);
    let mean =
        |window: &[Option<(f32, f64)>]| window.iter().flatten().map(|(_, x)| x).sum::<f64>() / window.len() as f64;
    for seed in 0..40 {
        let pass = pass(seed, [0.0, 0.02, 0.3][seed as usize % 3]);
        let filled = filled(&pass);
        for sums in reduce(&pass, &layout).bins {
            let windows = |length: usize, width: usize| {
                let is_ours = move |window: &&[Option<(f32, f64)>]| {
                    window[width / 2].and_then(|(at, _)| bin_of(at)) == Some(sums.bin)
                };
                (if length < 8 { &pass } else { &filled })
                    .windows(width)
                    .filter(|window| window.iter().all(Option::is_some))
                    .filter(is_ours)
            };
            for (&found, &length) in sums.allan_m2.iter().zip(&layout.allan_lengths) {
                assert_sums(
                    found,
                    windows(length, 2 * length)
                        .map(|window| (mean(&window[..length]) - mean(&window[length..])).powi(2) / 2.0),
                );
            }
            for (index, &length) in layout.block_lengths.iter().enumerate() {
                let mut found = Sum::default();
                sums.blocks.iter().filter(|run| run.length_index == index).for_each(|run| found += run.squares_m2);
                assert_sums(found, windows(length, length).map(|window| mean(window).powi(2)));
            }
        }
    }
}
