//! The whole matrix of a short stretch, squared until it spans the horizon.
//!
//! No entry is negative, and each state's probabilities are scaled back to a sum of one after every
//! product. Without that, rounding would double each time and swamp the slow rates of a stiff chain.

use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut, DVector};
use rayon::prelude::*;

use super::stepping::{CUT, NEGLIGIBLE, Stepper};
use crate::context::Context;
use crate::error::Result;

/// In sparse multiply-adds, of which each costs as much as about ten dense ones.
pub(super) fn cost(stepper: &Stepper, steps: f64, context: &Context) -> f64 {
    let states = stepper.chain.states() as f64;
    if 16.0 * states * states > context.memory_limit() as f64 {
        return f64::INFINITY;
    }
    steps.log2() * states.powi(3) / 10.0 + 30.0 * states * stepper.cost()
}

pub(super) fn advance(stepper: &Stepper, initial: &[f64], steps: f64, context: &Context) -> Result<Vec<f64>> {
    let count = if stepper.chain.is_discrete() { steps } else { steps.log2().floor().exp2() };
    let mut matrix = short_stretch(stepper, steps / count, context)?;
    let (mut now, mut left) = (DVector::from_column_slice(initial), count);
    loop {
        if left % 2.0 == 1.0 {
            now = &matrix * now;
        }
        left = (left / 2.0).floor();
        if left == 0.0 {
            return Ok(now.data.into());
        }
        context.advance("squaring", 1.0 - left.log2() / count.log2())?;
        let squared = square(&matrix, context)?;
        // Entry by entry, since a rare way out of a class shows only as a tiny one that doubles.
        if squared.iter().zip(&matrix).all(|(new, old)| (new - old).abs() <= 1e-14 * new) {
            left = 1.0;
        }
        matrix = squared;
    }
}

/// Each column is where the chain is after a mean number of `steps` from that state.
fn short_stretch(stepper: &Stepper, steps: f64, context: &Context) -> Result<DMatrix<f64>> {
    let (states, ticks) = (stepper.chain.states(), stepper.ticks(steps, CUT));
    let mut matrix = DMatrix::zeros(states, states);
    for (state, mut column) in matrix.column_iter_mut().enumerate() {
        column[state] = 1.0;
        let reached = stepper.mix(column.as_slice().to_vec(), &ticks, |_| context.check_interrupt())?;
        column.copy_from_slice(&reached);
    }
    Ok(matrix)
}

fn square(matrix: &DMatrix<f64>, context: &Context) -> Result<DMatrix<f64>> {
    const COLUMNS: usize = 64;
    let states = matrix.nrows();
    let mut squared = DMatrix::zeros(states, states);
    let products = squared.as_mut_slice().par_chunks_mut(COLUMNS * states);
    products.zip(matrix.as_slice().par_chunks(COLUMNS * states)).try_for_each(|(product, columns)| {
        let width = columns.len() / states;
        let columns = DMatrixView::from_slice(columns, states, width);
        matrix.mul_to(&columns, &mut DMatrixViewMut::from_slice(product, states, width));
        for column in product.chunks_exact_mut(states) {
            let total: f64 = column.iter().sum();
            column
                .iter_mut()
                .for_each(|share| *share = if *share < NEGLIGIBLE { 0.0 } else { *share / total });
        }
        context.check_interrupt()
    })?;
    Ok(squared)
}
