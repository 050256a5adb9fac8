//! The Hatch filter with the sigma of its output at every epoch.
