//! Non-negative least squares for a handful of unknowns by the active-set method of Lawson and Hanson
//! (Solving Least Squares Problems, 1974).

use nalgebra::{SMatrix, SVector};

/// A smaller gain in the misfit is rounding.
const LEAST_GAIN: f64 = 1e-9;

/// Minimises xᵀ·normal·x − 2·xᵀ·right over x ≥ 0. An unknown whose diagonal entry is zero stays zero.
pub(crate) fn solve<const N: usize>(normal: &SMatrix<f64, N, N>, right: &SVector<f64, N>) -> SVector<f64, N> {
    solve_from(normal, right, SVector::zeros())
}

/// The same from the solution of a similar problem, which mostly has the right unknowns above zero already.
pub(crate) fn solve_from<const N: usize>(
    normal: &SMatrix<f64, N, N>,
    right: &SVector<f64, N>,
    start: SVector<f64, N>,
) -> SVector<f64, N> {
    let mut free = std::array::from_fn(|index| start[index] > 0.0);
    let mut solution = start;
    if !free.contains(&true) || descend(normal, right, &mut free, &mut solution).is_none() {
        (free, solution) = ([false; N], SVector::zeros());
    }
    // The method ends by itself in exact arithmetic; the limit guards against cycling through rounding.
    for _ in 0..4 * N {
        let gradient = right - normal * solution;
        let gain = |index: usize| gradient[index] / normal[(index, index)].sqrt();
        let entering = (0..N)
            .filter(|&index| !free[index] && gain(index) > LEAST_GAIN)
            .max_by(|&a, &b| gain(a).total_cmp(&gain(b)));
        let Some(entering) = entering else { break };
        free[entering] = true;
        if descend(normal, right, &mut free, &mut solution).is_none() {
            break;
        }
    }
    solution
}

/// Moves `solution` to the minimum over the free unknowns, and binds those that reach zero on the way. `None` if the
/// free ones cannot be told apart.
fn descend<const N: usize>(
    normal: &SMatrix<f64, N, N>,
    right: &SVector<f64, N>,
    free: &mut [bool; N],
    solution: &mut SVector<f64, N>,
) -> Option<()> {
    loop {
        let trial = solve_free(normal, right, free)?;
        let reach = |index: usize| solution[index] / (solution[index] - trial[index]);
        let blocking =
            (0..N).filter(|&index| free[index] && trial[index] < 0.0).min_by(|&a, &b| reach(a).total_cmp(&reach(b)));
        let Some(blocking) = blocking else {
            *solution = trial;
            return Some(());
        };
        *solution = (*solution + (trial - *solution) * reach(blocking)).map(|value| value.max(0.0));
        solution[blocking] = 0.0;
        free[blocking] = false;
    }
}

fn solve_free<const N: usize>(
    normal: &SMatrix<f64, N, N>,
    right: &SVector<f64, N>,
    free: &[bool; N],
) -> Option<SVector<f64, N>> {
    let reduced = SMatrix::<f64, N, N>::from_fn(|row, column| match free[row] && free[column] {
        true => normal[(row, column)],
        false => f64::from(row == column),
    });
    Some(reduced.cholesky()?.solve(&SVector::from_fn(|row, _| if free[row] { right[row] } else { 0.0 })))
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn solutions_meet_the_optimality_conditions_from_any_start() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(3);
        let mut unrelated = SVector::zeros();
        for _ in 0..200 {
            let design = SMatrix::<f64, 9, 5>::from_fn(|_, _| rng.random_range(-1.0..1.0));
            let target = SVector::<f64, 9>::from_fn(|_, _| rng.random_range(-1.0..1.0));
            let (normal, right) = (design.tr_mul(&design), design.tr_mul(&target));
            let solution = solve(&normal, &right);
            assert!((solve_from(&normal, &right, unrelated) - solution).norm() < 1e-8);
            unrelated = solution;
            let gradient = design.tr_mul(&(target - design * solution));
            for (value, slope) in solution.iter().zip(&gradient) {
                assert!(*value >= 0.0 && *slope < 1e-8 && (value * slope).abs() < 1e-8);
            }
        }
    }
}
