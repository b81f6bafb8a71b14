//! One run of a task system, a step at a time.

use std::collections::VecDeque;
use std::sync::Arc;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::rules::Rules;
use crate::context::Context;
use crate::error::Result;
use crate::sim::Random;

/// Where a task is at the end of a step. States and groups are counted from 0, in the order given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The state that it is in, or is queued for.
    pub state: usize,
    /// The group of the processor that it holds; `None` while it is queued.
    pub group: Option<usize>,
}

/// A task system in motion.
#[derive(Clone)]
pub struct Machine {
    pub(super) rules: Arc<Rules>,
    places: Vec<Place>,
    /// A stream for each task, so that its route does not depend on when it runs.
    routes: Vec<Random>,
    /// A bit for each task that holds a processor.
    holders: Vec<u64>,
    /// The tasks that move in this step.
    movers: Vec<usize>,
    /// For each group, its free processors.
    free: Vec<usize>,
    /// For each state, the tasks that hold a processor in it.
    running: Vec<usize>,
    queues: Vec<VecDeque<Waiter>>,
    queue_order: Vec<usize>,
    queue_draws: Random,
    task_draws: Random,
    step: u64,
    pub(super) totals: Totals,
}

#[derive(Clone, Copy)]
struct Waiter {
    task: usize,
    from: usize,
    since: u64,
}

/// Sums over the ends of steps. Those of moves are indexed by `from * states + to`.
#[derive(Clone)]
pub(super) struct Totals {
    pub steps: u64,
    pub queued: Vec<u64>,
    pub running: Vec<u64>,
    /// By group.
    pub busy: Vec<u64>,
    /// The number of waits that have ended, and their lengths.
    pub waits: Vec<u64>,
    pub waited: Vec<u64>,
    pub moves: Vec<u64>,
    /// The moves that ended their step queued.
    pub entries: Vec<u64>,
}

impl Totals {
    pub fn new(rules: &Rules) -> Self {
        let states = rules.states().len();
        let [queued, running, waits, waited] = [(); 4].map(|()| vec![0; states]);
        let [moves, entries] = [(); 2].map(|()| vec![0; states * states]);
        Totals {
            steps: 0,
            busy: vec![0; rules.system.groups.len()],
            queued,
            running,
            waits,
            waited,
            moves,
            entries,
        }
    }
}

impl Machine {
    pub(super) fn new(rules: Arc<Rules>, mut seeds: Random) -> Self {
        let (system, states) = (&rules.system, rules.states().len());
        let starts: Vec<usize> = match &system.initial {
            Some(counts) => (0..states).flat_map(|state| std::iter::repeat_n(state, counts[state])).collect(),
            None => (0..states).cycle().take(system.tasks).collect(),
        };
        let mut stream = || Random::seed_from_u64(seeds.random());
        let mut machine = Machine {
            queue_draws: stream(),
            task_draws: stream(),
            routes: starts.iter().map(|_| stream()).collect(),
            places: starts.iter().map(|&state| Place { state, group: None }).collect(),
            holders: vec![0; system.tasks.div_ceil(64)],
            movers: Vec::new(),
            free: system.groups.iter().map(|group| group.count).collect(),
            running: vec![0; states],
            queues: vec![VecDeque::new(); states],
            queue_order: rules.queue_order.clone().unwrap_or_else(|| (0..states).collect()),
            step: 0,
            totals: Totals::new(&rules),
            rules,
        };
        for (task, state) in starts.into_iter().enumerate() {
            if !machine.seat(task, state) {
                machine.queues[state].push_back(Waiter { task, from: state, since: 0 });
            }
        }
        machine
    }

    /// The bytes that one machine holds, roughly.
    pub(super) fn bytes(rules: &Rules) -> usize {
        let per_task = size_of::<Place>() + size_of::<Random>() + 3 * size_of::<Waiter>();
        rules.system.tasks * per_task + 16 * rules.states().len().pow(2)
    }

    /// Where each task is.
    pub fn places(&self) -> &[Place] {
        &self.places
    }

    /// The length of each state's queue.
    pub fn queue_lengths(&self) -> Vec<usize> {
        self.queues.iter().map(VecDeque::len).collect()
    }

    /// Moves each task that holds a processor, and then drains the queues.
    pub fn step(&mut self) {
        self.step += 1;
        self.list_movers();
        for index in 0..self.movers.len() {
            self.move_task(self.movers[index]);
        }
        if self.rules.queue_order.is_none() {
            self.queue_order.shuffle(&mut self.queue_draws);
        }
        for index in 0..self.queue_order.len() {
            self.drain(self.queue_order[index]);
        }
        self.count_step();
    }

    /// Takes `steps`, and shows itself to `watch` after each.
    pub(super) fn run(&mut self, steps: u64, context: &Context, mut watch: impl FnMut(&Self)) -> Result<()> {
        for _ in 0..steps {
            context.check_interrupt()?;
            self.step();
            watch(self);
        }
        Ok(())
    }

    fn list_movers(&mut self) {
        self.movers.clear();
        for (index, &word) in self.holders.iter().enumerate() {
            let mut bits = word;
            while bits != 0 {
                self.movers.push(64 * index + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
        if self.rules.system.random_task_order {
            self.movers.shuffle(&mut self.task_draws);
        }
    }

    fn move_task(&mut self, task: usize) {
        let Place { state: from, group: Some(group) } = self.places[task] else { return };
        let draw: f64 = self.routes[task].random();
        let to = self.rules.thresholds[from].partition_point(|&threshold| threshold <= draw);
        if to == from {
            return;
        }
        self.free[group] += 1;
        self.running[from] -= 1;
        let pair = from * self.queues.len() + to;
        self.totals.moves[pair] += 1;
        let may_enter = self.rules.system.overtaking || self.queues[to].is_empty();
        if !(may_enter && self.seat(task, to)) {
            self.places[task] = Place { state: to, group: None };
            self.holders[task / 64] &= !(1 << (task % 64));
            self.queues[to].push_back(Waiter { task, from, since: self.step });
            self.totals.entries[pair] += 1;
        }
    }

    /// Gives a task the free processor of `state` that serves the fewest states, if there is one.
    fn seat(&mut self, task: usize, state: usize) -> bool {
        let Some(&group) = self.rules.choices[state].iter().find(|&&group| self.free[group] > 0) else {
            return false;
        };
        self.free[group] -= 1;
        self.running[state] += 1;
        self.places[task] = Place { state, group: Some(group) };
        self.holders[task / 64] |= 1 << (task % 64);
        true
    }

    fn drain(&mut self, state: usize) {
        while let Some(&Waiter { task, from, since }) = self.queues[state].front()
            && self.seat(task, state)
        {
            self.queues[state].pop_front();
            if since == self.step {
                // A wait that begins and ends in one step is not counted.
                self.totals.entries[from * self.queues.len() + state] -= 1;
            } else {
                self.totals.waits[state] += 1;
                self.totals.waited[state] += self.step - since;
            }
        }
    }

    fn count_step(&mut self) {
        let totals = &mut self.totals;
        totals.steps += 1;
        for (state, queue) in self.queues.iter().enumerate() {
            totals.queued[state] += queue.len() as u64;
            totals.running[state] += self.running[state] as u64;
        }
        for ((busy, group), free) in totals.busy.iter_mut().zip(&self.rules.system.groups).zip(&self.free) {
            *busy += (group.count - free) as u64;
        }
    }
}
