//! The pipeline's threads beside rayon, on made-up work that is divided among the stages of a calibration.

use std::{hint::black_box, sync::OnceLock, time::Instant};

use threads::Threads;

#[path = "../src/threads.rs"]
#[allow(dead_code, unused_imports)]
mod threads;

const BATCHES: usize = 400;
/// Shares of the work, in per cent. The first three stages must see the batches in order.
const INFLATE: u32 = 15;
const DECODE: u32 = 30;
const GATHER: u32 = 15;
const REDUCE: u32 = 40;
const ROUNDS: usize = 7;

fn work(share: u32, value: u64) -> u64 {
    (0..share * 4000).fold(value, |value, _| black_box(value.rotate_left(7) ^ 1))
}

fn with_own(threads: &Threads) -> Vec<u64> {
    threads.run(|scope| {
        let inflated = threads.ahead(scope, 16, (0..BATCHES as u64).map(|batch| work(INFLATE, batch)));
        let decoded = threads.ahead(scope, 32, inflated.map(|batch| work(DECODE, batch)));
        let (mut queue, mut results) = (threads.queue(scope, &|pass| work(REDUCE, pass)), Vec::new());
        let mut take = |result| {
            results.push(result);
            Ok::<(), std::convert::Infallible>(())
        };
        let Ok(()) = decoded.map(|batch| work(GATHER, batch)).try_for_each(|pass| queue.feed(pass, &mut take));
        let Ok(()) = queue.finish(&mut take);
        results
    })
}

/// A task of rayon must not wait for another, so the stages that go in order are one task.
fn with_rayon(pool: &rayon::ThreadPool) -> Vec<u64> {
    let results = vec![OnceLock::new(); BATCHES];
    pool.scope_fifo(|scope| {
        for (batch, result) in (0..).zip(&results) {
            let pass = work(GATHER, work(DECODE, work(INFLATE, batch)));
            scope.spawn_fifo(move |_| _ = result.set(work(REDUCE, pass)));
        }
    });
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let cores = std::thread::available_parallelism()?.get();
    let (threads, pool) = (Threads::new(cores, cores), rayon::ThreadPoolBuilder::new().num_threads(cores).build()?);
    let round = |_| {
        let start = Instant::now();
        let (own, own_time) = (with_own(&threads), start.elapsed());
        assert_eq!(with_rayon(&pool), own);
        (start.elapsed() - own_time).div_duration_f64(own_time)
    };
    let mut ratios: Vec<f64> = (0..ROUNDS).map(round).collect();
    ratios.sort_by(f64::total_cmp);
    println!("on {cores} cores, rayon takes {:.2} times as long", ratios[ROUNDS / 2]);
    Ok(())
}
