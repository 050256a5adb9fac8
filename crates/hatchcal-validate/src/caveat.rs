//! What weakens a result.

/// A warning, with a stable code by which a front end can tell its kind.
#[derive(Debug, Clone, PartialEq)]
pub struct Caveat {
    /// Such as `few-samples`.
    pub code: &'static str,
    /// The warning in words.
    pub text: String,
}

impl Caveat {
    pub(crate) fn new(code: &'static str, text: String) -> Self {
        Self { code, text }
    }
}
