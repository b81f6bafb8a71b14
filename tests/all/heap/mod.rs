//! The `heap` kind.

#[cfg(feature = "lua")]
mod bundled;
mod collector;
mod control;
mod graph;
mod kernel;
#[cfg(feature = "lua")]
mod scripts;

use crate::support::seeded;

const MS: f64 = 1e-3;

#[track_caller]
fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!((found - wanted).abs() <= tolerance * wanted.abs(), "found {found}, wanted {wanted}");
}
