//! The standard curves for the error after 100 s of smoothing.

use hatchcal_gnss::{Combination, Signal};

use crate::chart::{Axis, GREEN, GREY, INK, ORANGE, PURPLE, Series, Stroke};

/// The time constant for which the curves are stated.
pub const TIME_CONSTANT_S: f64 = 100.0;

/// A GBAS ground accuracy designator (ICAO Annex 10), for one reference receiver.
fn ground_m([a0_m, a1_m, theta0_deg, a2_m]: [f64; 4], elevation_deg: f64) -> f64 {
    (a0_m + a1_m * (-elevation_deg / theta0_deg).exp()).hypot(a2_m)
}

fn ground_a_m(elevation_deg: f64) -> f64 {
    ground_m([0.50, 1.65, 14.3, 0.08], elevation_deg)
}

fn ground_b_m(elevation_deg: f64) -> f64 {
    ground_m([0.16, 1.07, 15.5, 0.08], elevation_deg)
}

fn ground_c_m(elevation_deg: f64) -> f64 {
    ground_m(if elevation_deg > 35.0 { [0.15, 0.84, 15.5, 0.04] } else { [0.24, 0.0, 1.0, 0.04] }, elevation_deg)
}

/// RTCA DO-229.
fn airborne_multipath_m(elevation_deg: f64) -> f64 {
    0.13 + 0.53 * (-elevation_deg / 10.0).exp()
}

/// The same with the receiver noise of airborne accuracy designator B.
fn airborne_b_m(elevation_deg: f64) -> f64 {
    airborne_multipath_m(elevation_deg).hypot(0.11 + 0.13 * (-elevation_deg / 4.0).exp())
}

/// EUROCAE ED-259A, L1/L5 ionosphere-free.
fn airborne_dual_frequency_m(elevation_deg: f64) -> f64 {
    (0.34 + 0.40 * (-elevation_deg / 14.0).exp()).hypot(0.40)
}

/// The curves that fit this kind of signal, from `lowest_deg` upward, and what a reader must know about them.
pub fn curves(signal: &str, lowest_deg: f64) -> (Vec<Series>, &'static str) {
    let curve = |name: &str, colour, stroke, sigma_m: fn(f64) -> f64| {
        let elevations_deg = Axis::elevation([]).samples().filter(|&elevation_deg| elevation_deg >= lowest_deg);
        Series::new(name, colour, elevations_deg.map(|at_deg| (at_deg, sigma_m(at_deg)))).line(stroke)
    };
    match signal.trim().parse::<Signal>().map(|signal| signal.combination) {
        Ok(Combination::IonosphereFree) => (
            vec![curve("ED-259A, airborne L1/L5", INK, Stroke::Dashed, airborne_dual_frequency_m)],
            "ED-259A is an airborne curve for the ionosphere-free combination of L1 and L5. It is a yardstick and no \
             requirement for a ground station, and other pairs of frequencies amplify noise by other factors. Its \
             figures are those of Stanford's MAAST.",
        ),
        Ok(Combination::DivergenceFree) => (
            vec![
                curve("GBAS GAD A, n = 1", ORANGE, Stroke::Dashed, ground_a_m),
                curve("GBAS GAD B, n = 1", GREEN, Stroke::Dotted, ground_b_m),
                curve("GBAS GAD C, n = 1", PURPLE, Stroke::Solid, ground_c_m),
                curve("DO-229 airborne multipath", INK, Stroke::Dotted, airborne_multipath_m),
                curve("the same with designator B noise", GREY, Stroke::Dashed, airborne_b_m),
            ],
            "The reference curves are for a single frequency. The GBAS ground accuracy designators (GAD) are for one \
             reference receiver (n = 1), and their figures are from a secondary copy of ICAO Annex 10: check them \
             against the standard before you rely on them. The airborne figures are those of Stanford's MAAST. The \
             model holds no ionospheric divergence.",
        ),
        _ => (Vec::new(), "No reference curve is shown, since the signal's name does not say which kind it is."),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curves_give_the_values_worked_out_from_their_published_figures() {
        // At each curve's own θ₀ the exponential is 1/e = 0.367879.
        for (found_m, expected_m) in [
            (ground_a_m(14.3), 1.109888),
            (ground_b_m(15.5), 0.559381),
            (ground_c_m(35.0), 0.243311),
            (ground_c_m(46.5), 0.195947),
            (airborne_multipath_m(10.0), 0.324976),
            (airborne_b_m(0.0), 0.702282),
            (airborne_b_m(4.0), 0.510289),
            (airborne_dual_frequency_m(14.0), 0.630331),
        ] {
            assert!((found_m - expected_m).abs() < 2e-6, "{found_m} is not {expected_m}");
        }
    }
}
