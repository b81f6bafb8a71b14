//! From measurements to parameters, after section 4.2 of Horváth et al.

mod collections;
mod durations;
mod kmeans;
mod phases;
mod picture;
mod resample;
mod scale;
mod trace;

pub(crate) use collections::Collections;
pub(crate) use phases::Phases;
pub(crate) use scale::{Arriving, Form, Recipe};
pub(crate) use trace::Trace;

/// What a rate is like over time, in data or in a model.
#[derive(Clone, Copy)]
pub(crate) struct Moments {
    pub mean: f64,
    pub peak: f64,
    pub variance: f64,
    /// At each of `LAGS`; NaN where it has no meaning.
    pub autocorrelation: [f64; 2],
}

/// In steps of the trace.
pub(crate) const LAGS: [usize; 2] = [1, 10];
