//! The values that a quantity may take. Models, filters and settings check them alike, and each words its own error.

/// The least and the greatest value, both included, and the rule in words.
#[derive(Debug, Clone, Copy)]
pub struct Range(pub f64, pub f64, pub &'static str);

/// A value that lies outside its range, or is not a number.
#[derive(Debug, Clone, Copy)]
pub struct OutOfRange<'a> {
    /// What the value is of.
    pub name: &'a str,
    /// The value.
    pub value: f64,
    /// Where it should lie.
    pub range: Range,
}

impl Range {
    /// Fails unless the value lies in the range.
    #[inline]
    pub fn check(self, name: &str, value: f64) -> Result<(), OutOfRange<'_>> {
        if (self.0..=self.1).contains(&value) { Ok(()) } else { Err(OutOfRange { name, value, range: self }) }
    }

    /// As [`Self::check`], for a value that may be absent.
    pub fn check_if_given(self, name: &str, value: Option<f64>) -> Result<(), OutOfRange<'_>> {
        value.map_or(Ok(()), |value| self.check(name, value))
    }
}
