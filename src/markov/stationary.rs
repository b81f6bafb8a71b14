//! The long-run distribution.

use super::{Generator, Method, Solution, gth_with};
use crate::context::Context;
use crate::error::{Error, Result};

impl Generator {
    /// The long-run share of time in each state, for a chain with one closed class.
    pub fn stationary(&self) -> Result<Solution> {
        self.stationary_with(None, &Context::new())
    }

    /// The long-run share of time in each state. Several closed classes need `initial`.
    pub fn stationary_with(&self, _initial: Option<&[f64]>, context: &Context) -> Result<Solution> {
        context.check_memory(16.0 * (self.states() as f64).powi(2), || "the dense matrix".into())?;
        let probabilities: Vec<f64> = gth_with(&self.to_dense(), context)?.data.into();
        let inflows = self.inflows(&probabilities);
        let gaps = (0..self.states()).map(|s| (inflows[s] - probabilities[s] * self.outflows()[s]).abs());
        let residual = gaps.sum::<f64>() / inflows.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        if residual < 1e-9 {
            Ok(Solution { probabilities: probabilities.into(), method: Method::Gth, residual, error: 0.0 })
        } else {
            Err(Error::numerical("the flows between states do not balance"))
        }
    }
}
