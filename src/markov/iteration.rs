//! Solving a stopped chain by iteration, where its factors would be too large.
//!
//! A small residual alone proves nothing: a nearly decomposable chain has one at a wrong answer.
//! But A⁻¹ has no negative entry, so a residual r leaves an error of at most Σ |rᵢ| hᵢ, where hᵢ is
//! the mean time from state i to the stop. Any v with A v ≥ 1 bounds h, and a rough solve gives one.

use rand::RngExt;
use rayon::prelude::*;

use super::Generator;
use super::real::{Real, add_scaled, dot};
use super::stopped::{Side, Stopped};
use crate::context::{Cached, Context};
use crate::error::{Error, Result};

/// The error aimed at, relative to the solution.
const AIM: f64 = 1e-13;
/// A solve ends after this many rounds that do not halve its error.
const IDLE_ROUNDS: usize = 3;
const STEPS_A_ROUND: usize = 300;

pub(super) struct Iteration {
    chain: Generator,
    reversed: Generator,
    /// The diagonal of A, with zero at the stops.
    diagonal: Vec<f64>,
    /// The reciprocals of the pivots of an incomplete factorization that changes only the diagonal.
    scales: Vec<f64>,
    /// Upper bounds on h.
    stays: Vec<f64>,
    pub longest_stay: f64,
}

impl Iteration {
    pub fn new(stopped: &Stopped, context: &Context) -> Result<Self> {
        let Stopped { chain, is_stop, leak } = stopped;
        let states = chain.states();
        context.check_memory((2 * chain.bytes() + 150 * states) as f64, || "iteration".into())?;
        let diagonal =
            (0..states).map(|state| if is_stop[state] { 0.0 } else { chain.outflows()[state] + leak });
        let (chain, reversed, diagonal) = (chain.clone(), chain.reversed(), diagonal.collect());
        let mut iteration =
            Iteration { chain, reversed, diagonal, scales: Vec::new(), stays: Vec::new(), longest_stay: 0.0 };
        iteration.factor(context)?;
        iteration.stays =
            if *leak > 0.0 { vec![1.0 / leak; states] } else { iteration.bound_stays(context)? };
        iteration.longest_stay = iteration.stays.iter().copied().fold(0.0, f64::max);
        Ok(iteration)
    }

    fn factor(&mut self, context: &Context) -> Result<()> {
        for (state, &diagonal) in self.diagonal.iter().enumerate() {
            context.check_interrupt()?;
            let (sources, rates_in) = self.reversed.row_slices(state);
            let round_trip = |(other, rate): (usize, f64)| {
                Some(rate * self.scales[other] * rates_in[sources.binary_search(&(other as u32)).ok()?])
            };
            let returning: f64 =
                self.chain.row(state).take_while(|&(to, _)| to < state).filter_map(round_trip).sum();
            self.scales.push(if diagonal == 0.0 {
                0.0
            } else {
                1.0 / (diagonal - returning).max(1e-10 * diagonal)
            });
        }
        Ok(())
    }

    fn bound_stays(&self, context: &Context) -> Result<Vec<f64>> {
        let ones: Vec<f64> = self.diagonal.iter().map(|&diagonal| f64::from(diagonal != 0.0)).collect();
        let (stays, gap) = self.refine(Side::Right, &ones, 0.25, |_, gaps| largest(gaps), context)?;
        if gap < 0.9 {
            Ok(stays.into_iter().map(|stay| stay / (1.0 - gap)).collect())
        } else {
            Err(Error::numerical("iteration did not converge, as the chain mixes too slowly"))
        }
    }

    /// Multiplies `x` by A⁻¹, and gives a bound on the error.
    pub fn solve(&self, side: Side, x: &mut [f64], context: &Context) -> Result<f64> {
        let size = |x: &[f64]| if side == Side::Left { x.iter().map(|x| x.abs()).sum() } else { largest(x) };
        let relative_error = |x: &[f64], gaps: &[f64]| match side {
            Side::Left => {
                gaps.iter().zip(&self.stays).map(|(gap, stay)| gap.abs() * stay).sum::<f64>() / size(x)
            }
            Side::Right => largest(gaps) * self.longest_stay / size(x),
        };
        let (solution, error) = self.refine(side, x, AIM, relative_error, context)?;
        x.copy_from_slice(&solution);
        Ok(error * size(x))
    }

    /// The best solution found, and its `error`, which is a function of it and of its residual.
    fn refine(
        &self,
        side: Side,
        target: &[f64],
        aim: f64,
        error: impl Fn(&[f64], &[f64]) -> f64,
        context: &Context,
    ) -> Result<(Vec<f64>, f64)> {
        let rates = if side == Side::Left { &self.reversed } else { &self.chain };
        let (mut x, mut residual) = (vec![0.0; target.len()], target.to_vec());
        let (mut best, mut least, mut idle, mut floor) = (x.clone(), f64::INFINITY, 0, 0.0);
        while idle < IDLE_ROUNDS && least > aim.max(3.0 * floor) {
            let is_done = |x: &[f64], residual: &[f64]| error(x, residual) <= aim.max(floor) / 2.0;
            self.bicgstab(rates, &mut x, &mut residual, is_done, context)?;
            self.multiply(rates, &x, &mut residual);
            residual.iter_mut().zip(target).for_each(|(residual, target)| *residual = target - *residual);
            // What rounding may hide in the residual counts against it.
            let mut gaps: Vec<f64> =
                x.iter().zip(&self.diagonal).map(|(x, d)| f64::EPSILON * (x * d).abs()).collect();
            floor = error(&x, &gaps);
            gaps.iter_mut().zip(&residual).for_each(|(gap, residual)| *gap += residual.abs());
            let reached = error(&x, &gaps);
            idle += usize::from(!(..least / 2.0).contains(&reached));
            if reached < least {
                (best, least) = (x.clone(), reached);
            }
        }
        Ok((best, least))
    }

    /// One round of van der Vorst's BiCGSTAB (1992). It ends early on a breakdown.
    fn bicgstab(
        &self,
        rates: &Generator,
        x: &mut [f64],
        residual: &mut [f64],
        is_done: impl Fn(&[f64], &[f64]) -> bool,
        context: &Context,
    ) -> Result<()> {
        // The usual choice, the first residual, is sparse here and breaks down at once.
        let mut random = crate::sim::stream(0, 0);
        let shadow: Vec<f64> = x.iter().map(|_| random.random()).collect();
        let (mut direction, mut rho) = (residual.to_vec(), dot(&shadow, residual));
        let [mut change, mut image, mut smoothing] = [(); 3].map(|()| vec![0.0; x.len()]);
        for _ in 0..STEPS_A_ROUND {
            context.count_iterations(1);
            self.precondition(rates, &direction, &mut change, context)?;
            self.multiply(rates, &change, &mut image);
            let alpha = rho / dot(&shadow, &image);
            if !alpha.is_finite() {
                break;
            }
            add_scaled(x, alpha, &change);
            add_scaled(residual, -alpha, &image);
            self.precondition(rates, residual, &mut change, context)?;
            self.multiply(rates, &change, &mut smoothing);
            let omega = dot(&smoothing, residual) / dot(&smoothing, &smoothing);
            if !omega.is_normal() {
                break;
            }
            add_scaled(x, omega, &change);
            add_scaled(residual, -omega, &smoothing);
            if is_done(x, residual) {
                break;
            }
            let previous = std::mem::replace(&mut rho, dot(&shadow, residual));
            let beta = rho / previous * alpha / omega;
            for ((direction, residual), image) in direction.iter_mut().zip(&*residual).zip(&image) {
                *direction = residual + beta * (*direction - omega * image);
            }
        }
        Ok(())
    }

    fn multiply(&self, rates: &Generator, x: &[f64], product: &mut [f64]) {
        product.par_iter_mut().with_min_len(8192).enumerate().for_each(|(state, product)| {
            let others: f64 = rates.row(state).map(|(other, rate)| rate * x[other]).sum();
            *product =
                if self.diagonal[state] == 0.0 { 0.0 } else { self.diagonal[state] * x[state] - others };
        });
    }

    /// A sweep up the states and one back down.
    fn precondition(&self, rates: &Generator, side: &[f64], x: &mut [f64], context: &Context) -> Result<()> {
        context.advance("iterating", f64::NAN)?;
        for state in 0..x.len() {
            let earlier = rates.row(state).take_while(|&(other, _)| other < state);
            x[state] =
                self.scales[state] * earlier.fold(side[state], |sum, (other, rate)| sum + rate * x[other]);
        }
        context.check_interrupt()?;
        for state in (0..x.len()).rev() {
            let later = rates.row(state).rev().take_while(|&(other, _)| other > state);
            x[state] += self.scales[state] * later.map(|(other, rate)| rate * x[other]).sum::<f64>();
        }
        context.check_interrupt()
    }
}

/// NaN if any is.
fn largest(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).fold(0.0, Real::larger)
}

impl Cached for Iteration {
    fn bytes(&self) -> usize {
        2 * self.chain.bytes() + 3 * self.diagonal.bytes()
    }
}
