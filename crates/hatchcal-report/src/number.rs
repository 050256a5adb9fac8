//! Numbers as a reader wants them: short, and never rounded to a false zero.

use hatchcal_model::Interval;

/// Stands where a value is absent.
pub const ABSENT: &str = "–";

/// With `decimals` places, or up to two more where the value needs them, or else with a power of ten.
pub fn fixed(value: f64, decimals: usize) -> String {
    match (decimals..=decimals + 2).find(|&places| (10_f64.powi(places as i32).recip()..1e6).contains(&value.abs())) {
        Some(places) => format!("{value:.places$}"),
        None if value == 0.0 => "0".to_owned(),
        None if value.is_finite() => format!("{value:.1e}"),
        None => ABSENT.to_owned(),
    }
}

/// A length, to the millimetre.
pub fn metres(value_m: f64) -> String {
    fixed(value_m, 3)
}

/// A ratio near 1.
pub fn factor(value: f64) -> String {
    fixed(value, 2)
}

/// An estimated time.
pub fn seconds(value_s: f64) -> String {
    fixed(value_s, if value_s < 10.0 { 1 } else { 0 })
}

/// A chosen value, such as an interval or a bin's edge, without trailing zeros.
pub fn plain(value: f64) -> String {
    let text = fixed(value, 3);
    if text.contains('.') && !text.contains('e') {
        text.trim_end_matches('0').trim_end_matches('.').into()
    } else {
        text
    }
}

/// A count, in groups of three digits.
pub fn count(value: u64) -> String {
    if value < 1000 { value.to_string() } else { format!("{},{:03}", count(value / 1000), value % 1000) }
}

/// A count with its noun.
pub fn counted(count: usize, singular: &str) -> String {
    format!("{count} {singular}{}", if count == 1 { "" } else { "s" })
}

/// A share, in percent.
pub fn percent(share: f64) -> String {
    format!("{}\u{a0}%", fixed(100.0 * share, if share.abs() < 0.1 { 1 } else { 0 }))
}

/// A tail probability.
pub fn probability(value: f64) -> String {
    format!("{value:.1e}")
}

/// A confidence interval.
pub fn interval([low, high]: Interval, format: fn(f64) -> String) -> String {
    format!("{}–{}", format(low), format(high))
}

/// A bin by its edges, or else by its node.
pub fn elevations(from_deg: Option<f64>, to_deg: Option<f64>, node_deg: f64) -> String {
    match from_deg.zip(to_deg) {
        Some((from_deg, to_deg)) => format!("{}° to {}°", plain(from_deg), plain(to_deg)),
        None => format!("{}°", plain(node_deg)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_value_is_not_shown_as_zero_nor_a_large_one_in_full() {
        assert_eq!([0.0, 4e-7, 0.0004, 0.6204, 1e9].map(metres), ["0", "4.0e-7", "0.0004", "0.620", "1.0e9"]);
    }

    #[test]
    fn only_zeros_after_the_point_are_trimmed() {
        assert_eq!([100.0, 0.05, 7.5, 1e10].map(plain), ["100", "0.05", "7.5", "1.0e10"]);
    }

    #[test]
    fn counts_keep_their_inner_zeros() {
        assert_eq!([999, 1000, 12_003_040].map(count), ["999", "1,000", "12,003,040"]);
    }
}
