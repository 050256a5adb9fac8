//! Which samples lie on a sampling grid. The grid follows the time tags where they creep or move.

use hatchcal_gnss::GpsTime;

/// How far an epoch may lie from the grid, as a share of the interval.
const TOLERANCE: f64 = 0.1;
/// A clock that is stepped moves the tags by up to this much, which is more than that share at 50 Hz.
const CLOCK_STEP_S: f64 = 0.0035;
const WIDEST_TOLERANCE: f64 = 0.25;
/// The tags have moved if none is on the grid for so many intervals.
const INTERVALS_UNTIL_MOVED: f64 = 3.0;

struct Grid {
    origin: GpsTime,
    interval_s: f64,
    tolerance: f64,
}

impl Grid {
    /// In intervals.
    fn step(&self, earlier: GpsTime, later: GpsTime) -> f64 {
        later.seconds_since(earlier) / self.interval_s
    }

    fn is_one_step(&self, earlier: GpsTime, later: GpsTime) -> bool {
        (self.step(earlier, later) - 1.0).abs() <= self.tolerance
    }

    /// From the nearest point, in intervals.
    fn distance(&self, time: GpsTime) -> f64 {
        let position = self.step(self.origin, time);
        (position - position.round()).abs()
    }

    /// Whether another grid starts at `time`, to judge by the times after it.
    fn moves_at(&self, time: GpsTime, later: &[GpsTime]) -> bool {
        let mut near = later.iter().copied().take_while(|&other| self.step(time, other) <= INTERVALS_UNTIL_MOVED);
        near.clone().all(|other| self.distance(other) > self.tolerance)
            && near.any(|other| self.is_one_step(time, other))
    }
}

/// For each time, whether it is the nearest to a point of the grid.
pub(crate) fn on_grid(times: &[GpsTime], interval_s: f64) -> Vec<bool> {
    let tolerance = (CLOCK_STEP_S / interval_s).clamp(TOLERANCE, WIDEST_TOLERANCE);
    // Samples that are already one interval apart fix the grid; faster ones fall in with whole intervals of GPS time.
    let mut grid = Grid { origin: nearest_to_whole(times, interval_s), interval_s, tolerance };
    grid.origin = times.windows(2).find(|pair| grid.is_one_step(pair[0], pair[1])).map_or(grid.origin, |pair| pair[0]);

    let (mut keep, mut last) = (vec![false; times.len()], None::<usize>);
    for (index, &time) in times.iter().enumerate() {
        let rival = last.filter(|&last| grid.step(times[last], time) < 0.5);
        let is_next = last.is_some_and(|last| last + 1 == index && grid.is_one_step(times[last], time));
        let is_off = grid.distance(time) > tolerance;
        if is_next || (is_off && rival.is_none() && grid.moves_at(time, &times[index + 1..])) {
            grid.origin = time;
        } else if is_off || rival.is_some_and(|rival| grid.distance(times[rival]) <= grid.distance(time)) {
            continue;
        } else if let Some(rival) = rival {
            keep[rival] = false;
        }
        (keep[index], last) = (true, Some(index));
    }
    keep
}

fn nearest_to_whole(times: &[GpsTime], interval_s: f64) -> GpsTime {
    let interval_ns = ((interval_s * 1e9).round() as i64).max(1);
    let distance_ns = |time: &GpsTime| {
        let past_ns = time.nanos().rem_euclid(interval_ns);
        past_ns.min(interval_ns - past_ns)
    };
    times.iter().copied().min_by_key(distance_ns).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kept(seconds: impl Iterator<Item = f64>, interval_s: f64) -> Vec<f64> {
        let times: Vec<GpsTime> = seconds.map(|time_s| GpsTime::default().plus_seconds(time_s)).collect();
        let kept = times.iter().zip(on_grid(&times, interval_s)).filter(|(_, is_kept)| *is_kept);
        kept.map(|(time, _)| time.seconds_since(GpsTime::default())).collect()
    }

    #[test]
    fn the_grid_follows_tags_that_move_or_creep() {
        for shift_s in [13.0, 15.0, 26.0, -13.0] {
            let moved = (0..100).map(|step| f64::from(step) * 30.0 + if step < 40 { 0.0 } else { shift_s });
            assert_eq!(kept(moved, 30.0).len(), 100, "{shift_s}");
        }
        for (interval_s, step_s) in [(0.02, 0.001), (0.02, -0.003), (1.0, 0.001)] {
            let creeping = (0..5_000).map(|step| f64::from(step) * interval_s + f64::from(step / 10) * step_s);
            assert_eq!(kept(creeping, interval_s).len(), 5_000, "{interval_s} {step_s}");
        }
    }

    #[test]
    fn faster_data_are_thinned_to_whole_intervals_and_a_stray_tag_is_dropped() {
        assert_eq!(kept((7..100).map(f64::from), 30.0)[..3], [30.0, 60.0, 90.0]);
        let moved = (0..200).map(|step| f64::from(step) * 15.0 + if step < 80 { 0.0 } else { 7.0 });
        assert_eq!(kept(moved, 30.0).len(), 100);
        assert_eq!(kept([0.0, 30.0, 47.0, 60.0, 90.0].into_iter(), 30.0), [0.0, 30.0, 60.0, 90.0]);
    }
}
