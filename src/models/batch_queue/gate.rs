//! The gated queue, seen each time that a batch ends.
//!
//! With X waiting then, the next batch takes min(X, K), or the next arrival if X is 0. From K up the
//! chain is the walk of `ladder`, so its excursions there can be summed in closed form. What is left
//! is a finite chain on 0..K. Time is counted in mean gaps between arrivals, so a batch's time is its
//! load: the mean number of arrivals during it.

use std::sync::Arc;

use super::Service;
use super::counts::Counts;
use super::groups::Groups;
use super::ladder::{self, Ladder};
use crate::context::{Cached, Context, Key, Stage};
use crate::error::{Error, Result};
use crate::expr::significant;

/// How far the arrivals and departures of a solution may be out of balance.
const TOLERANCE: f64 = 1e-9;

/// The stationary law of X. Probabilities are per batch.
pub(super) struct Gate {
    pub service: Service,
    /// Entry n - 1 is the load of a batch of n.
    pub loads: Vec<f64>,
    pub ladder: Arc<Ladder>,
    /// See `ladder::decay`.
    pub decay: f64,
    /// P(X = x) for each x below K.
    pub short: Vec<f64>,
    /// The states below K, by the load of the batch that they start.
    pub groups: Groups,
    /// For each group, term y: the probability that X = K + y is the lowest since a batch of that group.
    pub lows: Vec<Counts>,
    /// P(X ≥ K).
    pub full: f64,
    /// E[(X - K)⁺].
    pub left_behind: f64,
    /// The relative imbalance of arrivals and departures.
    pub residual: f64,
}

impl Cached for Gate {
    fn bytes(&self) -> usize {
        4 * self.loads.bytes() + self.lows.iter().map(Counts::bytes).sum::<usize>()
    }
}

impl Gate {
    pub fn new(loads: Vec<f64>, service: Service, context: &Context) -> Result<Self> {
        let (limit, full_load) = (loads.len(), loads[loads.len() - 1]);
        let key = Key::new("batch ladder").with(&(limit, service)).numbers(&[full_load]);
        let ladder =
            context.cached(Stage::Factors, key, || Ladder::new(limit, full_load, service, context))?;
        let groups = Groups::new((0..limit).map(|waiting| loads[waiting.max(1) - 1]), context)?;
        if service == Service::Deterministic {
            let bytes = 16.0 * groups.loads.iter().sum::<f64>();
            context.check_memory(bytes, || "the arrivals during these batches".into())?;
        }

        let (mut rows, mut lows) = (Vec::new(), Vec::new());
        for (index, &load) in groups.loads.iter().enumerate() {
            context.advance("following each batch size", index as f64 / groups.loads.len() as f64)?;
            let (row, visits) = next_short_queue(Counts::arrivals(service, load), &ladder);
            rows.push(row);
            lows.push(visits);
        }
        let short = groups.stationary(&rows, context)?;

        // From K up, the generating function is that of the lows over 1 - H(z).
        let shares = groups.totals(&short);
        let sum = |of: fn(&Counts) -> f64| {
            lows.iter().zip(&shares).map(|(low, share)| share * of(low)).sum::<f64>()
        };
        let full = sum(Counts::total) / ladder.never_climbs;
        let left_behind =
            (sum(|low| low.tails().total()) + full * ladder.climbs.tails().total()) / ladder.never_climbs;
        let scale = 1.0 / (short.iter().sum::<f64>() + full);
        let gate = Gate {
            short: short.iter().map(|share| share * scale).collect(),
            lows: lows.iter().zip(shares).map(|(low, share)| low.scaled(share * scale)).collect(),
            full: full * scale,
            left_behind: left_behind * scale,
            decay: ladder::decay(limit, full_load, service),
            residual: f64::NAN,
            service,
            loads,
            ladder,
            groups,
        };
        gate.checked()
    }

    /// X must rise as much as it falls. The slack of the full batches is kept apart, so that the test
    /// stays sharp near overload.
    fn checked(mut self) -> Result<Self> {
        let gained: f64 = self.short_batches().map(|(load, share)| share * load).sum();
        let served: f64 = self.short.iter().enumerate().map(|(waiting, share)| share * waiting as f64).sum();
        let lost = served + self.full * (self.limit() as f64 - self.full_load());
        self.residual = (gained / lost - 1.0).abs();
        if self.residual <= TOLERANCE {
            return Ok(self);
        }
        let residual = significant(self.residual, 2);
        Err(Error::numerical(format!(
            "the solution's arrivals and departures differ by {residual} of their size"
        )))
    }

    pub fn limit(&self) -> usize {
        self.loads.len()
    }

    pub fn full_load(&self) -> f64 {
        self.loads[self.limit() - 1]
    }

    pub fn shortest_load(&self) -> f64 {
        self.loads.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// The load and the probability of each group of batches that start from X below K.
    pub fn short_batches(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.groups.loads.iter().copied().zip(self.groups.totals(&self.short))
    }

    /// Entry n - 1 is the share of batches that are of n.
    pub fn batch_sizes(&self) -> Vec<f64> {
        let mut shares = [&self.short[1..], &[self.full]].concat();
        shares[0] += self.short[0];
        shares
    }

    /// The mean of a function of a batch's size and load.
    pub fn mean_over_batches(&self, value: impl Fn(f64, f64) -> f64) -> f64 {
        let sizes = self.batch_sizes().into_iter().zip(&self.loads).zip(1..);
        sizes.map(|((share, &load), size)| share * value(f64::from(size), load)).sum()
    }

    /// The mean time from one batch to the next, which is also the mean size of a batch.
    pub fn cycle(&self) -> f64 {
        self.short[0] + self.mean_over_batches(|_, load| load)
    }

    /// The share of time with a batch in service.
    pub fn busy(&self) -> f64 {
        self.mean_over_batches(|_, load| load) / self.cycle()
    }

    /// The mean number waiting: those left behind wait all through a batch, and newcomers part of it.
    pub fn in_queue(&self) -> f64 {
        let half_square = (1.0 + self.service.variability()) / 2.0;
        let newcomers = self.mean_over_batches(|_, load| half_square * load * load);
        (self.left_behind * self.full_load() + newcomers) / self.cycle()
    }

    pub fn in_service(&self) -> f64 {
        self.mean_over_batches(|size, load| size * load) / self.cycle()
    }
}

/// After a batch that leaves nobody behind: the law of the next X that is below K, and the expected
/// visits to each new low from K up on the way there.
fn next_short_queue(mut arrivals: Counts, ladder: &Ladder) -> (Vec<f64>, Counts) {
    let at_once = arrivals.take(ladder.falls.len());
    let visits = arrivals.visits(&ladder.falls);
    let landings: Vec<f64> = ladder.falls.iter().rev().copied().collect();
    let row = visits.convolve(&landings).iter().zip(at_once).map(|(later, now)| later + now).collect();
    (row, visits)
}
