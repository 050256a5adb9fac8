//! The observer's frame, and the interpolated track.

use hatchcal_gnss::GpsTime;
use hatchcal_orbit::{Direction, Observer, Orbits, SkyTrack};
use nalgebra::Vector3;

use crate::fixtures::*;

fn from_geodetic(latitude_deg: f64, longitude_deg: f64, height_m: f64) -> Vector3<f64> {
    let (latitude, longitude, axis_ratio) =
        (latitude_deg.to_radians(), longitude_deg.to_radians(), 1.0 - 1.0 / 298.257_223_563);
    let reduced = (axis_ratio * latitude.tan()).atan();
    let from_axis_m = 6_378_137.0 * reduced.cos() + height_m * latitude.cos();
    let z_m = 6_378_137.0 * axis_ratio * reduced.sin() + height_m * latitude.sin();
    Vector3::new(from_axis_m * longitude.cos(), from_axis_m * longitude.sin(), z_m)
}

fn angle_between_deg(a: Direction, b: Direction) -> f64 {
    let unit = |direction: Direction| {
        let [elevation, azimuth] =
            [direction.elevation_deg, direction.azimuth_deg].map(|deg| f64::from(deg).to_radians());
        Vector3::new(elevation.cos() * azimuth.sin(), elevation.cos() * azimuth.cos(), elevation.sin())
    };
    (unit(a) - unit(b)).norm().to_degrees()
}

#[test]
fn directions_are_geodetic_all_around_the_sky() {
    for (latitude, longitude) in [(47.0, 8.0), (-33.0, -70.0), (0.0, 180.0), (89.9, 100.0)] {
        let station_m = from_geodetic(latitude, longitude, 900.0);
        let up = (from_geodetic(latitude, longitude, 1_900.0) - station_m).normalize();
        let east = Vector3::z().cross(&up).normalize();
        let observer = Observer::new(station_m.into()).unwrap();
        for (elevation_deg, azimuth_deg) in
            (-89..=89).flat_map(|e| (0..360).step_by(5).map(move |a| (f64::from(e), f64::from(a))))
        {
            let (elevation, azimuth) = (elevation_deg.to_radians(), azimuth_deg.to_radians());
            let line =
                (east * azimuth.sin() + up.cross(&east) * azimuth.cos()) * elevation.cos() + up * elevation.sin();
            let found = observer.direction((station_m + line * 2e7).into());
            assert!((f64::from(found.elevation_deg) - elevation_deg).abs() < 2e-4);
            assert!(((f64::from(found.azimuth_deg) - azimuth_deg + 180.0).rem_euclid(360.0) - 180.0).abs() < 2e-4);
            assert!((0.0..360.0).contains(&found.azimuth_deg));
        }
    }
}

#[test]
fn an_observer_stands_near_the_ground() {
    for position_m in [[0.0; 3], [47.0, 8.0, 500.0], [f64::NAN, 0.0, 6.4e6], [f64::INFINITY; 3], [0.0, 0.0, 6.5e6]] {
        assert_eq!(Observer::new(position_m), None);
    }
    let pole = Observer::new([0.0, 0.0, -6_359_600.0]).unwrap();
    assert_eq!(pole.direction([0.0, 0.0, -2e7]).elevation_deg, 90.0);
}

#[test]
fn a_track_follows_the_orbit_through_the_zenith_and_across_north() {
    for (name, orbit) in [("G01", MEDIUM), ("E14", ECCENTRIC), ("J01", SYNCHRONOUS)] {
        let orbits = load(&[navigation_text(&orbit.records(name, 0..25))]);
        // Straight below the satellite as it crosses the equator.
        let seconds_at_node = (0..86_400).map(f64::from).find(|&s| orbit.position_m(s)[2] < 0.0).unwrap();
        let below_m = Vector3::from(orbit.position_m(seconds_at_node)).normalize() * 6_378_137.0;
        let observer = Observer::new(below_m.into()).unwrap();
        let mut track = SkyTrack::new(&orbits, &observer, satellite(name));
        let (mut highest_deg, mut north_crossings, mut last_azimuth_deg) = (0.0_f32, 0, 180.0);
        for seconds in (0..86_400).step_by(3).map(f64::from) {
            let (found, exact) = (track.direction(at(seconds)).unwrap(), observer.direction(orbit.position_m(seconds)));
            assert!(angle_between_deg(found, exact) < 0.001, "{name} {seconds}: {found:?} {exact:?}");
            highest_deg = highest_deg.max(found.elevation_deg);
            north_crossings += u32::from((found.azimuth_deg - last_azimuth_deg).abs() > 300.0);
            last_azimuth_deg = found.azimuth_deg;
        }
        assert!(highest_deg > 89.98 && north_crossings > 0, "{name} {highest_deg} {north_crossings}");
    }
}

#[test]
fn a_track_gives_the_same_bits_wherever_it_starts_and_ends_with_the_orbits() {
    let orbits = load(&[navigation_text(&[MEDIUM.record("G01", 432.0)])]);
    let observer = Observer::new(from_geodetic(47.0, 8.0, 0.0).into()).unwrap();
    let new_track = || SkyTrack::new(&orbits, &observer, satellite("G01"));
    let mut track = new_track();
    let forth = (-16_000..16_000).step_by(37);
    for seconds in forth.clone().chain(forth.rev()).map(f64::from) {
        let found = track.direction(at(seconds));
        assert_eq!(found, new_track().direction(at(seconds)));
        assert_eq!(found.is_some(), (seconds - 432.0).abs() <= 4.0 * HOUR_S);
    }
    assert_eq!([i64::MIN, i64::MAX].map(|nanos| track.direction(GpsTime::from_nanos(nanos))), [None; 2]);
}

#[test]
fn threads_can_share_the_orbits() {
    let orbits: Orbits = load(&[navigation_text(&MEDIUM.records("G01", [0]))]);
    assert!(std::thread::scope(|scope| scope.spawn(|| covers(&orbits, "G01", 1.0)).join().unwrap()));
}
