//! The distribution at a time.

use super::{Generator, Method, Solution};
use crate::context::Context;
use crate::error::Result;

impl Generator {
    /// The distribution at `time`, from the distribution `initial` at time zero.
    pub fn transient(&self, initial: &[f64], time: f64) -> Result<Solution> {
        self.transient_with(initial, time, &Context::new())
    }

    /// [`Generator::transient`], sharing the work kept in `context`.
    pub fn transient_with(&self, initial: &[f64], time: f64, context: &Context) -> Result<Solution> {
        self.check_distribution(initial)?;
        let pace = self.outflows().iter().copied().fold(0.0, f64::max);
        let stretches = (pace * time / 400.0).ceil();
        let (mean, mut now) = (pace * time / stretches, initial.to_vec());
        for _ in 0..stretches as usize {
            context.check_interrupt()?;
            let (mut weight, mut stepped) = ((-mean).exp(), now.clone());
            now.fill(0.0);
            for step in 1..(mean + 10.0 * mean.sqrt() + 30.0) as usize {
                let inflows = self.inflows(&stepped);
                for (state, share) in stepped.iter_mut().enumerate() {
                    now[state] += weight * *share;
                    *share = *share * (1.0 - self.outflows()[state] / pace) + inflows[state] / pace;
                }
                weight *= mean / step as f64;
            }
        }
        let residual = (now.iter().sum::<f64>() - 1.0).abs();
        Ok(Solution { probabilities: now.into(), method: Method::Uniformization, residual, error: residual })
    }
}
