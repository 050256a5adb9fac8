//! Files hold far more records than a direction needs, and decoding them is the cost of loading.

use hatchcal_gnss::GpsTime;

/// Of `items` in time order, the fewest that leave no more than `step_s` between them, where the items allow that.
/// The first and the last stay, and so do both sides of a gap.
pub(crate) fn thin<T>(items: &[T], time: impl Fn(&T) -> GpsTime, step_s: impl Fn(GpsTime) -> f64) -> Vec<&T> {
    let mut kept: Vec<&T> = Vec::new();
    for (index, item) in items.iter().enumerate() {
        let needed = kept.last().map(|last| time(last)).is_none_or(|last| {
            let next = items.get(index + 1).map(&time);
            time(item) > last && next.is_none_or(|next| next.seconds_since(last) > step_s(time(item)))
        });
        if needed {
            kept.push(item);
        }
    }
    kept
}
