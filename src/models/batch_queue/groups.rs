//! The chain of successive batch sizes, in which sizes that take the same time act as one state.

use std::collections::HashMap;

use nalgebra::{DMatrix, DVector};

use crate::context::Context;
use crate::error::Result;
use crate::markov::add_scaled;
use crate::markov::{DenseFactors, gth_with};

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
        let shares =
            around_a_likely_state(&lumped, context).map_or_else(|| gth_with(&lumped, context), Ok)?;
        let mut states = vec![0.0; self.of_state.len()];
        shares.iter().zip(rows).for_each(|(&share, row)| add_scaled(&mut states, share, row));
        Ok(states)
    }
}

/// The stationary vector in plain doubles, from the visits to each state between two to a likely one.
///
/// Far tails underflow here, which makes `gth` switch to numbers of a wider range that are many times
/// slower. That is needed only where the chain has a second mode behind such a tail. There is none if
/// every state leads to the likely one soon enough, and then underflow costs less than 1e-230.
fn around_a_likely_state(chain: &DMatrix<f64>, context: &Context) -> Option<DVector<f64>> {
    const MOST_STEPS: f64 = 1e30;
    let likely = (0..12).fold(chain.row_sum_tr(), |shares, _| chain.tr_mul(&shares)).imax();
    let exits = chain.column(likely).remove_row(likely);
    let others = chain.clone().remove_row(likely).remove_column(likely);
    let factors = DenseFactors::new(&others, exits.as_slice(), context).ok()?;
    let mut steps = vec![1.0; exits.len()];
    factors.solve_right(&mut steps);
    steps.iter().all(|&steps| steps < MOST_STEPS).then(|| {
        let mut visits = chain.row(likely).transpose().remove_row(likely);
        factors.solve_left(visits.as_mut_slice());
        let total = 1.0 + visits.sum();
        visits.insert_row(likely, 1.0) / total
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A walk on 0..100 that steps the way of `drift` but for a chance of one in 1e9.
    fn walk(drift: impl Fn(usize) -> isize) -> DMatrix<f64> {
        let mut chain = DMatrix::zeros(100, 100);
        for from in 0..100usize {
            for (step, share) in [(drift(from), 1.0 - 1e-9), (-drift(from), 1e-9)] {
                chain[(from, from.saturating_add_signed(step).min(99))] += share;
            }
        }
        chain
    }

    #[test]
    fn doubles_serve_for_one_mode_and_not_for_two() {
        let (context, one_mode) = (Context::new(), walk(|state| if state < 40 { 1 } else { -1 }));
        let quick = around_a_likely_state(&one_mode, &context).unwrap();
        for (quick, wide) in quick.iter().zip(&gth_with(&one_mode, &context).unwrap()) {
            assert!((quick - wide).abs() <= 1e-12 * wide + 1e-230, "{quick} for {wide}");
        }
        assert!(around_a_likely_state(&walk(|state| if state < 40 { -1 } else { 1 }), &context).is_none());
    }
}
