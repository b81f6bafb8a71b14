//! The queue while every batch is full: a random walk that gains the arrivals and loses K a step.
//!
//! The walk splits into its falls to new lows and its climbs back (the Wiener-Hopf factorization,
//! z^K - A(z) = (z^K - G(z))(1 - H(z))). That stands for the K roots of the classical solution, but
//! is found with no subtraction, by the iteration of Grassmann and Jain.

use super::Service;
use super::counts::{Counts, Renewal};
use crate::context::{Cached, Context};
use crate::error::{Error, Result};

const MOST_ITERATIONS: usize = 2000;

pub(super) struct Ladder {
    /// Entry i - 1: the probability that the first level below the start is i below it. G, reversed.
    pub falls: Vec<f64>,
    /// Term j: the probability that the first level at or above the start is j above it. H.
    pub climbs: Counts,
    /// The probability that there is no such level, 1 - H(1).
    pub never_climbs: f64,
    pub iterations: usize,
}

impl Cached for Ladder {
    fn bytes(&self) -> usize {
        self.falls.bytes() + self.climbs.bytes()
    }
}

impl Ladder {
    /// `load` is the mean number of arrivals during a full batch, which is below `limit`.
    pub fn new(limit: usize, load: f64, service: Service, context: &Context) -> Result<Self> {
        let mut overshoot = Counts::arrivals(service, load);
        let below = overshoot.take(limit);
        let mut falls = as_falls(below.clone());
        let mut last_change = f64::INFINITY;
        for iterations in 1..=MOST_ITERATIONS {
            context.advance("factoring the queue's walk", f64::NAN)?;
            let mut renewal = Renewal::new(&overshoot.visits(&falls));
            let next = as_falls(below.iter().map(|&term| renewal.next(term)).collect());
            let changes = next.iter().zip(&falls).map(|(new, old)| (new - old).abs() / new.max(1e-280));
            let change = changes.fold(0.0, f64::max);
            falls = next;
            // Rounding stops the progress short of the last bit when K is large.
            if change < 1e-15 || change < 1e-11 && change >= last_change {
                context.count_iterations(iterations);
                let mean_fall: f64 = falls.iter().zip(1..).map(|(share, size)| share * f64::from(size)).sum();
                // The factorization's derivative at z = 1 gives this without the loss of digits near overload.
                let never_climbs = (limit as f64 - load) / mean_fall;
                return Ok(Ladder { climbs: overshoot.visits(&falls), falls, never_climbs, iterations });
            }
            last_change = change;
        }
        Err(Error::numerical(format!("the queue's walk did not factor in {MOST_ITERATIONS} iterations")))
    }
}

/// From weights on where a walk from K first lands in 0..K. Scaling them to sum to one, as they do
/// in the end, keeps the iteration fast at any load.
fn as_falls(landings: Vec<f64>) -> Vec<f64> {
    let total: f64 = landings.iter().sum();
    landings.iter().rev().map(|weight| weight / total).collect()
}

/// The x > 0 for which z = 1 + x solves z^K = A(z). Far out, each length of the queue is 1 + x times
/// less likely than the one before. With exponential service 1/z is the partial bulk model's root r.
pub(super) fn decay(limit: usize, load: f64, service: Service) -> f64 {
    let is_below_root = |x: f64| {
        let log_arrivals = match service.phases() {
            Some(phases) => -(phases as f64) * (-load * x / phases as f64).ln_1p(),
            None => load * x,
        };
        log_arrivals < limit as f64 * x.ln_1p()
    };
    // Positive doubles are in the order of their bits, so this bisects on every scale at once.
    let (mut low, mut high) = (1e-30f64.to_bits(), f64::MAX.to_bits());
    while high - low > 1 {
        let middle = low.midpoint(high);
        *if is_below_root(f64::from_bits(middle)) { &mut low } else { &mut high } = middle;
    }
    f64::from_bits(low)
}
