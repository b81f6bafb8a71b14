//! An event simulation that follows each customer. It shares no formula with the exact solution.

use std::collections::{HashMap, VecDeque};

use rand_distr::{Distribution, Exp1, Gamma};

use super::{BatchQueue, Discipline};
use crate::context::Context;
use crate::error::Result;
use crate::models::split_percentile;
use crate::sim::{self, Pace, Plan, Process, Random, Ratio, Run};

/// The measures that it collects. The first five have percentiles too.
pub(super) const SIMULATED: [&str; 7] = [
    "in_system",
    "in_queue",
    "response_time",
    "waiting_time",
    "batch_size",
    "idle_probability",
    "utilisation",
];

pub(super) fn simulate(queue: &BatchQueue, names: &[String], plan: &Plan, context: &Context) -> Result<Run> {
    let loads = queue.stable_loads()?;
    let (limit, load) = (loads.len() as f64, queue.offered_load());
    // In heavy traffic the queue is a Brownian motion, which forgets in its variance over its drift squared.
    let batches =
        20.0 + 8.0 * (load * load * queue.service.variability() + load / limit) / (1.0 - load).powi(2);
    let warm_up = (batches * loads[loads.len() - 1]).max(20.0 * loads.iter().copied().fold(1.0, f64::max));
    let customers = (128.0 * warm_up).clamp(2e6, 3e7);
    let pace = Pace {
        warm_up: warm_up / queue.arrival_rate,
        default_length: customers / queue.arrival_rate,
        is_stepped: false,
    };
    sim::replicate(|random| Server::new(queue, names, random), pace, names, plan, context)
}

struct Server<'a> {
    queue: &'a BatchQueue,
    /// Apart, so that runs of two models see the same arrivals.
    arrival_draws: Random,
    service_draws: Random,
    /// Of a service time over its mean; none where that is always one.
    spread: Option<Gamma<f64>>,
    now: f64,
    next_arrival: f64,
    /// Infinite while the server is idle.
    batch_end: f64,
    /// The arrival time of everyone present, oldest first. The first `in_service` are being served.
    present: VecDeque<f64>,
    in_service: usize,
    /// In the order of `SIMULATED`.
    tallies: [Tally; 7],
}

impl<'a> Server<'a> {
    fn new(queue: &'a BatchQueue, names: &[String], random: Random) -> Self {
        let mut service_draws = random.clone();
        service_draws.long_jump();
        let wants_percentiles =
            |measure| names.iter().filter_map(|name| split_percentile(name)).any(|(of, _)| of == measure);
        let mut server = Server {
            queue,
            arrival_draws: random,
            service_draws,
            spread: queue
                .service
                .phases()
                .and_then(|phases| Gamma::new(phases as f64, 1.0 / phases as f64).ok()),
            now: 0.0,
            next_arrival: 0.0,
            batch_end: f64::INFINITY,
            present: VecDeque::new(),
            in_service: 0,
            tallies: SIMULATED.map(|measure| Tally {
                bins: wants_percentiles(measure).then(HashMap::new),
                ..Tally::default()
            }),
        };
        server.draw_arrival();
        server
    }

    fn draw_arrival(&mut self) {
        let gap: f64 = Exp1.sample(&mut self.arrival_draws);
        self.next_arrival = self.now + gap / self.queue.arrival_rate;
    }

    fn pass_time(&mut self, until: f64) {
        let [in_system, in_queue, _, _, _, idle, busy] = &mut self.tallies;
        let length = until - self.now;
        in_system.add(self.present.len() as f64, length);
        in_queue.add((self.present.len() - self.in_service) as f64, length);
        idle.add(f64::from(self.in_service == 0), length);
        busy.add(f64::from(self.in_service > 0), length);
        self.now = until;
    }

    fn arrive(&mut self) {
        if self.present.is_empty() {
            // Starting the clock afresh keeps a short service from being lost in the rounding of a long run.
            self.now = 0.0;
        }
        self.present.push_back(self.now);
        self.draw_arrival();
        if self.in_service == 0 {
            self.start_batch();
        } else if self.queue.discipline == Discipline::Exhaustive {
            self.admit();
        }
    }

    /// Moves those who wait into service, while there is room.
    fn admit(&mut self) {
        let [_, _, _, waiting_time, ..] = &mut self.tallies;
        let size = self.present.len().min(self.queue.batch_limit());
        self.present
            .range(self.in_service..size)
            .for_each(|arrived| waiting_time.add(self.now - arrived, 1.0));
        self.in_service = size;
    }

    fn start_batch(&mut self) {
        self.admit();
        let spread = self.spread.map_or(1.0, |spread| spread.sample(&mut self.service_draws));
        self.batch_end = self.now + spread * self.queue.service_times[self.in_service - 1];
    }

    fn end_batch(&mut self) {
        let [_, _, response_time, _, batch_size, ..] = &mut self.tallies;
        batch_size.add(self.in_service as f64, 1.0);
        self.present.drain(..self.in_service).for_each(|arrived| response_time.add(self.now - arrived, 1.0));
        (self.in_service, self.batch_end) = (0, f64::INFINITY);
        if !self.present.is_empty() {
            self.start_batch();
        }
    }
}

impl Process for Server<'_> {
    fn advance(&mut self, length: f64, context: &Context) -> Result<()> {
        let mut left = length;
        for event in 0u64.. {
            if event % 65_536 == 0 {
                context.check_interrupt()?;
            }
            let next = self.next_arrival.min(self.batch_end);
            if next - self.now > left {
                break;
            }
            left -= next - self.now;
            self.pass_time(next);
            if next == self.batch_end { self.end_batch() } else { self.arrive() }
        }
        self.pass_time(self.now + left);
        Ok(())
    }

    fn clear_statistics(&mut self) {
        for tally in &mut self.tallies {
            tally.total = Ratio::default();
            tally.bins.iter_mut().for_each(HashMap::clear);
        }
    }

    fn statistic(&self, name: &str) -> Ratio {
        let (measure, share) = split_percentile(name).map_or((name, None), |(of, share)| (of, Some(share)));
        let tally = SIMULATED.iter().position(|&known| known == measure).map(|index| &self.tallies[index]);
        tally.map_or_else(Ratio::default, |tally| share.map_or(tally.total, |share| tally.percentile(share)))
    }
}

/// Weighted observations of one quantity.
#[derive(Default)]
struct Tally {
    total: Ratio,
    /// Only where percentiles are wanted. A bin is the doubles that share their first 11 binary digits.
    bins: Option<HashMap<u64, Ratio>>,
}

impl Tally {
    fn add(&mut self, value: f64, weight: f64) {
        let bin = self.bins.as_mut().map(|bins| bins.entry(value.to_bits() >> 42).or_default());
        for ratio in bin.into_iter().chain([&mut self.total]) {
            *ratio = Ratio::new(ratio.sum + value * weight, ratio.weight + weight);
        }
    }

    /// The mean of the bin that holds the percentile.
    fn percentile(&self, share: f64) -> Ratio {
        let mut bins: Vec<_> = self.bins.iter().flatten().collect();
        bins.sort_by_key(|&(key, _)| key);
        let mut below = 0.0;
        let reached = bins.into_iter().find(|(_, bin)| {
            below += bin.weight;
            bin.weight > 0.0 && below >= share * self.total.weight
        });
        reached.map_or_else(Ratio::default, |(_, bin)| Ratio::new(bin.sum / bin.weight, 1.0))
    }
}
