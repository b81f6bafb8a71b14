//! The `task-system` kind.

mod commands;
mod enumerated;

use queuelab::markov::gth;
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

#[test]
fn states_that_never_meet_are_warned_of() {
    let system = TaskSystem::new(["a", "b"], [[1.0, 0.0], [0.0, 1.0]], 4)
        .processors("any", 4, ["a", "b"])
        .initial([3, 1]);
    let statistics = system.simulate(&steps(320_000.0)).unwrap();
    assert_eq!(statistics.in_states()[0].mean, 0.75);
    assert!(statistics.run().warnings().iter().any(|warning| warning.contains("`initial`")));
}
