use hatchcal_propagate::HatchFilter;
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::{assert_close, scenario::Scenario};

#[test]
fn sigma_is_the_spread_of_the_real_filter_on_simulated_noise() {
    const RUNS: u32 = 10_000;
    for seed in [1, 2, 4, 7] {
        let Scenario { signal, settings, epochs, mut rng } = Scenario::new(seed, 60);
        let mut normal = || rng.sample::<f64, _>(StandardNormal);
        let mut filter = HatchFilter::new(&signal, settings).unwrap();
        let mut mean_square_z = vec![0.0; epochs.len()];
        for _ in 0..RUNS {
            filter.reset();
            let mut states: Vec<f64> = signal.bins[0].gauss_markov.iter().map(|_| normal()).collect();
            let (floor, mut last_s) = (normal(), epochs[0].time_s);
            for (epoch, mean_square_z) in epochs.iter().zip(&mut mean_square_z) {
                let mut error_m = epoch.noise.sigma_white_m * normal();
                for (state, component) in states.iter_mut().zip(&epoch.noise.gauss_markov) {
                    let phi = component.correlation(epoch.time_s - last_s);
                    *state = phi * *state + (1.0 - phi * phi).sqrt() * normal();
                    error_m += component.sigma_m * *state;
                }
                last_s = epoch.time_s;
                let true_m = 2.1e7 + 600.0 * (epoch.time_s - epochs[0].time_s);
                // The floor is what smoothing cannot touch: an error that code and phase share.
                let shared_m = true_m + epoch.noise.sigma_floor_m * floor;
                let phase_m = shared_m - 1234.5 + settings.phase_sigma_m.unwrap_or(0.0) * normal();
                if epoch.reset {
                    filter.reset();
                }
                let smoothed = filter.update(epoch.time_s, epoch.elevation_deg, shared_m + error_m, phase_m).unwrap();
                *mean_square_z += ((smoothed.range_m - true_m) / smoothed.sigma_m).powi(2) / f64::from(RUNS);
            }
        }
        // Four standard errors of an RMS: 2.8 %.
        for mean_square_z in mean_square_z {
            assert_close(mean_square_z.sqrt(), 1.0, 4.0 / (2.0 * f64::from(RUNS)).sqrt());
        }
    }
}
