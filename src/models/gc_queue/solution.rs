//! A distribution over the states, and the measures of section 3.

use std::sync::Arc;

use super::aggregate::Columns;
use super::chain::Chain;
use super::cycle::sum;
use super::grid::{Grid, Mode};
use super::response::{Clock, Response};
use super::stationary::{self, Method};
use crate::context::{Cached, Context, Key, Stage};
use crate::error::{Error, Result};

/// How far a long-run answer may miss the laws that it is checked against.
const CHECK_TOLERANCE: f64 = 1e-8;

/// The state of a [`GcQueue`](super::GcQueue), in the long run or at one time.
#[derive(Clone)]
pub struct Solution {
    pub(super) chain: Arc<Chain>,
    pub(super) found: Arc<Found>,
    /// Names the distribution, for the stages that follow.
    pub(super) key: Key,
    pub(super) context: Context,
}

pub(super) struct Found {
    pub probabilities: Vec<f64>,
    pub columns: Columns,
    pub method: Method,
}

impl Cached for Found {
    fn bytes(&self) -> usize {
        self.probabilities.bytes() + 3 * self.columns.service.bytes()
    }
}

impl Found {
    fn new(grid: Grid, probabilities: Vec<f64>, method: Method) -> Found {
        Found { columns: Columns::of(grid, &probabilities), probabilities, method }
    }
}

/// How far a distribution is from three laws of the long run, none of which the solvers impose:
/// junk made is junk collected, what arrives is served or blocked, and each phase has its share.
pub(super) fn imbalance(chain: &Chain, probabilities: &[f64]) -> f64 {
    let view = View { chain, probabilities, columns: &Columns::of(chain.grid, probabilities) };
    let miss = |a: f64, b: f64| if a == b { 0.0 } else { (a - b).abs() / a.max(b) };
    let junk = miss(chain.queue.junk_ratio * view.throughput(), chain.queue.gc_rate * view.collecting());
    let data = miss(chain.arrival_rate(), view.throughput() + view.overflow(0.0));
    let phases = view.by_phase().into_iter().zip(&chain.shares).map(|(found, &share)| miss(found, share));
    phases.chain([junk, data]).map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

/// The sums that both the check and the measures read.
struct View<'a> {
    chain: &'a Chain,
    probabilities: &'a [f64],
    columns: &'a Columns,
}

impl View<'_> {
    fn weighted(&self, weights: &[f64], by_arrival_rate: impl Fn(f64) -> f64) -> f64 {
        weights
            .iter()
            .zip(self.chain.queue.arrival_rates.iter().cycle())
            .map(|(weight, &rate)| weight * by_arrival_rate(rate))
            .sum()
    }

    fn throughput(&self) -> f64 {
        let (service_rate, (empty, busy)) =
            (self.chain.queue.service_rate, self.columns.service.split_at(self.chain.grid.phases));
        self.weighted(empty, |rate| rate.min(service_rate)) + service_rate * sum(busy)
    }

    fn collecting(&self) -> f64 {
        sum(&self.probabilities[self.probabilities.len() / 2..])
    }

    /// The inflow where the queue cannot grow, less what is served, or less `freed` in a collection.
    fn overflow(&self, freed: f64) -> f64 {
        let full = &self.columns.service[self.chain.grid.width() - self.chain.grid.phases..];
        self.weighted(full, |rate| (rate - self.chain.queue.service_rate).max(0.0))
            + self.weighted(&self.columns.collection_full, |rate| (rate - freed).max(0.0))
    }

    fn by_phase(&self) -> Vec<f64> {
        let (width, phases) = (self.chain.grid.width(), self.chain.grid.phases);
        (0..phases)
            .map(|phase| (phase..width).step_by(phases).map(|at| self.columns.total(at)).sum())
            .collect()
    }
}

impl Solution {
    pub(super) fn long_run(chain: Arc<Chain>, context: &Context) -> Result<Solution> {
        let key = chain.key("long run");
        let found = context.cached(Stage::Vectors, key, || {
            let passes_check = |probabilities: &[f64]| imbalance(&chain, probabilities) <= CHECK_TOLERANCE;
            let (probabilities, method) = stationary::solve(&chain, context, passes_check)?;
            if matches!(method, Method::General(..)) && !passes_check(&probabilities) {
                return Err(Error::numerical("no method found a distribution in which the flows balance"));
            }
            Ok(Found::new(chain.grid, probabilities, method))
        })?;
        Ok(Solution { chain, found, key, context: context.clone() })
    }

    pub(super) fn at(chain: Arc<Chain>, time: f64, context: &Context) -> Result<Solution> {
        let key = chain.key("at a time").numbers(&[time]);
        let found = context.cached(Stage::Vectors, key, || {
            let solution = chain.generator(context)?.transient_with(&chain.start(), time, context)?;
            Ok(Found::new(
                chain.grid,
                solution.probabilities().to_vec(),
                Method::General(solution.method().to_string(), ""),
            ))
        })?;
        Ok(Solution { chain, found, key, context: context.clone() })
    }

    /// The long run of a chain that differs from this one by a small step, to first order in it.
    pub(super) fn beside(&self, near: Arc<Chain>) -> Result<Solution> {
        let probabilities = stationary::beside(&near, &self.chain, self.probabilities(), &self.context)?;
        let (key, found) = (
            near.key("beside").with(&self.key),
            Found::new(near.grid, probabilities, self.found.method.clone()),
        );
        Ok(Solution { chain: near, found: Arc::new(found), key, context: self.context.clone() })
    }

    fn view(&self) -> View<'_> {
        View { chain: &self.chain, probabilities: self.probabilities(), columns: &self.found.columns }
    }

    /// Of each state, in the order of [`GcQueue::states`](super::GcQueue::states).
    pub fn probabilities(&self) -> &[f64] {
        &self.found.probabilities
    }

    /// The probability of each queue level.
    pub fn queue_distribution(&self) -> Vec<f64> {
        let Grid { phases, queue_levels, .. } = self.chain.grid;
        (0..queue_levels)
            .map(|level| (0..phases).map(|phase| self.found.columns.total(level * phases + phase)).sum())
            .collect()
    }

    /// The probability of each junk level.
    pub fn junk_distribution(&self) -> Vec<f64> {
        let grid = self.chain.grid;
        let mut shares = vec![0.0; grid.junk_levels + 1];
        grid.rows()
            .for_each(|(mode, level)| shares[level] += sum(&self.probabilities()[grid.row(mode, level)]));
        shares
    }

    /// The probability of each amount of queue and junk together, in queue levels.
    pub(super) fn total_distribution(&self) -> Vec<f64> {
        let grid = self.chain.grid;
        let mut shares = vec![0.0; grid.queue_levels + grid.ratio()];
        for (state, probability) in grid.states().zip(self.probabilities()) {
            shares[state.queue_level + grid.ratio() * state.junk_level] += probability;
        }
        shares
    }

    pub(super) fn phase_distribution(&self) -> Vec<f64> {
        self.view().by_phase()
    }

    fn mean_memory(&self, distribution: &[f64], levels: usize) -> f64 {
        let mean_level: f64 =
            distribution.iter().enumerate().map(|(level, probability)| level as f64 * probability).sum();
        mean_level * self.chain.queue.memory / levels as f64
    }

    /// The mean rate of arrivals.
    pub fn arrival_rate(&self) -> f64 {
        self.chain.arrival_rate()
    }

    /// The mean rate of service.
    pub fn throughput(&self) -> f64 {
        self.view().throughput()
    }

    /// The mean size of the queue.
    pub fn memory_in_use(&self) -> f64 {
        self.mean_memory(&self.queue_distribution(), self.chain.grid.queue_levels)
    }

    /// The mean amount of junk.
    pub fn memory_junk(&self) -> f64 {
        self.mean_memory(&self.junk_distribution(), self.chain.grid.junk_levels)
    }

    /// The share of time spent serving (equation 4).
    pub fn utilisation_service(&self) -> f64 {
        self.throughput() / self.chain.queue.service_rate
    }

    /// The share of time spent collecting.
    pub fn utilisation_gc(&self) -> f64 {
        self.view().collecting()
    }

    /// The share of time spent on either.
    pub fn utilisation(&self) -> f64 {
        let (service_rate, empty) =
            (self.chain.queue.service_rate, &self.found.columns.service[..self.chain.grid.phases]);
        let idle = self.view().weighted(empty, |rate| (1.0 - rate / service_rate).max(0.0));
        if idle < 0.5 { 1.0 - idle } else { self.utilisation_service() + self.utilisation_gc() }
    }

    /// The flow of probability from service into collection.
    pub(super) fn collection_rate(&self) -> f64 {
        let (chain, grid) = (&self.chain, self.chain.grid);
        let flow = |weights: &[f64], rates: &[f64]| {
            weights.iter().zip(rates).map(|(weight, rate)| weight * rate).sum::<f64>()
        };
        let from_row = |junk_level: usize| {
            let levels = self.probabilities()[grid.row(Mode::Service, junk_level)].chunks_exact(grid.phases);
            let by_growth = levels
                .clone()
                .next_back()
                .filter(|_| junk_level > 0)
                .map_or(0.0, |top| flow(top, &chain.grow));
            let overfull = levels.enumerate().skip(grid.levels(Mode::Service, junk_level + 1));
            by_growth + overfull.map(|(level, weights)| flow(weights, chain.junk_at(level))).sum::<f64>()
        };
        (0..grid.junk_levels).map(from_row).sum()
    }

    /// The mean time from one collection's start to the next.
    pub fn cycle_time(&self) -> f64 {
        1.0 / self.collection_rate()
    }

    /// The mean length of a collection.
    pub fn gc_time(&self) -> f64 {
        self.utilisation_gc() / self.collection_rate()
    }

    /// The mean time between collections.
    pub fn service_time(&self) -> f64 {
        sum(&self.found.columns.service) / self.collection_rate()
    }

    /// The data lost while memory is full (equation 9).
    pub fn loss_rate(&self) -> f64 {
        self.view().overflow(self.chain.queue.gc_rate)
    }

    /// The share of arrivals that is lost (equation 10).
    pub fn loss_ratio(&self) -> f64 {
        if self.arrival_rate() > 0.0 { self.loss_rate() / self.arrival_rate() } else { 0.0 }
    }

    /// All the inflow that the grid suppresses.
    pub fn blocked_rate(&self) -> f64 {
        self.view().overflow(0.0)
    }

    /// The mean time from the arrival of data until it is served.
    pub fn response_time(&self) -> Result<f64> {
        Response::new(self, Clock::Service).mean()
    }

    /// Its standard deviation.
    pub fn response_time_sd(&self) -> Result<f64> {
        Response::new(self, Clock::Service).sd()
    }

    /// The response time that this fraction of the data stays within.
    pub fn response_time_percentile(&self, fraction: f64) -> Result<f64> {
        Response::new(self, Clock::Service).percentile(fraction)
    }

    /// Equation 15, which counts steps of the junk as steps of service.
    pub fn response_time_published(&self) -> Result<f64> {
        Response::new(self, Clock::Junk).mean()
    }

    /// From equation 16, likewise.
    pub fn response_time_sd_published(&self) -> Result<f64> {
        Response::new(self, Clock::Junk).sd()
    }
}
