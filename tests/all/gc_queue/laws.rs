//! The stationary distribution against the paper, conservation laws and the general solver.

use proptest::prelude::*;
use queuelab::Context;
use queuelab::markov::gth;
use queuelab::models::gc_queue::GcQueue;

use super::{queues, two_phases};
use crate::support::{assert_close, seeded};

#[test]
fn table_1_of_the_paper_holds_within_one_and_a_half_percent() {
    let table = [
        (4, 8, 7.8282, 0.05421),
        (10, 20, 7.8196, 0.05429),
        (20, 40, 7.8193, 0.05429),
        (10, 50, 7.8195, 0.05433),
    ];
    for (junk_levels, queue_levels, period, utilisation) in table {
        let solution = GcQueue::parser_stage().unwrap().with_grid(junk_levels, queue_levels).solve().unwrap();
        assert_close(solution.cycle_time(), period, 0.015);
        assert_close(solution.utilisation(), utilisation, 0.015);
    }
}

fn assert_agrees_with_the_general_solver(queue: &GcQueue, tolerance: f64) {
    let (structured, general) = (queue.solve().unwrap(), queue.generator().unwrap().stationary().unwrap());
    for (&found, &expected) in structured.probabilities().iter().zip(general.probabilities()) {
        assert!(
            (found - expected).abs() <= tolerance * expected + 1e-200,
            "found {found}, expected {expected}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn probability_data_and_junk_are_conserved(queue in queues(1..5, 1..12)) {
        let solution = queue.solve().unwrap();
        assert_eq!(solution.probabilities().len(), queue.arrival_rates.len() * queue.queue_levels * (queue.junk_levels + 1));
        assert_close(solution.probabilities().iter().sum(), 1.0, 1e-12);
        assert_close(solution.throughput() + solution.blocked_rate(), solution.arrival_rate(), 1e-10);
        assert_close(queue.junk_ratio * solution.throughput(), queue.gc_rate * solution.utilisation_gc(), 1e-10);
        assert_close(solution.gc_time() + solution.service_time(), solution.cycle_time(), 1e-10);
    }

    #[test]
    fn the_direct_method_agrees_with_the_general_solver_in_every_state(queue in queues(1..5, 1..12)) {
        assert_agrees_with_the_general_solver(&queue, 1e-10);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_iteration_agrees_with_the_general_solver_in_every_state(queue in queues(3..5, 18..24)) {
        let levels = queue.junk_levels;
        assert_agrees_with_the_general_solver(&queue.with_grid(levels, 3 * levels), 1e-7);
    }
}

#[test]
fn slow_phases_on_a_fine_grid_need_few_passes() {
    let mut queue = GcQueue::parser_stage().unwrap().with_grid(100, 400);
    queue.arrival_generator.iter_mut().flatten().for_each(|rate| *rate /= 1000.0);
    let context = Context::new();
    let solution = queue.solve_with(&context).unwrap();
    assert_close(queue.junk_ratio * solution.throughput(), queue.gc_rate * solution.utilisation_gc(), 1e-9);
    assert!((1..60).contains(&context.work().iterations), "{:?}", context.work());
}

#[test]
fn a_tiny_loss_keeps_its_digits() {
    let queue = GcQueue::parser_stage().unwrap().with_grid(5, 40);
    let dense = gth(&queue.generator().unwrap().to_dense()).unwrap();
    let (solution, last) = (queue.solve().unwrap(), queue.queue_levels - 1);
    let states = queue.states().unwrap().into_iter().zip(dense.iter());
    let full = states.filter(|(state, _)| state.queue_level == last && state.junk_level == 0);
    let lost =
        full.map(|(state, share)| share * (queue.arrival_rates[state.phase] - queue.service_rate).max(0.0));
    assert!(solution.loss_ratio() < 1e-12);
    assert_close(solution.loss_rate(), lost.sum(), 1e-10);
}

#[test]
fn the_state_at_a_time_is_the_matrix_exponential_and_ends_at_the_long_run() {
    let queue = two_phases().with_grid(3, 6);
    let exponential = (queue.generator().unwrap().to_dense() * 1.7).exp();
    let expected = exponential.row(0) * 0.8 + exponential.row(1) * 0.2;
    for (found, expected) in queue.solve_at(1.7).unwrap().probabilities().iter().zip(expected.iter()) {
        assert!((found - expected).abs() < 1e-10);
    }
    assert_eq!(queue.solve_at(0.0).unwrap().memory_junk(), 0.0);
    assert_close(queue.solve_at(1e4).unwrap().memory_in_use(), queue.solve().unwrap().memory_in_use(), 1e-8);
}
