//! The slides' approximation, carried from K = 2 to any K.
//!
//! The states with a batch of s in service form chain s. Below K that chain is geometric, exactly.
//! The slides take chain K to be geometric too, as in an "imaginary" partial bulk queue, and that is
//! the approximation: it leaves out the long queues that the other chains hand on to it.

use super::groups::Groups;
use super::{Service, ladder};
use crate::context::{Cached, Context};
use crate::error::Result;

/// What the formulas of Mapp and Thakker give. They assume exponential service.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Published {
    /// The mean number in the system, L.
    pub in_system: f64,
    /// L/λ, which the slides call the waiting time.
    pub response_time: f64,
    /// The share of time with no batch in service, p₀.
    pub idle_probability: f64,
    /// The root r in (0, 1) of μ(r + … + r^K) = λ, where μ is the rate of a full batch.
    pub root: f64,
}

impl Cached for Published {
    fn bytes(&self) -> usize {
        size_of::<Self>()
    }
}

impl Published {
    /// The partial bulk model, which the slides solve exactly.
    pub(super) fn exhaustive(arrival_rate: f64, loads: &[f64]) -> Self {
        let decay = ladder::decay(loads.len(), loads[loads.len() - 1], Service::Exponential);
        let (in_system, root) = (1.0 / decay, 1.0 / (1.0 + decay));
        Published { in_system, response_time: in_system / arrival_rate, idle_probability: decay * root, root }
    }

    /// The slides' equations for p(s,s) say that the batches that end in each chain form a Markov
    /// chain: chain t leaves n waiting with probability (1 - r_t)·r_t^n.
    pub(super) fn gated(arrival_rate: f64, loads: &[f64], context: &Context) -> Result<Self> {
        let bulk = Self::exhaustive(arrival_rate, loads);
        let limit = loads.len();
        // The mean number waiting in each chain, r/(1 - r). The states are n = 0 to K, where K means K or more.
        let size_after = |waiting: usize| waiting.max(1);
        let queue_in = |size: usize| if size < limit { loads[size - 1] } else { bulk.in_system };
        let groups = Groups::new((0..=limit).map(|waiting| queue_in(size_after(waiting))), context)?;
        let row = |&mean: &f64| {
            let at_least = std::iter::successors(Some(1.0), |share| Some(share * mean / (1.0 + mean)));
            let share = |(waiting, share)| if waiting < limit { share / (1.0 + mean) } else { share };
            (0..=limit).zip(at_least).map(share).collect()
        };
        let ends = groups.stationary(&groups.loads.iter().map(row).collect::<Vec<_>>(), context)?;

        let (mut time, mut area) = (ends[0], 0.0);
        for (waiting, share) in ends.iter().enumerate() {
            let size = size_after(waiting);
            time += share * loads[size - 1];
            area += share * loads[size - 1] * (size as f64 + queue_in(size));
        }
        let in_system = area / time;
        Ok(Published {
            in_system,
            response_time: in_system / arrival_rate,
            idle_probability: ends[0] / time,
            ..bulk
        })
    }
}
