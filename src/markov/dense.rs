//! Small or full matrices: the stationary vector, and the factors of an M-matrix.

use nalgebra::{DMatrix, DVector};

use super::Generator;
use super::classes::Classes;
use super::front::{Eliminated, eliminate};
use super::real::{Real, Wide, normalised};
use crate::context::{Cached, Context};
use crate::error::{Error, Result};

/// The stationary vector of a rate matrix or a matrix of probabilities, whose diagonal is ignored.
///
/// This is the elimination of Grassmann, Taksar and Heyman (1985). It never subtracts, so each
/// probability is right to nearly every digit, however small. States that the chain leaves for good
/// get zero; several closed classes are an error.
pub fn gth(matrix: &DMatrix<f64>) -> Result<DVector<f64>> {
    gth_with(matrix, &Context::new())
}

/// [`gth`], which `context` can interrupt.
pub(crate) fn gth_with(matrix: &DMatrix<f64>, context: &Context) -> Result<DVector<f64>> {
    let states = closed_class(matrix)?;
    let rate = |from: usize, to: usize| matrix[(states[from] as usize, states[to] as usize)];
    // Within this range, what underflow took from the factors is below the last digit.
    let is_safe = |weights: &Vec<f64>| weights.iter().all(|weight| (1e-100..1e100).contains(weight));
    let is_moderate = matrix.iter().all(|rate| *rate == 0.0 || (1e-50..1e50).contains(&rate.abs()));
    let shares = match Some(weights::<f64>(states.len(), rate, context)?).filter(is_safe) {
        Some(weights) if is_moderate => normalised(&weights),
        _ => normalised(&weights::<Wide>(states.len(), rate, context)?),
    };
    let mut probabilities = DVector::zeros(matrix.nrows());
    states.iter().zip(shares).for_each(|(&state, share)| probabilities[state as usize] = share);
    Ok(probabilities)
}

fn closed_class(matrix: &DMatrix<f64>) -> Result<Vec<u32>> {
    // A full matrix is one class, and searching it would take as long as eliminating it.
    if matrix.is_square() && !matrix.is_empty() && matrix.iter().all(|rate| (1e-300..1e300).contains(rate)) {
        return Ok((0..matrix.nrows() as u32).collect());
    }
    Ok(Classes::of(&Generator::from_dense(matrix)?).only_closed(&|state| state.to_string())?.to_vec())
}

/// The time spent in each state for each unit of time in the last. Empty of meaning, as NaN, if a
/// pivot came near to underflow.
fn weights<T: Real>(states: usize, rate: impl Fn(usize, usize) -> f64, context: &Context) -> Result<Vec<T>> {
    let last = states - 1;
    let factors = DenseFactors::<T>::eliminate(last, &rate, context)?;
    let mut weights: Vec<T> = (0..last).map(|to| rate(last, to).into()).collect();
    factors.solve_left(&mut weights);
    let is_faint = |pivot: T| pivot * T::from(1e-150) * T::from(1e-30) == T::ZERO;
    weights.push(if factors.pivots().any(is_faint) { f64::NAN } else { 1.0 }.into());
    Ok(weights)
}

/// The factors of an M-matrix A: minus the generator of states that are sooner or later left.
///
/// A solve with a non-negative right side subtracts nothing, so it is accurate entry by entry.
pub(crate) struct DenseFactors<T = f64> {
    rows: Vec<T>,
    size: usize,
}

impl DenseFactors {
    /// Factors A = diag(row sums of `rates` + `exits`) − `rates`. The diagonal of `rates` is ignored.
    pub fn new(rates: &DMatrix<f64>, exits: &[f64], context: &Context) -> Result<Self> {
        let size = exits.len();
        let rate = |from: usize, to: usize| if to == size { exits[from] } else { rates[(from, to)] };
        let factors = Self::eliminate(size, rate, context)?;
        if factors.pivots().all(|pivot| pivot > 0.0 && pivot.is_finite()) {
            Ok(factors)
        } else {
            Err(Error::numerical("the matrix is singular: some states are never left"))
        }
    }
}

impl<T: Real> DenseFactors<T> {
    /// `rate(from, size)` is the rate of exit.
    fn eliminate(size: usize, rate: impl Fn(usize, usize) -> f64, context: &Context) -> Result<Self> {
        const TILE: usize = 16;
        let width = size + 1;
        let mut rows = vec![T::ZERO; size * width];
        // In tiles, because the source is stored by columns.
        for (tile, rows) in rows.chunks_mut(TILE * width).enumerate() {
            context.check_interrupt()?;
            for to in 0..width {
                for (from, row) in (tile * TILE..).zip(rows.chunks_exact_mut(width)) {
                    row[to] = if from == to { T::ZERO } else { rate(from, to).into() };
                }
            }
        }
        eliminate(&mut rows, width, size, context)?;
        Ok(DenseFactors { rows, size })
    }

    fn pivots(&self) -> impl Iterator<Item = T> {
        self.rows.iter().copied().step_by(self.size + 2)
    }

    fn front(&self) -> Eliminated<'_, T> {
        Eliminated { pivots: &self.rows, below: &[], count: self.size, size: self.size }
    }

    /// x ← x A⁻¹: from an inflow to the time spent in each state.
    pub fn solve_left(&self, x: &mut [T]) {
        self.front().left_forward(x);
        self.front().left_backward(x);
    }

    /// x ← A⁻¹ x: from a rate of reward to what is earned, from each state, before the exit.
    pub fn solve_right(&self, x: &mut [T]) {
        self.front().right_forward(x);
        self.front().right_backward(x);
    }
}

impl Cached for DenseFactors {
    fn bytes(&self) -> usize {
        self.rows.bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_solves_invert_the_matrix() {
        for size in [1, 7, 40, 300] {
            let rates =
                DMatrix::from_fn(size, size, |i, j| if i == j { 0.0 } else { ((i * 7 + j * j) % 5) as f64 });
            let exits = DVector::from_fn(size, |i, _| ((i + 1) % 3) as f64);
            let matrix = DMatrix::from_diagonal(&(rates.column_sum() + &exits)) - &rates;
            let factors = DenseFactors::new(&rates, exits.as_slice(), &Context::new()).unwrap();
            let side = DVector::from_fn(size, |i, _| 1.0 + i as f64);
            let (mut left, mut right) = (side.clone(), side.clone());
            factors.solve_left(left.as_mut_slice());
            factors.solve_right(right.as_mut_slice());
            assert!((matrix.tr_mul(&left) - &side).amax() < 1e-9 && (&matrix * right - &side).amax() < 1e-9);
        }
    }

    #[test]
    fn gth_spans_more_than_a_double() {
        for (up, down) in [(1e-10, 1.0), (1.0, 1e-10)] {
            let rate = |i, j| if j == i + 1 { up } else { f64::from(i == j + 1) * down };
            let mut shares: Vec<f64> = gth(&DMatrix::from_fn(60, 60, rate)).unwrap().data.into();
            if up > down {
                shares.reverse();
            }
            assert!((shares[30] / 1e-300 / (1.0 - 1e-10) - 1.0).abs() < 1e-13 && shares[59] == 0.0);
        }
    }
}
