//! Signal strength, from the file to the arcs.

use hatchcal_pipeline::Job;

use crate::support::{Rinex, Station, short, usual, warns};

/// The columns of a simulated satellite's line.
const STRENGTHS: [usize; 2] = [4, 5];

/// How many strengths the arcs have, and whether the job warned of their unit.
fn known_and_warned(edit: impl FnOnce(&mut Rinex)) -> (usize, bool) {
    let count = |job: &mut Job| {
        let known = job.arcs(
            || Ok(0),
            |known, _, arc| {
                *known += arc.cn0_dbhz.as_flattened().iter().filter(|cn0| !cn0.is_nan()).count();
                Ok(())
            },
        );
        (known.unwrap(), job.diagnostics.iter().any(|warning| warning.code() == "strength-unit"))
    };
    Station::edited(&short(), edit).job(usual(), count)
}

fn rescale(rinex: &mut Rinex, scale: impl Fn(f64) -> f64) {
    for line in rinex.lines(.., "") {
        for field in STRENGTHS.map(|column| 3 + 16 * column..17 + 16 * column) {
            let value: f64 = line[field.clone()].trim().parse().unwrap();
            line.replace_range(field, &format!("{:14.3}", scale(value)));
        }
    }
}

#[test]
fn each_sample_keeps_its_own_two_strengths_through_mask_and_thinning() {
    let scenario = short();
    let strength = &scenario.signal_strength;
    let mut settings = usual();
    settings.interval_s = Some(60.0);
    let arcs = Station::new(&scenario).arcs(settings);
    assert!(arcs.len() > 10);
    for (_, arc) in arcs {
        assert_eq!(arc.cn0_dbhz.len(), arc.times.len());
        for (&elevation_deg, cn0_dbhz) in arc.elevation_deg.iter().zip(&arc.cn0_dbhz) {
            let loss_db = strength.horizon_loss_db * (1.0 - f64::from(elevation_deg).to_radians().sin());
            for (&found_dbhz, zenith_dbhz) in cn0_dbhz.iter().zip(strength.zenith_dbhz) {
                assert!((f64::from(found_dbhz) - (zenith_dbhz - loss_db)).abs() < 0.13, "{found_dbhz}");
            }
        }
    }
}

#[test]
fn a_unit_that_is_not_dbhz_does_not_pass_for_it() {
    assert!(matches!(known_and_warned(|_| {}), (1000.., false)));
    assert_eq!(known_and_warned(|rinex| rinex.set_header("SIGNAL STRENGTH UNIT", "AMU")), (0, true));
    // Grades from 1 to 9, and amplitude ratios, under a header that says DBHZ.
    assert_eq!(known_and_warned(|rinex| rescale(rinex, |dbhz| (dbhz / 6.0).floor())), (0, true));
    assert_eq!(known_and_warned(|rinex| rescale(rinex, |dbhz| 10f64.powf(dbhz / 20.0))), (0, true));
}

#[test]
fn files_without_strengths_give_none_and_no_warning() {
    assert_eq!(known_and_warned(|rinex| rescale(rinex, |_| 0.0)), (0, false));
}

#[test]
fn grades_in_a_table_do_not_pass_for_dbhz_either() {
    let station = Station::new(&short());
    let calibrate = |arcs| station.job(usual(), |job| job.calibrate_arcs(arcs)).unwrap();
    let mut arcs = station.arcs(usual());
    assert!(!warns(&calibrate(arcs.clone()), "not in dB-Hz"));
    arcs.iter_mut().flat_map(|(_, arc)| arc.cn0_dbhz.as_flattened_mut()).for_each(|cn0| *cn0 = (*cn0 / 6.0).floor());
    assert!(warns(&calibrate(arcs), "not in dB-Hz"));
}
