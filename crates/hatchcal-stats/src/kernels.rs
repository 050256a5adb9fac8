//! The inner loops.
//!
//! Each keeps a fixed number of partial sums. That lets the compiler use whatever vector width the CPU has, chosen at
//! run time, while the order of additions, and so every bit of the result, stays the same.

use std::ops::Range;

use multiversion::multiversion;

const LANES: usize = 4;

/// Sums `term` over the rows of `columns`, as far as the first column goes.
#[inline(always)]
fn sum_rows<const IN: usize, const OUT: usize>(
    columns: [&[f64]; IN],
    term: impl Fn([f64; IN]) -> [f64; OUT],
) -> [f64; OUT] {
    let rows = columns[0].len();
    let chunks: [&[[f64; LANES]]; IN] = std::array::from_fn(|column| &columns[column].as_chunks().0[..rows / LANES]);
    let mut partial = [[0.0; LANES]; OUT];
    #[expect(clippy::needless_range_loop, reason = "one index serves every column")]
    for chunk in 0..rows / LANES {
        let block: [[f64; LANES]; IN] = std::array::from_fn(|column| chunks[column][chunk]);
        for lane in 0..LANES {
            let terms = term(std::array::from_fn(|column| block[column][lane]));
            for output in 0..OUT {
                partial[output][lane] += terms[output];
            }
        }
    }
    let mut totals: [f64; OUT] = partial.map(|lanes| lanes.iter().sum());
    for row in rows / LANES * LANES..rows {
        let terms = term(columns.map(|column| column[row]));
        totals.iter_mut().zip(terms).for_each(|(total, term)| *total += term);
    }
    totals
}

/// The count, the sum of squared differences and the sum of products of the pairs `i` and `i + lag`, for `i` in `run`.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn lagged(values: &[f64], weights: &[f64], run: Range<usize>, lag: usize) -> [f64; 3] {
    let columns =
        [&values[run.clone()], &values[run.start + lag..], &weights[run.start..], &weights[run.start + lag..]];
    sum_rows(columns, |[x, y, weight_x, weight_y]| {
        [weight_x * weight_y, weight_x * weight_y * (y - x) * (y - x), x * y]
    })
}

/// The count and the sum of squares of the sums over `length` points from each `i` in `run`, where none is missing.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn blocks(sums: &[f64], counts: &[f64], run: Range<usize>, length: usize) -> [f64; 2] {
    let (end, full) = (run.start + length, length as f64);
    sum_rows([&sums[run.clone()], &sums[end..], &counts[run.start..], &counts[end..]], |[from, to, before, after]| {
        let whole = if after - before == full { 1.0 } else { 0.0 };
        [whole, whole * (to - from) * (to - from)]
    })
}

/// As [`blocks`], for the difference of two adjoining sums of `length` points.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn allan(sums: &[f64], counts: &[f64], run: Range<usize>, length: usize) -> [f64; 2] {
    let (middle, end, full) = (run.start + length, run.start + 2 * length, 2.0 * length as f64);
    let columns = [&sums[run.clone()], &sums[middle..], &sums[end..], &counts[run.start..], &counts[end..]];
    sum_rows(columns, |[from, middle, to, before, after]| {
        let whole = if after - before == full { 1.0 } else { 0.0 };
        let difference = (to - middle) - (middle - from);
        [whole, whole * difference * difference]
    })
}

/// How many leading pairs have their mean within `span`.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn count_within(earlier: &[f32], later: &[f32], span: Range<f32>) -> usize {
    const CHUNK: usize = 32;
    let within = |(a, b): (&f32, &f32)| ((a + b) * 0.5 >= span.start) & ((a + b) * 0.5 < span.end);
    let chunks = earlier.as_chunks::<CHUNK>().0.iter().zip(later.as_chunks::<CHUNK>().0);
    let whole = CHUNK * chunks.take_while(|(a, b)| a.iter().zip(*b).fold(true, |all, pair| all & within(pair))).count();
    whole + earlier[whole..].iter().zip(&later[whole..]).take_while(|&pair| within(pair)).count()
}
