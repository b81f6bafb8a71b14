//! The simulation against the exact chain of a tiny system.

use std::collections::{BTreeMap, VecDeque};

use queuelab::models::task_system::TaskSystem;
use queuelab::nalgebra::DMatrix;

use super::{assert_near, steps};

/// Two states and three tasks. Processor 0 serves state 0 alone, and processor 1 serves both.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Tiny {
    /// The task that each processor holds, and its state.
    holders: [Option<(usize, usize)>; 2],
    queues: [VecDeque<usize>; 2],
}

impl Tiny {
    const LEAVES: [f64; 2] = [0.4, 0.7];

    fn seat(&mut self, task: usize, state: usize) -> bool {
        let free = (state..2).find(|&processor| self.holders[processor].is_none());
        free.map(|processor| self.holders[processor] = Some((task, state))).is_some()
    }

    /// One step in which the tasks take their turns in `order`, those in the bits of `leavers` move, and
    /// the queue of `first` is drained first. Also the probability of those moves.
    fn after(&self, order: [usize; 3], leavers: usize, first: usize, overtaking: bool) -> (Tiny, f64) {
        let (mut next, mut probability) = (self.clone(), 1.0);
        for task in order {
            let leaves = leavers >> task & 1 == 1;
            let Some(processor) =
                self.holders.iter().position(|held| held.is_some_and(|held| held.0 == task))
            else {
                probability *= f64::from(!leaves);
                continue;
            };
            let from = self.holders[processor].unwrap().1;
            probability *= if leaves { Self::LEAVES[from] } else { 1.0 - Self::LEAVES[from] };
            if leaves {
                next.holders[processor] = None;
                if !((overtaking || next.queues[1 - from].is_empty()) && next.seat(task, 1 - from)) {
                    next.queues[1 - from].push_back(task);
                }
            }
        }
        for state in [first, 1 - first] {
            while next.queues[state].front().copied().is_some_and(|task| next.seat(task, state)) {
                next.queues[state].pop_front();
            }
        }
        (next, probability)
    }

    /// The exact mean length of each queue, from the chain of every reachable arrangement.
    fn queue_lengths(orders: &[[usize; 3]], firsts: &[usize], overtaking: bool) -> [f64; 2] {
        let start = Tiny { holders: [Some((0, 0)), Some((1, 1))], queues: [[2].into(), [].into()] };
        let (mut states, mut known) = (vec![start.clone()], BTreeMap::from([(start, 0)]));
        let (mut matrix, mut from) = (DMatrix::<f64>::zeros(100, 100), 0);
        while let Some(state) = states.get(from).cloned() {
            for (&order, &first) in
                orders.iter().flat_map(|order| firsts.iter().map(move |first| (order, first)))
            {
                let outcomes = (0..8).map(|leavers| state.after(order, leavers, first, overtaking));
                for (next, probability) in outcomes.filter(|outcome| outcome.1 > 0.0) {
                    let to = *known.entry(next.clone()).or_insert_with(|| {
                        states.push(next);
                        states.len() - 1
                    });
                    matrix[(from, to)] += probability / (orders.len() * firsts.len()) as f64;
                }
            }
            from += 1;
        }
        // Under some policies the tasks never change their cyclic order, so the start matters.
        let law = (0..16).fold(matrix, |power, _| &power * &power).row(0).into_owned();
        [0, 1].map(|queue| {
            states.iter().zip(&law).map(|(state, share)| share * state.queues[queue].len() as f64).sum()
        })
    }
}

#[test]
fn a_tiny_system_matches_its_enumerated_chain() {
    let system = TaskSystem::new(["a", "b"], [[0.6, 0.4], [0.7, 0.3]], 3)
        .processors("both", 1, ["a", "b"])
        .processors("one", 1, ["a"]);
    let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    for (system, exact) in [
        (system.clone(), Tiny::queue_lengths(&orders[..1], &[0, 1], false)),
        (system.clone().overtaking(true), Tiny::queue_lengths(&orders[..1], &[0, 1], true)),
        (system.clone().queue_order(["b", "a"]), Tiny::queue_lengths(&orders[..1], &[1], false)),
        (system.clone().random_task_order(true), Tiny::queue_lengths(&orders, &[0, 1], false)),
    ] {
        let lengths = system.simulate(&steps(640_000.0)).unwrap().queue_lengths();
        assert!(lengths[0].half_width < 0.004);
        lengths.into_iter().zip(exact).for_each(|(estimate, exact)| assert_near(estimate, exact));
    }
}
