//! A plant's exact motion between the kernel's events.
//!
//! The state z holds the plant's own, then the input and the reference, which are constant between
//! events, so z' = Mz. The change of z and the cost over 1, 2, 4, … ns are worked out once, and any
//! step is the sum of those that its binary digits name.

use nalgebra::{DMatrix, DVector, RowDVector, Schur};

use super::clock::{NEVER, Nanos, nanos, seconds};
use super::record::Signal;
use super::{Plant, PlantOutcome};
use crate::context::Context;
use crate::error::Result;

/// An output this many times its reference counts as diverging.
pub(super) const DIVERGENCE: f64 = 10.0;
/// The output is looked at no fewer and no more times than this in a run, apart from events.
const LOOKS: (f64, f64) = (2e3, 1e7);

/// What a fixed time does to any state z: z gains `change`·z, and the cost gains zᵀ·`cost`·z.
/// Holding exp(Mh) − I keeps the digits that a short step would lose beside the identity.
struct Step {
    change: DMatrix<f64>,
    cost: DMatrix<f64>,
}

impl Step {
    /// One nanosecond: a Taylor series over a step short enough for it, doubled back up.
    fn shortest(dynamics: &DMatrix<f64>, error: &RowDVector<f64>) -> Step {
        let halvings = (dynamics.abs().sum() * 1e-9 / 1e-3).log2().ceil().max(0.0);
        let length = 1e-9 / halvings.exp2();
        let scaled = dynamics * length;
        let mut term = Step { change: scaled.clone(), cost: error.transpose() * error * length };
        let mut sum = Step { change: term.change.clone(), cost: term.cost.clone() };
        for order in (2..=8).map(f64::from) {
            term.change = &term.change * &scaled / order;
            term.cost = (scaled.transpose() * &term.cost + &term.cost * &scaled) / order;
            sum.change += &term.change;
            sum.cost += &term.cost;
        }
        (0..halvings as usize).fold(sum, |step, _| step.doubled())
    }

    fn doubled(&self) -> Step {
        let flow = &self.change + DMatrix::identity(self.change.nrows(), self.change.ncols());
        Step {
            change: &self.change * 2.0 + &self.change * &self.change,
            cost: &self.cost + flow.transpose() * &self.cost * flow,
        }
    }

    fn apply(&self, from: &[f64], to: &mut [f64]) {
        to.copy_from_slice(from);
        for (column, &weight) in self.change.as_slice().chunks_exact(from.len()).zip(from) {
            to.iter_mut().zip(column).for_each(|(entry, change)| *entry += change * weight);
        }
    }

    fn cost_from(&self, state: &[f64]) -> f64 {
        let columns = self.cost.as_slice().chunks_exact(state.len());
        columns.zip(state).map(|(column, weight)| weight * dot(column, state)).sum()
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// M and the row that reads the output, in controllable canonical form.
fn state_space(plant: &Plant) -> (DMatrix<f64>, RowDVector<f64>) {
    let order = plant.denominator.len() - 1;
    let term = |terms: &[f64], power: usize| {
        terms.iter().rev().nth(power).map_or(0.0, |term| term / plant.denominator[0])
    };
    let (mut dynamics, mut output) = (DMatrix::zeros(order + 2, order + 2), RowDVector::zeros(order + 2));
    output[order] = term(&plant.numerator, order);
    for power in 0..order {
        dynamics[(power, power + 1)] = 1.0;
        dynamics[(order - 1, power)] = -term(&plant.denominator, power);
        output[power] = term(&plant.numerator, power) - output[order] * term(&plant.denominator, power);
    }
    (dynamics, output)
}

/// A stride short enough that the output turns at most once in it.
fn stride(dynamics: &DMatrix<f64>, duration: f64) -> Nanos {
    let order = dynamics.nrows() - 2;
    let own = dynamics.view((0, 0), (order, order)).into_owned();
    let poles = if order < 2 { None } else { Schur::try_new(own, f64::EPSILON, 1000) };
    let poles = poles.map_or_else(|| DVector::zeros(0), |schur| schur.complex_eigenvalues());
    let fastest = poles.iter().map(|pole| pole.im.abs()).fold(0.0, f64::max);
    nanos((0.5 / fastest).clamp(duration / LOOKS.1, duration / LOOKS.0)).max(1)
}

pub(super) struct Motion<'a> {
    plant: &'a Plant,
    /// Entry k takes 2^k ns.
    steps: Vec<Step>,
    output: RowDVector<f64>,
    slope: RowDVector<f64>,
    state: Vec<f64>,
    /// The state before the last stride, and room to work.
    before: Vec<f64>,
    scratch: Vec<f64>,
    now: Nanos,
    switches: u64,
    outcome: PlantOutcome,
}

impl<'a> Motion<'a> {
    pub fn new(plant: &'a Plant, duration: f64) -> Self {
        let (dynamics, output) = state_space(plant);
        let (size, mut error) = (output.len(), -&output);
        error[size - 1] = 1.0;
        let steps =
            std::iter::successors(Some(Step::shortest(&dynamics, &error)), |step| Some(step.doubled()));
        // An unstable plant's longer steps may overflow, which would spoil even a state of rest.
        let steps = steps.enumerate().take_while(|(index, step)| *index == 0 || step.cost.sum().is_finite());
        let steps =
            steps.map(|(_, step)| step).take(stride(&dynamics, duration).ilog2() as usize + 1).collect();
        let mut state = vec![0.0; size];
        state[size - 1] = plant.amplitude;
        let outcome = PlantOutcome {
            name: plant.name.clone(),
            output_peak: 0.0,
            control_cost: 0.0,
            diverged_at: None,
            output: Signal::starting_at(0.0),
            reference: Signal::starting_at(plant.amplitude),
        };
        let (before, scratch, slope) = (state.clone(), state.clone(), &output * dynamics);
        Motion { plant, steps, output, slope, state, before, scratch, now: 0, switches: 0, outcome }
    }

    pub fn output(&self) -> f64 {
        dot(self.output.as_slice(), &self.state)
    }

    pub fn reference(&self) -> f64 {
        self.state[self.state.len() - 1]
    }

    pub fn set_input(&mut self, input: f64) {
        let place = self.state.len() - 2;
        self.state[place] = input;
        if self.output[place] != 0.0 {
            self.observe(self.now, self.output());
        }
    }

    pub fn advance_to(&mut self, time: Nanos, context: &Context) -> Result<()> {
        while self.now < time {
            context.check_interrupt()?;
            let switch = self.next_switch();
            let length = time.min(switch) - self.now;
            if self.outcome.output_peak.is_finite() && !self.is_at_rest() {
                self.stride(length.min(1 << (self.steps.len() - 1)));
            } else {
                self.now += length;
                self.outcome.control_cost += self.reference().powi(2) * seconds(length);
                self.observe(self.now, self.output());
            }
            if self.now == switch {
                let place = self.state.len() - 1;
                self.state[place] = -self.state[place];
                self.switches += 1;
                self.outcome.reference.push(seconds(self.now), self.reference());
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> PlantOutcome {
        self.outcome.reference.push(seconds(self.now), self.reference());
        if self.outcome.control_cost.is_nan() || self.outcome.output_peak.is_infinite() {
            self.outcome.control_cost = f64::INFINITY;
        }
        self.outcome
    }

    fn is_at_rest(&self) -> bool {
        self.state[..self.state.len() - 1].iter().all(|&entry| entry == 0.0)
    }

    fn next_switch(&self) -> Nanos {
        let frequency = self.plant.frequency;
        if frequency > 0.0 {
            nanos((self.switches + 1) as f64 / (2.0 * frequency)).max(self.now)
        } else {
            NEVER
        }
    }

    fn stride(&mut self, length: Nanos) {
        self.before.copy_from_slice(&self.state);
        let mut left = length;
        while left > 0 {
            let step = &self.steps[left.trailing_zeros() as usize];
            // Rounding can take a cost of zero just below it.
            self.outcome.control_cost += step.cost_from(&self.state).abs();
            step.apply(&self.state, &mut self.scratch);
            std::mem::swap(&mut self.state, &mut self.scratch);
            left &= left - 1;
        }
        let first_slope = dot(self.slope.as_slice(), &self.before);
        if first_slope * dot(self.slope.as_slice(), &self.state) < 0.0 {
            self.observe_turn(length, first_slope);
        }
        self.now += length;
        self.observe(self.now, self.output());
    }

    /// Bisects the last stride for the moment when the output turned.
    fn observe_turn(&mut self, length: Nanos, first_slope: f64) {
        // The output is flat near a turn, so twenty halvings give its height to twelve digits.
        let mut reached = 0;
        for level in (0..=length.ilog2()).rev().take(20) {
            self.steps[level as usize].apply(&self.before, &mut self.scratch);
            if reached + (1 << level) < length
                && first_slope * dot(self.slope.as_slice(), &self.scratch) > 0.0
            {
                std::mem::swap(&mut self.before, &mut self.scratch);
                reached += 1 << level;
            }
        }
        self.observe(self.now + reached, dot(self.output.as_slice(), &self.before));
    }

    fn observe(&mut self, time: Nanos, output: f64) {
        let size = if output.is_nan() { f64::INFINITY } else { output.abs() };
        self.outcome.output_peak = self.outcome.output_peak.max(size);
        if size > DIVERGENCE * self.plant.amplitude.abs() {
            self.outcome.diverged_at.get_or_insert(seconds(time));
        }
        if output.is_finite() {
            self.outcome.output.push(seconds(time), output);
        }
    }
}
