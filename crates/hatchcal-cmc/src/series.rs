//! A pass on its way to becoming arcs.

use crate::Arc;

/// The samples of a pass above the mask, in the combinations that the slip tests need.
pub(crate) struct Series {
    pub arc: Arc,
    pub geometry_free_m: Vec<f64>,
    pub melbourne_wubbena_m: Vec<f64>,
}
