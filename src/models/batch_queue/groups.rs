//! The chain of successive batch sizes, in which sizes that take the same time act as one state.

use std::collections::HashMap;

use nalgebra::DMatrix;

use super::counts::add_scaled;
use crate::context::Context;
use crate::error::Result;
use crate::markov::gth_with;

/// States in groups of equal load. With one time for all batches there is a single group, and no
/// system of equations is left to solve.
pub(super) struct Groups {
    /// Each group's load.
    pub loads: Vec<f64>,
    /// Each state's group.
    pub of_state: Vec<usize>,
}

impl Groups {
    pub fn new(state_loads: impl IntoIterator<Item = f64>, context: &Context) -> Result<Self> {
        let (mut loads, mut known) = (Vec::new(), HashMap::new());
        let group = |load: f64| {
            *known.entry(load.to_bits()).or_insert_with(|| {
                loads.push(load);
                loads.len() - 1
            })
        };
        let of_state: Vec<usize> = state_loads.into_iter().map(group).collect();
        let bytes = 40.0 * loads.len() as f64 * of_state.len() as f64;
        context.check_memory(bytes, || format!("a batch queue with {} different times", loads.len()))?;
        Ok(Groups { loads, of_state })
    }

    /// The sum of the values of each group's states.
    pub fn totals(&self, values: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; self.loads.len()];
        self.of_state.iter().zip(values).for_each(|(&group, value)| totals[group] += value);
        totals
    }

    /// The stationary probability of each state, where `rows[g]` is the law of the state that follows
    /// any state of group g.
    pub fn stationary(&self, rows: &[Vec<f64>], context: &Context) -> Result<Vec<f64>> {
        let count = self.loads.len();
        let lumped = DMatrix::from_row_iterator(count, count, rows.iter().flat_map(|row| self.totals(row)));
        let shares = gth_with(&lumped, context)?;
        let mut states = vec![0.0; self.of_state.len()];
        shares.iter().zip(rows).for_each(|(&share, row)| add_scaled(&mut states, share, row));
        Ok(states)
    }
}
