//! Satellite elevation and azimuth from broadcast or precise orbits.
