//! How often a bound holds on simulated stations, and at what price.
//!
//!     cargo run --release -p hatchcal-validate --example bound_study -- 100
//!
//! Each station is bounded from three days. Its error is Gaussian or Student's t times a known sigma, so the factor that
//! an endless fresh sample needs follows from the distribution itself, down to any probability.
#![expect(clippy::unwrap_used, reason = "a study, which may stop at any fault")]

#[path = "../tests/validate/station.rs"]
mod station;

use hatchcal_cmc::Arc;
use hatchcal_model::SignalModel;
use hatchcal_propagate::{ErrorPropagator, FilterSettings};
use hatchcal_validate::BoundRequest;
use station::{Calibration, Station, truth};
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

const TIME_CONSTANTS_S: [f64; 2] = [100.0, 600.0];
const PROBABILITIES: [f64; 3] = [1e-3, 1e-4, 1e-6];
/// The ratios of the true sigma to the model's are gathered into so many groups.
const GROUPS: usize = 40;

/// The true sigma over the model's along a day's arcs, as the means of equally large groups.
fn sigma_ratios(model: &SignalModel, day: &[Arc], filter: FilterSettings) -> Vec<f64> {
    let mut filters = [&truth(), model].map(|model| ErrorPropagator::new(model, filter).unwrap());
    let mut ratios = Vec::new();
    for arc in day {
        filters.iter_mut().for_each(ErrorPropagator::reset);
        for (time, &elevation_deg) in arc.times.iter().zip(&arc.elevation_deg) {
            let time_s = time.seconds_since(arc.times[0]);
            let [true_m, model_m] =
                filters.each_mut().map(|one| one.update(time_s, elevation_deg.into()).unwrap().sigma_m);
            ratios.push(true_m / model_m);
        }
    }
    ratios.sort_by(f64::total_cmp);
    ratios.chunks(ratios.len() / GROUPS).map(|group| group.iter().sum::<f64>() / group.len() as f64).collect()
}

/// The factor that all future scores need, down to `probability`. The ratio of z to a Gaussian's quantile is largest at
/// one end of the range: at one sigma, or at that probability.
fn needed(ratios: &[f64], freedom: Option<f64>, probability: f64) -> f64 {
    let unit_tail = |z: f64| match freedom {
        Some(freedom) => StudentsT::new(0.0, ((freedom - 2.0) / freedom).sqrt(), freedom).unwrap().sf(z),
        None => Normal::standard().sf(z),
    };
    let factor = |probability: f64| {
        let (mut low, mut high) = (0.0, 100.0);
        while high - low > 1e-3 {
            let middle = (low + high) / 2.0;
            let tail = ratios.iter().map(|ratio| unit_tail(middle / ratio)).sum::<f64>() / ratios.len() as f64;
            *if tail > probability { &mut low } else { &mut high } = middle;
        }
        high / -Normal::standard().inverse_cdf(probability)
    };
    factor(probability).max(factor(Normal::standard().sf(1.0)))
}

/// For each probability: the bound's factor over the one needed, and the same without the margin.
fn prices(station: Station) -> [(f64, f64); PROBABILITIES.len()] {
    let calibration = Calibration::new(station.arcs(0..3));
    let (filters, day) = (TIME_CONSTANTS_S.map(FilterSettings::new), station.arcs(0..1));
    let ratios = filters.map(|filter| sigma_ratios(&calibration.whole, &day, filter));
    let scores = calibration.scores(&BoundRequest::new(filters.to_vec()));
    PROBABILITIES.map(|probability| {
        let shown = scores.shown(probability);
        let factor = shown.iter().map(|shown| shown.factor).fold(1.0, f64::max);
        let observed = shown.iter().map(|shown| shown.observed_factor).fold(1.0, f64::max);
        let needed = ratios.iter().map(|ratios| needed(ratios, station.freedom, probability)).fold(0.0, f64::max);
        (factor / needed, observed / needed)
    })
}

fn main() {
    let mut numbers = std::env::args().skip(1).map(|word| word.parse::<u64>().unwrap());
    let (stations, first_seed) = (numbers.next().unwrap_or(100), numbers.next().unwrap_or(0));
    println!("| Errors | Probability | Holds | Without the margin | Median price | Lowest | 9 in 10 below |");
    println!("|---|---|---|---|---|---|---|");
    for (name, repeating_share, freedom) in [
        ("Gaussian", 0.0, None),
        ("Gaussian, 80 % repeating", 0.8, None),
        ("t(10)", 0.0, Some(10.0)),
        ("t(5)", 0.0, Some(5.0)),
        ("t(10), 80 % repeating", 0.8, Some(10.0)),
    ] {
        let seeds = first_seed..first_seed + stations;
        let all: Vec<_> = seeds.map(|seed| prices(Station { seed, repeating_share, freedom })).collect();
        for (index, probability) in PROBABILITIES.iter().enumerate() {
            let (mut with, without): (Vec<f64>, Vec<f64>) = all.iter().map(|prices| prices[index]).unzip();
            let [holds, bare] = [&with, &without]
                .map(|prices| 100 * prices.iter().filter(|&&price| price >= 1.0).count() / prices.len());
            with.sort_by(f64::total_cmp);
            let [median, lowest, high] = [5, 0, 9].map(|tenths| with[with.len() * tenths / 10]);
            println!("| {name} | {probability:.0e} | {holds} % | {bare} % | {median:.2} | {lowest:.2} | {high:.2} |");
        }
    }
}
