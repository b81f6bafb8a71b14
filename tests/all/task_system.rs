//! The `task-system` kind.

use std::collections::{BTreeMap, VecDeque};

use queuelab::Context;
use queuelab::markov::{Generator, gth};
use queuelab::models::task_system::{TaskSystem, extended_matrix};
use queuelab::nalgebra::{DMatrix, dmatrix};
use queuelab::sim::{Estimate, Plan};

const STATES: [&str; 3] = ["input", "cpu", "output"];
const MOVES: [[f64; 3]; 3] = [[0.3, 0.7, 0.0], [0.3, 0.2, 0.5], [0.6, 0.1, 0.3]];

fn moves() -> DMatrix<f64> {
    DMatrix::from_row_slice(3, 3, MOVES.as_flattened())
}

fn report() -> TaskSystem {
    TaskSystem::new(STATES, MOVES, 24)
        .processors("input", 3, ["input"])
        .processors("cpu", 5, ["cpu"])
        .processors("output", 2, ["output"])
        .processors("shared", 3, ["input", "output"])
}

fn steps(count: f64) -> Plan {
    Plan::new().length(count)
}

#[track_caller]
fn assert_near(estimate: Estimate, value: f64) {
    assert!((estimate.mean - value).abs() <= 2.0 * estimate.half_width + 1e-12, "{estimate:?} for {value}");
}

#[test]
fn table_2_follows_from_table_1_once_two_row_labels_are_swapped() {
    let table_2 = dmatrix![
        0.30, 0.00, 0.61, 0.09, 0.00, 0.00;
        0.76, 0.24, 0.00, 0.00, 0.00, 0.00;
        0.13, 0.17, 0.20, 0.00, 0.00, 0.50;
        0.00, 0.00, 0.98, 0.02, 0.00, 0.00;
        0.23, 0.37, 0.09, 0.01, 0.30, 0.00;
        0.00, 0.00, 0.00, 0.00, 0.25, 0.75;
    ];
    let rounded = |entries: &DMatrix<f64>| {
        let matrix = extended_matrix(&moves(), entries, &[1.321, 1.018, 3.989]).unwrap();
        matrix.map(|entry| (100.0 * entry).round() / 100.0)
    };
    let mut entries = dmatrix![0.0, 0.128, 0.0; 0.561, 0.0, 1.0; 0.609, 0.074, 0.0];
    assert_eq!(rounded(&entries), table_2);
    entries.swap_rows(1, 2);
    assert_ne!(rounded(&entries), table_2);
}

#[test]
fn flow_balances_under_every_policy() {
    let visits = gth(&moves()).unwrap();
    for system in
        [report(), report().overtaking(true), report().queue_order(STATES), report().random_task_order(true)]
    {
        let statistics = system.simulate(&steps(64_000.0)).unwrap();
        let (in_states, on_queues) = (statistics.in_states(), statistics.on_queues());
        let running: f64 = in_states.iter().map(|share| share.mean).sum();
        assert!((running + on_queues.iter().map(|share| share.mean).sum::<f64>() - 1.0).abs() < 1e-12);
        let held = statistics
            .utilisations()
            .into_iter()
            .zip([3.0, 5.0, 2.0, 3.0])
            .map(|(share, count)| share.mean * count);
        assert!((held.sum::<f64>() - 24.0 * running).abs() < 1e-9);

        let extended = gth(&statistics.extended_matrix().unwrap()).unwrap();
        for state in 0..3 {
            assert_near(in_states[state], running * visits[state]);
            assert_near(
                statistics.throughputs()[state],
                24.0 * running * visits[state] * (1.0 - MOVES[state][state]),
            );
            assert_near(in_states[state], extended[2 * state]);
            assert_near(on_queues[state], extended[2 * state + 1]);
        }
    }
}

#[test]
fn the_order_of_the_queues_settles_the_bottleneck() {
    assert_eq!(report().simulate(&steps(32_000.0)).unwrap().bottleneck(), Some("input"));
    assert_eq!(report().queue_order(STATES).simulate(&steps(32_000.0)).unwrap().bottleneck(), Some("output"));
    let roomy = report().processors("spare", 24, STATES).simulate(&steps(3200.0)).unwrap();
    assert_eq!(roomy.bottleneck(), None);
    assert!(roomy.extended_matrix().is_ok());
}

#[test]
fn a_task_takes_the_same_route_whatever_the_processors() {
    let routes = |system: TaskSystem| {
        let (mut machine, mut routes) = (system.start(7).unwrap(), vec![Vec::new(); 24]);
        for _ in 0..400 {
            let running = machine.places().iter().enumerate().filter(|(_, place)| place.group.is_some());
            running.for_each(|(task, place)| routes[task].push(place.state));
            machine.step();
        }
        routes.iter().map(|route| route[..100].to_vec()).collect::<Vec<_>>()
    };
    assert_eq!(routes(report()), routes(report().processors("extra", 2, ["output"]).random_task_order(true)));
}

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
        let (mut matrix, mut from) = (DMatrix::zeros(100, 100), 0);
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
        let initial: Vec<f64> = (0..from).map(|state| f64::from(state == 0)).collect();
        let chain = Generator::from_dense(&matrix.resize(from, from, 0.0)).unwrap();
        let law = chain.stationary_with(Some(&initial), &Context::new()).unwrap().probabilities().to_vec();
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

#[test]
fn states_that_never_meet_are_warned_of() {
    let system = TaskSystem::new(["a", "b"], [[1.0, 0.0], [0.0, 1.0]], 4)
        .processors("any", 4, ["a", "b"])
        .initial([3, 1]);
    let statistics = system.simulate(&steps(320_000.0)).unwrap();
    assert_eq!(statistics.in_states()[0].mean, 0.75);
    assert!(statistics.run().warnings().iter().any(|warning| warning.contains("`initial`")));
}
