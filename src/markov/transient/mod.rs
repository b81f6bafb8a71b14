//! The distribution at a time, and the choice of a method for it.
//!
//! Uniformization takes a step for each event at the fastest rate, so a stiff chain or a long horizon
//! needs something else: squaring if the chain is small, and implicit steps if it is not.

mod implicit;
mod squaring;
mod stepping;

use implicit::Implicit;
pub(super) use stepping::{Poisson, Stepper};

use super::real::distance;
use super::stopped::WORST_ERROR;
use super::{Generator, Method, Solution};
use crate::context::{Context, Stage};
use crate::error::{Error, Result};
use crate::expr::{grouped, significant};

/// Up to this many steps, nothing beats taking them.
const FEW_STEPS: f64 = 2000.0;
/// Costs are in multiply-adds on a sparse matrix, about a nanosecond each. This much goes unnoticed.
pub(super) const LITTLE_COST: f64 = 3e8;
/// What keeping the relative accuracy of tiny probabilities is worth in case they are wanted, and when they are.
const FAIR_COST: f64 = 1e9;
const HIGH_COST: f64 = 3e10;
/// A discrete chain has no implicit steps, so past this cost it must settle early.
const MOST_COST: f64 = 1e12;
/// A chain this near to its long run has settled. It can never move further away.
const SETTLED: f64 = 1e-11;

impl Generator {
    /// The distribution at `time`, from the distribution `initial` at time zero.
    ///
    /// Stiff chains and long horizons need no care from the caller; see [`Solution::error`].
    pub fn transient(&self, initial: &[f64], time: f64) -> Result<Solution> {
        self.transient_with(initial, time, &Context::new())
    }

    /// [`Generator::transient`], sharing the work kept in `context`.
    pub fn transient_with(&self, initial: &[f64], time: f64, context: &Context) -> Result<Solution> {
        self.transient_for(FAIR_COST, initial, time, context)
    }

    /// The same, with every probability's relative accuracy if that can be had within about half a minute.
    pub(crate) fn transient_finely(&self, initial: &[f64], time: f64, context: &Context) -> Result<Solution> {
        self.transient_for(HIGH_COST, initial, time, context)
    }

    fn transient_for(&self, budget: f64, initial: &[f64], time: f64, context: &Context) -> Result<Solution> {
        self.check_distribution(initial)?;
        if time < 0.0 || !(time * self.step_rate()).is_finite() {
            return Err(Error::new(format!(
                "the chain cannot be run for a time of {}",
                significant(time, 6)
            )));
        } else if self.is_discrete() && time.fract() != 0.0 {
            return Err(Error::new(format!("a discrete chain takes a whole number of steps, not {time}")));
        }
        let (stepper, steps) = (Stepper::new(self), time * self.step_rate());
        let route = Route::within(budget, &stepper, steps, context);
        let key = self.key().with(&("transient", route)).numbers(&[time]).numbers(initial);
        let solution = context.cached(Stage::Vectors, key, || {
            if route == Route::Squaring {
                let now = squaring::advance(&stepper, initial, steps, context)?;
                return Reached { now, method: Method::Squaring, error: 0.0 }.checked();
            }
            let method = if self.is_discrete() { Method::Stepping } else { Method::Uniformization };
            let mut reached = Reached { now: initial.to_vec(), method, error: 0.0 };
            let first = if route == Route::Stepping { steps } else { FEW_STEPS };
            reached.error += stepper.advance(&mut reached.now, first, 0.0..first / steps, context)?;
            if route == Route::Stretches {
                self.run_on(&stepper, &mut reached, first, steps, context)?;
            }
            reached.checked()
        })?;
        Ok(Solution::clone(&solution))
    }

    /// Goes from step `done` to step `steps` in ever longer stretches, unless the chain settles first.
    fn run_on(
        &self,
        stepper: &Stepper,
        reached: &mut Reached,
        mut done: f64,
        steps: f64,
        context: &Context,
    ) -> Result<()> {
        let quiet = context.nested();
        let long_run = self.stationary_with(Some(&reached.now), &quiet).ok();
        let (implicit_cost, mut implicit) = (Implicit::cost(self, &quiet)?, None);
        while done < steps {
            context.advance("following the chain", done / steps)?;
            if let Some(long_run) = &long_run
                && let gap = distance(&reached.now, long_run.probabilities())
                && gap <= SETTLED + long_run.error + reached.error
            {
                let error = reached.error + gap + 2.0 * long_run.error;
                *reached = Reached { now: long_run.probabilities().to_vec(), method: Method::Settled, error };
                break;
            }
            let (left, stretch) = (steps - done, done.min(steps - done));
            if self.is_discrete()
                && steps * stepper.cost() > MOST_COST
                && done * stepper.cost() > HIGH_COST / 3.0
            {
                return Err(too_many_steps(done, MOST_COST / stepper.cost()));
            }
            let taken = if self.is_discrete() || stretch * stepper.cost() <= implicit_cost {
                let progress = done / steps..(done + stretch) / steps;
                reached.error += stepper.advance(&mut reached.now, stretch, progress, context)?;
                stretch
            } else {
                let implicit = implicit.get_or_insert_with(|| Implicit::new(self, done));
                reached.method = Method::Implicit;
                implicit.step(reached, left, &quiet)?
            };
            done = if taken == left { steps } else { done + taken };
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Hash)]
enum Route {
    Stepping,
    Squaring,
    /// A few steps to smooth the start, and then whatever is cheapest. Its error is only absolute.
    Stretches,
}

impl Route {
    fn within(budget: f64, stepper: &Stepper, steps: f64, context: &Context) -> Route {
        let (stepping, squaring) = (steps * stepper.cost(), squaring::cost(stepper, steps, context));
        let budget = if stepper.chain.states() <= super::FEW_STATES { budget } else { LITTLE_COST };
        if steps <= FEW_STEPS || stepping <= squaring.min(budget) {
            Route::Stepping
        } else if squaring < stepping
            && squaring <= if stepper.chain.is_discrete() { MOST_COST } else { budget }
        {
            Route::Squaring
        } else {
            Route::Stretches
        }
    }
}

fn too_many_steps(done: f64, most: f64) -> Error {
    Error::limit(format!(
        "the chain has not settled after {} steps, and at its size the limit is {} steps",
        grouped(done),
        grouped(most)
    ))
    .with_help("leave out `at` for its long-run average")
}

/// A distribution on the way, with a bound on its summed error.
struct Reached {
    now: Vec<f64>,
    method: Method,
    error: f64,
}

impl Reached {
    fn checked(self) -> Result<Solution> {
        let Reached { mut now, method, error } = self;
        now.iter_mut().filter(|share| **share < 0.0).for_each(|share| *share = 0.0);
        let total: f64 = now.iter().sum();
        let residual = (total - 1.0).abs();
        // The start may be off by the millionth that any distribution is allowed.
        if !(error <= WORST_ERROR && residual <= 2e-6) {
            let error = significant(error.max(residual), 2);
            return Err(Error::numerical(format!("{method} could bound its error only by {error}")));
        }
        now.iter_mut().for_each(|share| *share /= total);
        Ok(Solution { probabilities: now.into(), method, residual, error })
    }
}
