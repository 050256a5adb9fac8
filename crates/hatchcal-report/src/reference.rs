//! The standard curves for the error after 100 s of smoothing.

use hatchcal_gnss::{Combination, Constellation, Signal};
use hatchcal_validate::internal::Designator;
use plotters::style::RGBColor;

use crate::chart::{Axis, GREEN, GREY, INK, ORANGE, PURPLE, Series, Stroke};

/// The time constant for which the curves are stated.
pub const TIME_CONSTANT_S: f64 = 100.0;

const NO_DIVERGENCE: &str = "The model holds no ionospheric divergence.";
pub const NO_DESIGNATORS: &str = "GBAS ground accuracy designators are known only for GPS and GLONASS.";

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

/// What a reader must know of the designators' curves.
pub const ABOUT_DESIGNATORS: &str = "The GBAS ground accuracy designators (GAD) are for one reference receiver (n = 1), \
    and their figures are from a secondary copy of ICAO Annex 10: check them against the standard before you rely on them.";

fn curve(name: &str, colour: RGBColor, lowest_deg: f64, sigma_m: impl Fn(f64) -> f64) -> Series {
    let elevations_deg = Axis::elevation([]).samples().filter(|&elevation_deg| elevation_deg >= lowest_deg);
    Series::new(name, colour, elevations_deg.map(|at_deg| (at_deg, sigma_m(at_deg))))
}

/// The designators of the signal's own constellation, if it has any.
pub fn designators(signal: &str, lowest_deg: f64) -> Vec<Series> {
    let Ok(Signal { constellation, .. }) = signal.trim().parse() else { return Vec::new() };
    let system = if constellation == Constellation::Glonass { " for GLONASS" } else { "" };
    let styles = [(ORANGE, Stroke::Dashed), (GREEN, Stroke::Dotted), (PURPLE, Stroke::Solid)];
    let series = |(designator, (colour, stroke)): (&Designator, _)| {
        let name = format!("GBAS GAD {}{system}, n = 1", designator.name);
        curve(&name, colour, lowest_deg, |at_deg| designator.sigma_m(at_deg)).line(stroke)
    };
    Designator::all(constellation).into_iter().flatten().zip(styles).map(series).collect()
}

/// The curves that fit this kind of signal, from `lowest_deg` upward, and what a reader must know about them.
pub fn curves(signal: &str, lowest_deg: f64) -> (Vec<Series>, String) {
    let Ok(Signal { constellation, combination, .. }) = signal.trim().parse() else {
        return (
            Vec::new(),
            "No reference curve is shown, since the signal's name does not say which kind it is.".into(),
        );
    };
    let mut series = designators(signal, lowest_deg);
    let about = match (combination, constellation) {
        (Combination::IonosphereFree, Constellation::Glonass) => {
            series.clear();
            "No reference curve is shown, since none is published for GLONASS on two frequencies.".to_owned()
        }
        (Combination::IonosphereFree, _) => {
            series =
                vec![curve("ED-259A, airborne L1/L5", INK, lowest_deg, airborne_dual_frequency_m).line(Stroke::Dashed)];
            "ED-259A is an airborne curve for the ionosphere-free combination of L1 and L5. It is a yardstick and no \
             requirement for a ground station, and other pairs of frequencies amplify noise by other factors. Its \
             figures are those of Stanford's MAAST."
                .to_owned()
        }
        (_, Constellation::Glonass) => format!("{ABOUT_DESIGNATORS} {NO_DIVERGENCE}"),
        _ => {
            let about_ground = if series.is_empty() { NO_DESIGNATORS } else { ABOUT_DESIGNATORS };
            series.extend([
                curve("DO-229 airborne multipath", INK, lowest_deg, airborne_multipath_m).line(Stroke::Dotted),
                curve("the same with designator B noise", GREY, lowest_deg, airborne_b_m).line(Stroke::Dashed),
            ]);
            format!(
                "{about_ground} The airborne figures are those of Stanford's MAAST, for GPS on one frequency. {NO_DIVERGENCE}"
            )
        }
    };
    (series, about)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_curves_give_the_values_worked_out_from_their_published_figures() {
        // At each curve's own θ₀ the exponential is 1/e = 0.367879.
        for (found_m, expected_m) in [
            (airborne_multipath_m(10.0), 0.324976),
            (airborne_b_m(0.0), 0.702282),
            (airborne_b_m(4.0), 0.510289),
            (airborne_dual_frequency_m(14.0), 0.630331),
        ] {
            assert!((found_m - expected_m).abs() < 2e-6, "{found_m} is not {expected_m}");
        }
    }

    #[test]
    fn glonass_is_drawn_against_its_own_curves_alone() {
        let (series, _) = curves("R:1C/2C", 5.0);
        assert!(series.len() == 3 && series.iter().all(|curve| curve.name.contains("GLONASS")));
        assert!(series[0].points.iter().all(|point| point.y > 1.58));
        assert!(curves("R:1C+2C", 5.0).0.is_empty());
    }
}
